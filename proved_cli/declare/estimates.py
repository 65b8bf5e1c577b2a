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
    """By the position of each undecided case, its chance to break each undecided rule.

    A case that is in doubt only about its times or values is drawn here. The others are weighed by
    the estimator, in its workers. Each gets `samples` readings, or a default number if that is
    None.
    """
    undecided = {at: case.undecided for at, case in enumerate(result.cases) if case.undecided}
    sampler = _sampler(result, estimator, waits, draws=samples or _default_draws(len(undecided)))
    uncertain = estimator.cases_by_position()
    rng = estimator.rng("rules")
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


def _default_draws(undecided_cases: int) -> int:
    affordable = _DRAWS_IN_ALL // max(1, undecided_cases)
    return max(_FEWEST_DRAWS, min(_MOST_DRAWS, affordable))


def _sampler(result: Rules, estimator: Estimator, waits: WaitSource, draws: int) -> BreachSampler:
    """A sampler for the result's rules. It can draw times for each timed one that is undecided."""
    activities_by_id = {
        rule_result.id: rule.activities
        for rule_result, rule in zip(result.rules, result.checks.rules, strict=True)
        if rule.is_timed and rule_result.verdicts["undecided"]
    }
    window_times = waits.windows(list(activities_by_id.values()))
    return BreachSampler(
        checks=result.checks,
        draws=draws,
        window_times=dict(zip(activities_by_id, window_times, strict=True)),
        fallibility=estimator.fallibility,
        learns_waits=estimator.weights == "learned",
    )


def with_estimate(
    result: Rules, grouping: Grouping, estimator: Estimator, chances: LogChances
) -> Rules:
    """A copy of the result with estimates added, for the whole log and for each of its groups.

    `chances` has those of the undecided cases, by their positions in the whole log. Totals are
    drawn from them anew for each group, so that each has its own ranges.
    """
    rng = estimator.rng("totals of rules")

    def estimated(part: Rules, positions: Sequence[int]) -> Rules:
        """The whole result or one group, with its estimates. Its cases are at these `positions`.

        Each rule gets the range of the number of cases that break it. Each case gets its chance to
        break each rule that it may break, which is 1 where it deviates.
        """
        totals = breach_totals(part, [chances.get(at, {}) for at in positions], rng)
        spreads = {rule_id: total.spread(BREACHES) for rule_id, total in totals.items()}
        cases = []
        for case, at in zip(part.cases, positions, strict=True):
            by_rule = {rule_id: chances[at][rule_id].mean for rule_id in case.undecided}
            by_rule |= dict.fromkeys(case.deviates, 1.0)
            cases.append(case._replace(chances=dict(sorted(by_rule.items()))))
        rules = tuple(rule._replace(estimate=spreads[rule.id]) for rule in part.rules)
        estimate = RulesEstimate(estimator.weights, spreads[ANY_RULE], estimator.row_order)
        return replace(part, rules=rules, cases=tuple(cases), estimate=estimate)

    whole = estimated(result, range(result.traces))
    return replace(whole, groups=grouping.revised(result.groups, estimated))


def breach_totals(
    result: Rules, chances: Sequence[Mapping[int, BreachChance]], rng: np.random.Generator
) -> dict[int, DrawnTotal]:
    """The drawn number of cases that break each rule, by its id, and that break `ANY_RULE`.

    `chances` has those of each case of the result, in order. A case that certainly breaks one rule
    counts as certain for `ANY_RULE`, whatever its chances with the others are.
    """
    certain = {rule.id: rule.verdicts["deviates"] for rule in result.rules}
    certain[ANY_RULE] = result.verdicts["deviates"]
    doubts: dict[int, list[BreachChance]] = {rule_id: [] for rule_id in certain}
    for case, of_case in zip(result.cases, chances, strict=True):
        for rule_id, chance in of_case.items():
            if rule_id != ANY_RULE or not case.deviates:
                doubts[rule_id].append(chance)
    return {rule_id: _total(count, doubts[rule_id], rng) for rule_id, count in certain.items()}


def _total(certain: int, doubts: Sequence[BreachChance], rng: np.random.Generator) -> DrawnTotal:
    """The number of cases that break a rule: the `certain` ones, and each other by its chance.

    Cases are drawn independently. But an assumption on waits and unknown comparisons (a way) holds
    for all cases of a log at once, so each drawn log is shifted by the sum for one way. `fall` and
    `rise` say how far the total would move if every fallible chance were really 0, or 1.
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
