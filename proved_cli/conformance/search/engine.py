"""The engine for nets that are too large to compile, or unbounded."""

from collections.abc import Sequence
from itertools import accumulate

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, is_sequence
from proved_cli.behavior.prefixes import Choices, word
from proved_cli.conformance.automaton.automaton import Automaton
from proved_cli.conformance.automaton.engine import CompiledEngine
from proved_cli.conformance.automaton.extremes import find_extreme
from proved_cli.conformance.automaton.lattice import Lattice
from proved_cli.conformance.automaton.replay import Replayer
from proved_cli.conformance.automaton.vectors import BEST, MOST_CELLS, WORST
from proved_cli.conformance.search.astar import AStar
from proved_cli.conformance.witness import Bounds, Witness, unaligned
from proved_cli.models.markings import PackedNet, StateSpace

_MOST_MARKINGS = 1_500


class SearchEngine:
    """A* gives the lower bound. The upper bound comes from a growing part of the model.

    No realization costs more against the net than against a part of it. So the worst case against
    the markings of the runs found so far is a safe upper bound. Its realization is then aligned
    with the whole net: either it costs as much, or its run joins the part.
    """

    def __init__(self, packed: PackedNet, astar: AStar, shortest: Witness, states: int) -> None:
        self._packed = packed
        self._astar = astar
        self.shortest = shortest
        self._weight = 1 + states // 256
        # The vectors of a part can be longer than those of the patterns.
        self.states = max(states, _MOST_MARKINGS)

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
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

        worst, run = best, best.run
        upper = max(best.cost, len(nodes) + self.shortest.cost)
        part = _Part(self._packed)
        while upper > worst.cost and (engine := part.extended(run)):
            bound, choices = find_extreme(engine.vectors, lattice, WORST, budget, worst.cost)
            upper = min(upper, bound)
            if upper == worst.cost or not budget.spend(part.price):
                break
            found = self._align(choices, budget)
            if found is None:
                break
            if found.cost > worst.cost:
                worst = found
            run = found.run
        return Bounds(lower, best, upper, worst)

    def _lattice(self, nodes: Sequence[Node], budget: Budget) -> Lattice:
        return Lattice(nodes, budget, self._weight, self.states)

    def _align(self, choices: Choices, budget: Budget) -> Witness | None:
        nodes = [Node(i, i, (activity,), False) for i, activity in enumerate(word(choices))]
        witness = self._astar.search(self._lattice(nodes, budget), budget).witness
        return witness and witness._replace(choices=choices)

    def _hurried(self, lattice: Lattice, budget: Budget) -> Witness:
        """Some alignment, when the best one is out of reach."""
        found = self._astar.search(lattice, budget.share(0.7), greed=3).witness
        if found:
            return found
        if engine := _Part(self._packed).extended(self.shortest.run):
            choices = find_extreme(engine.vectors, lattice, BEST, budget.share(0.5)).choices
            return engine.align(choices)._replace(optimal=False)
        return unaligned(lattice.walk.nodes, self.shortest)


class _Part:
    """Some markings of a net, with every transition between two of them."""

    def __init__(self, packed: PackedNet) -> None:
        self._packed = packed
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
                (t, to)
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
        automaton = Automaton.of(space, packed.labels)
        if automaton.cells > MOST_CELLS:
            return None
        fired = sum(map(len, self._enabled.values())) * packed.weight
        self.price = len(number) * 4 + automaton.cells // 512 + fired // 8
        return CompiledEngine(automaton, Replayer(space, packed.labels))
