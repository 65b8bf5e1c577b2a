"""The least and the greatest span of one case, and its outcomes, over all of its timed readings."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from proved_cli.behavior.editing import with_open_ends
from proved_cli.behavior.order import precedence
from proved_cli.behavior.prefixes import alternatives
from proved_cli.behavior.trace import Label, Time, Timeline, Trace
from proved_cli.durations.extremes import SpanEvent, SpanEvents
from proved_cli.durations.question import BOTH, END, NEITHER, OUTCOMES, START, Outcome, Question
from proved_cli.running.cases import Running
from proved_cli.worktime.calendar import on_the_clock


class EndedSpan(NamedTuple):
    """The bounds over the readings whose span has ended, and whether some reading has no such."""

    min: Time
    max: Time
    is_optional: bool


class Span(NamedTuple):
    """What holds over some readings of a case. The bounds are None if none of them has a span."""

    min: Time | None
    max: Time | None
    outcomes: tuple[Outcome, ...]
    # What counts for the statistics. A span that may still grow does not.
    ended: EndedSpan | None
    # Whether the end comes first in some reading, and in all.
    may_reverse: bool = False
    must_reverse: bool = False


class Spans:
    """Answers one question for case after case."""

    def __init__(self, question: Question) -> None:
        self._question = question
        ends = question.running.ends_with if question.running else frozenset()
        self._roles = _Roles(question, lambda _: True)
        self._running_roles = _Roles(question, lambda activity: activity not in ends)
        self._finishing_roles = _Roles(question, ends.__contains__)

    def of(self, trace: Trace) -> Span:
        """Return the bounds on a case's span and its possible outcomes, over all of its readings.

        If cases may be running, a reading is finished only if it has an activity that finishes the
        case. Running and finished readings are then measured apart, and the results are joined.
        """
        running = self._question.running
        if running is None:
            return self._finished(trace, self._roles.of(trace))
        running_roles = self._running_roles.of(trace)
        if not all(running_roles):  # some event finishes the case, whatever it is
            return self._finished(trace, self._roles.of(trace))
        span = self._running(trace, running_roles, running)
        finishing_roles = self._finishing_roles.of(trace)
        if any(finishing_roles):
            return _union(span, self._finished_by_any(trace, finishing_roles))
        return span

    def _finished(self, trace: Trace, roles: list[int]) -> Span:
        """Over the readings in which each event has one of its `roles`, if none goes on."""
        times = on_the_clock(trace, self._question.calendar)
        plain = self._of_plain_case(roles, times)
        return plain or self._span_of(self._events(trace, roles, times), trace)

    def _of_plain_case(self, roles: list[int], times: Timeline) -> Span | None:
        """Return the span of a whole case whose events all happened, by a shortcut, or else None.

        It is longest from the earliest start to the latest end. It is shortest if each event starts
        as late as it can and ends as early. None means that the general method is needed.
        """
        if not self._question.is_whole_case or not roles or roles.count(BOTH) < len(roles):
            return None
        first, last = min(times.start_min), max(times.end_max)
        # One event cannot be at both ends of its own interval.
        if first != last and not _are_of_two_events(times, first, last):
            return None
        least = max(0, max(times.end_min) - min(times.start_max))
        most = max(least, last - first)
        return Span(least, most, self._by_the_limit(least, most), EndedSpan(least, most, False))

    def _finished_by_any(self, trace: Trace, finishing_roles: Sequence[int]) -> Span:
        """The span over those readings in which some event finishes the case.

        `finishing_roles` has the roles of each event if it is read as one that finishes, or 0 if it
        cannot be. Each such event is tried in turn, until no other could widen the result.
        """
        roles = self._roles.of(trace)
        widest = self._widest_finished(trace, roles, finishing_roles)
        found = None
        for position, finishing in enumerate(finishing_roles):
            if finishing:
                span = self._finished(trace, [*roles[:position], finishing, *roles[position + 1 :]])
                found = span if found is None else _union(found, span)
                if found._replace(ended=None) == widest:
                    break
        assert found is not None
        return found

    def _widest_finished(
        self, trace: Trace, roles: list[int], finishing_roles: Sequence[int]
    ) -> Span:
        """Return a span that no finished reading can exceed, so that a search may stop at it.

        It is the span over all readings. If every event that could finish the case would also start
        the span, "unstarted" is dropped from its outcomes, and if each would end it, "open" is.
        """
        span = self._finished(trace, roles)
        ruled_out: set[Outcome] = set()
        if not any(role & (NEITHER | END) for role in finishing_roles):  # each starts the span
            ruled_out.add("unstarted")
        if not any(role & (NEITHER | START) for role in finishing_roles):  # each ends it
            ruled_out.add("open")
        outcomes = tuple(name for name in span.outcomes if name not in ruled_out)
        return span._replace(outcomes=outcomes, ended=None)

    def _running(self, trace: Trace, roles: list[int], running: Running) -> Span:
        """The span over the readings with these roles, which may go on after the moment.

        It is measured as if the case had finished. A span without an end is then pending or
        overdue. One that runs to the last end may still grow, so it is pending if it is on time.
        """
        question = self._question
        moment = running.moment_on_the_clock(trace, question.calendar)
        times = on_the_clock(trace, question.calendar)
        if trace.unended and running.moment is not None and moment is not None:
            trace = with_open_ends(trace, running.moment, running.moment)
            times = _lasting_until(times, trace.unended, moment)
        outcomes: set[Outcome] = set()
        if (span := self._of_plain_case(roles, times)) is None:
            events = self._events(trace, roles, times)
            span = self._span_of(events, trace)
            if events.may_be_open:
                outcomes.update(self._without_an_end(events, moment))
        outcomes.update(name for name in span.outcomes if name != "open")
        if question.to_the_last:
            outcomes = {"pending" if name == "on_time" else name for name in outcomes}
            span = span._replace(ended=None)
        return span._replace(outcomes=_in_order(outcomes))

    def _without_an_end(self, events: SpanEvents, moment: Time | None) -> Iterator[Outcome]:
        """Yield the outcomes of the running readings whose span has started and not ended.

        It may be overdue if its earliest start lies more than the limit before the `moment` of the
        export, and pending if its latest start does not. Without a limit or a moment it is pending.
        """
        within = self._question.within
        if within is None or moment is None:
            yield "pending"
            return
        earliest, latest = events.start_if_open()
        if moment - earliest > within:
            yield "overdue"
        if moment - latest <= within:
            yield "pending"

    def _events(self, trace: Trace, roles: list[int], times: Timeline) -> SpanEvents:
        """Collect the events that may start or end the span, with their times and their order.

        `roles` says which of the two each event may do. `times` are those on the clock that counts,
        such as working time. The trace's own times are kept too, since they decide what comes
        first.
        """
        question = self._question
        columns = (
            *question.span_columns(times),
            *precedence(trace),
            *question.span_columns(trace.timeline),
        )
        rows = zip(range(len(roles)), roles, *columns, strict=True)
        relevant = compress(rows, map(NEITHER.__ne__, roles))
        return SpanEvents(list(map(SpanEvent._make, relevant)), question.to_the_last)

    def _span_of(self, events: SpanEvents, trace: Trace) -> Span:
        """Return the bounds and the outcomes of the span over all readings, taken as finished.

        A reading may lack a span: it is "open" with a start and no end, and "unstarted" without a
        start. If all readings lack one, the bounds are None.
        """
        without_a_span: tuple[Outcome, ...] = ("open",) if events.may_be_open else ()
        if not events.sure_starts:
            without_a_span += ("unstarted",)
        may_reverse = events.may_reverse()
        must_reverse = may_reverse and not without_a_span and not events.may_run_forward()
        if (least := events.least()) is None:
            return Span(None, None, without_a_span, None, may_reverse, must_reverse)
        most = max(least, events.greatest())
        if self._question.is_whole_case and trace.any_lasts:
            # One activity that lasts may be both ends of the span.
            lasts = trace.lasts
            lasting = (e for e in events.starts if lasts[e.position] or e.position in trace.unended)
            most = max([most, *(event.end_max - event.start_min for event in lasting)])
        outcomes = self._by_the_limit(least, most) + without_a_span
        ended = EndedSpan(least, most, bool(without_a_span))
        return Span(least, most, outcomes, ended, may_reverse, must_reverse)

    def _by_the_limit(self, least: Time, most: Time) -> tuple[Outcome, ...]:
        """The outcomes of the spans between these bounds."""
        within = self._question.within
        if within is None or most <= within:
            return ("on_time",)
        return ("on_time", "late") if least <= within else ("late",)


class _Roles(dict[Label, int]):
    """The roles that an event may have, by those of its alternatives that are `allowed`."""

    def __init__(self, question: Question, allowed: Callable[[str | None], bool]) -> None:
        self._role, self._allowed = question.role, allowed

    def __missing__(self, label: Label) -> int:
        activities = filter(self._allowed, alternatives(label))
        self[label] = sum(set(map(self._role, activities)))  # each role is one bit
        return self[label]

    def of(self, trace: Trace) -> list[int]:
        return list(map(self.__getitem__, trace.labels))


def _in_order(outcomes: Iterable[Outcome]) -> tuple[Outcome, ...]:
    return tuple(sorted(set(outcomes), key=OUTCOMES.index))


def _union(span: Span, other: Span) -> Span:
    """Join the results for two sets of readings of one case into the result for all of them.

    Bounds widen and outcomes add up. An ended span is optional if either set may lack one.
    """
    parts = [part.ended for part in (span, other) if part.ended is not None]
    ended = None
    if parts:
        is_optional = len(parts) == 1 or any(part.is_optional for part in parts)
        ended = EndedSpan(min(p.min for p in parts), max(p.max for p in parts), is_optional)
    return Span(
        min((part.min for part in (span, other) if part.min is not None), default=None),
        max((part.max for part in (span, other) if part.max is not None), default=None),
        _in_order(span.outcomes + other.outcomes),
        ended,
        span.may_reverse or other.may_reverse,
        span.must_reverse and other.must_reverse,
    )


def _lasting_until(times: Timeline, unended: Iterable[int], moment: Time) -> Timeline:
    """The times so far: an activity without an end has lasted until the moment."""
    end_min, end_max = list(times.end_min), list(times.end_max)
    for position in unended:
        end_min[position] = max(moment, times.start_min[position])
        end_max[position] = max(moment, times.start_max[position])
    return times._replace(end_min=end_min, end_max=end_max)


def _are_of_two_events(times: Timeline, first: Time, last: Time) -> bool:
    """Whether the earliest start of a case and its latest end can be those of different events."""
    return times.end_max[times.start_min.index(first)] != last or times.start_min.count(first) > 1
