"""Following words through a state space, silent steps included."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Protocol

from proved_cli.conformance.effort import LIMITS
from proved_cli.conformance.witness import alone, in_step
from proved_cli.models.markings import Firing
from proved_cli.models.spaces import StateSpace


class Runs(Protocol):
    """Finds the net's transitions behind a word of its language."""

    def run(self, word: Sequence[str]) -> list[int] | None:
        """Moves that align the word at no cost, or None if no run spells it."""


@dataclass(slots=True, eq=False)
class Reach:
    """The states that a word leads to, and for those reached silently, (source, firing).

    `following` and `back` cache the steps out of it, forwards and backwards.
    """

    states: frozenset[int]
    silent: dict[int, tuple[int, Firing]]
    following: dict[str, "Reach"]
    back: dict[tuple[str, int], tuple[int, list[int]]]


class Replayer:
    """The subset construction, built on demand and with pointers back to real transitions."""

    def __init__(self, space: StateSpace, labels: Sequence[str | None]) -> None:
        """Index the arcs: the silent ones by their source, and the others by activity both ways.

        `labels` has the label of each transition of the net, or None for a silent one.
        """
        self.finals = space.finals
        self._labels = labels
        # The steps that it has taken, by which determinising is limited.
        self.work = 0
        self._silent: list[list[tuple[Firing, int]]] = [[] for _ in space.arcs]
        self._offered: list[set[str]] = [set() for _ in space.arcs]
        self._targets: dict[str, dict[int, list[int]]] = defaultdict(dict)
        self._sources: dict[tuple[str, int], list[tuple[int, Firing]]] = defaultdict(list)
        for source, out in enumerate(space.arcs):
            for firing, target in out:
                if (label := firing.label) is None:
                    self._silent[source].append((firing, target))
                else:
                    self._offered[source].add(label)
                    self._targets[label].setdefault(source, []).append(target)
                    self._sources[label, target].append((source, firing))
        self._enabling = {label: frozenset(targets) for label, targets in self._targets.items()}
        self._closures: dict[frozenset[int], Reach] = {}
        self._forget()

    def activities(self, states: frozenset[int]) -> list[str]:
        """The sorted activities that any of these states offers."""
        return sorted(set().union(*map(self._offered.__getitem__, states)))

    def hop(self, reach: Reach, activity: str) -> Reach:
        """The states that an activity leads to from `reach`, and all that follow them silently.

        The step is cached in `reach`. If no state offers the activity, the result has no states.
        """
        if (known := reach.following.get(activity)) is not None:
            return known
        sources = reach.states & self._enabling.get(activity, frozenset())
        targets = self._targets.get(activity, {})
        after = self._close(frozenset(chain.from_iterable(map(targets.__getitem__, sources))))
        reach.following[activity] = after
        self._cached += 2
        self.work += 4 + len(sources) // 4
        return after

    def run(self, word: Sequence[str]) -> list[int] | None:
        """Moves that align the word at no cost, or None if no run spells it.

        The word is followed forwards by the sets of states that it can lead to. Going back from a
        final state through those sets then picks one run, and never meets a dead end.
        """
        if self._cached > LIMITS.replay_cache_states:
            self._forget()
        reach = self.start
        path = []
        for activity in word:
            path.append(reach)
            reach = reach.following.get(activity) or self.hop(reach, activity)
            if not reach.states:
                return None
        if not (ends := reach.states & self.finals):
            return None
        state, backwards = _back_to_entry(reach, min(ends))
        for reach, activity in zip(reversed(path), reversed(word), strict=True):
            state, moves = reach.back.get((activity, state)) or self._back(reach, activity, state)
            backwards += moves
        return backwards[::-1]

    def _back(self, reach: Reach, activity: str, target: int) -> tuple[int, list[int]]:
        """Go back over one event, which led from a state of `reach` to `target`.

        It returns the state at which the run entered `reach`, and the moves from there to `target`,
        last first. The answer is cached in `reach`.
        """
        arcs = self._sources[activity, target]
        source, firing = next((source, firing) for source, firing in arcs if source in reach.states)
        entry, silent = _back_to_entry(reach, source)
        moves = [alone(t) if self._labels[t] is None else in_step(t) for t in firing.transitions]
        back = reach.back[activity, target] = entry, moves[::-1] + silent
        self._cached += 3 + (len(moves) + len(silent)) // 8
        return back

    def _forget(self) -> None:
        """Empty the caches. Cutting the links lets the memory go without the cycle collector."""
        for reach in self._closures.values():
            reach.following.clear()
        self._closures.clear()
        self._cached = 0
        self.start = self._close(frozenset([0]))

    def _close(self, seeds: frozenset[int]) -> Reach:
        """The states in `seeds`, with all that silent steps lead to from them.

        For each of the latter it notes the step by which it was reached, so that a run can be
        traced back.
        """
        if (known := self._closures.get(seeds)) is not None:
            return known
        silent: dict[int, tuple[int, Firing]] = {}
        queue = sorted(seeds)
        for state in queue:
            for firing, target in self._silent[state]:
                if target not in silent and target not in seeds:
                    silent[target] = state, firing
                    queue.append(target)
        self.work += len(queue)
        self._cached += len(queue)
        reach = self._closures[seeds] = Reach(frozenset(queue), silent, {}, {})
        return reach


def _back_to_entry(reach: Reach, state: int) -> tuple[int, list[int]]:
    """The seed from which a state was reached silently, and the moves of that way, backwards."""
    moves: list[int] = []
    while state in reach.silent:
        state, firing = reach.silent[state]
        moves += map(alone, reversed(firing.transitions))
    return state, moves


class DirectReplayer:
    """For a state space with no silent step and no choice between equal labels: one pass."""

    def __init__(self, space: StateSpace) -> None:
        """Link the states as dictionaries, so that following a word takes one look-up an event."""
        # A state maps each activity to its move and the next state. A final one also has None.
        states: list[dict[str | None, Any]] = [{} for _ in space.arcs]
        for state, out in zip(states, space.arcs, strict=True):
            for (label, (transition,)), target in out:
                state[label] = in_step(transition), states[target]
        for final in space.finals:
            states[final][None] = None
        self._start = states[0]

    @staticmethod
    def suits(space: StateSpace) -> bool:
        """Whether each arc is a single visible transition, with a label of its own in its state."""
        return all(
            len({label for (label, path), _ in out if label and len(path) == 1}) == len(out)
            for out in space.arcs
        )

    def run(self, word: Sequence[str]) -> list[int] | None:
        """Moves that align the word at no cost, or None if no run spells it.

        Each activity has at most one arc from a state, so the word is simply followed to a final
        one.
        """
        state, moves = self._start, []
        try:
            for activity in word:
                move, state = state[activity]
                moves.append(move)
        except KeyError:
            return None
        return moves if None in state else None
