"""The least and the greatest span of one case, and its outcomes, over all of its timed readings.

An event's *role* is what it may be: a start, an end, both at once, or neither. Times are free
within their intervals, so each extreme is set by one start and one end, and by the events that
cannot avoid being one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from proved_cli.behavior.prefixes import alternatives
from proved_cli.behavior.trace import Label, Time, Timeline, Trace
from proved_cli.worktime.calendar import Calendar, on_the_clock

Outcome = Literal["on_time", "late", "open", "unstarted"]
OUTCOMES: tuple[Outcome, ...] = "on_time", "late", "open", "unstarted"

NEITHER, START, END, BOTH = 1, 2, 4, 8
_FEW = 4


@dataclass(frozen=True)
class Question:
    """Without `sources` a span starts with the case, and without `targets` it ends with it."""

    sources: frozenset[str] = frozenset()
    targets: frozenset[str] = frozenset()
    last: bool = False
    within: Time | None = None
    calendar: Calendar | None = None

    @property
    def to_the_last(self) -> bool:
        return self.last or not self.targets

    def role(self, activity: str | None) -> int:
        if activity is None:
            return NEITHER
        starts, ends = (not own or activity in own for own in (self.sources, self.targets))
        return 1 << (starts + 2 * ends)

    @property
    def columns(self) -> tuple[int, ...]:
        """Those of a timeline that say when an event starts a span, and when it ends one."""
        return *((2, 3) if self.sources else (0, 1)), *((0, 1) if self.targets else (2, 3))


class Span(NamedTuple):
    """The bounds are None if no reading has a span."""

    min: Time | None
    max: Time | None
    outcomes: tuple[Outcome, ...]
    # Whether the end comes first in some reading, and in all.
    may_reverse: bool = False
    must_reverse: bool = False


class _Event(NamedTuple):
    at: int
    roles: int
    # When it would start a span, and when it would end one, on the clock that counts.
    start_min: Time
    start_max: Time
    end_min: Time
    end_max: Time
    # One event precedes another just if its `closes` is less than the other's `opens`.
    opens: Any
    closes: Any
    # The first four again, on the clock that never stops.
    true: tuple[Time, ...]


class Spans:
    def __init__(self, question: Question) -> None:
        self._question = question
        self._is_whole = not question.sources and not question.targets
        self._roles, self._ends = _Roles(question), itemgetter(*question.columns)

    def of(self, trace: Trace) -> Span:
        roles = list(map(self._roles.__getitem__, trace.labels))
        times = on_the_clock(trace, self._question.calendar)
        if self._is_whole and roles.count(BOTH) == len(roles) > 0:
            first, last = min(times.start_min), max(times.end_max)
            least = max(0, max(times.end_min) - min(times.start_max))
            # One event cannot be at both ends of its own interval.
            if first == last or _are_apart(times, first, last):
                most = max(least, last - first)
                return Span(least, most, tuple(self._verdicts(least, most)))
        return self._in_general(list(self._events(trace, roles, times)), times)

    def _events(self, trace: Trace, roles: list[int], times: Timeline) -> Iterator[_Event]:
        a, b, c, d = self._ends(times)
        true = self._ends(trace.timeline)
        for at, role in enumerate(roles):
            if role != NEITHER:
                opens, closes = order_keys(trace, at)
                yield _Event(
                    at,
                    role,
                    a[at],
                    b[at],
                    c[at],
                    d[at],
                    opens,
                    closes,
                    tuple([own[at] for own in true]),
                )

    def _in_general(self, events: list[_Event], times: Timeline) -> Span:
        starts = [e for e in events if e.roles & (START | BOTH)]
        ends = [e for e in events if e.roles & (END | BOTH)]
        sure_starts = [e for e in starts if not e.roles & (NEITHER | END)]
        sure_ends = [e for e in ends if not e.roles & (NEITHER | START)]
        last = self._question.to_the_last
        outcomes: list[Outcome] = []
        most = None
        if (least := _least(starts, ends, sure_starts, sure_ends, last)) is not None:
            most = _greatest(starts, ends, sure_ends, last)
            if self._is_whole:
                own = (e.end_max - e.start_min for e in events if _lasts(times, e.at))
                most = max([most, *own])
            outcomes += self._verdicts(least, most)
        if not sure_ends and any(e.roles & START for e in starts):
            outcomes.append("open")
        if not sure_starts:
            outcomes.append("unstarted")
        may = _may_reverse(starts, ends, sure_starts, sure_ends, last)
        must = may and bool(sure_starts) and "open" not in outcomes
        must = must and not _may_run_forward(starts, ends if last else sure_ends, last)
        return Span(least, most, tuple(outcomes), may, must)

    def _verdicts(self, least: Time, most: Time) -> Iterator[Outcome]:
        within = self._question.within
        if within is None or least <= within:
            yield "on_time"
        if within is not None and most > within:
            yield "late"


class _Roles(dict[Label, int]):
    def __init__(self, question: Question) -> None:
        self._role = question.role

    def __missing__(self, label: Label) -> int:
        self[label] = sum(set(map(self._role, alternatives(label))))
        return self[label]


def order_keys(trace: Trace, at: int) -> tuple[tuple[Time, float], tuple[Time, float]]:
    """One event precedes another just if its second key is less than the other's first."""
    earliest, latest = trace.earliest[at], trace.latest[at]
    if trace.ties_in_file_order and earliest == latest:
        return (earliest, at), (latest, at)
    return (earliest, -1), (latest, inf)


def _are_apart(times: Timeline, first: Time, last: Time) -> bool:
    return times.end_max[times.start_min.index(first)] != last or times.start_min.count(first) > 1


def _lasts(times: Timeline, at: int) -> bool:
    return times.start_min[at] != times.end_min[at] or times.start_max[at] != times.end_max[at]


def _least(
    starts: list[_Event],
    ends: list[_Event],
    sure_starts: list[_Event],
    sure_ends: list[_Event],
    last: bool,
) -> Time | None:
    """Try each event as the first start, as late as it can be."""
    latest = min((e.start_max for e in sure_starts), default=inf)
    earliest_ends = sorted(ends, key=lambda e: e.end_min)[:2]
    # Before the first start, an event that has to be a start or an end is an end.
    forced = max((e.end_min for e in sure_ends), default=None) if last else None
    spans = []
    for start in sorted(starts, key=lambda e: e.start_max):
        if start.start_max > latest:
            break
        others = [e.end_min for e in earliest_ends if e is not start or e.roles & BOTH]
        if forced is not None or others:
            spans.append(max(0, (others[0] if forced is None else forced) - start.start_max))
        if last and not start.roles & NEITHER and start.roles & END:
            forced = start.end_min if forced is None else max(forced, start.end_min)
    return min(spans, default=None)


def _greatest(
    starts: list[_Event], ends: list[_Event], sure_ends: list[_Event], last: bool
) -> Time:
    """Try each event as the first start, as early as it can be. No end may precede it."""
    most: Time = 0
    starts = starts if last else [e for e in starts if e.roles & START]
    if sure_ends and not last:
        end, closes = min(e.end_max for e in sure_ends), min(e.closes for e in sure_ends)
        able = (e.start_min for e in starts if not closes < e.opens)
        return max(0, end - min(able, default=end))
    latest_first = sorted(ends, key=lambda e: -e.end_max)
    for start in sorted(starts, key=lambda e: e.start_min):
        for end_ in latest_first:
            if end_.end_max - start.start_min <= most:
                break
            if end_ is not start and not end_.closes < start.opens:
                most = end_.end_max - start.start_min
    return most


def _may_lead(some: list[_Event], others: list[_Event], as_ends: bool) -> bool:
    """Whether these, as ends or else as starts, can all precede the others in the other role."""
    own, theirs = (2, 1) if as_ends else (0, 3)
    if not some or not others:
        return True
    is_after = min(e.closes for e in others) < max(e.opens for e in some)
    return not is_after and min(e.true[theirs] for e in others) >= max(e.true[own] for e in some)


def _extremes(events: list[_Event], latest: bool) -> list[_Event]:
    """The few that can come first, or last. Two of each kind, since one may be needed elsewhere."""
    if len(events) <= _FEW:
        return events
    columns = [
        [e.closes if latest else e.opens for e in events],
        *zip(*(e.true for e in events), strict=True),
    ]
    orders = (sorted(range(len(events)), key=own.__getitem__, reverse=latest) for own in columns)
    return [events[at] for order in orders for at in order[:2]]


def _may_reverse(
    starts: list[_Event],
    ends: list[_Event],
    sure_starts: list[_Event],
    sure_ends: list[_Event],
    last: bool,
) -> bool:
    """An end before every start. For the `last` end, that takes all of them."""
    leading = sure_ends if last else []
    if not all(e.roles & END for e in leading) or not all(
        e.roles & START or not last for e in sure_starts
    ):
        return False
    later = [e for e in starts if e.roles & START or not last]
    return any(
        start is not end and _may_lead([end, *leading], [start, *sure_starts], as_ends=True)
        for end in _extremes([e for e in ends if e.roles & END], latest=False)
        for start in _extremes(later, latest=True)
    )


def _may_run_forward(starts: list[_Event], ends: list[_Event], last: bool) -> bool:
    """A start before the last of the `ends`, or else before all of them."""
    if last and any(e.roles & BOTH for e in starts):
        return True
    for start in _extremes(starts, latest=False):
        others = [e for e in ends if e is not start]
        groups = [[end] for end in _extremes(others, latest=True)] if last else [others]
        if any(_may_lead([start], group, as_ends=False) for group in groups):
            return True
    return False
