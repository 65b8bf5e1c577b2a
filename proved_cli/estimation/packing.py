"""Cases in flat arrays, as compiled loops take them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.estimation.cases import Case
from proved_cli.estimation.stated import Floats, Ints32, letters_of

# The class of the start and end of a case, and that of all activities that have none of their own.
BORDER_CLASS, OTHER = 0, 1


class Packed(NamedTuple):
    """Cases in flat arrays. Each `*_from` has where an item's entries begin, and then the end."""

    # By case.
    events_from: Ints32
    classes_from: Ints32
    # By case and letter: the row and column that stand for it in the counts of the whole log.
    classes: Ints32
    # By event: its block as positions in the case, whether that is a tie, and its interval there.
    starts: Ints32
    stops: Ints32
    tied: NDArray[np.bool_]
    lows: Floats
    highs: Floats
    options_from: Ints32
    # By event and option.
    letters: Ints32
    chances: Floats


def pack(cases: Sequence[Case], classes: Mapping[str, int]) -> Packed:
    """Lay the cases end to end in flat arrays, which is the form that numba's loops can read.

    A case numbers its own activities by letters, and `classes` numbers them for the whole log. An
    activity that `classes` lacks counts as `OTHER`. The fields of `Packed` say what each array
    holds.
    """
    events_from, classes_from, options_from = [0], [0], [0]
    letter_classes: list[int] = []
    places: list[tuple[int, int, bool]] = []
    intervals: list[tuple[float, float]] = []
    letters: list[int] = []
    chances: list[float] = []
    for case in cases:
        activities = case.activities
        letter = letters_of(activities)
        letter_classes += [BORDER_CLASS, *[classes.get(name, OTHER) for name in activities]]
        start = 0
        for timing, events in case.blocks:
            is_tie = timing.is_tie
            size = len(events)
            places += [(start, start + size, is_tie)] * size
            intervals += [(0.0, 1.0)] * size if is_tie else timing.intervals()
            start += size
            for options in events:
                for name, chance in options:
                    letters.append(letter[name])
                    chances.append(chance)
                options_from.append(len(letters))
        events_from.append(len(places))
        classes_from.append(len(letter_classes))
    # The copies make each column contiguous.
    starts, stops, tied = np.array(places, dtype=np.int32).reshape(-1, 3).T.copy()
    lows, highs = np.array(intervals, dtype=float).reshape(-1, 2).T.copy()
    return Packed(
        np.array(events_from, dtype=np.int32),
        np.array(classes_from, dtype=np.int32),
        np.array(letter_classes, dtype=np.int32),
        starts,
        stops,
        tied.astype(bool),
        lows,
        highs,
        np.array(options_from, dtype=np.int32),
        np.array(letters, dtype=np.int32),
        np.array(chances, dtype=float),
    )
