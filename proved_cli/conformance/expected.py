"""The expected cost and the chance to fit, of each case and of the log."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from proved_cli.conformance.estimate import CaseEstimate, Estimate, ModelEvidence
from proved_cli.conformance.pricing import Pricer
from proved_cli.conformance.results import Conformance, VariantResult
from proved_cli.estimation.cases import Case
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.model_evidence import CaseOutlook, ModelRecord
from proved_cli.estimation.ranges import COSTS, DrawnTotal
from proved_cli.estimation.spread import Spread
from proved_cli.estimation.stated import Floats
from proved_cli.estimation.totals import Tally, Ties, drawn_rows, misplaced, plain_readings
from proved_cli.estimation.weighing import Chunk, Distribution, Weigher

# The model counts as used if it lowers the expected cost by this much, which shows in the text.
_NOTICEABLE = 0.005


class Expectation(NamedTuple):
    """What is expected of some cases, before it is turned into ranges."""

    cases: Sequence[CaseEstimate]
    cost: DrawnTotal
    deviating: DrawnTotal
    model_evidence: ModelEvidence | None


@dataclass
class _Sums:
    """Over some cases: their cost, how many deviate, and the cost that the model took off."""

    cost: Tally = field(default_factory=Tally)
    deviating: Tally = field(default_factory=Tally)
    discount: float = 0.0

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(
            self.cost + other.cost, self.deviating + other.deviating, self.discount + other.discount
        )


class _OpenCase(NamedTuple):
    """What pricing needs to know of a case whose bounds do not meet."""

    position: int
    group: int
    lower: int
    upper: float
    # The cost of the best reading that was found.
    cheapest: int
    ties: Ties


class _PricedCase(NamedTuple):
    outlook: CaseOutlook
    is_exact: bool


def estimate_costs(
    results: Sequence[Conformance],
    groups: Sequence[Sequence[int]],
    estimator: Estimator,
    budget: int,
) -> list[Estimate]:
    """An estimate with its ranges for each of `results`: the whole log, and then its groups.

    `groups` has the positions of each group's cases, and `budget` the steps for aligning one
    reading.
    """
    expected = expectations(results, groups, estimator, budget)
    return [_with_ranges(*pair, estimator) for pair in zip(results, expected, strict=True)]


def expectations(
    results: Sequence[Conformance],
    groups: Sequence[Sequence[int]],
    estimator: Estimator,
    budget: int,
) -> list[Expectation]:
    """The expected costs and drawn totals for each of `results`: the whole log, then its groups.

    `groups` has the positions of each group's cases. A case whose bounds meet has that cost. The
    others are open: their readings are weighed and priced, with the model as evidence as far as its
    record on the log allows.
    """
    whole = results[0]
    sums = [_Sums() for _ in range(len(groups) or 1)]
    group_of = _group_of_each_case(groups, whole.traces)
    rows, cases, open_cases = _settle(whole, estimator, group_of, sums)

    pricer = Pricer(whole.model, whole.ends, budget)
    has_open_readings = not all(case.is_settled for case in cases)
    record = pricer.record(estimator) if has_open_readings else None
    doubt = None if estimator.is_as_stated else estimator.rows.doubt
    job = _Job(pricer, len(cases), record, doubt)
    _price_open_cases(job, estimator, cases, open_cases, rows, sums)
    by_rows = [facts for case, facts in zip(cases, open_cases, strict=True) if case.trust >= 0.5]
    _add_suspect_parts(estimator.rows.suspects, by_rows, rows, sums)

    found = [_expectation(whole, rows, sum(sums, _Sums()), record)]
    for result, positions, part in zip(results[1:], groups, sums, strict=False):
        found.append(_expectation(result, [rows[at] for at in positions], part, record))
    return found


def _group_of_each_case(groups: Sequence[Sequence[int]], cases: int) -> list[int]:
    """By the position of each case, the number of its group. Without groups, that is 0."""
    group_of = [0] * cases
    for number, positions in enumerate(groups):
        for position in positions:
            group_of[position] = number
    return group_of


def _price_open_cases(
    job: "_Job",
    estimator: Estimator,
    cases: list[Case],
    open_cases: list[_OpenCase],
    rows: list[CaseEstimate],
    sums: list[_Sums],
) -> None:
    """Price the readings of the cases whose bounds do not meet, in the estimator's workers.

    `cases` and `open_cases` describe the same cases. Each one's expected cost and chance to fit
    replace its entry in `rows`, and are added to the `sums` of its group.
    """
    work = partial(_price_chunk, job)
    for indices, (priced_cases, chunk_sums) in estimator.run(work, cases, open_cases):
        for group, part in chunk_sums.items():
            sums[group] += part
        for index, (outlook, is_exact) in zip(indices, priced_cases, strict=True):
            position = open_cases[index].position
            fits = max(1 - outlook.deviates, 0.0)
            rows[position] = rows[position]._replace(cost=outlook.cost, fits=fits, exact=is_exact)


def _settle(
    whole: Conformance, estimator: Estimator, group_of: Sequence[int], sums: Sequence[_Sums]
) -> tuple[list[CaseEstimate], list[Case], list[_OpenCase]]:
    """Add the cases whose cost is known to the `sums` of their groups, and list the others.

    It returns a first estimate for every case of the log, which is the cost of its best reading.
    Then come the open cases, whose bounds do not meet, in two parallel lists: as the estimator
    weighs them, and with what pricing needs to know of them.
    """
    ids = [variant.id for variant in estimator.variants]
    cases_of = dict(zip(ids, estimator.cases, strict=True))
    rows: list[CaseEstimate] = []
    cases: list[Case] = []
    open_cases: list[_OpenCase] = []
    for result in whole.variants:
        variant, cost = result.variant, result.best.cost
        positions = range(len(rows), len(rows) + variant.count)
        if cases_of[variant.id] and result.lower != result.upper:
            cases += cases_of[variant.id]
            open_cases += _open_cases(result, positions, group_of)
        else:
            for group, count in Counter(group_of[at] for at in positions).items():
                sums[group].cost.add_certain(cost * count)
                sums[group].deviating.add_certain(count if cost else 0)
        fits = 0.0 if cost else 1.0
        is_exact = cost == result.lower
        rows += [
            CaseEstimate(name, variant.id, float(cost), fits, is_exact) for name in variant.cases
        ]
    return rows, cases, open_cases


def _open_cases(
    result: VariantResult, positions: range, group_of: Sequence[int]
) -> list[_OpenCase]:
    """What pricing needs to know of each case of a variant. They have these `positions`."""
    upper = inf if result.upper is None else result.upper
    ties = Ties.of(result.variant.graph.nodes)
    cheapest = result.best.cost
    return [_OpenCase(at, group_of[at], result.lower, upper, cheapest, ties) for at in positions]


def _add_suspect_parts(
    suspects: frozenset[str],
    cases: Sequence[_OpenCase],
    rows: Sequence[CaseEstimate],
    sums: Sequence[_Sums],
) -> None:
    """Add to `sums` the part of the estimate that may come from an activity in the wrong rows.

    `cases` are those whose order was taken from the file, and `suspects` the activities that the
    file may list in the wrong place. A suspect is blamed if the cases in which it ties often cost
    more than their lower bound. All that those cases have above that bound is then marked as
    suspect, so that the range reaches down to the total without it.
    """
    excesses = [rows[case.position].cost - case.lower for case in cases]
    judged = zip(cases, excesses, strict=True)
    culprits = misplaced(suspects, [(case.ties, excess >= 0.5) for case, excess in judged])
    for case, excess in zip(cases, excesses, strict=True):
        if culprits & case.ties.activities:
            sums[case.group].cost.suspect += excess
            if not case.lower:
                sums[case.group].deviating.suspect += 1 - rows[case.position].fits


def _expectation(
    result: Conformance, rows: Sequence[CaseEstimate], sums: _Sums, record: ModelRecord | None
) -> Expectation:
    """The drawn totals of cost and of deviating cases, each within the bounds of the result.

    If the model's `record` noticeably lowered the expected cost, the cost without it is given too.
    """
    verdicts = result.verdicts
    cost = sums.cost.total(result.lower, inf if result.upper is None else result.upper)
    deviating = sums.deviating.total(verdicts["deviates"] or 0, len(rows) - (verdicts["fits"] or 0))
    evidence = None
    if record and sums.discount >= _NOTICEABLE:
        evidence = ModelEvidence(record.strength, float(cost.mean + sums.discount))
    return Expectation(rows, cost, deviating, evidence)


def _with_ranges(result: Conformance, expected: Expectation, estimator: Estimator) -> Estimate:
    """The estimate with 95% ranges for the cost, the number of fitting cases and the fitness.

    The last two fall as the deviating cases and the cost rise, so the ends of their ranges swap.
    """
    cost, deviating = expected.cost.spread(COSTS), expected.deviating.spread(COSTS)
    cases = len(expected.cases)
    return Estimate(
        weights=estimator.weights,
        cost=cost,
        fits=Spread(cases - deviating.mean, cases - deviating.high, cases - deviating.low),
        fitness=Spread(
            mean=_fitness(result, cost.mean),
            low=_fitness(result, cost.high),
            high=_fitness(result, cost.low),
        ),
        unsettled=estimator.unsettled,
        cases=tuple(expected.cases),
        row_order=estimator.row_order,
        model_evidence=expected.model_evidence,
    )


def _fitness(result: Conformance, cost: float) -> float:
    """The fitness at this cost. It is kept in bounds, as a case that may run has two sizes."""
    least, most = result.fitness
    fitness = min(1 - cost / (result.size or 1), most)
    return fitness if least is None else max(fitness, least)


class _Job(NamedTuple):
    """What all chunks have in common.

    Attributes:
        pricer: Prices readings against the model.
        cases: The cases of all chunks, which share the time that pricing may take.
        record: How the model did on the log, if it counts as evidence.
        doubt_about_rows: The share of trusted rows that may be wrong. None under stated weights.
    """

    pricer: Pricer
    cases: int
    record: ModelRecord | None
    doubt_about_rows: float | None


def _price_chunk(
    job: _Job, weigher: Weigher, chunk: Chunk
) -> tuple[list[_PricedCase], dict[int, _Sums]]:
    """What to expect of each case of a chunk, and the chunk's part in the sums of each group.

    The readings of each case are weighed and aligned, and the model's record may shift weight to
    the cheap ones. With learned weights, a few readings by the stated ones are aligned too, to show
    how far off learning could be. A case is exact if its readings were listed with their stated
    weights, and all were aligned optimally.
    """
    totals_rng = np.random.default_rng([chunk.seed, 1])
    readings_rng = np.random.default_rng([chunk.seed, 2])
    weighed = [
        job.pricer.thinned(readings, job.cases, readings_rng) for readings in weigher.weigh(chunk)
    ]
    is_fallible = job.doubt_about_rows is not None
    plain = [plain_readings(case, readings_rng) for case in chunk.cases] if is_fallible else []
    prices = job.pricer.of_readings([*weighed, *plain], weigher.deadline)
    plain_prices = prices[len(weighed) :]
    sums: dict[int, _Sums] = defaultdict(_Sums)
    priced = []
    for index, (case, facts) in enumerate(zip(chunk.cases, chunk.extras, strict=True)):
        readings = weighed[index]
        costs = prices[index].costs.clip(facts.lower, facts.upper)
        outlook = without_model = CaseOutlook.of(readings.pooled, costs)
        if job.record:
            outlook = job.record.outlook(case, readings, costs, facts.cheapest)
        outlook = _within_bounds(outlook, facts)
        group_sums = sums[facts.group]
        _add_draws(group_sums, outlook, readings, costs, weigher.chains, totals_rng)
        group_sums.discount += without_model.cost - outlook.cost
        if job.doubt_about_rows is not None:
            plain_costs = plain_prices[index].costs
            _add_doubt(group_sums, case, facts, outlook, plain_costs, job.doubt_about_rows)
        is_exact = not is_fallible and readings.weights is not None and prices[index].are_optimal
        priced.append(_PricedCase(outlook, is_exact))
    return priced, sums


def _within_bounds(outlook: CaseOutlook, facts: _OpenCase) -> CaseOutlook:
    """The outlook kept within the case's bounds, which rounding may have made it leave."""
    cost = float(min(max(outlook.cost, facts.lower), facts.upper))
    deviates = 1.0 if facts.lower else float(min(outlook.deviates, 1))
    return outlook._replace(cost=cost, deviates=deviates)


def _add_draws(
    sums: _Sums,
    outlook: CaseOutlook,
    readings: Distribution,
    costs: Floats,
    chains: int,
    rng: np.random.Generator,
) -> None:
    """Add one case to `sums`: its outlook to the means, and a reading to each drawn log.

    `costs` has the cost of each of the `readings`. They are drawn by their weights alone, without
    the model's evidence, so that the range also covers the chance that the model is wrong.
    """
    is_constant = (costs == costs[0]).all()
    drawn = costs[:1] if is_constant else costs[drawn_rows(readings, chains, rng)]
    sums.cost.mean += outlook.cost
    sums.cost.draws = sums.cost.draws + drawn
    sums.cost.hidden += outlook.hidden
    # A pair that is turned round mostly costs two moves.
    sums.deviating.hidden += outlook.hidden / 2
    sums.deviating.mean += outlook.deviates
    sums.deviating.draws = sums.deviating.draws + (drawn > 0)


def _add_doubt(
    sums: _Sums,
    case: Case,
    facts: _OpenCase,
    outlook: CaseOutlook,
    plain_costs: Floats,
    doubt_about_rows: float,
) -> None:
    """Add to `sums` how far the totals could move if the method were wrong about one case.

    If it has several readings, the learned weights may be wrong. Its cost could then fall to its
    lower bound, or rise to the `plain_costs`, which are those of readings drawn by the stated
    weights. As far as the order of its rows was trusted, that may be wrong too, and then each event
    that follows another in a tie may cost a move.
    """
    may_fit = facts.lower == 0
    # By how much the cost, and the chance to deviate, lie above their lower bounds.
    excess_cost = outlook.cost - facts.lower
    excess_chance = outlook.deviates if may_fit else 0.0
    if not case.is_settled:
        rests_on_weights = 1 - case.trust if case.listed else 1.0
        cost_rises = plain_costs - outlook.cost
        chance_rises = np.minimum(plain_costs, 1.0) - outlook.deviates
        sums.cost.add_doubt_about_weights(excess_cost, cost_rises, rests_on_weights)
        sums.deviating.add_doubt_about_weights(excess_chance, chance_rises, rests_on_weights)
        excess_cost = excess_chance = 0.0  # so none of it is put down to the rows
    rows_are_wrong = case.trust * doubt_about_rows
    moves_at_stake = min(facts.ties.followers, facts.upper - facts.lower)
    sums.cost.add_doubt_about_rows(excess_cost, moves_at_stake, rows_are_wrong)
    chance_at_stake = 1.0 if may_fit else 0.0
    sums.deviating.add_doubt_about_rows(excess_chance, chance_at_stake, rows_are_wrong)
