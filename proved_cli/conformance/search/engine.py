"""The engine for nets that are too large to compile, or unbounded."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, is_sequence, sequence
from proved_cli.behavior.prefixes import Choices, word
from proved_cli.conformance.automaton.automaton import Automaton
from proved_cli.conformance.automaton.branches import Branches
from proved_cli.conformance.automaton.engine import CompiledEngine
from proved_cli.conformance.automaton.extremes import Extreme, find_extreme
from proved_cli.conformance.automaton.lanes import BEST, WORST, Goal
from proved_cli.conformance.automaton.lattice import Lattice
from proved_cli.conformance.automaton.replay import Replayer
from proved_cli.conformance.automaton.vectors import MOST_CELLS
from proved_cli.conformance.search.astar import MOST_STEPS, AStar
from proved_cli.conformance.witness import Bounds, Witness, unaligned
from proved_cli.models.blocks import Block
from proved_cli.models.markings import PackedNet
from proved_cli.models.spaces import StateSpace

if TYPE_CHECKING:
    from proved_cli.conformance.search.segments import Segments

MOST_SEGMENTED = 400  # events
# Steps per event. Where its heuristic is good, A* takes some three, and is quicker than segments.
_BRIEF = 5
_MOST_MARKINGS = 1_500


class SearchEngine:
    """A* gives the lower bound. The upper bound comes from branches, or else a part of the model.

    No realization costs more against the net than against a part of it. So the worst case against
    the markings of the runs found so far is a safe upper bound. Its realization is then aligned
    with the whole net: either it costs as much, or its run joins the part.
    """

    def __init__(
        self, packed: PackedNet, astar: AStar, shortest: Witness, states: int, tree: Block | None
    ) -> None:
        """With the `tree` that the net is, a certain trace is exact with any budget."""
        self._tree = tree
        self._packed = packed
        self._astar = astar
        self._branches = Branches(packed)
        self.shortest = shortest
        self._weight = 1 + states // 256
        # The vectors of a part can be longer than those of the patterns.
        self.states = max(states, _MOST_MARKINGS)

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
        if is_sequence(nodes) and self._has_segments(len(nodes)):
            only = self._align(_listed(nodes), Budget(MOST_STEPS, budget))
            assert only  # the segments of any such trace cost less
            return Bounds(only.cost, only, only.cost, only) if both else Bounds(only.cost, only)
        lattice = self._lattice(nodes, budget.share(0.5))
        lower, best = self._astar.search(lattice, budget.share(0.7))
        assert lower is not None  # the shortest run aligns anything
        best = best or self._hurried(lattice, budget)
        if best.cost == lower:
            best = best._replace(optimal=True)
        if not both:
            return Bounds(lower, best)
        if is_sequence(nodes):
            return Bounds(lower, best, best.cost, best)
        upper = max(best.cost, len(nodes) + self.shortest.cost)
        upper, worst = self._branches.narrow(nodes, upper, best, self._align, budget.share(0.5))
        return Bounds(lower, best, *self._against_parts(lattice, upper, worst, budget))

    def segments_for(self, events: int) -> "Segments | None":
        return self._segments if self._has_segments(events) else None

    def _has_segments(self, events: int) -> bool:
        return self._tree is not None and events <= MOST_SEGMENTED

    @cached_property
    def _segments(self) -> "Segments":
        from proved_cli.conformance.search.segments import Segments

        assert self._tree
        return Segments(self._tree)

    def _against_parts(
        self, lattice: Lattice, upper: int, worst: Witness, budget: Budget
    ) -> tuple[int, Witness]:
        part, run = _Part(self._packed, self._branches), worst.run
        # Rounds that narrow nothing may use a share of the budget, and no more.
        idle, patience = 0, budget.left // 8
        while upper > worst.cost and idle <= patience and (engine := part.extended(run)):
            gap, left = upper - worst.cost, budget.left
            bound, choices = _extreme(engine, lattice, WORST, budget.share(0.5), worst.cost)
            upper = min(upper, bound)
            if upper == worst.cost or not budget.spend(part.price):
                break
            found = self._align(choices, budget)
            if found is None:
                break
            if found.cost > worst.cost:
                worst = found
            run = found.run
            idle = 0 if upper - worst.cost < gap else idle + left - budget.left
        return upper, worst

    def _lattice(self, nodes: Sequence[Node], budget: Budget) -> Lattice:
        return Lattice(nodes, budget, self._weight, self.states)

    def _align(self, choices: Choices, budget: Budget) -> Witness | None:
        events, allowance = len(choices), budget
        if self._has_segments(events):
            allowance = Budget(min(budget.left, _BRIEF * self._weight * (events + 5)), budget)
        lattice = self._lattice(sequence(word(choices)), allowance)
        if witness := self._astar.search(lattice, allowance).witness:
            return witness._replace(choices=choices)
        is_paid = self._has_segments(events) and budget.spend(_price(events))
        return self._segments.align(choices) if is_paid else None

    def _hurried(self, lattice: Lattice, budget: Budget) -> Witness:
        """Some alignment, when the best one is out of reach."""
        found = self._astar.search(lattice, budget.share(0.7), greed=3).witness
        if segments := self.segments_for(len(nodes := lattice.walk.nodes)):
            return segments.align(found.choices if found else _listed(nodes))
        if found:
            return found
        if engine := _Part(self._packed, self._branches).extended(self.shortest.run):
            choices = _extreme(engine, lattice, BEST, budget.share(0.5)).choices
            return engine.align(choices)._replace(optimal=False)
        return unaligned(lattice.walk.nodes, self.shortest)


def _listed(nodes: Sequence[Node]) -> Choices:
    return [(at, node.activities[0]) for at, node in enumerate(nodes)]


def _price(events: int) -> int:
    """Of aligning a word by its segments."""
    return 10 * events + events**3 // 1000


def _extreme(
    part: CompiledEngine, lattice: Lattice, goal: Goal, budget: Budget, known: int | None = None
) -> Extreme:
    envelope = lattice.envelope(part.vectors, goal, budget.share(0.25))
    return find_extreme(part.vectors, lattice, envelope, goal, budget, known)


class _Part:
    """Some markings of a net, with every transition between two of them."""

    def __init__(self, packed: PackedNet, branches: Branches) -> None:
        self._packed = packed
        self._branches = branches
        self._enabled: dict[int, list[int]] = {}
        self.price = 0

    def extended(self, run: list[int]) -> CompiledEngine | None:
        """Add a run's markings. None if the part has grown too large."""
        packed = self._packed
        markings = accumulate((packed.effects[t] for t in run), initial=packed.initial)
        for marking in markings:
            if marking not in self._enabled:
                self._enabled[marking] = packed.enabled(marking)
                if len(self._enabled) > _MOST_MARKINGS:
                    return None
        number = {marking: state for state, marking in enumerate(self._enabled)}
        arcs = [
            [
                (packed.steps[t], to)
                for t in enabled
                if (to := number.get(marking + packed.effects[t])) is not None
            ]
            for marking, enabled in self._enabled.items()
        ]
        space = StateSpace(
            list(number),
            arcs,
            frozenset(number[final] for final in packed.finals if final in number),
        )
        automaton = Automaton.of(space)
        if automaton.cells > MOST_CELLS:
            return None
        fired = sum(map(len, self._enabled.values())) * packed.weight
        self.price = len(number) * 4 + automaton.cells // 512 + fired // 8
        return CompiledEngine(automaton, Replayer(space, packed.labels), self._branches)
