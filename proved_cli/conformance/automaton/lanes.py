"""A cost vector as one integer with 32 bits, a *lane*, for each state.

Hashing, adding, comparing and merging vectors then take a few integer operations. A vector's
minimum is kept apart, as an offset, so that vectors recur.
"""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Costs = tuple[int, int]  # a vector, and the offset to add to each of its entries

# The costs inside a tie, given how many events of each of its labels remain.
Within = Callable[[Sequence[int]], Costs]

# Multiplies a cost so that more is always better for the one who is looking.
Goal = Literal[-1, 1]
BEST: Goal = -1
WORST: Goal = 1

_LANE = np.dtype("<i4")
# Above this many lanes, numpy finds a minimum sooner than Python does.
_MANY_LANES = 48


def pack(entries: NDArray[Any]) -> int:
    return int.from_bytes(entries.astype(_LANE, copy=False).tobytes(), "little")


class Lanes:
    """The operations on vectors of one size.

    The top bit of a lane is its *guard*. Set all guards of x and subtract y: a lane keeps its guard
    just if its x is at least its y. So one subtraction compares all entries.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._ones = int.from_bytes(b"\1\0\0\0" * size, "little")
        self._guards = self._ones << 31

    def array(self, vector: int) -> NDArray[np.int32]:
        return np.frombuffer(vector.to_bytes(4 * self._size, "little"), _LANE)

    def entries(self, vector: int) -> Sequence[int]:
        """The entries as Python's integers, which is quicker than an array for single look-ups."""
        entries = memoryview(vector.to_bytes(4 * self._size, sys.byteorder)).cast("i")
        return entries if sys.byteorder == "little" else entries[::-1]

    def least(self, vector: int) -> int:
        """The least entry of a vector.

        It is mostly below 3. So 1 is subtracted from all entries at once, up to three times: an
        entry that goes below 0 clears its guard, the top bit of its lane. Only failing that is the
        vector unpacked.
        """
        guards, ones = self._guards, self._ones
        rest = vector | guards
        for least in range(3):
            rest -= ones
            if rest & guards != guards:
                return least
        if self._size > _MANY_LANES:
            return int(self.array(vector).min())
        return min(self.entries(vector))

    def whole(self, vector: int, offset: int) -> int:
        """The vector with the offset added to each entry."""
        return vector + offset * self._ones

    def is_covered(self, vector: int, others: Iterable[int], goal: Goal) -> bool:
        """Whether one of the others is at least as extreme in every entry."""
        guards = self._guards
        if goal == WORST:
            return any(((other | guards) - vector) & guards == guards for other in others)
        return any(((vector | guards) - other) & guards == guards for other in others)

    def merge(self, first: Costs, second: Costs, goal: Goal) -> Costs:
        """The entrywise minimum of two (vector, offset) pairs for BEST, or maximum for WORST.

        Both are brought to the lower offset. One subtraction then compares all entries: a lane
        keeps its top bit just if `high` is not less than `low` there. `swap` has the bits in which
        the two differ in those lanes, so an exclusive or with it turns `high` into the minimum and
        `low` into the maximum.
        """
        if first[1] < second[1]:
            first, second = second, first
        (high, high_offset), (low, low_offset) = first, second
        gap = (high_offset - low_offset) * self._ones
        high += gap
        not_less = ((high | self._guards) - low) & self._guards
        swap = (high ^ low) & (not_less - (not_less >> 31))
        return (high ^ swap, low_offset) if goal == BEST else ((low ^ swap) - gap, high_offset)
