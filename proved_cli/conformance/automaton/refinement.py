"""The extremes of one uncertain trace, from ever finer envelopes."""

from collections.abc import Callable, Sequence

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices
from proved_cli.conformance.automaton.branches import Branches
from proved_cli.conformance.automaton.extremes import find_extreme
from proved_cli.conformance.automaton.lanes import BEST, WORST, Goal
from proved_cli.conformance.automaton.lattice import Envelope, Lattice
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import SHARES
from proved_cli.conformance.witness import Witness

BRIEF = 30  # steps per event
# The stages, and the share of the remaining budget that each one's envelope may take.
_ROUGH, _MODEST, _FINEST = range(3)
_SHARES = (SHARES.rough_envelope, SHARES.modest_envelope, SHARES.finest_envelope)
_ANY = 1 << 60


class Refinement:
    """A brief search on a rough envelope often meets its bound, and spares the finer ones.

    Activities with the same arcs are one to it.
    """

    def __init__(
        self,
        vectors: CostVectors,
        branches: Branches,
        align: Callable[[Choices], Witness],
        nodes: Sequence[Node],
        budget: Budget,
    ) -> None:
        self._vectors, self._branches, self._align = vectors, branches, align
        self._nodes, self._budget = nodes, budget
        self._merged = [Node(*node[:2], *vectors.merged(node[2:])) for node in nodes]
        self._lattices: list[Lattice] = []

    def extreme(self, goal: Goal, known: Witness | None) -> tuple[int, Witness]:
        """A safe bound, and the witness that comes nearest to it."""
        budget = self._budget.share(SHARES.best_case if goal == BEST else 1)
        bound = goal * _ANY
        for stage in (_ROUGH, _MODEST, _FINEST):
            if stage == _FINEST and goal == WORST and known:
                bound, known = self._by_branches(bound, known, budget.share(SHARES.branches))
                if bound == known.cost:
                    break
            envelope = self._envelope(stage, goal, budget.share(_SHARES[stage]))
            is_last = stage == _FINEST or not envelope.relaxed
            brief = BRIEF * self._vectors.weight * len(self._nodes)
            brief = min(brief, int(budget.left * SHARES.brief_search))
            allowance = budget.share(SHARES.last_search) if is_last else Budget(brief, budget)
            other, known = self._searched(self._lattices[stage], envelope, goal, allowance, known)
            bound = goal * min(goal * bound, goal * other)
            if is_last or bound == known.cost:
                break
        assert known
        return self._by_branches(bound, known, budget) if goal == WORST else (bound, known)

    def _envelope(self, stage: int, goal: Goal, budget: Budget) -> Envelope:
        lattices, vectors = self._lattices, self._vectors
        if stage == len(lattices):  # both goals share them
            lattices.append(
                lattices[-1]
                if lattices and not lattices[-1].relaxed
                else Lattice(self._merged, budget, vectors.weight, vectors.size, stage == _ROUGH)
            )
        # A large automaton has many vectors, and the best order of a tie is seldom hard to find.
        if stage == _ROUGH and goal == BEST and vectors.weight > 1:
            budget = Budget(0)
        return lattices[stage].envelope(vectors, goal, budget)

    def _searched(
        self,
        lattice: Lattice,
        envelope: Envelope,
        goal: Goal,
        budget: Budget,
        known: Witness | None,
    ) -> tuple[int, Witness]:
        cost = known.cost if known else None
        bound, choices = find_extreme(self._vectors, lattice, envelope, goal, budget, cost)
        if known and bound == known.cost:
            return bound, known
        found = self._align([(index, self._own(index, twin)) for index, twin in choices])
        return bound, known if known and goal * known.cost >= goal * found.cost else found

    def _own(self, index: int, twin: str | None) -> str | None:
        names = self._nodes[index].activities
        if twin is None or len(names) == 1:
            return None if twin is None else names[0]
        return next(name for name in names if self._vectors.twin(name) == twin)

    def _by_branches(self, upper: int, worst: Witness, budget: Budget) -> tuple[int, Witness]:
        def align(choices: Choices, _: Budget) -> Witness:
            return self._align(choices)

        return self._branches.narrow(self._nodes, upper, worst, align, budget)
