"""Readings with a time for each event."""

import numpy as np

from proved_cli.estimation.cases import Case
from proved_cli.estimation.stated import Floats, Ints32
from proved_cli.estimation.weighing import Distribution

_SWEEPS = 4


def sampled_places(
    case: Case, distribution: Distribution, count: int, rng: np.random.Generator
) -> tuple[Ints32, Ints32]:
    """So many readings: for each of their events its position in the trace, and its letter.

    One order stands for all those of events that look alike, so here these are shuffled.
    """
    edges = distribution.pooled.cumsum()[:-1]
    rows = np.searchsorted(edges, (np.arange(count) + rng.random()) / count, side="right")
    events, letters = (part[rows] for part in distribution.readings)
    kinds: dict[object, int] = {}
    kind = [
        kinds.setdefault((number, *alike), len(kinds))
        for number, (timing, options) in enumerate(case.blocks)
        for alike in zip(options, timing.spans, strict=True)
    ]
    places = np.array(case.places, dtype=np.int32)
    if len(kinds) == len(kind):
        return places[events], letters
    stand_ins = np.empty_like(events)
    stand_ins[:, np.argsort(kind, kind="stable")] = np.argsort(kind + rng.random(events.shape))
    return places[np.take_along_axis(stand_ins, events, axis=1)], letters


def uniform_times(lows: Floats, highs: Floats, rng: np.random.Generator) -> Floats:
    """A time in each interval, uniform but for this: they never fall along a row."""
    lows = np.maximum.accumulate(lows, axis=1)
    highs = np.maximum(np.minimum.accumulate(highs[:, ::-1], axis=1)[:, ::-1], lows)
    times: Floats = np.sort(lows + (highs - lows) * rng.random(lows.shape)).clip(lows, highs)
    # That is exact where intervals are equal or apart. Otherwise each is redrawn between its two.
    if ((lows[:, 1:] < highs[:, :-1]) & ((np.diff(lows) > 0) | (np.diff(highs) > 0))).any():
        padded = np.pad(times, ((0, 0), (1, 1)), constant_values=((0, 0), (-np.inf, np.inf)))
        for half in [0, 1] * _SWEEPS:
            low = np.maximum(lows[:, half::2], padded[:, half:-2:2])
            high = np.minimum(highs[:, half::2], padded[:, half + 2 :: 2])
            padded[:, half + 1 : -1 : 2] = low + (high - low) * rng.random(low.shape)
        times = padded[:, 1:-1]
    return times
