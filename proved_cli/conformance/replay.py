"""Following words through a state space, silent steps included."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from proved_cli.conformance.markings import StateSpace

_CACHED_STATES = 1_000_000


class Reach(NamedTuple):
    """The states that a word leads to, and for those reached silently, (source, transition)."""

    states: frozenset[int]
    silent: dict[int, tuple[int, int]]


class Replayer:
    """The subset construction, built on demand and with pointers back to real transitions."""

    def __init__(self, space: StateSpace, labels: Sequence[str | None]) -> None:
        self.finals = space.finals
        self.work = 0
        self._silent: list[list[tuple[int, int]]] = [[] for _ in space.arcs]
        self._offered: list[set[str]] = [set() for _ in space.arcs]
        self._targets: dict[str, dict[int, list[int]]] = defaultdict(dict)
        self._sources: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
        for source, out in enumerate(space.arcs):
            for transition, target in out:
                if (label := labels[transition]) is None:
                    self._silent[source].append((transition, target))
                else:
                    self._offered[source].add(label)
                    self._targets[label].setdefault(source, []).append(target)
                    self._sources[label, target].append((source, transition))
        self._enabling = {label: frozenset(targets) for label, targets in self._targets.items()}
        self._hops: dict[tuple[frozenset[int], str], Reach] = {}
        self._closures: dict[frozenset[int], Reach] = {}
        self._cached = 0
        self.start = self._close(frozenset([0]))

    def activities(self, states: frozenset[int]) -> list[str]:
        return sorted(set().union(*map(self._offered.__getitem__, states)))

    def hop(self, states: frozenset[int], activity: str) -> Reach:
        if (known := self._hops.get((states, activity))) is not None:
            return known
        if self._cached > _CACHED_STATES:
            self._hops.clear()
            self._closures.clear()
            self._cached = 0
        sources = states & self._enabling.get(activity, frozenset())
        targets = self._targets.get(activity, {})
        reach = self._close(frozenset(chain.from_iterable(map(targets.__getitem__, sources))))
        self._hops[states, activity] = reach
        self._cached += 2
        self.work += 4 + len(sources) // 4
        return reach

    def run(self, word: Sequence[str]) -> list[int] | None:
        """The transitions of a run that spells the word, or None if there is no such run."""
        reach = self.start
        path = []
        for activity in word:
            path.append(reach)
            reach = self.hop(reach.states, activity)
            if not reach.states:
                return None
        if not (ends := reach.states & self.finals):
            return None
        state = min(ends)
        backwards = []
        while True:
            while state in reach.silent:
                state, transition = reach.silent[state]
                backwards.append(transition)
            if not path:
                return backwards[::-1]
            reach = path.pop()
            for source, transition in self._sources[word[len(path)], state]:
                if source in reach.states:
                    state = source
                    backwards.append(transition)
                    break

    def _close(self, seeds: frozenset[int]) -> Reach:
        if (known := self._closures.get(seeds)) is not None:
            return known
        silent: dict[int, tuple[int, int]] = {}
        queue = sorted(seeds)
        for state in queue:
            for transition, target in self._silent[state]:
                if target not in silent and target not in seeds:
                    silent[target] = state, transition
                    queue.append(target)
        self.work += len(queue)
        self._cached += len(queue)
        reach = self._closures[seeds] = Reach(frozenset(queue), silent)
        return reach
