"""Cost vectors: for each state of an automaton, the least cost of aligning a part of a trace.

A vector is one integer with 32 bits per state, so that hashing, comparing and merging vectors
take a few integer operations. Its minimum is kept apart, as an offset, so that steps recur.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.prefixes import alternatives
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton import Automaton

Costs = tuple[int, int]  # a vector, and the offset to add to each of its entries
Array = NDArray[np.int32]

# Multiplies a cost so that more is always better for the one who is looking.
Goal = Literal[-1, 1]
BEST: Goal = -1
WORST: Goal = 1

# Tables above this many 4-byte cells are not built.
MOST_CELLS = 30_000_000
_CACHE_BYTES = 48_000_000
_FAR = 1 << 28
_LANE = np.dtype("<i4")


class CostVectors:
    """Steps through one automaton. An activity that it lacks costs `unknown_cost`."""

    def __init__(self, automaton: Automaton, unknown_cost: int = 1, cache_share: float = 1) -> None:
        self.automaton = automaton
        self.size = size = len(automaton.arcs)
        self._unknown_cost = unknown_cost
        self.ones = int.from_bytes(b"\1\0\0\0" * size, "little")
        self.guards = self.ones << 31
        distance = _distances(automaton)
        self.start: Costs = pack(distance[0]), 0
        self.end: Costs = pack(distance[:, sorted(automaton.finals)].min(axis=1)), 0

        arcs: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for source, out in enumerate(automaton.arcs):
            for label, target in out:
                if label is not None:
                    arcs[label].append((source, target))
        self._ahead: dict[str, tuple[Array, Array]] = {}
        self._behind: dict[str, tuple[Array, Array]] = {}
        for label, pairs in arcs.items():
            sources, targets = np.array(pairs).T
            self._ahead[label] = sources[:, None], distance[targets]
            self._behind[label] = targets[:, None], distance.T[sources]
        # What one step counts for against a budget.
        self.weight = 1 + size // 128 + size * max(map(len, arcs.values()), default=0) // 16_384

        self._forward: dict[tuple[int, str], Costs] = {}
        self._backward: dict[tuple[int, str], Costs] = {}
        self._either: dict[tuple[int, Label, int], Costs] = {}
        self._capacity = _CACHE_BYTES * cache_share // (9 * size + 250)

    def forward(self, vector: int, activity: str) -> Costs:
        """From the costs of a prefix to those of the prefix and one more activity."""
        return self._forward.get((vector, activity)) or self._step(
            vector, activity, self._ahead, self._forward
        )

    def backward(self, vector: int, activity: str) -> Costs:
        """From the costs of a suffix to those of one more activity and the suffix."""
        return self._backward.get((vector, activity)) or self._step(
            vector, activity, self._behind, self._backward
        )

    def backward_any(self, vector: int, label: Label, goal: Goal) -> Costs:
        """`backward` over all that an event may be, keeping the extreme of each entry."""
        key = vector, label, goal
        if costs := self._either.get(key):
            return costs
        for activity in alternatives(label):
            other = (vector, 0) if activity is None else self.backward(vector, activity)
            costs = self.merge(costs, other, goal) if costs else other
        assert costs
        if len(self._either) > self._capacity:
            self._either.clear()
        self._either[key] = costs
        return costs

    def arcs_behind(self, activity: str | None) -> tuple[Array, Array]:
        """The targets of an activity's arcs, and the distance of every state to their sources."""
        nothing = np.empty((0, self.size), dtype=np.int32)
        return self._behind.get(activity or "", (nothing, nothing))

    def merge(self, one: Costs, other: Costs, goal: Goal) -> Costs:
        """The entrywise minimum for BEST, and maximum for WORST."""
        if one[1] < other[1]:
            one, other = other, one
        gap = (one[1] - other[1]) * self.ones
        high, low = one[0] + gap, other[0]
        not_less = ((high | self.guards) - low) & self.guards
        swap = (high ^ low) & (not_less - (not_less >> 31))
        return (high ^ swap, other[1]) if goal == BEST else ((low ^ swap) - gap, one[1])

    def entries(self, vector: int) -> Sequence[int]:
        entries = memoryview(vector.to_bytes(4 * self.size, sys.byteorder)).cast("i")
        return entries if sys.byteorder == "little" else entries[::-1]

    def least(self, vector: int) -> int:
        return int(self._array(vector).min()) if self.size > 48 else min(self.entries(vector))

    def _array(self, vector: int) -> Array:
        return np.frombuffer(vector.to_bytes(4 * self.size, "little"), _LANE)

    def _step(
        self,
        vector: int,
        activity: str,
        tables: dict[str, tuple[Array, Array]],
        cache: dict[tuple[int, str], Costs],
    ) -> Costs:
        if activity not in tables:
            return vector, self._unknown_cost
        states, rows = tables[activity]
        before = self._array(vector)
        # A synchronous move with any model moves around it, or else a move on the log.
        after = np.minimum(np.minimum.reduce(before[states] + rows), before + 1)
        offset = int(after[after.argmin()])
        if len(cache) > self._capacity:
            cache.clear()
        costs = cache[vector, activity] = pack(after) - offset * self.ones, offset
        return costs


def pack(entries: Array) -> int:
    return int.from_bytes(entries.astype(_LANE, copy=False).tobytes(), "little")


def _distances(automaton: Automaton) -> Array:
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
    distance = np.full((len(arcs), len(arcs)), _FAR, dtype=np.int32)
    np.fill_diagonal(distance, 0)
    rows = list(distance)
    changed = np.ones(len(arcs), dtype=bool)
    while changed.any():
        before, stale = distance.copy(), changed.tolist()
        for state in order:
            row = rows[state]
            for label, target in arcs[state]:
                if stale[target]:
                    np.minimum(row, rows[target] if label is None else rows[target] + 1, out=row)
                    stale[state] = True
        changed = (distance != before).any(axis=1)
    return distance
