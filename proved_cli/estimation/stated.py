"""The realizations of a case under stated weights: all of them, or a random sample."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.estimation.cases import Block, Case

Ints32 = NDArray[np.int32]
Floats = NDArray[np.float64]

# A letter numbers a case's own sorted activities from 1. This one is for an event that is left
# out, and in a pair of neighbours for the start or the end of the case.
NONE = 0


class Readings(NamedTuple):
    """A row for each realization: its events in order, and the letter that each one has."""

    events: Ints32
    letters: Ints32

    def at(self, rows: NDArray[np.integer[Any]]) -> "Readings":
        return Readings(self.events[rows], self.letters[rows])


class Listed(NamedTuple):
    """All readings of a block, with their chances. Letters are positions in `names`."""

    readings: Readings
    chances: Floats
    names: Sequence[str | None]


def letters_of(activities: Sequence[str]) -> dict[str | None, int]:
    return {name: letter for letter, name in enumerate((None, *activities))}


@lru_cache(2_048)
def listed(block: Block, most: int) -> Listed | None:
    """Every order of a block with every pick of labels. None if those are more than `most`."""
    picks = prod(map(len, block.options))
    orders = block.timing.orders(block.options, most // picks) if picks <= most else None
    if orders is None:
        return None
    names = list(dict.fromkeys(name for options in block.options for name, _ in options))
    number = {name: at for at, name in enumerate(names)}
    numbered = [[(number[name], chance) for name, chance in event] for event in block.options]
    # Both have a row for each pick of labels, and a column for each event.
    table = np.array(list(product(*numbered)))
    picked_letters, picked_chances = table[:, :, 0].astype(np.int32), table[:, :, 1]
    events = np.array([order for order, _ in orders], dtype=np.int32)
    letters = picked_letters[:, events].swapaxes(0, 1).reshape(-1, len(numbered))
    chances = np.outer([chance for _, chance in orders], picked_chances.prod(axis=1)).ravel()
    return Listed(Readings(events.repeat(picks, axis=0), letters), chances, names)


def all_readings(
    case: Case, letter: dict[str | None, int], most: int
) -> tuple[Readings, Floats] | None:
    """All readings of a case with their chances, or None if there are more than `most`."""
    parts, count = [], 1
    for block in case.blocks:
        part = listed(block, most)
        if part is None or (count := count * len(part.chances)) > most:
            return None
        parts.append(part)
    size = len(case.nodes)
    events, letters = np.empty((2, count, size), dtype=np.int32)
    chances = np.ones(count)
    # A row's number has a digit for each block, which picks that block's reading.
    period = 1
    for (_, start, stop), (readings, weights, names) in zip(case.spans, parts, strict=True):
        rows: Any = 0
        if len(weights) > 1:
            rows = np.arange(count) // period % len(weights)
            chances *= weights[rows]
        events[:, start:stop] = readings.events[rows] + start
        letters[:, start:stop] = np.array([letter[name] for name in names])[readings.letters[rows]]
        period *= len(weights)
    return Readings(events, letters), chances


def drawn(
    case: Case, letter: dict[str | None, int], count: int, rng: np.random.Generator
) -> Readings:
    """So many random readings: each event gets a label by its chances, and a uniform time."""
    options = [event for block in case.blocks for event in block.options]
    first_letters = [letter[name] for (name, _), *_ in options]
    letters = np.array(first_letters, np.int32)[None].repeat(count, 0)
    for at, event in enumerate(options):
        if len(event) > 1:
            edges = np.cumsum([chance for _, chance in event[:-1]])
            picks = np.searchsorted(edges, rng.random(count), side="right")
            letters[:, at] = np.array([letter[name] for name, _ in event])[picks]
    events = np.arange(len(options), dtype=np.int32)[None].repeat(count, 0)
    for block, start, stop in case.spans:
        if stop - start > 1:
            low, high = np.array(block.timing.intervals()).T
            times = low + (high - low) * rng.random((count, stop - start))
            events[:, start:stop] = start + np.argsort(times, axis=1, kind="stable")
    return Readings(events, np.take_along_axis(letters, events, axis=1))
