"""One engine, and all that is done around it whichever engine it is."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, sequence
from proved_cli.behavior.prefixes import Choices
from proved_cli.behavior.words import Words
from proved_cli.conformance.effort import LIMITS
from proved_cli.conformance.protocol import Engine
from proved_cli.conformance.witness import LOG, Bounds, Witness, through_next_event, unaligned
from proved_cli.parallel.pace import Deadline

# The cost of an alignment of each word, and whether it is proven optimal.
Prices = tuple[NDArray[np.int64], NDArray[np.bool_]]


class Aligner:
    """Sets aside the events that the model does not know, and gives the others to the engine.

    Each is a move on the log wherever it stands, so leaving them out is exact, and every one of
    them halves the prefixes of the events that it overlaps. A node without any activity stands
    for an event that certainly did not happen.
    """

    def __init__(self, engine: Engine, activities: frozenset[str]) -> None:
        self.engine = engine
        self._is_foreign = activities.isdisjoint

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
        """Safe bounds on the costs of all realizations. The upper one is given only with `both`.

        An event whose activities the model lacks is a move on the log wherever it stands. So such
        foreign events are set aside, and put back into the witnesses afterwards. Each adds 1 to the
        lower bound if it surely happened, and 1 to the upper bound if it may have.
        """
        is_foreign = [self._is_foreign(node.activities) for node in nodes]
        if not any(is_foreign):
            return self._known_bounds(nodes, budget, both)
        known = [index for index, flag in enumerate(is_foreign) if not flag]
        foreign = [index for index, flag in enumerate(is_foreign) if flag]
        foreign.sort(key=lambda index: nodes[index].last)
        lower, best, upper, worst = self._known_bounds([nodes[i] for i in known], budget, both)
        lower += sum(not nodes[index].indeterminate for index in foreign)
        best = _restored(best, nodes, known, foreign, drop=True)
        if upper is None or worst is None:
            return Bounds(lower, best)
        upper += sum(bool(nodes[index].activities) for index in foreign)
        return Bounds(lower, best, upper, _restored(worst, nodes, known, foreign, drop=False))

    def cheapest_bounds(self, nodes: Sequence[Node], both: bool) -> Bounds:
        """Safe bounds for no work at all: anything from no deviation to no synchronous move."""
        only = unaligned(nodes, self.engine.shortest)
        upper = len(nodes) + self.engine.shortest.cost
        return Bounds(0, only, upper, only) if both else Bounds(0, only)

    def costs(self, words: Words, steps: int, deadline: Deadline) -> Prices:
        """The cost of an alignment of each word, and whether it is proven optimal.

        The engine prices all words at once if it can. Otherwise each distinct word is aligned with
        a budget of `steps`, and after the `deadline` it just gets the cost of matching nothing.
        """
        if (costs := self.engine.bulk_costs(words)) is not None:
            return costs, np.ones(len(costs), dtype=bool)
        spelled = words.spelled()
        aligned = {word: self._in_time(word, steps, deadline) for word in dict.fromkeys(spelled)}
        costs = np.array([aligned[word].cost for word in spelled], dtype=np.int64)
        return costs, np.array([aligned[word].optimal for word in spelled], dtype=bool)

    def _in_time(self, activities: Sequence[str], steps: int, deadline: Deadline) -> Witness:
        if deadline.has_passed():
            return self.cheapest_bounds(sequence(activities), both=False).best
        return self.bounds(sequence(activities), Budget(deadline.steps(steps)), both=False).best

    def _known_bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
        if len(nodes) * self.engine.states <= LIMITS.trace_entries:
            return self.engine.bounds(nodes, budget, both)
        return self.cheapest_bounds(nodes, both)


def _restored(
    witness: Witness, nodes: Sequence[Node], known: list[int], foreign: list[int], drop: bool
) -> Witness:
    """The `witness` of the `known` nodes, extended to all nodes by putting back the `foreign` ones.

    Both lists have indices into `nodes`, and `foreign` is sorted by their ends. Each goes just
    before the first event that it precedes, as a move on the log. With `drop`, as in a best case,
    those that may not have happened are left out instead.
    """
    waiting = deque(foreign)
    choices: Choices = []
    moves: list[int] = []
    remaining = iter(witness.moves)

    def insert(before: float) -> None:
        """Add the waiting events that end before this position in the graph's order."""
        while waiting and nodes[waiting[0]].last < before:
            index = waiting.popleft()
            node = nodes[index]
            if (drop and node.indeterminate) or not node.activities:
                choices.append((index, None))
            else:
                choices.append((index, node.activities[0]))
                moves.append(LOG)

    for position, activity in witness.choices:
        insert(nodes[known[position]].first)
        choices.append((known[position], activity))
        if activity is not None:
            moves += through_next_event(remaining)
    insert(float("inf"))
    moves += remaining
    added = len(moves) - len(witness.moves)
    return Witness(witness.cost + added, choices, moves, witness.optimal)
