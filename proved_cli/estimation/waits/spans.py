"""Whole logs of spans, drawn from the gaps of each case's readings."""

from typing import NamedTuple

import numpy as np

from proved_cli.estimation.stated import Floats
from proved_cli.estimation.waits.gaps import Gaps, Positions
from proved_cli.estimation.waits.lengths import WAYS, LearnedWaits

_FEWEST_DRAWS, _MOST_DRAWS = 2, 20  # of a log, for each way
_DRAWN_SPANS = 8_000_000  # in all


class SpanDraws(NamedTuple):
    """What is expected of each gap, and logs that were drawn from them."""

    # Sorted by case. The weights of each case sum to 1.
    gaps: Gaps
    # For each gap: its expected length, and its chance to be longer than the limit.
    means: Floats
    chances_above: Floats
    # For each drawn log a row, and for each case a column: the gap that was drawn, and its length.
    picks: Positions
    lengths: Floats


def draw_spans(
    gaps: Gaps, waits: LearnedWaits | None, limit: float | None, rng: np.random.Generator
) -> SpanDraws:
    """Draw many logs with one span for each case, and work out what to expect of each gap.

    `gaps` has a row for each possible span of each case, sorted by case. A drawn log picks one of
    each case by its weight. A gap is wide if the log leaves its length open, and it then gets a
    length from the learned `waits`. Those have several distributions, or ways, which take turns
    among the logs. A wide gap's mean, and its chance to exceed the `limit`, are averaged over the
    ways. Without `waits`, no gap may be wide.
    """
    cases = int(gaps.case.max(initial=-1)) + 1
    logs_per_way = int(np.clip(_DRAWN_SPANS // (WAYS * cases + 1), _FEWEST_DRAWS, _MOST_DRAWS))
    picks = _picked(gaps, cases, WAYS * logs_per_way, rng)
    # These three are right for exact gaps. The entries of wide ones are replaced below.
    means = gaps.longest
    lengths = means[picks]
    chances_above = (means > (np.inf if limit is None else limit)).astype(float)
    if waits is None:
        return SpanDraws(gaps, means, chances_above, picks, lengths)
    # Gaps with like intervals have one shape, whose distribution is worked out only once.
    is_wide = gaps.is_wide
    shapes, shape_of_wide = gaps.take(is_wide).shapes()
    shape_of_gap = np.zeros(gaps.size, dtype=np.intp)
    shape_of_gap[is_wide] = shape_of_wide
    means[is_wide] = chances_above[is_wide] = 0
    for way in range(WAYS):
        cells = waits.cells(shapes, way, limit)
        means[is_wide] += cells.means[shape_of_wide] / WAYS
        if limit is not None:
            chances_above[is_wide] += cells.chances_above(limit)[shape_of_wide] / WAYS
        picked = picks[way::WAYS]
        picked_is_wide = is_wide[picked]
        picked_shapes = shape_of_gap[picked[picked_is_wide]]
        lengths[way::WAYS][picked_is_wide] = cells.drawn(picked_shapes, rng)
    return SpanDraws(gaps, means, chances_above, picks, lengths)


def _picked(gaps: Gaps, cases: int, logs: int, rng: np.random.Generator) -> Positions:
    """Pick one gap of each case by its weight for each log, and return rows as (logs, cases).

    The gaps must be sorted by case. A case with only one gap needs no random number.
    """
    firsts = np.searchsorted(gaps.case, np.arange(cases))
    lasts = np.searchsorted(gaps.case, np.arange(cases), side="right") - 1
    picks = np.tile(firsts, (logs, 1))
    # The weights of each case sum to 1, so its gaps lie between `case` and `case + 1` in all.
    several = np.flatnonzero(firsts < lasts)
    found = np.searchsorted(gaps.weight.cumsum(), several + rng.random((logs, len(several))))
    picks[:, several] = found.clip(firsts[several], lasts[several])
    return picks
