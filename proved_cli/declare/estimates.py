"""How likely the breaches are that the log leaves open."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil, floor, sqrt

import numpy as np

from proved_cli.behavior.groups import Grouping
from proved_cli.behavior.trace import Trace
from proved_cli.declare.cases import Events
from proved_cli.declare.readings import Reading
from proved_cli.declare.results import Rules, RulesEstimate
from proved_cli.declare.templates import Rule
from proved_cli.declare.waits import RuleWaits
from proved_cli.durations.log import has_times
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.spread import Spread
from proved_cli.estimation.stated import Ints32
from proved_cli.estimation.timed import sampled_places, uniform_times
from proved_cli.estimation.weighing import Chunk, Weigher

_FEWEST_DRAWS, _MOST_DRAWS, _DRAWS = 64, 2_048, 64_000  # for each case, and in all
# A range reaches this share of the way on to each bound, for what the method cannot know: of the
# order of events, and at the least of their times.
ORDER_STRETCH, TIME_STRETCH = 0.3, 0.3
_MOST_TEACHERS = 20_000
_ANY_RULE = 0

# By the id of a rule: the chance of a breach, and how far that may be off, from 0 to 1.
_Chances = dict[int, tuple[float, float]]


def with_estimate(
    result: Rules, grouping: Grouping, estimator: Estimator, samples: int | None
) -> Rules:
    affordable = _DRAWS // max(1, sum(bool(case.undecided) for case in result.cases))
    draws = samples or max(_FEWEST_DRAWS, min(_MOST_DRAWS, affordable))
    chances = _all_chances(result, estimator, draws)

    def estimated(own: Rules, positions: Sequence[int]) -> Rules:
        doubts: list[list[tuple[float, float]]] = [[] for _ in range(len(own.rules) + 1)]
        cases = []
        for case, at in zip(own.cases, positions, strict=True):
            known = dict.fromkeys(case.deviates, 1.0)
            for id in (*case.undecided, *[_ANY_RULE] * (case.verdict == "undecided")):
                doubts[id].append(chances[at][id])
            known |= {id: chances[at][id][0] for id in case.undecided}
            cases.append(case._replace(chances=dict(sorted(known.items()))))
        rules = (
            r._replace(estimate=_spread(r.verdicts["deviates"], doubts[r.id])) for r in own.rules
        )
        total = _spread(own.verdicts["deviates"], doubts[_ANY_RULE])
        estimate = RulesEstimate(estimator.weights, total, estimator.row_order)
        return replace(own, rules=tuple(rules), cases=tuple(cases), estimate=estimate)

    groups = grouping.revised(result.groups, estimated)
    return replace(estimated(result, range(result.traces)), groups=groups)


def _spread(certain: int, doubts: Sequence[tuple[float, float]]) -> Spread:
    mean = sum(chance for chance, _ in doubts)
    noise = 1.96 * sqrt(sum(chance * (1 - chance) for chance, _ in doubts))
    low = mean - noise - sum(stretch * chance for chance, stretch in doubts)
    high = mean + noise + sum(stretch * (1 - chance) for chance, stretch in doubts)
    low, high = max(0, floor(low + 1e-9)), min(len(doubts), ceil(high - 1e-9))
    return Spread(round(certain + mean, 6), certain + low, certain + high)


def _all_chances(result: Rules, estimator: Estimator, draws: int) -> dict[int, _Chances]:
    doubtful = estimator.cases_by_position()
    judge = _Judge(result, draws, estimator)
    found, rng, weighed = {}, estimator.rng("rules"), []
    for at, (case, trace) in enumerate(zip(result.cases, result.sources, strict=True)):
        if case.undecided and at in doubtful:
            weighed.append(at)
        elif case.undecided:
            found[at] = judge.of_times(trace, case.undecided, rng)
    cases = [doubtful[at] for at in weighed]
    extras = [(result.sources[at], result.cases[at].undecided) for at in weighed]
    for positions, own in estimator.run(partial(_Judge.of_chunk, judge), cases, extras):
        found.update(zip(map(weighed.__getitem__, positions), own, strict=True))
    return found


class _Judge:
    def __init__(self, result: Rules, draws: int, estimator: Estimator) -> None:
        self._checks, self._draws = result.checks, draws
        self._stretch = ORDER_STRETCH * estimator.fallibility
        self._is_learned = estimator.weights == "learned"
        timed = {
            own.id: rule
            for own, rule in zip(result.rules, result.checks.rules, strict=True)
            if rule.window and rule.links and own.verdicts["undecided"] and self._is_learned
        }
        traces = result.sources[:: 1 + result.traces // _MOST_TEACHERS] if timed else ()
        cases = [Events(trace, result.checks.calendar) for trace in traces if has_times(trace)]
        is_sharp = all(case.is_sharp for case in cases)
        self._waits = {id: RuleWaits(rule, cases) for id, rule in timed.items() if not is_sharp}

    def of_chunk(self, weigher: Weigher, chunk: Chunk) -> list[_Chances]:
        rng, found = np.random.default_rng([chunk.seed, 1]), []
        for case, distribution, (trace, ids) in zip(
            chunk.cases, weigher.weigh(chunk), chunk.extras, strict=True
        ):
            places, letters = sampled_places(case, distribution, self._draws, rng)
            events = Events(trace, self._checks.calendar)
            found.append(self._chances(events, ids, places, letters, distribution.activities, rng))
        return found

    def of_times(self, trace: Trace, ids: Sequence[int], rng: np.random.Generator) -> _Chances:
        """For a case whose only doubt is in its times."""
        case = Events(trace, self._checks.calendar)
        rows = case.order, range(1, len(case.order) + 1)
        places, letters = (np.tile(row, (self._draws, 1)) for row in rows)
        return self._chances(case, ids, places, letters, case.reading.names, rng)

    def _chances(
        self,
        case: Events,
        ids: Sequence[int],
        places: Ints32,
        letters: Ints32,
        activities: Sequence[str],
        rng: np.random.Generator,
    ) -> _Chances:
        """Letters count from 1. An event with 0 did not happen."""
        rules = [self._checks.rules[id - 1] for id in ids]
        times = np.zeros(places.shape)
        if any(rule.window for rule in rules):
            origin = min(case.lows)
            lows, highs = (
                np.array([t - origin for t in own], float) for own in (case.lows, case.highs)
            )
            is_there = letters > 0
            lows, highs = (
                np.where(is_there, lows[places], 0),
                np.where(is_there, highs[places], highs.max()),
            )
            times = uniform_times(lows, highs, rng)
        readings = [
            Reading(
                order[own > 0].tolist(),
                [activities[letter - 1] for letter in own[own > 0].tolist()],
                when[own > 0].tolist(),
                case.values,
            )
            for order, own, when in zip(places, letters, times, strict=True)
        ]
        broken = np.zeros((len(places), len(rules)), dtype=bool)
        for column, id, rule in zip(broken.T, ids, rules, strict=True):
            waits = self._waits.get(id)
            timed = waits.retimed(case, readings, rng) if waits else readings
            column[:] = [not reading.keeps(rule) for reading in timed]
        stretches = [self._stretch_of(rule, case) for rule in rules]
        shares = zip(broken.mean(axis=0).round(6).tolist(), stretches, strict=True)
        whole = float(broken.any(axis=1).mean().round(6)), max(stretches)
        return dict(zip(ids, shares, strict=True)) | {_ANY_RULE: whole}

    def _stretch_of(self, rule: Rule, case: Events) -> float:
        """A log says little of a window that is much narrower than its intervals."""
        if not (rule.window and self._is_learned):
            return self._stretch
        width = max((case.highs[at] - case.lows[at] for at in case.of(rule)), default=0)
        if not width:
            return self._stretch
        return max(TIME_STRETCH, 1 - float((rule.window[1] - rule.window[0]) / width))
