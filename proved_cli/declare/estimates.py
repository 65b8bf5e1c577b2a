"""How many of the breaches that the log leaves open are likely to be real."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from proved_cli.behavior.groups import Grouping
from proved_cli.declare.chances import ANY_RULE, BreachChance, BreachSampler
from proved_cli.declare.results import Rules, RulesEstimate
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.ranges import BREACHES, DRAWS, DrawnTotal, drawn_counts
from proved_cli.estimation.waits.source import WaitSource

# By default, the undecided cases share so many drawn readings, within these limits for each.
_DRAWS_IN_ALL, _FEWEST_DRAWS, _MOST_DRAWS = 64_000, 64, 2_048

# By the position of each case with an undecided rule, and then by that rule's id or `ANY_RULE`.
LogChances = Mapping[int, Mapping[int, BreachChance]]


def breach_chances(
    result: Rules, estimator: Estimator, waits: WaitSource, samples: int | None
) -> LogChances:
    """The chances of the undecided breaches, from `samples` readings of each case.

    A case that is in doubt only about its times or values is drawn here. The others are weighed
    by the estimator, in its workers.
    """
    undecided = {at: case.undecided for at, case in enumerate(result.cases) if case.undecided}
    affordable = _DRAWS_IN_ALL // max(1, len(undecided))
    timed = {
        verdicts.id: rule.activities
        for verdicts, rule in zip(result.rules, result.checks.rules, strict=True)
        if rule.is_timed and verdicts.verdicts["undecided"]
    }
    sampler = BreachSampler(
        checks=result.checks,
        draws=samples or max(_FEWEST_DRAWS, min(_MOST_DRAWS, affordable)),
        window_times=dict(zip(timed, waits.windows(list(timed.values())), strict=True)),
        fallibility=estimator.fallibility,
        learns_waits=estimator.weights == "learned",
    )
    uncertain, rng = estimator.cases_by_position(), estimator.rng("rules")
    found = {
        at: sampler.of_settled(result.sources[at], rule_ids, rng)
        for at, rule_ids in undecided.items()
        if at not in uncertain
    }
    weighed = [at for at in undecided if at in uncertain]
    cases = [uncertain[at] for at in weighed]
    extras = [(result.sources[at], undecided[at]) for at in weighed]
    for numbers, chances in estimator.run(partial(BreachSampler.of_chunk, sampler), cases, extras):
        found.update(zip(map(weighed.__getitem__, numbers), chances, strict=True))
    return found


def with_estimate(
    result: Rules, grouping: Grouping, estimator: Estimator, chances: LogChances
) -> Rules:
    """The result and each of its groups, with the chances of the cases and the likely totals."""
    rng = estimator.rng("totals of rules")

    def estimated(part: Rules, positions: Sequence[int]) -> Rules:
        """The whole result or a group, whose cases have these positions in the whole."""
        totals = breach_totals(part, [chances.get(at, {}) for at in positions], rng)
        spreads = {rule_id: total.spread(BREACHES) for rule_id, total in totals.items()}
        cases = []
        for case, at in zip(part.cases, positions, strict=True):
            known = {rule_id: chances[at][rule_id].mean for rule_id in case.undecided}
            known |= dict.fromkeys(case.deviates, 1.0)
            cases.append(case._replace(chances=dict(sorted(known.items()))))
        rules = tuple(rule._replace(estimate=spreads[rule.id]) for rule in part.rules)
        estimate = RulesEstimate(estimator.weights, spreads[ANY_RULE], estimator.row_order)
        return replace(part, rules=rules, cases=tuple(cases), estimate=estimate)

    whole = estimated(result, range(result.traces))
    return replace(whole, groups=grouping.revised(result.groups, estimated))


def breach_totals(
    result: Rules, chances: Sequence[Mapping[int, BreachChance]], rng: np.random.Generator
) -> dict[int, DrawnTotal]:
    """The number of cases that break each rule, and `ANY_RULE`. `chances` go with the cases."""
    certain = {rule.id: rule.verdicts["deviates"] for rule in result.rules}
    certain[ANY_RULE] = result.verdicts["deviates"]
    doubts: dict[int, list[BreachChance]] = {rule_id: [] for rule_id in certain}
    for case, of_case in zip(result.cases, chances, strict=True):
        for rule_id, chance in of_case.items():
            if rule_id != ANY_RULE or not case.deviates:
                doubts[rule_id].append(chance)
    return {rule_id: _total(count, doubts[rule_id], rng) for rule_id, count in certain.items()}


def _total(certain: int, doubts: Sequence[BreachChance], rng: np.random.Generator) -> DrawnTotal:
    """The cases that break a rule: the `certain` ones, and each of the others by its chance.

    Cases are independent, except that one way of the waits holds for all cases of a log.
    """
    if not doubts:
        return DrawnTotal(draws=np.array([certain]), mean=certain, least=certain, most=certain)
    chances = np.array([doubt.mean for doubt in doubts])
    fallibility = np.array([doubt.fallibility for doubt in doubts])
    shift_by_way = sum(doubt.by_way for doubt in doubts if doubt.by_way is not None)
    return DrawnTotal(
        draws=certain + drawn_counts(chances, rng) + np.resize(shift_by_way, DRAWS),
        mean=round(certain + float(chances.sum()), 6),
        least=certain,
        most=certain + len(doubts),
        fall=float((fallibility * chances).sum()),
        rise=float((fallibility * (1 - chances)).sum()),
    )
