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
        """The transfer of one event, with the shape (extreme, bit before, bit after, a, b).

        For each pair (a, b), the event may be a, or b, or neither. Afterwards the bit, which says
        that the latest activity is a, is set just if the event was a. The event adds one to the
        count if it is b and the bit was set. One that may not have happened may also leave all as
        it is.
        """
        activities, indeterminate = label
        may_be = np.zeros(self.size, dtype=bool)
        may_be[[self.index[activity] for activity in activities]] = True
        may_a, may_b, same = may_be[:, None], may_be[None, :], np.eye(self.size, dtype=bool)
        may_only_b = may_b & ~same
        options_in_pair = may_a.astype(int) + may_only_b
        may_neither = len(activities) > options_in_pair
        transfer = identity(self.size)
        if not indeterminate:
            transfer.fill(np.inf)
        for extreme, one_pair in enumerate(_SIGN):
            part = transfer[extreme]
            for before, after, possible, count in (
                (0, 0, may_only_b | may_neither, 0),
                (1, 0, may_only_b, one_pair),
                (1, 0, may_neither, 0),
                (0, 1, may_a, 0),
                (1, 1, may_a, np.where(same, one_pair, np.float32(0))),
            ):
                np.minimum(part[before, after], count, out=part[before, after], where=possible)
        return transfer

    def tie(self, counts: Mapping[str, int]) -> Transfer:
        """The bounds on directly-follows counts in a tie of certain events, as a transfer.

        They depend only on how often each activity occurs. So they are worked out for the sorted
        `counts`, which recur and are cached, and each activity then takes the row and the column of
        its count.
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
        """Extend the bounds on directly-follows counts by a block of overlapping events, exactly.

        `state` is the transfer so far: for each pair (a, b), the least and the greatest number of
        times that b directly follows a. The result is None if it takes too many steps or bytes.

        The walk goes over all prefixes of the block. Each prefix holds the extremes over all ways
        to it, and passes them on to each prefix that is one event longer. The last is the whole
        block.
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
        """Bounds on a block's directly-follows counts that need no search, but may be too wide.

        The least count of each pair (a, b) is taken to be 0. Each occurrence of the pair needs a b
        of its own and an a of its own before it, so the greatest count is the smaller of those two
        numbers. If the latest activity before the block is a, which the bit says, that is one more.
        """
        events = np.zeros(self.size, dtype=np.float32)
        first, last = np.full(self.size, np.inf), np.full(self.size, -np.inf)
        for node in block:
            for index in map(self.index.__getitem__, node.activities):
                events[index] += 1
                first[index] = min(first[index], node.first)
                last[index] = max(last[index], node.last)

        # These have the shape (a, b). Where a is b, the last a has no b after it.
        a_may_precede_b = first[:, None] <= last[None, :]
        all_as = np.maximum(events[:, None] - np.eye(self.size), 0)
        usable_as = np.where(a_may_precede_b, all_as, 0)
        transfer = np.zeros((2, 2, 2, self.size, self.size), dtype=np.float32)
        for before in (0, 1):
            transfer[1, before] = -np.minimum(usable_as + before, events[None, :])

        # Without an a the bit cannot become set, and it stays set only if no event happens.
        transfer[:, 0, 1, events == 0] = np.inf
        if not all(node.indeterminate for node in block):
            transfer[:, 1, 1, events == 0] = np.inf
        return transfer


@lru_cache(4_096)
def _tie(counts: tuple[int, ...]) -> Transfer:
    """The transfer of certain events that all overlap, given the count of each activity.

    A count of 0 stands for all absent activities. The bit says that the latest activity is a.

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
    only_a_and_b = (b > 0) & (not_a == b)
    transfer = np.empty((2, 2, 2, len(counts), len(counts)), dtype=np.float32)
    for before in (0, 1):
        for after in (0, 1):
            gaps = not_a + after - before  # where an a can stand without following an a
            # One a before the tie, or any in a tie that may not end in a, has an event after it.
            has_followed_a = before + (0 if after else a) > 0
            least = np.where(same, a - gaps, only_a_and_b & has_followed_a)
            runs = np.where(not_a > 0, 2, 1) if before and after else 1
            most = np.where(same, a + before - runs, np.minimum(a + before - after, b))
            possible = (a if after else not_a) > 0
            transfer[0, before, after] = np.where(possible, np.maximum(least, 0), np.inf)
            transfer[1, before, after] = np.where(possible, -np.maximum(most, 0), np.inf)
    return transfer
