"""One timed reading, checked directly."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from typing import Literal, NamedTuple, get_args

from proved_cli.behavior.trace import Time
from proved_cli.declare.cases import PairTimes, RuleCase
from proved_cli.declare.conditions import Asked, RuleCondition, Stance, Truth
from proved_cli.declare.future import (
    Openings,
    admits_first_event,
    openings_for_count,
    openings_for_partner,
)
from proved_cli.declare.templates import Counted, Link, Parameter, Rule

# How a reading stands with a rule, from best to worst. Pending is broken, but only so far.
Standing = Literal["kept", "pending", "broken"]

# With more candidates for a partner than this, those within the window are found by bisection.
_FEW_CANDIDATES = 8


class Offender(NamedTuple):
    """An activation that breaks its link, by its place in the reading."""

    place: int
    link: Link
    # The places at which its partner would count.
    reach: range
    # For a negative link, the place of the partner that it must not have.
    partner: int | None
    is_pending: bool


class RuleReading:
    """The events that happened, in order. An event's index in these columns is its place.

    Attributes:
        positions: Where each stands in the trace.
        names: Its activity.
        times: Its time on the clock that measures windows.
        real_times: Its real time, for conditions on the timestamp.
    """

    def __init__(
        self,
        case: RuleCase,
        positions: Sequence[int],
        names: Sequence[str],
        times: Sequence[Time],
        real_times: Sequence[Time],
    ) -> None:
        """Index the events by activity, and note whether the reading is still running."""
        self.case, self.positions, self.names = case, positions, names
        self.times, self.real_times = times, real_times
        self._places: dict[str, list[int]] = {}
        for place, name in enumerate(names):
            self._places.setdefault(name, []).append(place)
        self.is_running = case.may_run and self._places.keys().isdisjoint(case.ends_with)

    @classmethod
    def earliest(
        cls, case: RuleCase, positions: Sequence[int], names: Sequence[str]
    ) -> "RuleReading":
        """The reading with these events in this order, each as early as it can be.

        That is the start of its own interval, or the time of the event before it if that is later.
        """
        times = list(accumulate(map(case.measured.lows.__getitem__, positions), max))
        real_times = times
        if case.real is not case.measured:
            real_times = list(accumulate(map(case.real.lows.__getitem__, positions), max))
        return cls(case, positions, names, times, real_times)

    def retimed(self, times: Sequence[Time], real_times: Sequence[Time]) -> "RuleReading":
        return RuleReading(self.case, self.positions, self.names, times, real_times)

    def standing(self, rule: Rule, stance: Stance) -> Standing:
        """Whether the reading keeps the rule, may still keep it, or breaks it for good."""
        if not rule.links:
            return self._standing_by_counts(rule, stance)
        standing: Standing = "kept"
        for offender in self.offenders(rule, stance):
            if not offender.is_pending:
                return "broken"
            standing = "pending"
        return standing

    def places_of(self, activities: Parameter) -> list[int]:
        if len(activities) == 1:
            return self._places.get(activities[0], [])
        return sorted(place for name in activities for place in self._places.get(name, ()))

    def offenders(self, rule: Rule, stance: Stance) -> Iterator[Offender]:
        """Yield the activations that lack their partner, or that have a forbidden one.

        One is pending if the reading is still running, and its partner could yet come after the
        last event.
        """
        for link in rule.links:
            activations = self._activations(rule, link, stance)
            targets = self.places_of(link.targets)
            for number, place in enumerate(activations):
                reach = self._reach(link, activations, number)
                partner = self._partner(rule, link, place, targets, reach, stance)
                # It offends by having a partner if the link is negative, and else by having none.
                if (partner is not None) == link.negative:
                    is_open = self.is_running and link.can_wait and len(self.names) in reach
                    is_pending = is_open and self._can_wait(rule, link, place, stance)
                    yield Offender(place, link, reach, partner, is_pending)

    def _activations(self, rule: Rule, link: Link, stance: Stance) -> list[int]:
        places = self.places_of(link.activations)
        if rule.activation is None:
            return places
        return [at for at in places if self.holds(rule.activation, at, at, stance, helps=False)]

    def _reach(self, link: Link, activations: Sequence[int], number: int) -> range:
        """The places at which the partner of `activations[number]` may stand.

        A chain link reaches the adjacent events, an alternate link the neighbouring activations,
        and any other link all events, in the directions in which it looks. The place after the last
        stands for all events that are yet to come.
        """
        place = activations[number]
        first, last = 0, len(self.names)
        if link.reach == "chain":
            first, last = place - 1, place + 1
        elif link.reach == "alternate":
            first = activations[number - 1] if number else first
            last = activations[number + 1] if number + 1 < len(activations) else last
        return range(first if link.backward else place, (last if link.forward else place) + 1)

    def holds(
        self, condition: RuleCondition, activation: int, target: int, stance: Stance, helps: bool
    ) -> bool:
        """Whether a condition holds for the events at two places.

        If that is unknown, the stance guesses. For that, `helps` says whether True is good for the
        case.
        """
        truth = self.truth(condition, activation, target)
        if truth is None:
            asked = Asked(condition, self.positions[activation], self.positions[target])
            return stance.guess(helps, asked)
        return truth

    def truth(self, condition: RuleCondition | None, activation: int, target: int) -> Truth:
        if condition is None:
            return True
        first, second = self.real_times[activation], self.real_times[target]
        times = PairTimes(first, second, (second > first) - (second < first))
        return self.case.truth(condition, self.positions[activation], self.positions[target], times)

    def is_in_time(self, rule: Rule, place: int, other: int) -> bool:
        if rule.window is None:
            return True
        distance = self.times[max(place, other)] - self.times[min(place, other)]
        return rule.window.least <= distance <= rule.window.most

    def counted(self, rule: Rule, parameter: Counted) -> tuple[list[int], list[int]]:
        """The places of the events that count for one parameter, and of those that only may.

        An event must have one of its activities, lie within the window from the first event, and
        meet its condition. It only may count if that condition is unknown. For `Init` and `End`, it
        must also be the first or the last event.
        """
        places = self.places_of(parameter.activities)
        if rule.sees_all:
            if rule.template in ("Init", "End"):
                edge = 0 if rule.template == "Init" else len(self.names) - 1
                places = [edge] if edge in places else []
            places = [place for place in places if self.is_in_time(rule, 0, place)]
        if parameter.condition is None:
            return places, []
        truths = {place: self.truth(parameter.condition, place, place) for place in places}
        return [at for at in places if truths[at]], [at for at in places if truths[at] is None]

    def _partner(
        self, rule: Rule, link: Link, place: int, targets: list[int], reach: range, stance: Stance
    ) -> int | None:
        """The place of the first partner of the activation at `place`, or None if it has none.

        A partner is another event among the sorted `targets` that stands in `reach`, lies within
        the window, and meets the target condition. Times never fall, so many targets are narrowed
        by bisection.
        """
        start, stop = bisect_left(targets, reach.start), bisect_left(targets, reach.stop)
        if rule.window and stop - start > _FEW_CANDIDATES:
            time, time_of = self.times[place], self.times.__getitem__
            start = bisect_left(targets, time - rule.window.most, start, stop, key=time_of)
            stop = bisect_right(targets, time + rule.window.most, start, stop, key=time_of)
        for other in map(targets.__getitem__, range(start, stop)):
            if other == place or not self.is_in_time(rule, place, other):
                continue
            if not rule.target or self.holds(rule.target, place, other, stance, not link.negative):
                return other
        return None

    def _can_wait(self, rule: Rule, link: Link, place: int, stance: Stance) -> bool:
        position, name, time = self.positions[place], self.names[place], self.real_times[place]
        openings = openings_for_partner(rule, link, self.case, position, name, time, stance)
        return self._is_open(rule, openings, place)

    def _is_open(self, rule: Rule, openings: Openings, anchor: int) -> bool:
        """Whether an event can still come at one of the openings."""
        if not rule.is_timed:
            return bool(openings)
        times = self.times if rule.window else self.real_times
        now, real_now = max(times), self.real_times[-1]
        return any(opening.admits(times[anchor], now, real_now) for opening in openings)

    def _standing_by_counts(self, rule: Rule, stance: Stance) -> Standing:
        """How the reading stands with a counting rule.

        Events whose condition is unknown may count or not, which gives a range of counts for each
        parameter. Of the standings that those give, a lenient stance takes the best, and a harsh
        one the worst.
        """
        least, most = [], []
        for parameter in rule.counted:
            places, unknown = self.counted(rule, parameter)
            least.append(len(places))
            most.append(len(places) + len(unknown))
            if unknown and parameter.condition:
                position = self.positions[unknown[0]]
                # The guess is not used. This only notes what was unknown.
                stance.guess(True, Asked(parameter.condition, position, position))
        if least == most:
            return self._standing_with(rule, least, stance)
        # No template tells apart counts beyond the first that is too high.
        ranges = [
            range(low, max(low, min(high, rule.count + 1)) + 1)
            for low, high in zip(least, most, strict=True)
        ]
        found = {self._standing_with(rule, counts, stance) for counts in product(*ranges)}
        badness = get_args(Standing).index
        return min(found, key=badness) if stance.lenient else max(found, key=badness)

    def _standing_with(self, rule: Rule, counts: Sequence[int], stance: Stance) -> Standing:
        """How the reading stands with a counting rule, if it has these counts for its parameters.

        Wrong counts are pending if the reading is running, more events would mend them, and such an
        event can still come in time. Otherwise they are broken.
        """
        if rule.allows(counts):
            return "kept"
        if not self.is_running or not rule.lacks_events(counts, has_begun=bool(self.names)):
            return "broken"
        openings = openings_for_count(rule, self.case, stance)
        if not self.names:
            return "pending" if admits_first_event(rule, self.case, openings) else "broken"
        return "pending" if self._is_open(rule, openings, 0) else "broken"
