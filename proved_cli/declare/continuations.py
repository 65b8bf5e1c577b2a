"""Whether events that are yet to come could meet a rule's conditions.

Such events may have any activity and any attributes. Conditions only compare values, so it is
enough to try each value that they mention, one between each two of those, one beyond either end,
and no value.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

from proved_cli.behavior.attributes import DateSpan, Value, compare
from proved_cli.declare.conditions import (
    ACTIVATION,
    UNKNOWN_VALUE,
    Comparison,
    EventKey,
    RuleCondition,
    Stance,
    Truth,
    answer_to,
    evaluate,
)
from proved_cli.declare.templates import Link, Rule

# So many choices of a value are tried for one activation. Beyond that, the answer is unknown.
_MOST_TRIES = 20_000
NO_VALUE = Value("missing", "")


class EventSketch(NamedTuple):
    """An event that has happened, or one that might, with the values chosen for it so far."""

    activity: str
    values: Mapping[EventKey, Value]
    is_past: bool = False
    # It is put before the event that asked for it, and not after.
    is_inserted: bool = False


class _TooManyTries(Exception):
    pass


def without_side(field: EventKey) -> EventKey:
    return EventKey(ACTIVATION, field.key, field.source)


class Continuation:
    """A search for later events, the first of which comes at the given time.

    A future partner may activate the rule in its turn, as in `Succession`, and then needs a partner
    too. The search follows such needs until all are met.
    """

    def __init__(self, rule: Rule, stance: Stance, time: Value, lag: int) -> None:
        self._rule, self._stance, self._time, self._lag = rule, stance, time, lag
        self._tries = 0
        # Needs that go on for longer than there are constants to step through never end.
        self._most_events = 4 + sum(len(each.constants) for each in rule.comparisons)

    def exists(self, link: Link | None, activation: EventSketch) -> bool:
        """Whether events that are yet to come could supply what the rule lacks.

        With a `link`, that is a partner for the `activation`. Without one, it is an event that the
        rule counts. If the search takes too many tries, the stance guesses the answer.
        """
        with suppress(_TooManyTries):
            if link is None:
                return self._has_counted_event()
            return self._has_new_partner(link, [activation])
        return self._stance.guess(helps=True)

    def _has_counted_event(self) -> bool:
        sketches = (self._sketches(name, [], self._counts) for name in self._rule.activities)
        return any(next(choices, None) for choices in sketches)

    def _counts(self, event: EventSketch) -> Truth:
        """Whether a counting rule would gain by this new event. None while values are unchosen.

        It must have the activity and meet the condition of some parameter. In an exclusive choice
        it must do so for exactly one, since an event that counts for both would break the rule.
        """
        truths = [
            event.activity in activities and self._truth(condition, event, event, 0)
            for activities, condition in self._rule.counted
        ]
        if self._rule.template == "Exclusive Choice":
            return None if None in truths else truths[0] != truths[1]
        if True in truths:
            return True
        return None if None in truths else False

    def _has_new_partner(self, link: Link, trail: list[EventSketch]) -> bool:
        """Whether a new event could be the partner of the last event in `trail`.

        The trail is the activation from the log, and then the new events that it led to. The
        partner must meet the target condition, and find its own partners if it activates the rule
        too. A trail that grows too long is taken never to end, and nothing new can come directly
        before an event.
        """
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

    def _has_no_unmet_need(self, event: EventSketch, trail: list[EventSketch]) -> bool:
        """Whether a new event finds a partner for each link of the rule that it activates.

        `trail` has the events that led to it. One of those will do if the link looks backward, or
        if the new event is inserted before them. Otherwise yet another new event is needed.
        """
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
        self, activity: str, trail: list[EventSketch], suits: Callable[[EventSketch], Truth]
    ) -> Iterator[EventSketch]:
        """Yield new events of this activity, with a value for each key, that may be suitable.

        Values are chosen key by key, depth first, and a choice is dropped once `suits` gives False.
        A key gets one value for each way to compare with the constants and the values in `trail`
        that it may be held against. Raises `_TooManyTries` if the search has gone on for too long.
        """
        kin = _kindred_keys(self._rule)
        keys_to_choose = [field for field in kin if field.source != "time"]
        times = {field: self._time for field in kin if field.source == "time"}
        stack = [EventSketch(activity, times)]
        while stack:
            event = stack.pop()
            self._tries += 1
            if self._tries > _MOST_TRIES:
                raise _TooManyTries
            if suits(event) is False:
                continue
            if (
                field := next((key for key in keys_to_choose if key not in event.values), None)
            ) is None:
                yield event
                continue
            values_so_far = [
                other.values[key]
                for other in [*trail, event]
                for key in kin[field].fields
                if key in other.values
            ]
            for value in _candidates([*kin[field].constants, *values_so_far]):
                stack.append(event._replace(values={**event.values, field: value}))

    def _truth(
        self,
        condition: RuleCondition | None,
        activation: EventSketch,
        target: EventSketch,
        lag: int,
    ) -> Truth:
        """Whether a condition holds for two events, of which either may be yet to come.

        It is None while it depends on a value that is still to be chosen. `lag` is the sign of the
        target's time less the activation's.
        """
        events = activation, target

        def value_of(field: EventKey) -> Value:
            return events[field.side].values.get(without_side(field), UNKNOWN_VALUE)

        def answer(comparison: Comparison) -> Truth:
            """None while one of its values is still to be chosen, and else its truth.

            If the values cannot be compared, it depends on where they come from. If all are from
            the log, the stance guesses. If one from the log is unknown, it is true. Otherwise the
            new value was chosen badly, and it is false, so that the search tries another.
            """
            fields = comparison.fields
            if any(without_side(field) not in events[field.side].values for field in fields):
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
    """For each key of the rule, the keys and constants that it is compared with, even indirectly.

    Only those matter when a value for it is chosen. Each comparison merges the groups of its keys.
    """
    kin: dict[EventKey, _Kin] = {}
    for comparison in rule.comparisons:
        fields = list(map(without_side, comparison.fields))
        earlier = [kin[field] for field in fields if field in kin]
        merged = frozenset(fields).union(*(group.fields for group in earlier))
        constants = [value for group in earlier for value in group.constants]
        group = _Kin(merged, tuple(dict.fromkeys([*constants, *comparison.constants])))
        kin.update(dict.fromkeys(sorted(merged), group))
    return kin


def _candidates(values: Sequence[Value]) -> list[Value]:
    """A value for each way to compare with these.

    Those are the values themselves, a number and a date below, between and above them, a text that
    is none of them, and no value at all.
    """
    readable = [value for value in values if value.kind != "unreadable"]
    longest_text = max((len(value.text) for value in values), default=0)
    other_text = Value("text", "x" * (longest_text + 1))
    found = [*readable, *_numbers_around(values), *_dates_around(values), other_text, NO_VALUE]
    return list(dict.fromkeys(found))


def _numbers_around(values: Sequence[Value]) -> list[Value]:
    """A number below those in `values`, between each two, and above, in each of their units."""
    units = sorted({value.unit for value in values if value.numbers}) or [""]
    numbers = sorted({number for value in values for number in value.numbers}) or [Decimal(0)]
    between = [(low + high) / 2 for low, high in pairwise(numbers)]
    return [
        Value("number", f"{number:f}", (number,), unit)
        for number in [numbers[0] - 1, *between, numbers[-1] + 1]
        for unit in units
    ]


def _dates_around(values: Sequence[Value]) -> list[Value]:
    """An instant before the dates in `values`, between each two of their edges, and after."""
    dates = [value.date for value in values if value.date]
    if not dates:
        return []
    edges = sorted({edge for date in dates for edge in (date.start, date.end)})
    between = [Fraction(low + high, 2) for low, high in pairwise(edges)]
    return [
        Value("date", "", date=DateSpan(time, time, dates[0].offset))
        for time in [edges[0] - 1, *between, edges[-1] + 1]
    ]
