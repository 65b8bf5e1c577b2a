"""Readings with a time for each event."""

import numpy as np
from numpy.typing import NDArray

from proved_cli.estimation.cases import Case
from proved_cli.estimation.stated import Floats, Ints32
from proved_cli.estimation.weighing import Distribution

_SWEEPS = 4


def sampled_places(
    case: Case, distribution: Distribution, count: int, rng: np.random.Generator
) -> tuple[Ints32, Ints32]:
    """Draw `count` readings of a case by their weights, and return two matrices (count, events).

    A row lists the events in the order of its reading. The first matrix has each one's position in
    the trace. The second has its letter, which numbers the activities from 1, or is 0 if absent.
    """
    rows = distribution.even_sample(count, rng)
    rng.shuffle(rows)  # so that a row's number says nothing of its reading
    events, letters = distribution.readings.at(rows)
    places = np.array(case.places, dtype=np.int32)
    return places[_with_lookalikes_shuffled(case, events, rng)], letters


def _with_lookalikes_shuffled(case: Case, events: Ints32, rng: np.random.Generator) -> Ints32:
    """The orders in the rows of `events`, with events that look alike exchanged at random.

    In a distribution, one order stands for all those of events with the same block, options and
    interval. They may still differ in their attributes.
    """
    kinds: dict[object, int] = {}
    kind_of_event = [
        kinds.setdefault((number, *looks), len(kinds))
        for number, block in enumerate(case.blocks)
        for looks in zip(block.options, block.timing.spans, strict=True)
    ]
    if len(kinds) == len(kind_of_event):
        return events
    # Sorting by kind plus a random fraction gives a random order within each kind.
    shuffled = np.argsort(kind_of_event + rng.random(events.shape))
    stand_ins = np.empty_like(events)
    stand_ins[:, np.argsort(kind_of_event, kind="stable")] = shuffled
    return np.take_along_axis(stand_ins, events, axis=1)


def uniform_times(
    lows: Floats, highs: Floats, rng: np.random.Generator, happened: NDArray[np.bool_] | None = None
) -> Floats:
    """Draw a time in each interval, uniform given that the times never fall along a row.

    All arrays have the shape (readings, events), with the events in the order of their reading. An
    event that has not `happened` is bound by no order, and its time means nothing.
    """
    if happened is None or happened.all():
        return _rising_times(lows, highs, rng)
    # Pinned to the end of its row, such an event is in nobody's way.
    end = highs.max()
    order = np.argsort(~happened, axis=1, kind="stable")
    lows = np.take_along_axis(np.where(happened, lows, end), order, axis=1)
    highs = np.take_along_axis(np.where(happened, highs, end), order, axis=1)
    times = np.empty_like(lows)
    np.put_along_axis(times, order, _rising_times(lows, highs, rng), axis=1)
    return times


def _rising_times(lows: Floats, highs: Floats, rng: np.random.Generator) -> Floats:
    """Draw a time between each low and high, uniform given that they never fall along a row.

    All arrays have the shape (readings, events). Sorting independent draws is exact where any two
    intervals are equal or apart. Otherwise a few sweeps of Gibbs sampling follow, which redraw each
    time between its two neighbours.
    """
    # No event can be earlier than a low before it, or later than a high after it.
    lows = np.maximum.accumulate(lows, axis=1)
    highs = np.maximum(np.minimum.accumulate(highs[:, ::-1], axis=1)[:, ::-1], lows)
    times: Floats = np.sort(lows + (highs - lows) * rng.random(lows.shape)).clip(lows, highs)
    overlap = lows[:, 1:] < highs[:, :-1]
    differ = (np.diff(lows) > 0) | (np.diff(highs) > 0)
    if not (overlap & differ).any():
        return times
    padded = np.pad(times, ((0, 0), (1, 1)), constant_values=((0, 0), (-np.inf, np.inf)))
    # Every second event is redrawn at once, since no two of those are neighbours.
    for parity in [0, 1] * _SWEEPS:
        before = padded[:, parity:-2:2]
        after = padded[:, parity + 2 :: 2]
        low = np.maximum(lows[:, parity::2], before)
        high = np.minimum(highs[:, parity::2], after)
        padded[:, parity + 1 : -1 : 2] = low + (high - low) * rng.random(low.shape)
    return padded[:, 1:-1]
