"""The distribution of spans as a chart, for a log and for each of its groups."""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from proved_cli.durations.results import Times
from proved_cli.writers.durations import spoken

_POINTS = 200  # of each curve
_MOST_TICKS = 6
_DAY = 86_400
_TICKS_IN_SECONDS = (
    *(1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200),
    *(_DAY * digit * 10**power for power in range(12) for digit in (1, 2, 5)),
)
# A few very slow cases would squeeze all others into the left edge.
_SHARE_IN_VIEW = 0.98
_BEYOND_THE_EDGE = 101


class Tick(NamedTuple):
    place: float
    text: str


class Axis(NamedTuple):
    """The durations from 0 to `end` seconds. Places are in percent of the width."""

    end: float
    ticks: list[Tick]
    limit: float | None

    def place(self, seconds: float) -> float:
        return min(100 * seconds / self.end, _BEYOND_THE_EDGE)


class Curves(NamedTuple):
    """The points of SVG shapes, in percent of the width and the height."""

    band: str
    likely: str


def axis_of(result: Times) -> Axis | None:
    """Round ticks that cover the limit and nearly all spans. None if no case has a span."""
    longest = sorted(case.max for case in result.cases if case.max is not None)
    if not longest:
        return None
    limit = result.question.limit
    reach = max(longest[round(_SHARE_IN_VIEW * (len(longest) - 1))], 1.1 * (limit or 0), 1)
    step = next((size for size in _TICKS_IN_SECONDS if reach <= _MOST_TICKS * size), reach)
    steps = ceil(reach / step)
    ticks = [Tick(100 * n / steps, spoken(result, n * step)) for n in range(steps + 1)]
    end = steps * step
    return Axis(end, ticks, None if limit is None else 100 * limit / end)


def curves_of(result: Times, axis: Axis) -> Curves | None:
    """The shapes that show which share of the spans is within each duration. None without spans.

    The band lies between two cumulative curves: that if every case took its least time, and that if
    every case took its most. The likely curve joins the estimated percentiles, if there are any.
    """
    shortest = sorted(case.min for case in result.cases if case.min is not None)
    longest = sorted(case.max for case in result.cases if case.max is not None)
    if not shortest:
        return None
    outline = [*_stairs(shortest, axis), f"{_BEYOND_THE_EDGE},0", *_stairs(longest, axis)[::-1]]
    percentiles = result.estimate.percentiles if result.estimate else ()
    likely = [f"{axis.place(span):.2f},{100 - percent}" for percent, span in enumerate(percentiles)]
    return Curves(" ".join(outline), " ".join(likely))


def _stairs(spans: Sequence[float], axis: Axis) -> list[str]:
    """The points "x,y" of a staircase that shows the cumulative share of the sorted spans.

    It has up to `_POINTS` steps, each given by its foot and its top. Both coordinates are in
    percent, and y counts downwards, as in SVG.
    """
    cuts = sorted({len(spans) * n // _POINTS for n in range(_POINTS + 1)})
    return [
        f"{axis.place(spans[stop - 1]):.2f},{100 - 100 * count / len(spans):.2f}"
        for start, stop in pairwise(cuts)
        for count in (start, stop)
    ]
