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
    """Draw logs by each way in turn. Every case has a gap. Without `waits`, no gap is wide.

    Each drawn log picks one gap of each case. A gap that is not wide has one length. A wide one
    gets a length from the learned waits, and its mean and its chance are averaged over the ways.
    """
    cases = int(gaps.case.max(initial=-1)) + 1
    logs_per_way = int(np.clip(_DRAWN_SPANS // (WAYS * cases + 1), _FEWEST_DRAWS, _MOST_DRAWS))
    picks = _picked(gaps, cases, WAYS * logs_per_way, rng)
    means = gaps.longest
    lengths = means[picks]
    chances_above = (means > (np.inf if limit is None else limit)).astype(float)
    if waits is None:
        return SpanDraws(gaps, means, chances_above, picks, lengths)
    is_wide = gaps.is_wide
    shapes, shape_of_wide = gaps.take(is_wide).shapes()
    shape = np.zeros(gaps.size, dtype=np.intp)
    shape[is_wide] = shape_of_wide
    means[is_wide] = chances_above[is_wide] = 0
    for way in range(WAYS):
        cells = waits.cells(shapes, way, limit)
        means[is_wide] += cells.means[shape_of_wide] / WAYS
        if limit is not None:
            chances_above[is_wide] += cells.chances_above(limit)[shape_of_wide] / WAYS
        picked = picks[way::WAYS]
        picked_is_wide = is_wide[picked]
        lengths[way::WAYS][picked_is_wide] = cells.drawn(shape[picked[picked_is_wide]], rng)
    return SpanDraws(gaps, means, chances_above, picks, lengths)


def _picked(gaps: Gaps, cases: int, logs: int, rng: np.random.Generator) -> Positions:
    """For each log and case, one of the case's gaps by its weight."""
    firsts = np.searchsorted(gaps.case, np.arange(cases))
    lasts = np.searchsorted(gaps.case, np.arange(cases), side="right") - 1
    picks = np.tile(firsts, (logs, 1))
    # The weights of each case sum to 1, so its gaps lie between `case` and `case + 1` in all.
    several = np.flatnonzero(firsts < lasts)
    found = np.searchsorted(gaps.weight.cumsum(), several + rng.random((logs, len(several))))
    picks[:, several] = found.clip(firsts[several], lasts[several])
    return picks
