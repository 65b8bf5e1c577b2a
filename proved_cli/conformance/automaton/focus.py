"""The worst case of a trace whose ties have too many distinct labels for a grid.

In a bad order, few events of a wide tie can still be synchronous. So only some activities are kept
in *focus*, and every other event counts as a move on the log. No event costs more than that, so the
bound is safe, and its grid is small. The worst order under that bound is then aligned in earnest.
Either it costs as much, or its alignment names the activities that the focus was missing.
"""

import random
from collections.abc import Callable, Iterator, Sequence

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices, Prefix, word
from proved_cli.conformance.automaton.extremes import find_extreme
from proved_cli.conformance.automaton.lanes import WORST, Costs, Goal, Within
from proved_cli.conformance.automaton.lattice import Child, Lattice, Tie
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import SHARES
from proved_cli.conformance.witness import LOG, Witness, takes_event

# A tie with no more labels than this keeps them all, since its grid is small anyway.
NARROW_TIE = 6
# The steps of one search, for each event.
_SEARCH_STEPS = 20
# Rounds that find nothing new for the focus, before it is given up.
_IDLE_ROUNDS = 12


class _FocusedLattice(Lattice):
    """A lattice whose ties see the activities in `focus` alone. Its envelope is for WORST only."""

    def __init__(self, vectors: CostVectors, nodes: Sequence[Node], budget: Budget) -> None:
        super().__init__(nodes, budget, vectors.weight, vectors.size, rough=True)
        self.focus: set[str] = set()
        self.is_over_budget = False
        self._depths = [vectors.depth(label) for label in self.walk.labels]
        self._turns: Sequence[float] = self._depths

    def vary_the_order(self, seed: int) -> None:
        """Let the next search try the events of a tie in another order."""
        rng = random.Random(seed)
        self._turns = [depth + rng.random() * seed for depth in self._depths]

    def _solve(
        self, tie: Tie, end: Costs, vectors: CostVectors, goal: Goal, budget: Budget
    ) -> Within | None:
        """An upper bound on the costs within a tie, by the counts that remain. None if over budget.

        Only the labels in focus get a grid. Each other event that remains adds 1, which is the most
        that it can cost. A narrow tie keeps all its labels.
        """
        kept = {
            label: position
            for label, position in tie.labels.items()
            if len(tie.labels) <= NARROW_TIE or not self.focus.isdisjoint(label[0])
        }
        counts = tuple(tie.counts[position] for position in kept.values())
        in_focus = Tie({label: position for position, label in enumerate(kept)}, counts)
        grid = super()._solve(in_focus, end, vectors, goal, budget) if kept else lambda _: end
        if grid is None:
            self.is_over_budget = True
            return None

        def within(counts: Sequence[int]) -> Costs:
            counts_in_focus = [counts[position] for position in kept.values()]
            vector, offset = grid(counts_in_focus)
            return vector, offset + sum(counts) - sum(counts_in_focus)

        return within

    def _children_in_tie(
        self, prefix: Prefix, first: int, counts: tuple[int, ...]
    ) -> Iterator[Child]:
        """The ways to go on within a tie, first those whose activity comes late in the model.

        The envelope is the same wherever an event out of focus stands, so it cannot guide the
        search. Going against the model's order is a good guess at a bad order.
        """
        children = super()._children_in_tie(prefix, first, counts)
        return iter(sorted(children, key=lambda child: -self._turns[child[0]]))


def worst_in_focus(
    vectors: CostVectors,
    nodes: Sequence[Node],
    align: Callable[[Choices], Witness],
    budget: Budget,
) -> tuple[int, Witness]:
    """An upper bound on the cost, and the dearest realization found, for a trace with wide ties.

    Only the activities in a focus are aligned, and any other event is charged 1, which is safe.
    Each round adds to the focus what the latest alignment took synchronously, and searches again.
    If there is nothing to add, it searches in another order. It stops once bound and realization
    meet, or the budget or the idle rounds run out.
    """
    lattice = _FocusedLattice(vectors, nodes, budget)
    search_steps = _SEARCH_STEPS * vectors.weight * len(nodes)
    worst = latest = align(_against_the_model(vectors, nodes))
    # At worst, every event is a move on the log, beside the model's shortest run.
    to_the_end, _ = vectors.end
    upper = len(nodes) + vectors.entries(to_the_end)[0]
    envelope, idle_rounds = None, 0
    while upper > worst.cost and budget.left > 0 and idle_rounds <= _IDLE_ROUNDS:
        missing = set(map(vectors.twin, _synchronous(latest))) - lattice.focus
        if envelope is None or missing:
            lattice.focus |= missing
            envelope = lattice.envelope(vectors, WORST, budget.share(SHARES.one_focus))
            if lattice.is_over_budget:
                break
        else:
            idle_rounds += 1
            lattice.vary_the_order(idle_rounds)
        allowance = Budget(min(budget.left, search_steps), budget)
        bound, choices = find_extreme(vectors, lattice, envelope, WORST, allowance)
        upper, latest = min(upper, bound), align(choices)
        worst = max(worst, latest, key=lambda witness: witness.cost)
    return upper, worst


def _against_the_model(vectors: CostVectors, nodes: Sequence[Node]) -> Choices:
    """A first guess: of events that start together, those that come late in the model go first."""

    def turn(index: int) -> tuple[int, int]:
        return nodes[index].first, -vectors.depth(nodes[index].label)

    return [(index, nodes[index].activities[0]) for index in sorted(range(len(nodes)), key=turn)]


def _synchronous(witness: Witness) -> list[str]:
    """The activities of a witness's synchronous moves."""
    events = zip(word(witness.choices), filter(takes_event, witness.moves), strict=True)
    return [activity for activity, move in events if move != LOG]
