"""The extremes of one uncertain trace, from ever finer envelopes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices
from proved_cli.conformance.automaton.branches import Branches
from proved_cli.conformance.automaton.extremes import find_extreme
from proved_cli.conformance.automaton.focus import worst_in_focus
from proved_cli.conformance.automaton.lanes import BEST, WORST, Goal
from proved_cli.conformance.automaton.lattice import Envelope, Lattice, has_wide_tie
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS, SHARES
from proved_cli.conformance.witness import Witness

# The steps of a brief search, for each event.
_BRIEF = 30
# The stages, and the share of the remaining budget that each one's envelope may take.
_ROUGH, _MODEST, _FINEST = range(3)
_ENVELOPE_SHARES = (SHARES.rough_envelope, SHARES.modest_envelope, SHARES.finest_envelope)
_UNBOUNDED = 1 << 60


class _Standing(NamedTuple):
    """A safe bound towards one goal, and the witness that comes nearest to it so far."""

    goal: Goal
    bound: int
    witness: Witness | None

    @property
    def is_settled(self) -> bool:
        return self.witness is not None and self.witness.cost == self.bound

    def improved(self, bound: int, witness: Witness) -> "_Standing":
        """With the tighter of both bounds, and the more extreme of both witnesses."""
        goal = self.goal
        if self.witness and goal * self.witness.cost >= goal * witness.cost:
            witness = self.witness
        return _Standing(goal, goal * min(goal * self.bound, goal * bound), witness)


class Refinement:
    """A brief search on a rough envelope often meets its bound, and spares the finer ones.

    Activities with the same arcs, which are *twins*, are one to it.
    """

    def __init__(
        self,
        vectors: CostVectors,
        branches: Branches,
        align: Callable[[Choices], Witness],
        nodes: Sequence[Node],
        budget: Budget,
    ) -> None:
        """Prepare the nodes, with one name for all activities that have the same arcs (twins).

        `align` gives the optimal alignment of one realization. Both goals share the `budget`.
        """
        self._vectors, self._branches, self._align = vectors, branches, align
        self._nodes, self._budget = nodes, budget
        self._merged = [Node(node.first, node.last, *vectors.merged(node.label)) for node in nodes]
        self._has_wide_tie = has_wide_tie(self._merged, LIMITS.wide_tie)
        self._lattices: list[Lattice] = []

    def extreme(self, goal: Goal, known: Witness | None) -> tuple[int, Witness]:
        """A safe bound on the least or the greatest cost, and the witness that comes nearest to it.

        `known` is a witness to start from. Each stage tries a shortcut, builds a finer envelope (a
        bound on the cost of the rest), and searches along it. The stages end once a witness meets
        the bound, or an envelope is not relaxed, so that no finer one exists. The model's parallel
        branches may then narrow a worst case further.
        """
        budget = self._budget.share(SHARES.best_case if goal == BEST else 1)
        standing = _Standing(goal, goal * _UNBOUNDED, known)
        for stage in (_ROUGH, _MODEST, _FINEST):
            standing = self._shortcut(stage, standing, budget)
            if standing.is_settled:
                break
            is_nearly_settled = (stage, goal) == (_FINEST, WORST) and self._has_wide_tie
            share = SHARES.envelope_after_focus if is_nearly_settled else _ENVELOPE_SHARES[stage]
            envelope = self._envelope(stage, goal, budget.share(share))
            is_last = stage == _FINEST or not envelope.relaxed
            allowance = budget.share(SHARES.last_search) if is_last else self._brief(budget)
            standing = self._searched(self._lattices[stage], envelope, standing, allowance)
            if is_last or standing.is_settled:
                break
        if goal == WORST:
            standing = self._by_branches(standing, budget)
        assert standing.witness
        return standing.bound, standing.witness

    def _shortcut(self, stage: int, standing: _Standing, budget: Budget) -> _Standing:
        """Try to settle the best or worst cost by a special method, and so to spare this stage.

        `standing` is the bound and the most extreme reading so far, and is returned improved. With
        a wide tie, the worst case first tries to align only a few of the activities. The best case
        tries a beam search over the tie's orders, but only after the rough stage, since that needs
        code to be compiled. Before its finest stage, any worst case tries to bound each of the
        model's parallel branches by itself, and to add them up.
        """
        if (stage, standing.goal) == (_ROUGH, WORST) and self._has_wide_tie:
            allowance = budget.share(SHARES.focus)
            found = worst_in_focus(self._vectors, self._merged, self._aligned, allowance)
            return standing.improved(*found)
        if (stage, standing.goal) == (_MODEST, BEST) and self._has_wide_tie:
            from proved_cli.conformance.automaton.tours import best_tour

            tour = best_tour(self._vectors, self._merged, self._aligned, budget.share(SHARES.tours))
            return standing.improved(*tour) if tour else standing
        if (stage, standing.goal) == (_FINEST, WORST):
            return self._by_branches(standing, budget.share(SHARES.branches))
        return standing

    def _brief(self, budget: Budget) -> Budget:
        steps = _BRIEF * self._vectors.weight * len(self._nodes)
        return Budget(min(steps, int(budget.left * SHARES.brief_search)), budget)

    def _envelope(self, stage: int, goal: Goal, budget: Budget) -> Envelope:
        """The envelope for a stage and a goal, on a lattice that is built when first needed.

        Both goals share the lattice of a stage. One that relaxes no block serves the later stages
        too.
        """
        lattices, vectors = self._lattices, self._vectors
        if stage == len(lattices):
            if lattices and not lattices[-1].relaxed:
                lattices.append(lattices[-1])
            else:
                is_rough = stage == _ROUGH
                lattices.append(
                    Lattice(self._merged, budget, vectors.weight, vectors.size, is_rough)
                )
        # A large automaton has many vectors, and the best order of a tie is seldom hard to find.
        # Without a budget, ties are relaxed.
        if stage == _ROUGH and goal == BEST and vectors.weight > 1:
            budget = Budget(0)
        return lattices[stage].envelope(vectors, goal, budget)

    def _searched(
        self, lattice: Lattice, envelope: Envelope, standing: _Standing, budget: Budget
    ) -> _Standing:
        """Improve the bound and the witness in `standing` by a search for a more extreme reading.

        The `envelope`, which bounds the cost of the rest of the trace, guides the search.
        """
        goal, _, known = standing
        known_cost = known.cost if known else None
        bound, choices = find_extreme(self._vectors, lattice, envelope, goal, budget, known_cost)
        if known and bound == known_cost:
            return standing.improved(bound, known)
        return standing.improved(bound, self._aligned(choices))

    def _by_branches(self, standing: _Standing, budget: Budget) -> _Standing:
        """Improve a worst case's bound and witness by a sum over the model's parallel branches."""

        def align(choices: Choices, _: Budget) -> Witness:
            return self._align(choices)

        _, upper, worst = standing
        assert worst
        return standing.improved(*self._branches.narrow(self._nodes, upper, worst, align, budget))

    def _aligned(self, twins: Choices) -> Witness:
        """The alignment of a realization of the merged nodes, with the events' own activities."""
        return self._align([(index, self._activity(index, twin)) for index, twin in twins])

    def _activity(self, index: int, twin: str | None) -> str | None:
        """The node's own activity that `twin` stands for, or None if the event was dropped."""
        names = self._nodes[index].activities
        if twin is None or len(names) == 1:
            return None if twin is None else names[0]
        return next(name for name in names if self._vectors.twin(name) == twin)
