"""The chance that one case breaks a rule, as the share of drawn readings that do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.order import precedence_of_ends
from proved_cli.behavior.trace import Time, Trace
from proved_cli.declare.cases import RuleCase
from proved_cli.declare.checking import Checks
from proved_cli.declare.conditions import Stance
from proved_cli.declare.readings import RuleReading
from proved_cli.declare.templates import Rule
from proved_cli.estimation.stated import Floats, Ints32
from proved_cli.estimation.timed import sampled_places
from proved_cli.estimation.waits.lengths import WAYS
from proved_cli.estimation.waits.windows import WindowTimes
from proved_cli.estimation.weighing import Chunk, Weigher
from proved_cli.worktime.calendar import on_the_clock

# In place of a rule's id: that the case breaks any rule.
ANY_RULE = 0
# A log says next to nothing about a window that is much narrower than its intervals. Such a chance
# counts as up to this many times as fallible as others, so that its range nears the bounds.
_BLIND_FALLIBILITY = 3.3

Flags = NDArray[np.bool_]


class BreachChance(NamedTuple):
    """The chance that a case breaks a rule, and how far it can be trusted."""

    mean: float
    # How far the method may err: 0 for stated weights, and 1 for learned ones.
    fallibility: float
    # How the chance differs from the mean under each way that waits may be distributed, and that
    # unknown comparisons may come out. None if neither matters.
    by_way: Floats | None


class _DrawnReadings(NamedTuple):
    """Readings of a case, one in each row."""

    # The position in the trace of each event, in order.
    places: Ints32
    # Its activity, which numbers `activities` from 1. An event with 0 did not happen.
    letters: Ints32
    activities: Sequence[str]


@dataclass(frozen=True)
class BreachSampler:
    """Draws readings of cases, and checks the undecided rules on them.

    Attributes:
        checks: The rules.
        draws: The number of readings for each case.
        window_times: By the id of each rule with a window, what draws the times of its events.
        fallibility: How far the weights of orders and labels may err, from 0 to 1.
        learns_waits: Whether those times follow learned waits.
    """

    checks: Checks
    draws: int
    window_times: Mapping[int, WindowTimes]
    fallibility: float
    learns_waits: bool

    def of_chunk(self, weigher: Weigher, chunk: Chunk) -> list[dict[int, BreachChance]]:
        """For each case of a chunk, its chance to break each undecided rule, by the rule's id.

        The readings are drawn by the weights that the `weigher` gives them. For each case,
        `chunk.extras` has its trace and the ids of its undecided rules.
        """
        rng = np.random.default_rng([chunk.seed, 1])
        found = []
        weighed = zip(chunk.cases, weigher.weigh(chunk), chunk.extras, strict=True)
        for case, distribution, (trace, rule_ids) in weighed:
            places, letters = sampled_places(case, distribution, self.draws, rng)
            draws = _DrawnReadings(places, letters, distribution.activities)
            found.append(self._chances(trace, rule_ids, draws, rng))
        return found

    def of_settled(
        self, trace: Trace, rule_ids: Sequence[int], rng: np.random.Generator
    ) -> dict[int, BreachChance]:
        """The chance to break each of these rules, for a case whose events and order are certain.

        Only its times or its values are in doubt, so every draw has the same order and activities.
        """
        order = precedence_of_ends(trace).in_order()
        places = np.tile(order, (self.draws, 1))
        letters = np.tile(range(1, len(order) + 1), (self.draws, 1))
        labels = [trace.labels[position] for position in order]
        activities = [names[0] for names, _ in labels]
        return self._chances(trace, rule_ids, _DrawnReadings(places, letters, activities), rng)

    def _chances(
        self, trace: Trace, rule_ids: Sequence[int], draws: _DrawnReadings, rng: np.random.Generator
    ) -> dict[int, BreachChance]:
        """For each of these rules and for `ANY_RULE`, the share of the draws that break it.

        A rule that looks at times gets drawn times too. Where a comparison cannot be made, the
        draws take it against the case and in its favour by turns.
        """
        case = RuleCase(trace, self.checks.calendar, self.checks.running)
        if trace.any_lasts:
            draws = _in_order_of_ends(case.trace, draws)
        untimed = _readings(case, draws)
        # Rows take the two stances in turn, so each way has one of them.
        stances = Stance(lenient=False), Stance(lenient=True)
        found = {}
        breaks_any = np.zeros(self.draws, dtype=bool)
        for rule_id in rule_ids:
            rule = self.checks.rules[rule_id - 1]
            readings = untimed
            if rule.is_timed and trace.has_times:
                readings = self._timed(rule_id, trace, case, draws, untimed, rng)
            broken = _broken(rule, readings, stances)
            has_ways = rule.is_timed or any(stance.was_needed for stance in stances)
            found[rule_id] = _chance(broken, self._fallibility_of(rule, case), has_ways)
            breaks_any |= broken
        fallibility = max(chance.fallibility for chance in found.values())
        has_ways = any(chance.by_way is not None for chance in found.values())
        return found | {ANY_RULE: _chance(breaks_any, fallibility, has_ways)}

    def _timed(
        self,
        rule_id: int,
        trace: Trace,
        case: RuleCase,
        draws: _DrawnReadings,
        untimed: Sequence[RuleReading],
        rng: np.random.Generator,
    ) -> list[RuleReading]:
        """The `untimed` readings, one for each row of `draws`, with a drawn time for each event.

        Times are drawn on the calendar's clock if there is one, since waits are learned on it. But
        a condition on the timestamp needs real times. With a calendar, those are drawn uniformly,
        and then converted to the calendar's clock for the window.
        """
        rule = self.checks.rules[rule_id - 1]
        source = self.window_times[rule_id]
        in_real_time = rule.tests_time or source.calendar is None
        if in_real_time and source.calendar:
            source = WindowTimes(source.activities, {}, None)
        lows, highs, _, _ = case.real if in_real_time else case.measured
        # By reading and event, the time since `origin`.
        drawn = source.drawn(trace, draws.places, draws.letters, draws.activities, rng)
        origin = min(trace.timeline.end_min if in_real_time else _ends_on_the_clock(trace, source))
        found = []
        for reading, row, letters in zip(untimed, drawn, draws.letters, strict=True):
            # Drawn times are rounded, and know nothing of an end after the export.
            times: list[Time] = [
                min(max(origin + int(time), lows[position]), highs[position])
                for position, time in zip(reading.positions, row[letters > 0].tolist(), strict=True)
            ]
            real_times = times if in_real_time else reading.real_times
            if in_real_time and not case.measures_real_time(rule):
                times = [
                    case.measure(rule, *position_and_time)
                    for position_and_time in zip(reading.positions, times, strict=True)
                ]
            found.append(reading.retimed(times, real_times))
        return found

    def _fallibility_of(self, rule: Rule, case: RuleCase) -> float:
        """How far the chance to break this rule may err, as a factor that widens its range.

        It is that of the weights, unless a window is judged by learned waits between uncertain
        times. Those may be wholly wrong, so it is then at least 1. It grows as the window gets
        narrower than the widest interval of the rule's events, since the log then shows less about
        it.
        """
        if rule.window is None or not self.learns_waits:
            return self.fallibility
        lows, highs, _, _ = case.measured
        positions = case.events_of(rule.activities)
        widest_interval = max((highs[at] - lows[at] for at in positions), default=0)
        if not widest_interval:
            return self.fallibility
        window_width = rule.window.most - rule.window.least
        blindness = 1 - float(window_width / widest_interval)
        return max(1, _BLIND_FALLIBILITY * blindness)


def _ends_on_the_clock(trace: Trace, source: WindowTimes) -> Sequence[Time]:
    return on_the_clock(trace, source.calendar).end_min


def _in_order_of_ends(trace: Trace, draws: _DrawnReadings) -> _DrawnReadings:
    """The draws with the events of each row sorted into an order in which they can end.

    Overlapping activities are drawn in any order, but rules go by their ends. Each event ends as
    soon as all that were drawn before it can have ended, but no later than its own interval allows.
    So a row whose order is possible already stays as it is. All arrays are by reading and event.
    """
    opens, closes = precedence_of_ends(trace)
    rank = {key: number for number, key in enumerate(sorted({*opens, *closes}))}
    earliest = np.array([rank[key] for key in opens])[draws.places]
    latest = np.array([rank[key] for key in closes])[draws.places]
    ends = np.minimum(np.maximum.accumulate(earliest, axis=1), latest)
    order = np.argsort(ends, axis=1, kind="stable")
    places = np.take_along_axis(draws.places, order, axis=1)
    letters = np.take_along_axis(draws.letters, order, axis=1)
    return _DrawnReadings(places, letters, draws.activities)


def _readings(case: RuleCase, draws: _DrawnReadings) -> list[RuleReading]:
    """A reading for each row of the draws, with each event as early as it can be.

    Events that did not happen are left out. Equal rows share one object, so each is checked once.
    """
    known: dict[bytes, RuleReading] = {}
    found = []
    for places, letters in zip(draws.places, draws.letters, strict=True):
        key = places.tobytes() + letters.tobytes()
        if key not in known:
            names = [draws.activities[letter - 1] for letter in letters.tolist() if letter]
            known[key] = RuleReading.earliest(case, places[letters > 0].tolist(), names)
        found.append(known[key])
    return found


def _broken(rule: Rule, readings: Sequence[RuleReading], stances: Sequence[Stance]) -> Flags:
    """Whether each reading breaks the rule for good. One that is only pending does not.

    Even rows are checked under the first stance, and odd rows under the second. A reading that
    recurs is checked once for each stance.
    """
    rows = [(reading, stances[row % 2]) for row, reading in enumerate(readings)]
    is_broken = {
        (reading, stance): reading.standing(rule, stance) == "broken"
        for reading, stance in dict.fromkeys(rows)
    }
    return np.array([is_broken[row] for row in rows])


def _chance(broken: Flags, fallibility: float, has_ways: bool) -> BreachChance:
    """The chance of a breach, as the share of the drawn readings that are `broken`.

    Reading r was drawn under way r % `WAYS`. A way is one assumption on how waits are distributed
    and how unknown comparisons come out. If the chance `has_ways`, the result also says how far the
    share under each way lies from the mean.
    """
    mean = round(float(broken.mean()), 6)
    if not has_ways:
        return BreachChance(mean, fallibility, None)
    ways = np.arange(len(broken)) % WAYS
    rows_of_way = np.maximum(1, np.bincount(ways, minlength=WAYS))
    excess_of_way = np.bincount(ways, weights=broken - mean, minlength=WAYS)
    return BreachChance(mean, fallibility, excess_of_way / rows_of_way)
