"""A small part of a large net, which the compiled engine can take."""

from itertools import accumulate

from proved_cli.conformance.automaton.automaton import Automaton
from proved_cli.conformance.automaton.branches import Branches
from proved_cli.conformance.automaton.engine import CompiledEngine
from proved_cli.conformance.automaton.replay import Replayer
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS
from proved_cli.models.markings import PackedNet
from proved_cli.models.spaces import StateSpace


class NetPart:
    """The markings of some runs of a net, with every transition between two of them.

    With `stops_anywhere` the runs are prefixes of whole ones, so each marking is a final one.
    """

    def __init__(self, packed: PackedNet, branches: Branches, stops_anywhere: bool = False) -> None:
        self._packed = packed
        self._branches = branches
        self._stops_anywhere = stops_anywhere
        self._enabled: dict[int, list[int]] = {}
        # The steps that building the latest engine counts for.
        self.price = 0

    def extended(self, run: list[int]) -> CompiledEngine | None:
        """Add the markings of a run to the part, and return an engine for the part as it is now.

        The result is None if the part has grown too large. Otherwise `price` is set to the steps
        that the caller should charge for building it.
        """
        packed = self._packed
        effects = (packed.effects[transition] for transition in run)
        for marking in accumulate(effects, initial=packed.initial):
            if marking not in self._enabled:
                self._enabled[marking] = packed.enabled(marking)
                if len(self._enabled) > LIMITS.part_markings:
                    return None
        space = self._state_space()
        automaton = Automaton.of(space)
        if automaton.cells > LIMITS.table_cells:
            return None
        fired = sum(map(len, self._enabled.values())) * packed.weight
        self.price = len(space.markings) * 4 + automaton.cells // 512 + fired // 8
        replayer = Replayer(space, packed.labels)
        return CompiledEngine(CostVectors(automaton), replayer, self._branches)

    def _state_space(self) -> StateSpace:
        """The markings of the part as a state space, with each transition between two of them."""
        packed = self._packed
        states = {marking: state for state, marking in enumerate(self._enabled)}
        arcs = [
            [
                (packed.steps[transition], target)
                for transition in enabled
                if (target := states.get(marking + packed.effects[transition])) is not None
            ]
            for marking, enabled in self._enabled.items()
        ]
        ends = states if self._stops_anywhere else states.keys() & packed.finals
        return StateSpace(list(states), arcs, frozenset(states[marking] for marking in ends))
