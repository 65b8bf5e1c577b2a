"""A cost vector as one integer with 32 bits per state.

Hashing, adding, comparing and merging vectors then take a few integer operations. A vector's
minimum is kept apart, as an offset, so that vectors recur.
"""

import sys
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Costs = tuple[int, int]  # a vector, and the offset to add to each of its entries

# Multiplies a cost so that more is always better for the one who is looking.
Goal = Literal[-1, 1]
BEST: Goal = -1
WORST: Goal = 1

_LANE = np.dtype("<i4")


def pack(entries: NDArray[Any]) -> int:
    return int.from_bytes(entries.astype(_LANE, copy=False).tobytes(), "little")


class Lanes:
    """The operations on vectors of one size. A subtraction borrows from a lane's top bit."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._ones = int.from_bytes(b"\1\0\0\0" * size, "little")
        self._guards = self._ones << 31

    def array(self, vector: int) -> NDArray[np.int32]:
        return np.frombuffer(vector.to_bytes(4 * self._size, "little"), _LANE)

    def entries(self, vector: int) -> Sequence[int]:
        entries = memoryview(vector.to_bytes(4 * self._size, sys.byteorder)).cast("i")
        return entries if sys.byteorder == "little" else entries[::-1]

    def least(self, vector: int) -> int:
        guards, ones = self._guards, self._ones
        rest = vector | guards
        for least in range(3):  # it is seldom more
            rest -= ones
            if rest & guards != guards:
                return least
        return int(self.array(vector).min()) if self._size > 48 else min(self.entries(vector))

    def whole(self, vector: int, offset: int) -> int:
        return vector + offset * self._ones

    def is_covered(self, vector: int, others: Iterable[int], goal: Goal) -> bool:
        """Whether one of the others is at least as extreme in every entry."""
        guards = self._guards
        if goal == WORST:
            return any(((other | guards) - vector) & guards == guards for other in others)
        return any(((vector | guards) - other) & guards == guards for other in others)

    def merge(self, one: Costs, other: Costs, goal: Goal) -> Costs:
        """The entrywise minimum for BEST, and maximum for WORST."""
        if one[1] < other[1]:
            one, other = other, one
        gap = (one[1] - other[1]) * self._ones
        high, low = one[0] + gap, other[0]
        not_less = ((high | self._guards) - low) & self._guards
        swap = (high ^ low) & (not_less - (not_less >> 31))
        return (high ^ swap, other[1]) if goal == BEST else ((low ^ swap) - gap, one[1])
