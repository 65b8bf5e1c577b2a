"""What a part of a trace adds to the count of every pair (a, b) at once.

Whether `b` follows `a` across the border of a part depends on one bit: is the latest activity
`a`? So a part is a *transfer*, an array indexed [extreme, bit before, bit after, a, b]. Extreme 0
holds the least count and extreme 1 the negated greatest, so both are minimised. Infinity marks a
change of the bit that cannot happen. Transfers compose by a min-plus product.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Walk
from proved_cli.behavior.trace import Label

Transfer = NDArray[np.float32]

# The axes of a transfer that hold the activities a and b.
_A, _B = 3, 4
_SIGN = np.array([1, -1], dtype=np.float32)
_CACHED_WIDTH = 24
_CACHE_BYTES = 64_000_000
_LAYER_BYTES = 500_000_000


def identity(size: int) -> Transfer:
    """The transfer of nothing: it counts no pair, and leaves the bit as it is."""
    transfer = np.full((2, 2, 2, size, size), np.inf, dtype=np.float32)
    transfer[:, 0, 0] = transfer[:, 1, 1] = 0
    return transfer


def compose(earlier: Transfer, later: Transfer) -> Transfer:
    """One part after the other: the counts add up, with the better of the two bits between them."""
    both: Transfer = earlier[:, :, 0, None] + later[:, None, 0]
    np.minimum(both, earlier[:, :, 1, None] + later[:, None, 1], out=both)
    return both


class Alphabet:
    """Transfers over the activities of one stretch of a trace."""

    def __init__(self, activities: Sequence[str]) -> None:
        self.activities = activities
        self.size = len(activities)
        self.index = {activity: number for number, activity in enumerate(activities)}
        # What one composition counts for against a budget.
        self.weight = 2 + self.size**2 // 512
        self._events: dict[Label, Transfer] = {}

    def event(self, label: Label) -> Transfer:
        """The transfer of a single event."""
        if label not in self._events:
            if len(self._events) * 32 * self.size**2 > _CACHE_BYTES:
                self._events.clear()
            self._events[label] = self._event(label)
        return self._events[label]

    def _event(self, label: Label) -> Transfer:
        """For each pair the event may be a, or b, or neither, and may be left out if it is flagged.

        It sets the bit just if it is a. It counts one if it is b and the bit was set.
        """
        activities, indeterminate = label
        may = np.zeros(self.size, dtype=bool)
        may[[self.index[activity] for activity in activities]] = True
        may_a, may_b, same = may[:, None], may[None, :], np.eye(self.size, dtype=bool)
        options = len(activities)
        is_b = may_b & ~same
        is_neither = options - may_a.astype(int) - is_b > 0
        transfer = identity(self.size)
        if not indeterminate:
            transfer.fill(np.inf)
        for extreme, hit in enumerate(_SIGN):
            part = transfer[extreme]
            for before, after, possible, count in (
                (0, 0, is_b | is_neither, 0),
                (1, 0, is_b, hit),
                (1, 0, is_neither, 0),
                (0, 1, may_a, 0),
                (1, 1, may_a, hit * same),
            ):
                np.minimum(part[before, after], count, out=part[before, after], where=possible)
        return transfer

    def tie(self, counts: Mapping[str, int]) -> Transfer:
        """The transfer of certain events that all overlap, given how often each one occurs.

        It depends on the counts alone. So it is worked out for the sorted counts, which recur and
        are cached, and each activity then takes the row and the column of its count.
        """
        present = sorted(counts, key=counts.__getitem__)
        # All absent activities share a last entry, with the count 0.
        sorted_counts = (*[counts[name] for name in present], 0)
        entry_of_activity = [len(present)] * self.size
        for entry, activity in enumerate(present):
            entry_of_activity[self.index[activity]] = entry
        closed_form = _tie if len(present) < _CACHED_WIDTH else _tie.__wrapped__
        entries = np.array(entry_of_activity)
        return closed_form(sorted_counts).take(entries, axis=_A).take(entries, axis=_B)

    def walked(self, state: Transfer, block: Sequence[Node], budget: Budget) -> Transfer | None:
        """Carry `state` over all prefixes of a block. None if that is over budget.

        A prefix holds the extremes over all ways to it, and passes them on to each longer one.
        """
        walk = Walk(block)
        expanded = walk.expand(0, len(block), budget, self.weight)
        if expanded is None:
            return None
        states = {walk.start: state}
        for prefix, steps in expanded.items():
            state = states.pop(prefix)
            for kind, target in steps:
                after = compose(state, self.event(walk.labels[kind]))
                if (known := states.setdefault(target, after)) is not after:
                    np.minimum(known, after, out=known)
            if len(states) * state.nbytes > _LAYER_BYTES:
                return None
        return states.popitem()[1]

    def loose(self, block: Sequence[Node]) -> Transfer:
        """Safe for any block: each possible a may be followed by a possible b, or none is.

        So the least count is 0. The greatest is the number of b's, or of the a's that can come
        before one, whichever is smaller. The bit cannot become set without an a.
        """
        count = np.zeros(self.size, dtype=np.float32)
        first, last = np.full(self.size, np.inf), np.full(self.size, -np.inf)
        for node in block:
            for index in map(self.index.__getitem__, node.activities):
                count[index] += 1
                first[index] = min(first[index], node.first)
                last[index] = max(last[index], node.last)
        inside = (count[:, None] - np.eye(self.size)) * (first[:, None] <= last[None, :])
        transfer = np.zeros((2, 2, 2, self.size, self.size), dtype=np.float32)
        for before in (0, 1):
            transfer[1, before] = -np.minimum(np.maximum(inside, 0) + before, count[None, :])
        transfer[:, 0, 1, count == 0] = np.inf
        if not all(node.indeterminate for node in block):
            transfer[:, 1, 1, count == 0] = np.inf
        return transfer


@lru_cache(4_096)
def _tie(counts: tuple[int, ...]) -> Transfer:
    """The transfer of a tie, by its counts. A count of 0 stands for all absent activities.

    For a != b, the most pairs come from putting a b after each a. There is an a more if the bit
    was set, and one less if it must be set afterwards. The fewest are 0, unless a and b are all
    that there is and an a cannot come last: then one pair is forced.

    For a == b, each a follows an a unless it begins a run. The most pairs come from one run, or
    from two if a must stand at both ends. The fewest come from a run in each gap.
    """
    vector = np.array(counts, dtype=np.float32)
    a, b, same = vector[:, None], vector[None, :], np.eye(len(counts), dtype=bool)
    not_a = vector.sum() - a
    # Only an event that is neither can keep the last a from the first b.
    forced = (b > 0) & (not_a == b)
    transfer = np.empty((2, 2, 2, len(counts), len(counts)), dtype=np.float32)
    for before in (0, 1):
        for after in (0, 1):
            gaps = not_a + after - before  # where an a can stand without following an a
            least = np.where(same, a - gaps, forced & (before + a * (1 - after) > 0))
            runs = 1 + (before * after) * (not_a > 0)
            most = np.where(same, a + before - runs, np.minimum(a + before - after, b))
            possible = (a if after else not_a) > 0
            transfer[0, before, after] = np.where(possible, np.maximum(least, 0), np.inf)
            transfer[1, before, after] = np.where(possible, -np.maximum(most, 0), np.inf)
    return transfer
