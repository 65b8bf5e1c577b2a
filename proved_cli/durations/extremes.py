"""The least and the greatest span of some events, and whether its end can come first.

Times are free within their intervals, so each extreme is set by one start and one end, and by the
events that cannot avoid being one.
"""

from collections.abc import Callable, Sequence
from math import inf
from operator import attrgetter
from typing import NamedTuple

from proved_cli.behavior.trace import Time
from proved_cli.durations.question import BOTH, END, NEITHER, START

_FEW = 4  # events, of which all are tried


class SpanEvent(NamedTuple):
    """An event that may start or end a span."""

    position: int
    roles: int
    # When it would start a span, and when it would end one, on the clock that counts.
    start_min: Time
    start_max: Time
    end_min: Time
    end_max: Time
    # One event precedes another just if it closes before the other opens.
    opens: Time
    closes: Time
    # The four times again, on the clock that never stops.
    true_start_min: Time
    true_start_max: Time
    true_end_min: Time
    true_end_max: Time


_TRUE_TIMES = "true_start_min", "true_start_max", "true_end_min", "true_end_max"


class SpanEvents:
    """The events of a case that may start or end its span, and those that do in every reading.

    With `last`, the span runs to the last end, and otherwise to the first.
    """

    def __init__(self, events: Sequence[SpanEvent], last: bool) -> None:
        """Sort the events by role. A sure start or end is one in every reading of the case."""
        self.last = last
        self.starts = [event for event in events if event.roles & (START | BOTH)]
        self.ends = [event for event in events if event.roles & (END | BOTH)]
        self.sure_starts = [event for event in self.starts if not event.roles & (NEITHER | END)]
        self.sure_ends = [event for event in self.ends if not event.roles & (NEITHER | START)]

    @property
    def may_be_open(self) -> bool:
        """Whether some reading has a start and no end."""
        return not self.sure_ends and any(event.roles & START for event in self.starts)

    def start_if_open(self) -> tuple[Time, Time]:
        """Return the earliest and the latest start of the span, over the readings without an end.

        It starts no later than any event that has to be a start in those readings. If no event has
        to, it may start with the latest of all.
        """
        starts = [event for event in self.starts if event.roles & START]
        unavoidable = [event.start_max for event in starts if not event.roles & NEITHER]
        latest = min(unavoidable) if unavoidable else max(event.start_max for event in starts)
        return min(event.start_min for event in starts), latest

    def least(self) -> Time | None:
        """Return the least span over all readings, or None if no reading has one.

        Each event that can be the first start is tried as that, as late as it can be. It is paired
        with the earliest end that is another event, or itself if it can be both at once. A span to
        the last end must also reach every event that is forced to be an end. An end before the
        start gives a span of 0.
        """
        latest_start = min((event.start_max for event in self.sure_starts), default=inf)
        # Two, since the start itself may be one of them.
        earliest_ends = sorted(self.ends, key=attrgetter("end_min"))[:2]
        # The last end lies no earlier than any event that has to be an end.
        forced = max((e.end_min for e in self.sure_ends), default=None) if self.last else None
        spans = []
        for start in sorted(self.starts, key=attrgetter("start_max")):
            if start.start_max > latest_start:
                break
            usable = (e.end_min for e in earliest_ends if e is not start or e.roles & BOTH)
            end = next(usable, None) if forced is None else forced
            if end is not None:
                spans.append(max(0, end - start.start_max))
            # For a later event to be the first start, this one must vanish or else be an end.
            if self.last and not start.roles & NEITHER and start.roles & END:
                forced = start.end_min if forced is None else max(forced, start.end_min)
        return min(spans, default=None)

    def greatest(self) -> Time:
        """Return the greatest span between two different events over all readings, or 0.

        A start is taken as early as it can be, and an end as late, and the end must not certainly
        precede the start. If the span runs to the first end and some end is sure, the soonest of
        those limits it. Otherwise pairs are tried, with the latest ends first.
        """
        starts = self.starts if self.last else [e for e in self.starts if e.roles & START]
        # The first end is no later than the soonest sure one, whichever start comes before it.
        if self.sure_ends and not self.last:
            first_end = min(event.end_max for event in self.sure_ends)
            closes = min(event.closes for event in self.sure_ends)
            in_time = (event.start_min for event in starts if event.opens <= closes)
            return max(0, first_end - min(in_time, default=first_end))
        most: Time = 0
        latest_first = sorted(self.ends, key=lambda event: -event.end_max)
        for start in sorted(starts, key=attrgetter("start_min")):
            for end in latest_first:
                if end.end_max - start.start_min <= most:
                    break
                if end is not start and start.opens <= end.closes:
                    most = end.end_max - start.start_min
        return most

    def may_reverse(self) -> bool:
        """Tell whether the span ends before it starts in some reading.

        That takes an end that can come before a start and before all sure starts. If the span runs
        to the `last` end, all sure ends must come before those too. It is enough to try the
        earliest ends against the latest starts.
        """
        leading = self.sure_ends if self.last else []
        starts = self.starts
        if self.last:
            # An event that is both at once would be an end that does not come before the starts.
            if not all(event.roles & END for event in leading):
                return False
            if not all(event.roles & START for event in self.sure_starts):
                return False
            starts = [event for event in starts if event.roles & START]
        return any(
            start is not end and _ends_may_lead([end, *leading], [start, *self.sure_starts])
            for end in _outermost([e for e in self.ends if e.roles & END], latest=False)
            for start in _outermost(starts, latest=True)
        )

    def may_run_forward(self) -> bool:
        """Tell whether the span starts no later than it ends in some reading.

        That takes a start that can come before all sure ends. If the span runs to the `last` end,
        one end after it is enough, and so is an event that is both a start and an end.
        """
        if self.last and any(event.roles & BOTH for event in self.starts):
            return True
        for start in _outermost(self.starts, latest=False):
            if self.last:
                others = _outermost([end for end in self.ends if end is not start], latest=True)
                if any(_start_may_lead(start, [end]) for end in others):
                    return True
            elif _start_may_lead(start, [end for end in self.sure_ends if end is not start]):
                return True
        return False


def _ends_may_lead(ends: list[SpanEvent], starts: list[SpanEvent]) -> bool:
    """Whether the order and the times let all of these ends come before all of these starts."""
    if min(start.closes for start in starts) < max(end.opens for end in ends):
        return False
    return max(end.true_end_min for end in ends) <= min(start.true_start_max for start in starts)


def _start_may_lead(start: SpanEvent, ends: list[SpanEvent]) -> bool:
    """Whether the order and the times let this start come before all of these ends."""
    return all(
        start.opens <= end.closes and start.true_start_min <= end.true_end_max for end in ends
    )


def _outermost(events: list[SpanEvent], latest: bool) -> list[SpanEvent]:
    """Return the few events that can come first, or with `latest` last, to save trying them all.

    They are the two most extreme by the order and by each of the four times. Two are needed, since
    one of them may be in use as the other end of the span. An event may be returned several times.
    """
    if len(events) <= _FEW:
        return events
    keys: list[Callable[[SpanEvent], Time]] = [
        attrgetter(name) for name in ("closes" if latest else "opens", *_TRUE_TIMES)
    ]
    return [event for key in keys for event in sorted(events, key=key, reverse=latest)[:2]]
