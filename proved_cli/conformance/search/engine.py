"""The engine for nets that are too large to compile, or unbounded."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, is_sequence, sequence
from proved_cli.behavior.prefixes import Choices, first_choices, word
from proved_cli.behavior.words import Words
from proved_cli.conformance.automaton.branches import Branches
from proved_cli.conformance.automaton.engine import CompiledEngine
from proved_cli.conformance.automaton.extremes import Extreme, find_extreme
from proved_cli.conformance.automaton.lanes import BEST, WORST, Goal
from proved_cli.conformance.automaton.lattice import Lattice, has_wide_tie
from proved_cli.conformance.effort import LIMITS, SHARES
from proved_cli.conformance.search.astar import HURRIED, AStar, PrefixAStar
from proved_cli.conformance.search.parts import NetPart
from proved_cli.conformance.witness import Bounds, Witness, unaligned
from proved_cli.models.blocks import Subtree, prefix_tree
from proved_cli.models.markings import PackedNet
from proved_cli.models.spaces import LazyAutomaton
from proved_cli.models.visible import VisibleSteps

if TYPE_CHECKING:
    from proved_cli.conformance.search.segments import Segments

# Steps per event. Where its heuristic is good, A* takes some three, and is quicker than segments.
_BRIEF = 5
# What a whole search of one word takes for each event, in the quicker steps of segments.
_SEARCHED_EVENT = 250


class SearchEngine:
    """A* gives the lower bound. The upper bound comes from branches, or else a part of the model.

    No realization costs more against the net than against a part of it. So the worst case against
    the markings of the runs found so far is a safe upper bound. Its realization is then aligned
    with the whole net: either it costs as much, or its run joins the part.
    """

    def __init__(
        self, packed: PackedNet, astar: AStar, shortest: Witness, tree: Subtree | None
    ) -> None:
        """`shortest` is the net's shortest run, and `tree` the process tree that it is, if any.

        With a tree, a certain trace that is not too long is exact with any budget.
        """
        self._tree = tree
        self._packed = packed
        self._astar = astar
        self._branches = Branches(packed)
        self.shortest = shortest
        pattern_states = sum(pattern.vectors.size for pattern in astar.patterns)
        self._weight = 1 + pattern_states // 256
        # The vectors of a part can be longer than those of the patterns.
        self.states = max(pattern_states, LIMITS.part_markings)

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
        """Safe bounds on the costs of all realizations. The upper one is given only with `both`.

        A certain trace against a process tree is simply aligned. Otherwise A* over all prefixes
        gives the lower bound, and if it finds no alignment in time, a quicker method gives the best
        case. The upper bound starts with every event as a deviation. It is narrowed by the net's
        parallel branches, and then against a part of the net.
        """
        if is_sequence(nodes) and self._has_segments(len(nodes)):
            only = self._align(first_choices(nodes), Budget(LIMITS.search_steps, budget))
            assert only  # the segments of any such trace cost less
            return Bounds.of_certain(only, both)
        lattice = self._lattice(nodes, budget.share(SHARES.lattice))
        is_vast = has_wide_tie(nodes, LIMITS.vast_tie)
        share = SHARES.lower_bound_of_vast_tie if is_vast else SHARES.lower_bound
        lower, best = self._astar.search(lattice, budget.share(share))
        assert lower is not None  # the shortest run aligns anything
        if is_vast and best is None:
            budget = budget.share(SHARES.rest_of_vast_tie)
        best = best or self._any_alignment(lattice, budget)
        if best.cost == lower:
            best = best._replace(optimal=True)
        if not both:
            return Bounds(lower, best)
        if is_sequence(nodes):
            return Bounds(lower, best, best.cost, best)
        upper = max(best.cost, len(nodes) + self.shortest.cost)
        allowance = budget.share(SHARES.searched_branches)
        upper, worst = self._branches.narrow(nodes, upper, best, self._align, allowance)
        return Bounds(lower, best, *self._against_parts(lattice, upper, worst, budget))

    def for_prefixes(self) -> "SearchEngine":
        return _PrefixSearchEngine(self)

    def bulk_costs(self, words: Words) -> NDArray[np.int64] | None:
        return self._segments.costs(words) if self._has_segments(words.letters.shape[1]) else None

    def steps_per_word(self, events: int) -> int:
        return _segment_steps(events) if self._has_segments(events) else _SEARCHED_EVENT * events

    def nearest_word(self, activities: Sequence[str]) -> None:
        return None

    def language(self, budget: Budget) -> LazyAutomaton:
        """The net's language as an automaton whose states are found on demand, at a charge.

        Its states are markings, and each arc goes on to the next visible transition.
        """
        packed = self._packed
        steps = VisibleSteps(packed, budget)

        def arcs(marking: int) -> list[tuple[str | None, int]]:
            found = steps.successors(marking)
            budget.spend(len(found) * packed.weight // 4)
            return [(step.label, target) for step, target in found]

        def is_final(marking: int) -> bool:
            return bool(self._astar.may_stop(marking, budget))

        return LazyAutomaton(packed.initial, arcs, is_final)

    def _has_segments(self, events: int) -> bool:
        return self._tree is not None and events <= LIMITS.segmented_events

    @cached_property
    def _segments(self) -> "Segments":
        from proved_cli.conformance.search.segments import Segments

        assert self._tree
        return Segments(self._tree)

    def _new_part(self) -> NetPart:
        return NetPart(self._packed, self._branches)

    def _against_parts(
        self, lattice: Lattice, upper: int, worst: Witness, budget: Budget
    ) -> tuple[int, Witness]:
        """Tighten the upper bound and seek a dearer worst case, against a growing part of the net.

        A part allows less than the net, so its worst case is a safe bound. That realization is then
        aligned with the whole net, and its run joins the part. It returns the bound and the witness
        once they meet, the part is too large, the budget is spent, or too many steps have narrowed
        nothing.
        """
        part, run = self._new_part(), worst.run
        idle_steps, patience = 0, int(budget.left * SHARES.idle_rounds)
        while upper > worst.cost and idle_steps <= patience and (engine := part.extended(run)):
            gap, left = upper - worst.cost, budget.left
            bound, choices = _extreme_against(engine, lattice, WORST, budget, worst.cost)
            upper = min(upper, bound)
            if upper == worst.cost or not budget.spend(part.price):
                break
            found = self._align(choices, budget)
            if found is None:
                break
            if found.cost > worst.cost:
                worst = found
            run = found.run
            idle_steps = 0 if upper - worst.cost < gap else idle_steps + left - budget.left
        return upper, worst

    def _lattice(self, nodes: Sequence[Node], budget: Budget) -> Lattice:
        return Lattice(nodes, budget, self._weight, self.states)

    def _align(self, choices: Choices, budget: Budget) -> Witness | None:
        """An alignment of one realization, or None if the budget does not allow it.

        A* is tried first. If the net is a process tree, it gets only a few steps, since aligning by
        segments can then take over at a known price.
        """
        events, allowance = len(choices), budget
        if self._has_segments(events):
            allowance = Budget(min(budget.left, _BRIEF * self._weight * (events + 5)), budget)
        lattice = self._lattice(sequence(word(choices)), allowance)
        if witness := self._astar.search(lattice, allowance).witness:
            return witness._replace(choices=choices)
        is_paid = self._has_segments(events) and budget.spend(_segment_steps(events))
        return self._segments.align(choices) if is_paid else None

    def _any_alignment(self, lattice: Lattice, budget: Budget) -> Witness:
        """An alignment of some realization that may not be the cheapest, for when A* ran out.

        A hurried search comes first. Against a process tree, its realization or else the first is
        then aligned optimally. Failing both, it takes the best case against the markings of the
        shortest run, and as a last resort an alignment that matches nothing.
        """
        nodes = lattice.walk.nodes
        found = self._astar.search(lattice, budget.share(SHARES.hurried_search), HURRIED).witness
        if self._has_segments(len(nodes)):
            return self._segments.align(found.choices if found else first_choices(nodes))
        if found:
            return found
        if engine := self._new_part().extended(self.shortest.run):
            choices = _extreme_against(engine, lattice, BEST, budget).choices
            return engine.align(choices)._replace(optimal=False)
        return unaligned(nodes, self.shortest)


class _PrefixSearchEngine(SearchEngine):
    """Aligns with the prefixes of runs, of which the shortest is the empty one."""

    def __init__(self, whole: SearchEngine) -> None:
        astar = PrefixAStar(whole._astar, is_sound=whole._tree is not None)
        tree = whole._tree and prefix_tree(whole._tree)
        super().__init__(whole._packed, astar, Witness(0, [], []), tree)
        self._branches = whole._branches.for_prefixes()

    def _new_part(self) -> NetPart:
        return NetPart(self._packed, self._branches, stops_anywhere=True)


def _segment_steps(events: int) -> int:
    """The price of aligning a word by its segments, which takes cubic time."""
    return 10 * events + events**3 // 1000


def _extreme_against(
    part: CompiledEngine, lattice: Lattice, goal: Goal, budget: Budget, known: int | None = None
) -> Extreme:
    """The best or worst realization against a part of the net, for a share of the budget."""
    allowance = budget.share(SHARES.part_search)
    envelope = lattice.envelope(part.vectors, goal, allowance.share(SHARES.guiding_envelope))
    return find_extreme(part.vectors, lattice, envelope, goal, allowance, known)
