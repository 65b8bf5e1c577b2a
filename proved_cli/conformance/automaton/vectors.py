"""Cost vectors: for each state of an automaton, the least cost of aligning a part of a trace."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from proved_cli.behavior.prefixes import alternatives
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.automaton import Automaton
from proved_cli.conformance.automaton.lanes import Costs, Goal, Lanes, pack
from proved_cli.conformance.automaton.minplus import BYTE, Arcs, distances
from proved_cli.conformance.effort import LIMITS

_LARGE = 64  # states


class _Direction(dict[str, Arcs | None]):
    """Cached steps one way through the automaton, and the arcs of each activity on demand."""

    def __init__(self, vectors: "CostVectors", backwards: bool) -> None:
        self._vectors = vectors
        self._backwards = backwards
        self._cache: dict[tuple[int, str], Costs] = {}

    def __missing__(self, activity: str) -> Arcs | None:
        """Build and keep the arcs of an activity in this direction. None if the model lacks it."""
        pairs, distance = self._vectors.pairs.get(activity), self._vectors.distance
        if pairs and self._backwards:
            pairs, distance = [pair[::-1] for pair in pairs], distance.T
        arcs = self[activity] = Arcs(pairs, distance) if pairs else None
        return arcs

    def step(self, vector: int, activity: str) -> Costs:
        """The cost vector after one more event of this activity, and what that adds to its offset.

        The least entry moves into the offset, so that vectors recur and the cache hits. An activity
        that the model lacks adds the same to every entry. Large vectors are stepped in bytes if
        they fit.
        """
        if costs := self._cache.get((vector, activity)):
            return costs
        vectors = self._vectors
        if (arcs := self[activity]) is None:
            return vector, vectors.unknown_cost
        before = vectors.lanes.array(vector)
        in_bytes = vectors.size > _LARGE and before[before.argmax()] < BYTE
        after = arcs.step(before.astype(np.uint8) if in_bytes else before)
        offset = int(after[after.argmin()])
        if len(self._cache) > vectors.capacity:
            self._cache.clear()
        costs = self._cache[vector, activity] = pack(after - offset if offset else after), offset
        return costs


class CostVectors:
    """Steps through one automaton. An activity that it lacks costs `unknown_cost`.

    `ahead` leads from the costs of a prefix to those of a longer one, and `behind` from those of
    a suffix.
    """

    def __init__(self, automaton: Automaton, unknown_cost: int = 1, cache_share: float = 1) -> None:
        """Work out the distances between all states, and index the arcs by their activity.

        `start` is then the cost of reaching each state without any event, and `end` that of
        finishing from it. `cache_share` is the part of the memory for caches that this automaton
        may use.
        """
        self.automaton = automaton
        self.size = size = len(automaton.arcs)
        self.unknown_cost = unknown_cost
        self.cache_share = cache_share
        # Kept here for `ties.py`, so that they are freed together.
        self.tie_grids: dict[Goal, Any] = {}
        # How many steps each cache holds.
        self.capacity = LIMITS.vector_cache_bytes * cache_share // (9 * size + 250)
        self.lanes = Lanes(size)
        self.distance = distances(automaton)
        self.start: Costs = pack(self.distance[0]), 0
        self.end: Costs = pack(self.distance[:, sorted(automaton.finals)].min(axis=1)), 0

        # By activity, the source and the target of each of its arcs.
        self.pairs: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for source, out in enumerate(automaton.arcs):
            for label, target in out:
                if label is not None:
                    self.pairs[label].append((source, target))
        self.ahead, self.behind = _Direction(self, False), _Direction(self, True)
        most_arcs = max((len({to for _, to in pairs}) for pairs in self.pairs.values()), default=0)
        # What one step counts for against a budget. Its work is a row for each such target.
        self.weight = 1 + size // 128 + size * most_arcs // 16_384

        first_with_arcs: dict[frozenset[tuple[int, int]], str] = {}
        self._twins = {
            activity: first_with_arcs.setdefault(frozenset(pairs), activity)
            for activity, pairs in sorted(self.pairs.items())
        }
        self._extremes: dict[tuple[int, Label, int], Costs] = {}
        self.merged = lru_cache(10_000)(self._merged)

    @cached_property
    def for_prefixes(self) -> "CostVectors":
        """The same automaton with every state final. Steps do not change, so caches are shared."""
        prefixes = copy(self)
        prefixes.automaton = Automaton(self.automaton.arcs, frozenset(range(self.size)))
        prefixes.end = 0, 0
        return prefixes

    def twin(self, activity: str) -> str:
        """The first activity that has the same arcs. For one without arcs it is ""."""
        return self._twins.get(activity, "")

    def depth(self, label: Label) -> int:
        """The fewest visible steps of the model before the label's first activity."""
        activities, _ = label
        return self._depths.get(activities[0], 0)

    @cached_property
    def _depths(self) -> dict[str, int]:
        start = self.distance[0].tolist()
        return {name: min(start[at] for at, _ in pairs) for name, pairs in self.pairs.items()}

    def _merged(self, label: Label) -> Label:
        """The label with each activity replaced by its twin."""
        activities, indeterminate = label
        return tuple(sorted(set(map(self.twin, activities)))), indeterminate

    def backward_any(self, vector: int, label: Label, goal: Goal) -> Costs:
        """The costs of a suffix with one more event before it, as a vector and an added offset.

        The event may be any activity of its `label`, or perhaps absent. Each entry is the least
        over those alternatives for BEST, and the greatest for WORST. Results are cached.
        """
        key = vector, label, goal
        if costs := self._extremes.get(key):
            return costs
        for activity in alternatives(label):
            other = (vector, 0) if activity is None else self.behind.step(vector, activity)
            costs = self.lanes.merge(costs, other, goal) if costs else other
        assert costs
        if len(self._extremes) > self.capacity:
            self._extremes.clear()
        self._extremes[key] = costs
        return costs

    def suffix_costs(self, word: Sequence[str]) -> Iterator[tuple[int | bytes, int]]:
        """For each suffix of a word, from the whole to the empty one, its costs from each state.

        Each comes as a vector and an offset. The vector is a packed integer, or for a large
        automaton with small costs a byte for each state. `entries` reads both.
        """
        vector, offset = self.end
        if self.size > _LARGE and int(self.lanes.array(vector).max()) + len(word) < BYTE:
            # Large vectors seldom recur, and packing one takes longer than the step.
            arrays = [self.lanes.array(vector).astype(np.uint8)]
            for arcs in map(self.behind.__getitem__, reversed(word)):
                arrays.append(arcs.step(arrays[-1]) if arcs else arrays[-1] + self.unknown_cost)
            return ((array.tobytes(), 0) for array in reversed(arrays))
        table, step = [self.end], self.behind.step
        for activity in reversed(word):
            vector, added = step(vector, activity)
            offset += added
            table.append((vector, offset))
        return reversed(table)

    def entries(self, vector: int | bytes) -> Sequence[int]:
        """The entries of a vector in either of the forms that `suffix_costs` gives."""
        return self.lanes.entries(vector) if isinstance(vector, int) else vector
