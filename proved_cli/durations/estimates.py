"""What is likely: the spans of cases, and the waits of steps."""

from collections.abc import Sequence
from math import ceil, floor

import numpy as np

from proved_cli.durations.gaps import FIRST_WIDTH, LATER, OWNER, SECOND_WIDTH, WEIGHT, merged
from proved_cli.durations.results import CaseTimes, Extent, Step, Times, TimesEstimate
from proved_cli.durations.waits import Waits
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.spread import Spread
from proved_cli.estimation.stated import Floats

_WAYS = 20  # that the waits may be distributed
_FEWEST_DRAWS, _MOST_DRAWS, _DRAWN_SPANS = 2, 20, 8_000_000  # for each way, and in all
# A range reaches this share of the way on to each bound, for what the method cannot know.
STRETCH = 0.1
_FEWEST_COUNTED = 0.01


def drawn_spans(
    cases: Sequence[CaseTimes],
    gaps: Floats,
    taught: Floats,
    limit: float | None,
    estimator: Estimator,
) -> tuple[list[CaseTimes], Floats]:
    """The cases with their estimates, and whole logs of spans, a row each. NaN stands for none."""
    rng, count = estimator.rng("spans"), len(cases)
    missing = np.setdiff1d(np.arange(count), gaps[:, OWNER])
    empty = np.tile([0, 1, np.inf, np.inf, np.inf], (len(missing), 1))
    empty[:, OWNER] = missing
    gaps = merged(np.concatenate([gaps, empty]))
    owner, weights = gaps[:, OWNER].astype(int), gaps[:, WEIGHT]
    has_span = np.isfinite(gaps[:, LATER])
    is_wide = has_span & (gaps[:, FIRST_WIDTH] + gaps[:, SECOND_WIDTH] > 0)
    shapes, shape = np.unique(gaps[is_wide] * [0, 0, 1, 1, 1], axis=0, return_inverse=True)
    kind = np.zeros(len(gaps), dtype=int)
    kind[is_wide] = shape.ravel()
    sharp = np.where(has_span, np.maximum(gaps[:, LATER], 0), np.nan)
    means, lates = np.zeros((2, len(shapes)))
    each = int(np.clip(_DRAWN_SPANS // (_WAYS * max(1, count)), _FEWEST_DRAWS, _MOST_DRAWS))
    spans = np.empty((_WAYS, each, count))
    taught = merged(taught * [0, 1, 1, 1, 1])
    edges = owner + _within_owner(owner, weights)
    for way, lean in zip(spans, np.linspace(-1, 1, 2 * _WAYS + 1)[1::2], strict=True):
        picks = np.searchsorted(edges, np.arange(count) + rng.random(way.shape), side="right")
        picks = np.minimum(picks, np.searchsorted(owner, np.arange(count), side="right") - 1)
        way[:] = sharp[picks]
        if len(shapes):
            cells = Waits(taught, rng, lean).lengths(shapes, limit)
            means += (cells.chances * cells.middles).sum(axis=1) / _WAYS
            lates += (cells.chances * (cells.middles > (limit or 0))).sum(axis=1) / _WAYS
            way[is_wide[picks]] = cells.drawn(kind[picks][is_wide[picks]], rng)
    lengths, late = np.nan_to_num(sharp), (sharp > (limit or 0)).astype(float)
    lengths[is_wide], late[is_wide] = means[kind[is_wide]], lates[kind[is_wide]]
    chance, total, overdue = (
        np.bincount(owner, weights * own, count) for own in (has_span, lengths, late)
    )
    lows, highs = (np.array([case[at] for case in cases], dtype=float) for at in (1, 2))
    expected = (total / np.where(chance > 0, chance, np.nan)).clip(lows, highs)
    found = [
        case._replace(
            expected=None if mean != mean else round(mean, 6),
            chance_late=None if limit is None else _chance(case, share),
        )
        for case, mean, share in zip(cases, expected.tolist(), overdue.tolist(), strict=True)
    ]
    return found, spans.reshape(-1, count).clip(lows, highs)


def _within_owner(owner: Floats, weights: Floats) -> Floats:
    sums = weights.cumsum()
    shares: Floats = np.minimum(sums - (sums - weights)[np.searchsorted(owner, owner)], 1)
    return shares


def _chance(case: CaseTimes, late: float) -> float:
    if "late" not in case.outcomes or len(case.outcomes) == 1:
        return float("late" in case.outcomes)
    return round(min(late, 1.0), 6)


def estimate(
    result: Times, spans: Floats, limit: float | None, estimator: Estimator
) -> TimesEstimate:
    """For the cases of `result`, which are the columns of `spans`."""
    stretch = STRETCH * (estimator.weights == "learned")
    sizes = np.isfinite(spans).sum(axis=1)
    late = np.zeros(len(spans)) if limit is None else (spans > limit).sum(axis=1)
    lates = sum(case.chance_late or 0 for case in result.cases)
    counts = [
        _spread(sizes - late, sizes.mean() - lates, result.outcomes["on_time"], stretch),
        _spread(late, lates, result.outcomes["late"], stretch),
    ]
    on_time, overdue = (
        Spread(mean, floor(low + 1e-9), ceil(high - 1e-9)) for mean, low, high in counts
    )
    spans, sizes = np.sort(spans[sizes > 0]), sizes[sizes > 0]
    if not len(spans) or not (result.mean and result.median and result.p90):
        return TimesEstimate(
            estimator.weights, on_time, overdue, None, None, None, estimator.row_order
        )
    places = np.maximum(-(-np.arange(101) * sizes[:, None] // 100) - 1, 0)
    percentiles = np.take_along_axis(spans, places, axis=1)
    drawn = np.nansum(spans, axis=1) / sizes, percentiles[:, 50], percentiles[:, 90]
    mean, median, p90 = (
        _spread(own, own.mean(), bounds, stretch)
        for own, bounds in zip(drawn, (result.mean, result.median, result.p90), strict=True)
    )
    curve = tuple(percentiles.mean(axis=0).tolist())
    return TimesEstimate(
        estimator.weights, on_time, overdue, mean, median, p90, estimator.row_order, curve
    )


def _spread(draws: Floats, mean: float, bounds: Extent, stretch: float) -> Spread:
    low, high = np.quantile(draws, [0.025, 0.975], method="nearest")
    low, high = min(low, mean), max(high, mean)
    values = mean, low + stretch * (bounds.min - low), high + stretch * (bounds.max - high)
    return Spread(*(round(float(np.clip(value, *bounds)), 6) for value in values))


def steps_of(gaps: Floats, names: Sequence[str], exact: bool) -> list[Step]:
    """The largest total first. Those that take time come with them, and have no target."""
    gaps, steps, size = merged(gaps), [], len(names)
    for own in np.split(gaps, np.flatnonzero(np.diff(gaps[:, OWNER])) + 1) if len(gaps) else ():
        is_wide = own[:, FIRST_WIDTH] + own[:, SECOND_WIDTH] > 0
        lengths, weights = np.maximum(own[~is_wide, LATER], 0), own[~is_wide, WEIGHT]
        if is_wide.any():
            cells = Waits(own).lengths(own[is_wide])
            lengths = np.append(lengths, cells.middles)
            weights = np.append(weights, cells.chances * own[is_wide, WEIGHT, None])
        order, count, total = (
            np.argsort(lengths),
            float(own[:, WEIGHT].sum()),
            float(lengths @ weights),
        )
        middle = int(np.searchsorted(weights[order].cumsum()[:-1], count / 2 - 1e-9))
        source, target = divmod(int(own[0, OWNER]), size)
        first, second = (names[target], None) if source == size else (names[source], names[target])
        mean, median = round(total / (count or 1), 6), round(float(lengths[order[middle]]), 6)
        if count >= _FEWEST_COUNTED:
            steps.append(
                Step(
                    first,
                    second,
                    round(count) if exact else round(count, 3),
                    mean,
                    median,
                    round(total, 6),
                    exact,
                )
            )
    return sorted(
        steps, key=lambda step: (-step.total, -step.count, step.source, step.target or "")
    )
