"""Cost vectors: for each state of an automaton, the least cost of aligning a part of a trace.

A vector is one integer with 32 bits per state, so that hashing, comparing and merging vectors
take a few integer operations. Its minimum is kept apart, as an offset, so that steps recur.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.prefixes import alternatives
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.automaton import Automaton

Costs = tuple[int, int]  # a vector, and the offset to add to each of its entries
Array = NDArray[np.int32]

# Multiplies a cost so that more is always better for the one who is looking.
Goal = Literal[-1, 1]
BEST: Goal = -1
WORST: Goal = 1

# Tables above this many 4-byte cells are not built.
MOST_CELLS = 30_000_000
_CACHE_BYTES = 48_000_000
FAR = 1 << 28
# Large automata step in bytes while all costs are below _BYTE, so no longer distance matters.
_LARGE, _BYTE = 64, 127
_LANE = np.dtype("<i4")


class _Arcs:
    """The arcs of one activity, seen from one direction: the states to read, and the way on."""

    def __init__(self, states: Array, ends: Array, distance: Array) -> None:
        self.states = states[:, None]
        self._ends, self._distance = ends, distance
        self._rows: NDArray[Any] = self.exact_rows()
        if len(distance) > _LARGE:
            self._rows = np.minimum(self._rows, _BYTE).astype(np.uint8)

    def step(self, before: NDArray[Any]) -> NDArray[Any]:
        """A synchronous move with any model moves around it, or else a move on the log."""
        rows = self._rows if before.itemsize == self._rows.itemsize else self.exact_rows()
        after: NDArray[Any] = np.minimum(np.minimum.reduce(before[self.states] + rows), before + 1)
        return after

    def exact_rows(self) -> Array:
        return self._distance[self._ends]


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
        self._ahead: dict[str, _Arcs] = {}
        self._behind: dict[str, _Arcs] = {}
        for label, pairs in arcs.items():
            sources, targets = np.array(pairs).T
            self._ahead[label] = _Arcs(sources, targets, distance)
            self._behind[label] = _Arcs(targets, sources, distance.T)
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

    def suffix_costs(self, word: Sequence[str]) -> Iterator[tuple[Sequence[int], int]]:
        """The entries and the offset of each suffix of a word, from the whole to the empty one."""
        costs = self._array(self.end[0])
        if self.size > _LARGE and int(costs.max()) + len(word) < _BYTE:
            # Large vectors seldom recur, and packing one takes longer than the step.
            arrays = [costs.astype(np.uint8)]
            for arcs in map(self._behind.get, reversed(word)):
                arrays.append(arcs.step(arrays[-1]) if arcs else arrays[-1] + self._unknown_cost)
            return ((array.tobytes(), 0) for array in reversed(arrays))
        table = [self.end]
        for activity in reversed(word):
            vector, added = self.backward(table[-1][0], activity)
            table.append((vector, table[-1][1] + added))
        return ((self.entries(vector), offset) for vector, offset in reversed(table))

    def arc_count(self, activity: str | None) -> int:
        return len(self._behind[activity].states) if activity in self._behind else 0

    def arcs_behind(self, activity: str) -> tuple[Array, Array]:
        """The targets of an activity's arcs, and the distance of every state to their sources."""
        if arcs := self._behind.get(activity):
            return arcs.states, arcs.exact_rows()
        nothing = np.empty((0, self.size), dtype=np.int32)
        return nothing, nothing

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
        tables: dict[str, _Arcs],
        cache: dict[tuple[int, str], Costs],
    ) -> Costs:
        if activity not in tables:
            return vector, self._unknown_cost
        before = self._array(vector)
        in_bytes = self.size > _LARGE and before[before.argmax()] < _BYTE
        after = tables[activity].step(before.astype(np.uint8) if in_bytes else before)
        offset = int(after[after.argmin()])
        if len(cache) > self._capacity:
            cache.clear()
        costs = cache[vector, activity] = pack(after - offset if offset else after), offset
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
    distance = np.full((len(arcs), len(arcs)), FAR, dtype=np.int32)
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
