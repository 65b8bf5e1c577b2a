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
    """One for the whole log, which is the first of `results`, and one for each of its `groups`."""
    expected = expectations(results, groups, estimator, budget)
    return [_with_ranges(*pair, estimator) for pair in zip(results, expected, strict=True)]


def expectations(
    results: Sequence[Conformance],
    groups: Sequence[Sequence[int]],
    estimator: Estimator,
    budget: int,
) -> list[Expectation]:
    """The drawn totals of the whole log, which is the first of `results`, and of each group.

    A case whose bounds meet has that cost. The readings of the others are weighed and priced,
    with the model as evidence as far as its record on the log allows.
    """
    whole = results[0]
    group_of = [0] * whole.traces
    for number, positions in enumerate(groups):
        for position in positions:
            group_of[position] = number
    sums = [_Sums() for _ in range(len(groups) or 1)]
    rows, cases, open_cases = _settle(whole, estimator, group_of, sums)

    pricer = Pricer(whole.model, whole.ends, budget)
    has_open_readings = not all(case.is_settled for case in cases)
    record = pricer.record(estimator) if has_open_readings else None
    doubt = None if estimator.is_as_stated else estimator.rows.doubt
    work = partial(_price_chunk, _Job(pricer, len(cases), record, doubt))
    for indices, (priced_cases, chunk_sums) in estimator.run(work, cases, open_cases):
        for group, part in chunk_sums.items():
            sums[group] += part
        for index, (outlook, is_exact) in zip(indices, priced_cases, strict=True):
            position = open_cases[index].position
            fits = max(1 - outlook.deviates, 0.0)
            rows[position] = rows[position]._replace(cost=outlook.cost, fits=fits, exact=is_exact)
    by_rows = [facts for case, facts in zip(cases, open_cases, strict=True) if case.trust >= 0.5]
    _add_suspect_parts(estimator.rows.suspects, by_rows, rows, sums)

    found = [_expectation(whole, rows, sum(sums, _Sums()), record)]
    for result, positions, part in zip(results[1:], groups, sums, strict=False):
        found.append(_expectation(result, [rows[at] for at in positions], part, record))
    return found


def _settle(
    whole: Conformance, estimator: Estimator, group_of: Sequence[int], sums: Sequence[_Sums]
) -> tuple[list[CaseEstimate], list[Case], list[_OpenCase]]:
    """A row for each case at its best cost, and the open cases. Adds the others to `sums`."""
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
                sums[group].deviating.add_certain(min(cost, 1) * count)
        fits, is_exact = float(not cost), cost == result.lower
        rows += [CaseEstimate(c, variant.id, float(cost), fits, is_exact) for c in variant.cases]
    return rows, cases, open_cases


def _open_cases(
    result: VariantResult, positions: range, group_of: Sequence[int]
) -> list[_OpenCase]:
    upper, ties = inf if result.upper is None else result.upper, Ties.of(result.variant.graph.nodes)
    cheapest = result.best.cost
    return [_OpenCase(at, group_of[at], result.lower, upper, cheapest, ties) for at in positions]


def _add_suspect_parts(
    suspects: frozenset[str],
    cases: Sequence[_OpenCase],
    rows: Sequence[CaseEstimate],
    sums: Sequence[_Sums],
) -> None:
    """Note what these cases, whose rows are followed, may owe to one activity in a wrong place."""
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
    """The drawn totals of cost and of deviating cases, each within the bounds of the result."""
    verdicts = result.verdicts
    cost = sums.cost.total(result.lower, inf if result.upper is None else result.upper)
    deviating = sums.deviating.total(verdicts["deviates"] or 0, len(rows) - (verdicts["fits"] or 0))
    evidence = None
    if record and sums.discount >= _NOTICEABLE:
        evidence = ModelEvidence(record.strength, float(cost.mean + sums.discount))
    return Expectation(rows, cost, deviating, evidence)


def _with_ranges(result: Conformance, expected: Expectation, estimator: Estimator) -> Estimate:
    """The estimate with its 95% ranges. Fitting cases and fitness fall as the others rise."""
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
    """What to expect of each case of a chunk, and the chunk's part in the sums of each group."""
    dice, rng = np.random.default_rng([chunk.seed, 1]), np.random.default_rng([chunk.seed, 2])
    weighed = [job.pricer.thinned(readings, job.cases, rng) for readings in weigher.weigh(chunk)]
    is_fallible = job.doubt_about_rows is not None
    plain = [plain_readings(case, rng) for case in chunk.cases] if is_fallible else []
    prices = job.pricer.of_readings([*weighed, *plain], weigher.deadline)
    sums: dict[int, _Sums] = defaultdict(_Sums)
    priced = []
    for index, (case, facts) in enumerate(zip(chunk.cases, chunk.extras, strict=True)):
        readings, costs = weighed[index], prices[index].costs.clip(facts.lower, facts.upper)
        alone = CaseOutlook.of(readings.pooled, costs)
        outlook = job.record.outlook(case, readings, costs, facts.cheapest) if job.record else alone
        outlook = _within_bounds(outlook, facts)
        _add_draws(sums[facts.group], outlook, readings, costs, weigher.chains, dice)
        sums[facts.group].discount += alone.cost - outlook.cost
        if job.doubt_about_rows is not None:
            unusual = prices[len(weighed) + index].costs
            _add_doubt(sums[facts.group], case, facts, outlook, unusual, job.doubt_about_rows)
        is_exact = not is_fallible and readings.weights is not None and prices[index].are_optimal
        priced.append(_PricedCase(outlook, is_exact))
    return priced, sums


def _within_bounds(outlook: CaseOutlook, facts: _OpenCase) -> CaseOutlook:
    """Undo the errors of rounding."""
    cost = float(min(max(outlook.cost, facts.lower), facts.upper))
    deviates = 1.0 if facts.lower else float(min(outlook.deviates, 1))
    return outlook._replace(cost=cost, deviates=deviates)


def _add_draws(
    sums: _Sums,
    outlook: CaseOutlook,
    readings: Distribution,
    costs: Floats,
    chains: int,
    dice: np.random.Generator,
) -> None:
    """Add one case to the means and to the drawn logs.

    The draws go by the weights alone, so the range reaches to where the model is wrong.
    """
    is_constant = (costs == costs[0]).all()
    drawn = costs[:1] if is_constant else costs[drawn_rows(readings, chains, dice)]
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
    unusual: Floats,
    doubt_about_rows: float,
) -> None:
    """Allow for errors of the method in one case. `unusual` has the costs of plain readings.

    The learned weights may be wrong where it has several readings. Its rows may be wrong as far
    as they were trusted, and then each event that follows another in a tie may cost a move.
    """
    may_fit = facts.lower == 0
    # By how much the cost, and the chance to deviate, lie above their lower bounds.
    excess_cost = outlook.cost - facts.lower
    excess_chance = outlook.deviates if may_fit else 0.0
    if not case.is_settled:
        rests_on_weights = 1 - case.trust if case.listed else 1.0
        cost_rises = unusual - outlook.cost
        chance_rises = np.minimum(unusual, 1.0) - outlook.deviates
        sums.cost.add_doubt_about_weights(excess_cost, cost_rises, rests_on_weights)
        sums.deviating.add_doubt_about_weights(excess_chance, chance_rises, rests_on_weights)
        excess_cost = excess_chance = 0.0  # so none of it is put down to the rows
    rows_are_wrong = case.trust * doubt_about_rows
    moves_at_stake = min(facts.ties.followers, facts.upper - facts.lower)
    sums.cost.add_doubt_about_rows(excess_cost, moves_at_stake, rows_are_wrong)
    sums.deviating.add_doubt_about_rows(excess_chance, float(may_fit), rows_are_wrong)
