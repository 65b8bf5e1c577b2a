"""What events after the export could do for a rule that a running case has not kept yet.

Such events may have any activity and any attributes, so the question is whether a condition can be
met at all, and when. Conditions only compare values. It is therefore enough to try each value that
they mention, one between each two of those, one beyond either end, and no value.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

from proved_cli.behavior.attributes import DateSpan, Value, compare
from proved_cli.behavior.trace import Time
from proved_cli.declare.cases import RuleCase
from proved_cli.declare.conditions import (
    ACTIVATION,
    UNKNOWN_VALUE,
    Comparison,
    EventKey,
    RuleCondition,
    Stance,
    Truth,
    answer_to,
    comparisons,
    evaluate,
)
from proved_cli.declare.instants import FOREVER, TimeInterval, WallClock
from proved_cli.declare.templates import Link, Rule, Window

# So many choices of a value are tried for one activation. Beyond that, the answer is unknown.
_MOST_TRIES = 20_000
_MISSING = Value("missing", "")
_ANY_DISTANCE = Window(0, FOREVER)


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


class _Sketch(NamedTuple):
    """An event that has happened, or one that might, with the values chosen for it so far."""

    activity: str
    values: Mapping[EventKey, Value]
    is_past: bool = False
    # It is put before the event that asked for it, and not after.
    is_inserted: bool = False


class _Prospect(NamedTuple):
    """Real times at which a suitable event may come."""

    times: TimeInterval
    # Whether it may come at the anchor's very time, and whether later.
    may_tie: bool
    may_lag: bool


class _Prospects(NamedTuple):
    found: tuple[_Prospect, ...]
    rests_on_guess: bool


class _TooManyTries(Exception):
    pass


def openings_for_partner(
    rule: Rule, link: Link, case: RuleCase, position: int, activity: str, time: Time, stance: Stance
) -> Openings:
    """When later events could give a partner to the activation at this position and real time."""
    values = tuple(case.value(field, position, time) for field in _joint_fields(rule))
    clock = case.wall_clock(position) if rule.tests_time else None
    prospects = _prospects(rule, link, activity, values, clock, stance.lenient)
    stance.was_needed |= prospects.rests_on_guess
    return _on_the_clock(prospects.found, rule, case, position)


def openings_for_count(rule: Rule, case: RuleCase, stance: Stance) -> Openings:
    """When a later event could be one of those that a counting rule lacks."""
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
    """The prospects that reach beyond the export, cut to the rule's window."""
    if not rule.is_timed:
        return ANYTIME if prospects else ()
    window, export = rule.window or _ANY_DISTANCE, case.times_for(rule).export
    least_lag = int(case.measures_real_time(rule))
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
    return tuple(dict.fromkeys(map(_without_side, fields)))


def _without_side(field: EventKey) -> EventKey:
    return EventKey(ACTIVATION, field.key, field.source)


@lru_cache(65_536)
def _prospects(
    rule: Rule,
    link: Link | None,
    activity: str,
    values: tuple[Value, ...],
    clock: WallClock | None,
    lenient: bool,
) -> _Prospects:
    """For an activation of `link` with these values, or without a link for a counting rule."""
    stance = Stance(lenient)
    activation = _Sketch(activity, dict(zip(_joint_fields(rule), values, strict=False)), True)
    pieces = [TimeInterval(-FOREVER, FOREVER)]
    if clock:
        constants = [c for each in rule.comparisons if each.tests_time for c in each.constants]
        pieces = clock.pieces(pieces[0], [*constants, *values])
    found = []
    for piece in pieces:
        time = clock.value_at(_time_within(piece)) if clock else _MISSING
        may_lag = _Continuation(rule, stance, time, lag=1).exists(link, activation)
        may_tie = may_lag
        if rule.compares_times:
            may_tie = _Continuation(rule, stance, time, lag=0).exists(link, activation)
        if may_tie or may_lag:
            found.append(_Prospect(piece, may_tie, may_lag))
    return _Prospects(tuple(found), stance.was_needed)


def _time_within(piece: TimeInterval) -> Time:
    if piece.first > -FOREVER:
        return piece.first
    return piece.last if piece.last < FOREVER else 0


class _Continuation:
    """A search for later events, the first of which comes at the given time.

    A future partner may activate the rule in its turn, as in `Succession`, and then needs a partner
    too. The search follows such needs until all are met.
    """

    def __init__(self, rule: Rule, stance: Stance, time: Value, lag: int) -> None:
        self._rule, self._stance, self._time, self._lag = rule, stance, time, lag
        self._tries = 0
        # Needs that go on for longer than there are constants to step through never end.
        self._most_events = 4 + sum(len(each.constants) for each in rule.comparisons)

    def exists(self, link: Link | None, activation: _Sketch) -> bool:
        with suppress(_TooManyTries):
            if link is None:
                return self._has_counted_event()
            return self._has_new_partner(link, [activation])
        return self._stance.guess(helps=True)

    def _has_counted_event(self) -> bool:
        sketches = (self._sketches(name, [], self._counts) for name in self._rule.activities)
        return any(next(choices, None) for choices in sketches)

    def _counts(self, event: _Sketch) -> Truth:
        """Whether the event is what a counting rule lacks."""
        truths = [
            event.activity in activities and self._truth(condition, event, event, 0)
            for activities, condition in self._rule.counted
        ]
        if self._rule.template == "Exclusive Choice":
            return None if None in truths else truths[0] != truths[1]
        return True if True in truths else None if None in truths else False

    def _has_new_partner(self, link: Link, trail: list[_Sketch]) -> bool:
        """Whether a new event can be the partner of the trail's last, with its own needs met."""
        activation, rule = trail[-1], self._rule
        if len(trail) >= self._most_events or (link.reach == "chain" and not link.forward):
            return False
        suits = partial(self._truth, rule.target, activation, lag=self._lag)
        if not activation.is_past:
            # Only the first new event is placed in time, so where times constrain the others,
            # whether they fit in is unknown.
            needs_room = not link.forward and rule.window and rule.window.least
            if rule.tests_time or needs_room:
                return self._stance.guess(helps=True)
        for activity in link.targets:
            for event in self._sketches(activity, trail, suits):
                partner = event._replace(is_inserted=not link.forward)
                if self._has_no_unmet_need(partner, trail):
                    return True
        return False

    def _has_no_unmet_need(self, event: _Sketch, trail: list[_Sketch]) -> bool:
        """Whether each link that a new event activates finds a partner, in the trail or later."""
        rule = self._rule
        for link in rule.links:
            if event.activity not in link.activations:
                continue
            if not self._truth(rule.activation, event, event, 0):
                continue
            if event.is_inserted and link.forward and link.reach == "alternate":
                return False  # it would come between the activation that waits and its partner
            is_served = (link.backward or event.is_inserted) and any(
                other.activity in link.targets
                and self._truth(rule.target, event, other, -self._lag)
                for other in trail
            )
            if not is_served and not self._has_new_partner(link, [*trail, event]):
                return False
        return True

    def _sketches(
        self, activity: str, trail: list[_Sketch], suits: Callable[[_Sketch], Truth]
    ) -> Iterator[_Sketch]:
        """New events that are suitable. Values are chosen key by key, while that is possible."""
        kin = _kindred_keys(self._rule)
        free = [field for field in kin if field.source != "time"]
        times = {field: self._time for field in kin if field.source == "time"}
        stack = [_Sketch(activity, times)]
        while stack:
            event = stack.pop()
            self._tries += 1
            if self._tries > _MOST_TRIES:
                raise _TooManyTries
            if suits(event) is False:
                continue
            if (field := next((key for key in free if key not in event.values), None)) is None:
                yield event
                continue
            known = [
                other.values[key]
                for other in [*trail, event]
                for key in kin[field].fields
                if key in other.values
            ]
            for value in _candidates([*kin[field].constants, *known]):
                stack.append(event._replace(values={**event.values, field: value}))

    def _truth(
        self, condition: RuleCondition | None, activation: _Sketch, target: _Sketch, lag: int
    ) -> Truth:
        """None only while a value that matters is yet to be chosen."""
        events = activation, target

        def value_of(field: EventKey) -> Value:
            return events[field.side].values.get(_without_side(field), UNKNOWN_VALUE)

        def answer(comparison: Comparison) -> Truth:
            """A comparison of chosen values that cannot be made is false: choose others."""
            fields = comparison.fields
            if any(_without_side(field) not in events[field.side].values for field in fields):
                return None
            if (truth := answer_to(comparison, value_of, lag)) is not None:
                return truth
            past = [value_of(field) for field in fields if events[field.side].is_past]
            if len(past) == len(fields):
                return self._stance.guess(helps=True)
            # Whatever a past value that is unknown may be, a new one can be chosen to suit it.
            return any(compare(value, comparison.relation, value) is None for value in past)

        return evaluate(condition, answer)


class _Kin(NamedTuple):
    """Keys that are compared with each other, directly or not, and their constants."""

    fields: frozenset[EventKey]
    constants: tuple[Value, ...]


@lru_cache(4_096)
def _kindred_keys(rule: Rule) -> dict[EventKey, _Kin]:
    """For each key of the rule, all that can matter to the choice of its value."""
    kin: dict[EventKey, _Kin] = {}
    for comparison in rule.comparisons:
        fields = list(map(_without_side, comparison.fields))
        earlier = [kin[field] for field in fields if field in kin]
        merged = frozenset(fields).union(*(group.fields for group in earlier))
        constants = [value for group in earlier for value in group.constants]
        group = _Kin(merged, tuple(dict.fromkeys([*constants, *comparison.constants])))
        kin.update(dict.fromkeys(sorted(merged), group))
    return kin


def _candidates(values: Sequence[Value]) -> list[Value]:
    """A value for each way to compare with these."""
    found = [value for value in values if value.kind != "unreadable"]
    units = sorted({value.unit for value in values if value.numbers}) or [""]
    numbers = sorted({number for value in values for number in value.numbers}) or [Decimal(0)]
    between = [(low + high) / 2 for low, high in pairwise(numbers)]
    for number in [numbers[0] - 1, *between, numbers[-1] + 1]:
        found += [Value("number", f"{number:f}", (number,), unit) for unit in units]
    dates = [value.date for value in values if value.date]
    edges = sorted({edge for date in dates for edge in (date.start, date.end)})
    if edges:
        middles = [Fraction(low + high, 2) for low, high in pairwise(edges)]
        for time in [edges[0] - 1, *middles, edges[-1] + 1]:
            found.append(Value("date", "", date=DateSpan(time, time, dates[0].offset)))
    other_text = Value("text", "x" * (1 + max((len(value.text) for value in values), default=0)))
    return list(dict.fromkeys([*found, other_text, _MISSING]))
