"""When events after the export could make up for what a running case still lacks."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from proved_cli.behavior.attributes import Value
from proved_cli.behavior.trace import Time
from proved_cli.declare.cases import RuleCase
from proved_cli.declare.conditions import (
    EventKey,
    Stance,
    comparisons,
)
from proved_cli.declare.continuations import NO_VALUE, Continuation, EventSketch, without_side
from proved_cli.declare.instants import FOREVER, TimeInterval, WallClock
from proved_cli.declare.templates import Link, Rule, Window

ANY_DISTANCE = Window(0, FOREVER)


class Opening(NamedTuple):
    """When a later event would make up for what a rule lacks, on the rule's clock.

    It must come between `first` and `last`, at a distance of `nearest` to `farthest` from the
    anchor. That is the activation that waits, or for a counting rule the case's first event.
    """

    first: Time
    last: Time
    nearest: Time
    farthest: Time
    # `last` as a real time, since a calendar's clock stands still at times.
    last_real: Time

    def admits(self, anchor: Time, now: Time, real_now: Time) -> bool:
        """Whether such an event can still come, after a last event at `now`."""
        earliest = max(self.first, now, anchor + self.nearest)
        return earliest <= min(self.last, anchor + self.farthest) and real_now <= self.last_real


Openings = tuple[Opening, ...]
ANYTIME: Openings = (Opening(-FOREVER, FOREVER, 0, FOREVER, FOREVER),)


class _Prospect(NamedTuple):
    """Real times at which a suitable event may come."""

    times: TimeInterval
    # Whether it may come at the anchor's very time, and whether later.
    may_tie: bool
    may_lag: bool


class _Prospects(NamedTuple):
    found: tuple[_Prospect, ...]
    rests_on_guess: bool


def openings_for_partner(
    rule: Rule, link: Link, case: RuleCase, position: int, activity: str, time: Time, stance: Stance
) -> Openings:
    """The times after the export at which a new event could be this activation's partner.

    The activation is the event at `position`, read as `activity` at the real `time`. Its values
    decide which partners would meet the rule's condition. If that rests on a value that is
    unknown, `stance` guesses, and is marked as having been needed.
    """
    values = tuple(case.value(field, position, time) for field in _joint_fields(rule))
    clock = case.wall_clock(position) if rule.tests_time else None
    prospects = _prospects(rule, link, activity, values, clock, stance.lenient)
    stance.was_needed |= prospects.rests_on_guess
    return _on_the_clock(prospects.found, rule, case, position)


def openings_for_count(rule: Rule, case: RuleCase, stance: Stance) -> Openings:
    """The times after the export at which a new event could count for a counting rule.

    Its local time is taken to be that of the case's last event. If the answer rests on a guess, the
    `stance` is marked as having been needed.
    """
    position = len(case.labels) - 1
    clock = None
    if rule.tests_time:
        clock = case.wall_clock(position) if case.labels else WallClock(case.trace.clock, 0, None)
    prospects = _prospects(rule, None, "", (), clock, stance.lenient)
    stance.was_needed |= prospects.rests_on_guess
    return _on_the_clock(prospects.found, rule, case, position)


def admits_first_event(rule: Rule, case: RuleCase, openings: Openings) -> bool:
    """Whether a case without any event can still keep a counting rule. It may start at any time."""
    if rule.template == "Init":
        return any(opening.nearest == 0 for opening in openings)
    export = case.times_for(rule).export
    return any(export + opening.nearest <= opening.last for opening in openings)


def _on_the_clock(
    prospects: Sequence[_Prospect], rule: Rule, case: RuleCase, position: int
) -> Openings:
    """Turn the real times at which a suitable event may come into openings on the rule's clock.

    Each starts no earlier than the export, and has the distances from the activation that both the
    window and the conditions allow. One that is over by the export, or has no such distance, is
    dropped. The event at `position` gives the offset from UTC.
    """
    if not rule.is_timed:
        return ANYTIME if prospects else ()
    window, export = rule.window or ANY_DISTANCE, case.times_for(rule).export
    # An event that may not tie is a nanosecond later, unless a calendar's clock stands still.
    least_lag = 1 if case.measures_real_time(rule) else 0
    found = []
    for (first, last), may_tie, may_lag in prospects:
        nearest = max(window.least, 0 if may_tie else least_lag)
        farthest = window.most if may_lag else 0
        if last < case.real.export or nearest > farthest:
            continue
        start = case.measure(rule, position, first) if first > case.real.export else export
        end = case.measure(rule, position, last) if last < FOREVER else FOREVER
        found.append(Opening(start, end, nearest, farthest, last))
    return tuple(found)


@lru_cache(4_096)
def _joint_fields(rule: Rule) -> tuple[EventKey, ...]:
    """The keys of an activation that can matter to its future partner."""
    fields = (field for each in comparisons(rule.target) for field in each.fields)
    return tuple(dict.fromkeys(map(without_side, fields)))


@lru_cache(65_536)
def _prospects(
    rule: Rule,
    link: Link | None,
    activity: str,
    values: tuple[Value, ...],
    clock: WallClock | None,
    lenient: bool,
) -> _Prospects:
    """The real times at which a new event could be the partner of an activation of `link`.

    The activation has this `activity`, and these `values` under the keys of the target condition.
    Without a link, the new event is one that a counting rule counts. If the rule tests the
    timestamp, `clock` cuts time into pieces in which all conditions answer alike, and one time of
    each is tried.
    """
    stance = Stance(lenient)
    values_by_key = dict(zip(_joint_fields(rule), values, strict=False))
    activation = EventSketch(activity, values_by_key, is_past=True)
    all_time = TimeInterval(-FOREVER, FOREVER)
    pieces = [all_time]
    if clock:
        time_tests = [comparison for comparison in rule.comparisons if comparison.tests_time]
        constants = [constant for test in time_tests for constant in test.constants]
        pieces = clock.pieces(all_time, [*constants, *values])
    found = []
    for piece in pieces:
        time = clock.value_at(_time_within(piece)) if clock else NO_VALUE
        may_lag = Continuation(rule, stance, time, lag=1).exists(link, activation)
        may_tie = may_lag
        if rule.compares_times:
            may_tie = Continuation(rule, stance, time, lag=0).exists(link, activation)
        if may_tie or may_lag:
            found.append(_Prospect(piece, may_tie, may_lag))
    return _Prospects(tuple(found), stance.was_needed)


def _time_within(piece: TimeInterval) -> Time:
    if piece.first > -FOREVER:
        return piece.first
    return piece.last if piece.last < FOREVER else 0
