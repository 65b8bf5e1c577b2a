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
_ONE = np.ones((), dtype=np.uint8)  # numpy converts a plain 1 anew at each use
_CELLS_AT_ONCE = 400_000


class Arcs:
    """The arcs of one activity, seen from one direction: the states to read, and the way on.

    Costs come as int32, or as uint8 if all are below BYTE.
    """

    def __init__(self, pairs: list[tuple[int, int]], distance: Array) -> None:
        """A pair is the state to read, and the row of `distance` that leads on from it."""
        states, self._ends = np.array(sorted(pairs)).T
        self._starts = np.flatnonzero(np.diff(states, prepend=-1))
        self.states = states[self._starts]
        self._column = self.states[:, None]
        self._distance = distance
        self._rows: dict[object, Array] = {}

    def step(self, before: Array) -> Array:
        """A synchronous move with any model moves around it, or else a move on the log."""
        rows = self.rows(before.dtype.type)
        after: Array = np.minimum.reduce(before.take(self._column) + rows)
        np.minimum(after, before + _ONE, out=after)
        return after

    def step_all(self, before: Array) -> Array:
        """`step` for many vectors at once, a row each."""
        rows = self.rows(before.dtype.type)
        after: Array = before + 1
        chunk = max(1, _CELLS_AT_ONCE // rows.size)
        for start in range(0, len(before), chunk):
            read, part = before[start : start + chunk].T[self.states], after[start : start + chunk]
            # numpy is quick only along a long last axis.
            if len(part) > part.shape[1]:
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
        rows: Array = self._distance[self._ends]
        return rows if len(rows) == len(self._starts) else np.minimum.reduceat(rows, self._starts)


def distances(automaton: Automaton) -> Array:
    """The fewest visible steps between any two states.

    Rows are relaxed in depth-first postorder, which settles in about as many sweeps as loops nest.
    """
    arcs = automaton.arcs
    order, seen = [], {0}
    stack = [(0, iter(arcs[0]))]
    while stack:
        target = next((target for _, target in stack[-1][1] if target not in seen), None)
        if target is None:
            order.append(stack.pop()[0])
        else:
            seen.add(target)
            stack.append((target, iter(arcs[target])))
    distance = np.full((len(arcs), len(arcs)), FAR, dtype=np.int32)
    np.fill_diagonal(distance, 0)
    one = np.ones(len(arcs), dtype=np.int32)
    rows, further = list(distance), list(distance + 1)
    # When each row last changed, and when it was last relaxed.
    changed, relaxed, clock = [1] * len(arcs), [0] * len(arcs), count(2)
    while any(changed[to] > relaxed[state] for state in order for _, to in arcs[state]):
        for state in order:
            row, since = rows[state], relaxed[state]
            stale = [(label, to) for label, to in arcs[state] if changed[to] > since]
            before = since and stale and row.tobytes()
            for label, target in stale:
                np.minimum(row, (rows if label is None else further)[target], out=row)
            relaxed[state] = next(clock)
            if stale and (not since or before != row.tobytes()):
                np.add(row, one, out=further[state])
                changed[state] = relaxed[state]
    return distance
