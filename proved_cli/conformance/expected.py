"""The expected cost and the chance to fit, of each case and of the log."""

from collections.abc import Sequence
from functools import partial, reduce
from math import inf
from operator import add
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.words import NOTHING, Words
from proved_cli.conformance.estimate import CaseEstimate, Estimate
from proved_cli.conformance.results import Conformance, VariantResult
from proved_cli.conformance.variant import checker_for
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.spread import Spread
from proved_cli.estimation.totals import Tally, plain_readings, tally
from proved_cli.estimation.weighing import Chunk, Distribution, Weigher
from proved_cli.models.net import PetriNet


class _Priced(NamedTuple):
    """Each case's expected cost, chance to deviate and exactness, and each group's tally."""

    cases: list[tuple[float, float, bool]]
    tallies: dict[int, Tally]


def estimate_costs(
    results: Sequence[Conformance],
    groups: Sequence[Sequence[int]],
    estimator: Estimator,
    budget: int,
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
    open_rows: list[tuple[int, VariantResult]] = []
    open_cases = []
    settled = np.zeros((len(groups) or 1, 2))
    for one in result.variants:
        variant, cost = one.variant, one.best.cost
        if cases_of[variant.id] and one.lower != one.upper:
            open_rows += [(at, one) for at in range(len(rows), len(rows) + variant.count)]
            open_cases += cases_of[variant.id]
        else:
            np.add.at(settled, group_of[len(rows) :][: variant.count], [cost, min(cost, 1)])
        exact = cost == one.lower
        rows += [
            CaseEstimate(c, variant.id, float(cost), float(not cost), exact) for c in variant.cases
        ]
    tallies = list(map(Tally.of, settled))
    work = partial(_price, result.model, budget, len(open_cases), not estimator.is_as_stated)
    for indices, priced in estimator.run(work, open_cases, [group_of[at] for at, _ in open_rows]):
        for number, own in priced.tallies.items():
            tallies[number] += own
        for index, (mean, deviates, exact) in zip(indices, priced.cases, strict=True):
            at, one = open_rows[index]
            mean = min(max(mean, one.lower), mean if one.upper is None else one.upper)
            fits = 0.0 if one.lower else max(1 - deviates, 0.0)
            rows[at] = rows[at]._replace(
                cost=mean, fits=fits, exact=exact and estimator.is_as_stated
            )
    parts = [(rows, reduce(add, tallies))]
    parts += [
        ([rows[at] for at in group], own) for group, own in zip(groups, tallies, strict=False)
    ]
    return [_estimate(r, *part, estimator) for r, part in zip(results, parts, strict=True)]


def _estimate(
    result: Conformance, rows: list[CaseEstimate], sums: Tally, estimator: Estimator
) -> Estimate:
    verdicts, cases, size = result.verdicts, len(rows), result.size or 1
    bounds = result.lower, inf if result.upper is None else result.upper
    cost = sums.spread(0, sum(row.cost for row in rows), bounds, estimator.fallibility)
    fits = sum(row.fits for row in rows)
    bounds = verdicts["deviates"] or 0, cases - (verdicts["fits"] or 0)
    deviates = sums.spread(1, cases - fits, bounds, estimator.fallibility)
    return Estimate(
        estimator.weights,
        cost,
        Spread(float(fits), cases - deviates.high, cases - deviates.low),
        Spread(*(1 - one / size for one in (cost.mean, cost.high, cost.low))),
        estimator.unsettled,
        tuple(rows),
        estimator.row_order,
    )


def _price(
    net: PetriNet, budget: int, total: int, is_fallible: bool, weigher: Weigher, chunk: Chunk
) -> _Priced:
    """`total` counts the cases of all chunks, which share the time that pricing may take."""
    checker, (rng, other) = (
        checker_for(net),
        (np.random.default_rng([chunk.seed, n]) for n in (1, 2)),
    )
    weighed = [
        one.thinned(checker.affordable_words(one.readings.letters.shape[1], total), other)
        for one in weigher.weigh(chunk)
    ]
    plain = [plain_readings(case, other) for case in chunk.cases] if is_fallible else []
    costs, optimal = checker.costs(_words([*weighed, *plain]), budget, weigher.deadline)
    ends = np.cumsum([len(one.readings.letters) for one in (*weighed, *plain)])[:-1]
    values = np.split(np.stack([costs, costs > 0]).astype(float), ends, axis=1)
    values += [np.zeros((2, 0))] * (len(weighed) - len(plain))
    priced = _Priced([], {group: Tally.of([0, 0]) for group in chunk.extras})
    for at, (one, proven) in enumerate(zip(weighed, np.split(optimal, ends), strict=False)):
        means, own = tally(one, values[at], values[len(weighed) + at], weigher.chains, rng)
        priced.tallies[chunk.extras[at]] += own
        is_exact = one.weights is not None and bool(proven.all())
        priced.cases.append((float(means[0]), float(means[1]), is_exact))
    return priced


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
