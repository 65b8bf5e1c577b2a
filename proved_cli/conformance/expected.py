"""The expected cost and the chance to fit, of each case and of the log."""

from collections.abc import Sequence
from functools import partial
from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np

from proved_cli.behavior.words import NOTHING, Words
from proved_cli.conformance.estimate import CaseEstimate, Estimate, Spread
from proved_cli.conformance.results import Conformance
from proved_cli.conformance.variant import checker_for
from proved_cli.estimation.estimator import Estimator, Progress
from proved_cli.estimation.stated import Floats, Ints
from proved_cli.estimation.weighing import Chunk, Distribution, Weigher
from proved_cli.models.net import PetriNet

_TOTALS = 1_000  # that are drawn for the range


class _Priced(NamedTuple):
    """Each case's expected cost, chance to fit and exactness. Then drawn totals of the two."""

    cases: list[tuple[float, float, bool]]
    totals: dict[int, Floats]


def estimate_costs(
    results: Sequence[Conformance],
    groups: Sequence[Sequence[int]],
    estimator: Estimator,
    budget: int,
    scheduler: str | None,
    progress: Progress | None,
) -> list[Estimate]:
    """One for the whole log, which is the first of `results`, and one for each of its `groups`.

    Bounds that meet settle a case without any weights.
    """
    result = results[0]
    group_of = np.zeros(result.traces, dtype=int)
    for number, positions in enumerate(groups):
        group_of[positions] = number
    cases_of = dict(zip((v.id for v in estimator.variants), estimator.cases, strict=True))
    rows: list[CaseEstimate] = []
    open_rows, open_cases = [], []
    settled = np.zeros((len(groups) or 1, 2, 1))
    for one in result.variants:
        variant, cost = one.variant, one.best.cost
        if cases_of[variant.id] and one.lower != one.upper:
            open_rows += [(at, one) for at in range(len(rows), len(rows) + variant.count)]
            open_cases += cases_of[variant.id]
        else:
            np.add.at(settled, group_of[len(rows) :][: variant.count], [[cost], [int(not cost)]])
        exact = cost == one.lower
        rows += [
            CaseEstimate(c, variant.id, float(cost), float(not cost), exact) for c in variant.cases
        ]
    totals = list(settled)
    work, extras = partial(_price, result.model, budget), [group_of[at] for at, _ in open_rows]
    for indices, priced in estimator.run(work, open_cases, progress, scheduler, extras):
        for number, drawn in priced.totals.items():
            totals[number] = totals[number] + drawn
        for index, (mean, fits, exact) in zip(indices, priced.cases, strict=True):
            at, one = open_rows[index]
            mean = min(max(mean, one.lower), mean if one.upper is None else one.upper)
            exact = exact and (estimator.weights == "stated" or estimator.weigher.learned is None)
            rows[at] = rows[at]._replace(cost=float(mean), fits=min(fits, 1.0), exact=exact)
    parts = [
        (rows, sum(totals)),
        *(([rows[at] for at in g], t) for g, t in zip(groups, totals, strict=False)),
    ]
    return [_estimate(r, *part, estimator) for r, part in zip(results, parts, strict=True)]


def _estimate(
    result: Conformance, rows: list[CaseEstimate], totals: Any, estimator: Estimator
) -> Estimate:
    costs = _spread(sum(row.cost for row in rows), totals[0])
    size = result.size or 1
    return Estimate(
        estimator.weights,
        costs,
        _spread(sum(row.fits for row in rows), totals[1]),
        Spread(*(1 - cost / size for cost in (costs.mean, costs.high, costs.low))),
        estimator.unsettled,
        tuple(rows),
    )


def _spread(mean: float, totals: Floats) -> Spread:
    low, high = np.quantile(totals, [0.025, 0.975], method="nearest").tolist()
    return Spread(float(mean), min(int(low), floor(mean + 1e-9)), max(int(high), ceil(mean - 1e-9)))


def _price(net: PetriNet, budget: int, weigher: Weigher, chunk: Chunk) -> _Priced:
    distributions = list(weigher.weigh(chunk))
    costs, optimal = checker_for(net).costs(_words(distributions), budget)
    rng = np.random.default_rng([chunk.seed, 1])
    chains = weigher.chains
    each = -(-_TOTALS // chains)
    totals = {group: np.zeros((2, chains * each)) for group in chunk.extras}
    cases, start = [], 0
    for distribution, group in zip(distributions, chunk.extras, strict=True):
        rows = slice(start, start := start + len(distribution.readings.letters))
        own, pooled = costs[rows], distribution.pooled
        is_summed = distribution.weights is not None
        if own.min() == own.max():
            mean, fits, draws = float(own[0]), float(not own[0]), own[0]
        else:
            mean, fits = float(pooled @ own), float(pooled[own == 0].sum())
            draws = own[_drawn_rows(distribution, rng.random((chains, each))).ravel()]
        cases.append((mean, fits, is_summed and bool(optimal[rows].all())))
        totals[group][0] += draws
        totals[group][1] += draws == 0
    return _Priced(cases, totals)


def _words(distributions: list[Distribution]) -> Words:
    alphabet = sorted({name for one in distributions for name in one.activities})
    number = {name: letter for letter, name in enumerate(alphabet)}
    shapes = [one.readings.letters.shape for one in distributions]
    letters = np.full((sum(s[0] for s in shapes), max(s[1] for s in shapes)), NOTHING, np.int32)
    start = 0
    for one, (count, size) in zip(distributions, shapes, strict=True):
        own = np.array([NOTHING, *map(number.__getitem__, one.activities)], dtype=np.int32)
        letters[start : start + count, :size] = own[one.readings.letters]
        start += count
    return Words(alphabet, letters)


def _drawn_rows(distribution: Distribution, dice: Floats) -> Ints:
    """A total takes all of its cases from one chain, so it carries the doubt about that chain."""
    chains, count = np.arange(len(dice))[:, None], len(distribution.readings.letters)
    rows: Ints
    if distribution.weights is None:
        rows = ((chains + dice) * (count // len(dice))).astype(np.int32)
    else:
        edges = distribution.weights.cumsum()
        rows = np.searchsorted(edges, chains + dice, side="right") - chains * count
    return rows.clip(0, count - 1)
