"""Precision by escaping edges: the share of what a model allows that the log goes on to do."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache

from proved_cli.behavior.budget import Budget

Word = tuple[str, ...]

# The arcs out of a state of the model, each with its activity or None. All lie on a run.
Arcs = Callable[[int], Iterable[tuple[str | None, int]]]


class Language:
    """What may follow a prefix. States are found only where a word leads."""

    def __init__(self, start: int, arcs: Arcs, budget: Budget) -> None:
        self.start = frozenset([start])
        self._arcs, self._budget = cache(arcs), budget
        self.following = cache(self._following)

    def _following(self, states: frozenset[int]) -> dict[str, frozenset[int]]:
        """For each activity that may come next, after any silent steps, the states it leads to."""
        targets: dict[str, set[int]] = defaultdict(set)
        queue, seen = sorted(states), set(states)
        for state in queue:
            if not self._budget.spend(1):
                break
            for label, target in self._arcs(state):
                if label is not None:
                    targets[label].add(target)
                elif target not in seen:
                    seen.add(target)
                    queue.append(target)
        return {label: frozenset(reached) for label, reached in targets.items()}

    def precision(self, runs: Mapping[Word, int]) -> float | None:
        """The activities that the log takes after its prefixes, over those that the model allows.

        `runs` has words that the model spells, with their cases. None if it is over budget.

        A model that allows a or b, of which the log does only a:

        >>> arcs = {0: [("a", 1), ("b", 1)], 1: []}
        >>> Language(0, arcs.__getitem__, Budget(100)).precision({("a",): 7})
        0.5
        """
        taken = allowed = 0
        stack = [(self.start, 0, list(runs.items()))]
        while stack:  # over the prefix tree
            states, depth, words = stack.pop()
            following = self.following(states)
            if self._budget.left < 0:
                return None
            branches = defaultdict(list)
            cases = 0
            for word, count in words:
                if depth < len(word):
                    branches[word[depth]].append((word, count))
                cases += count
            taken += cases * len(branches)
            allowed += cases * len(following)
            stack += [(following[name], depth + 1, going_on) for name, going_on in branches.items()]
        return taken / allowed if allowed else 1.0
