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
    """Number a case's activities from 1. None, an event that is left out, gets the letter 0."""
    return {name: letter for letter, name in enumerate((None, *activities))}


@lru_cache(2_048)
def listed(block: Block, most: int) -> Listed | None:
    """Return all readings of a block with their stated chances, or None if more than `most`.

    A reading is an order of the events together with a pick of one option for each. Times and
    labels are independent, so its chance is that of the order times those of the options. A very
    long block also gives None.
    """
    picks = prod(map(len, block.options))
    orders = block.timing.orders(block.options, most // picks) if picks <= most else None
    if orders is None:
        return None
    names = list(dict.fromkeys(name for options in block.options for name, _ in options))
    number = {name: at for at, name in enumerate(names)}
    numbered = [[(number[name], chance) for name, chance in event] for event in block.options]
    # The shape is (picks, events, 2), for the letter and the chance of each picked option.
    table = np.array(list(product(*numbered)))
    picked_letters = table[:, :, 0].astype(np.int32)
    picked_chances = table[:, :, 1]
    events = np.array([order for order, _ in orders], dtype=np.int32)
    # From (picks, orders, positions) to a row for each reading, order by order.
    letters = picked_letters[:, events].swapaxes(0, 1).reshape(-1, len(numbered))
    chances = np.outer([chance for _, chance in orders], picked_chances.prod(axis=1)).ravel()
    return Listed(Readings(events.repeat(picks, axis=0), letters), chances, names)


def all_readings(
    case: Case, letter: dict[str | None, int], most: int
) -> tuple[Readings, Floats] | None:
    """Return all readings of a case with their stated chances, or None if more than `most`.

    Blocks are independent, so a reading is any combination of one reading of each block, and its
    chance is the product of theirs. `letter` numbers the activities in the result.
    """
    parts = []
    count = 1
    for block in case.blocks:
        part = listed(block, most)
        if part is None:
            return None
        count *= len(part.chances)
        if count > most:
            return None
        parts.append(part)
    events, letters = np.empty((2, count, len(case.nodes)), dtype=np.int32)
    chances = np.ones(count)
    # A row's number has a digit for each block, which picks that block's reading.
    period = 1
    for (_, start, stop), (readings, block_chances, names) in zip(case.spans, parts, strict=True):
        rows: Any = 0
        if len(block_chances) > 1:
            rows = np.arange(count) // period % len(block_chances)
            chances *= block_chances[rows]
        letters_in_case = np.array([letter[name] for name in names])
        events[:, start:stop] = readings.events[rows] + start
        letters[:, start:stop] = letters_in_case[readings.letters[rows]]
        period *= len(block_chances)
    return Readings(events, letters), chances


def drawn(
    case: Case, letter: dict[str | None, int], count: int, rng: np.random.Generator
) -> Readings:
    """Draw `count` readings of a case by its stated weights. `letter` numbers the activities."""
    letters = _drawn_letters(case, letter, count, rng)
    events = _drawn_orders(case, count, rng)
    return Readings(events, np.take_along_axis(letters, events, axis=1))


def _drawn_letters(
    case: Case, letter: dict[str | None, int], count: int, rng: np.random.Generator
) -> Ints32:
    """Draw an option for each event by its chances, and return its letter, as (count, events)."""
    options_by_event = [options for block in case.blocks for options in block.options]
    first_letters = [letter[name] for (name, _), *_ in options_by_event]
    letters = np.array(first_letters, np.int32)[None].repeat(count, 0)
    for event, options in enumerate(options_by_event):
        if len(options) > 1:
            edges = np.cumsum([chance for _, chance in options[:-1]])
            picks = np.searchsorted(edges, rng.random(count), side="right")
            letters[:, event] = np.array([letter[name] for name, _ in options])[picks]
    return letters


def _drawn_orders(case: Case, count: int, rng: np.random.Generator) -> Ints32:
    """Return `count` rows of the case's events, sorted by a uniform time in each one's interval."""
    events = np.arange(len(case.nodes), dtype=np.int32)[None].repeat(count, 0)
    for block, start, stop in case.spans:
        if stop - start > 1:
            low, high = np.array(block.timing.intervals()).T
            times = low + (high - low) * rng.random((count, stop - start))
            events[:, start:stop] = start + np.argsort(times, axis=1, kind="stable")
    return events
