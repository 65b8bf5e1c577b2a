"""Reading one activity, as a min-plus product with the distances of an automaton."""

from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proved_cli.conformance.automaton.automaton import Automaton

Array = NDArray[Any]

FAR = 1 << 28
# Steps are taken in bytes while all costs are below this, so that no longer distance matters.
BYTE = 127
SHORT = 16_383  # the same for 16 bits
# The entries of cost vectors that a compiled loop works on for one step of the budget.
ENTRIES_PER_STEP = 20_000
_ONE = np.ones((), dtype=np.uint8)  # numpy converts a plain 1 anew at each use
_CELLS_AT_ONCE = 400_000


class Arcs:
    """The arcs of one activity, seen from one direction: the `states` to read, and the way on.

    A step gives each state s the least of before[s] + 1, for a move on the log, and of
    before[r] + rows[r, s] over the `states` r, for a synchronous move and model moves beside it.
    Costs come as int32, or as uint8 if all are below BYTE.
    """

    def __init__(self, pairs: list[tuple[int, int]], distance: Array) -> None:
        """Group the arcs of one activity by the state whose cost a step reads.

        A pair has that state and the arc's other end. `distance[end, s]` is the fewest moves on the
        model between that end and state s, in the direction of the step.
        """
        near_ends, self._far_ends = np.array(sorted(pairs)).T
        self._group_starts = np.flatnonzero(np.diff(near_ends, prepend=-1))
        self.states = near_ends[self._group_starts]
        self._states_as_column = self.states[:, None]
        self._distance = distance
        self._rows: dict[object, Array] = {}

    def step(self, before: Array) -> Array:
        """The costs of one more event, given the costs before it."""
        rows = self.rows(before.dtype.type)
        after: Array = np.minimum.reduce(before.take(self._states_as_column) + rows)
        np.minimum(after, before + _ONE, out=after)
        return after

    def step_all(self, before: Array) -> Array:
        """The costs after one more event, for many vectors. Both arrays are by vector and state.

        Each entry is the lesser of a move on the log and the best synchronous move, as in `step`.
        Vectors go in chunks, since the sums that are compared have a third axis, for the state that
        is read.
        """
        rows = self.rows(before.dtype.type)
        after: Array = before + 1
        chunk = max(1, _CELLS_AT_ONCE // rows.size)
        for start in range(0, len(before), chunk):
            read = before[start : start + chunk].T[self.states]  # by state to read, and vector
            part = after[start : start + chunk]
            vectors, states = part.shape
            # numpy is quick only along a long last axis.
            if vectors > states:
                synchronous = np.minimum.reduce(rows[:, :, None] + read[:, None, :]).T
            else:
                synchronous = np.minimum.reduce(rows[:, None, :] + read[:, :, None])
            np.minimum(part, synchronous, out=part)
        return after

    def rows(self, kind: type[np.integer[Any]]) -> Array:
        """For each of `states`, the way on. Distances are cut to half of what the type holds."""
        if kind not in self._rows:
            self._rows[kind] = np.minimum(self._nearest(), np.iinfo(kind).max // 2).astype(kind)
        return self._rows[kind]

    def _nearest(self) -> Array:
        """For each of `states`, the least distances over all of its arcs."""
        rows: Array = self._distance[self._far_ends]
        if len(rows) == len(self.states):
            return rows
        return np.minimum.reduceat(rows, self._group_starts)


def distances(automaton: Automaton) -> Array:
    """A matrix with the fewest visible steps from each state (row) to each other, or FAR.

    A state's row is the least over its arcs of the target's row, plus 1 if the arc is visible. Rows
    are relaxed until none changes, each only along arcs whose target has changed since. In
    depth-first postorder, that takes about as many sweeps as loops nest.
    """
    arcs, order = automaton.arcs, _postorder(automaton)
    distance = np.full((len(arcs), len(arcs)), FAR, dtype=np.int32)
    np.fill_diagonal(distance, 0)
    ones = np.ones(len(arcs), dtype=np.int32)
    rows, rows_plus_one = list(distance), list(distance + 1)
    # When each row last changed, and when it was last relaxed, which is 0 for never.
    changed = [1] * len(arcs)
    relaxed = [0] * len(arcs)
    clock = count(2)
    while any(changed[to] > relaxed[state] for state in order for _, to in arcs[state]):
        for state in order:
            row, since = rows[state], relaxed[state]
            relaxed[state] = next(clock)
            stale = [(label, to) for label, to in arcs[state] if changed[to] > since]
            if not stale:
                continue
            before = row.tobytes() if since else None
            for label, target in stale:
                np.minimum(row, (rows if label is None else rows_plus_one)[target], out=row)
            if before is None or before != row.tobytes():
                np.add(row, ones, out=rows_plus_one[state])
                changed[state] = relaxed[state]
    return distance


def _postorder(automaton: Automaton) -> list[int]:
    """The states in the order in which a depth-first walk leaves them."""
    order, seen = [], {0}
    stack = [(0, iter(automaton.arcs[0]))]
    while stack:
        state, untried = stack[-1]
        target = next((target for _, target in untried if target not in seen), None)
        if target is None:
            order.append(state)
            stack.pop()
        else:
            seen.add(target)
            stack.append((target, iter(automaton.arcs[target])))
    return order
