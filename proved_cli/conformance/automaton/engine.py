"""The engine for models whose language fits in a small automaton."""

from collections.abc import Sequence
from functools import cached_property

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, is_sequence
from proved_cli.behavior.prefixes import Choices, word
from proved_cli.conformance.automaton.automaton import Automaton
from proved_cli.conformance.automaton.branches import Branches
from proved_cli.conformance.automaton.lanes import BEST, WORST
from proved_cli.conformance.automaton.pricing import PriceTable
from proved_cli.conformance.automaton.refinement import Refinement
from proved_cli.conformance.automaton.replay import Runs
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.witness import LOG, Bounds, Witness, alone, takes_event, transition_of

_SYNC, _MODEL = 1, 0


class CompiledEngine:
    """Costs come from the automaton, and the transitions behind them from the replayer."""

    def __init__(self, automaton: Automaton, replayer: Runs, branches: Branches) -> None:
        self.vectors = CostVectors(automaton)
        self.states = self.vectors.size
        self._branches = branches
        self._replayer = replayer
        self._advances: dict[tuple[int, str, int | bytes], tuple[list[str], int, int]] = {}
        self.shortest = self.align([])

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
        if is_sequence(nodes):
            only = self.align(list(enumerate([node[2][0] for node in nodes])))
            return Bounds(only.cost, only, only.cost, only) if both else Bounds(only.cost, only)
        trace = Refinement(self.vectors, self._branches, self.align, nodes, budget)
        lower, best = trace.extreme(BEST, None)
        return Bounds(lower, best, *trace.extreme(WORST, best)) if both else Bounds(lower, best)

    @cached_property
    def prices(self) -> PriceTable:
        return PriceTable(self.vectors)

    def align(self, choices: Choices) -> Witness:
        """An optimal alignment of one realization. It takes linear time, and so no budget."""
        activities = word(choices)
        if (run := self._replayer.run(activities)) is not None:
            return Witness(0, choices, run)
        cost, kinds, spelled = self.edit(activities)
        run = self._replayer.run(spelled)
        assert run is not None  # the automaton spelled it
        moves = []
        remaining = iter(kinds)
        for move in run:
            if takes_event(move):
                while (kind := next(remaining)) == LOG:
                    moves.append(LOG)
                if kind == _MODEL:
                    move = alone(transition_of(move))
            moves.append(move)
        return Witness(cost, choices, [*moves, *remaining])

    def edit(self, activities: Sequence[str]) -> tuple[int, list[int], list[str]]:
        """The cost, the kinds of the visible moves, and the word that the model spells."""
        table, advances = self.vectors.suffix_costs(activities), self._advances
        entries = self.vectors.entries
        if len(advances) > self.vectors.capacity:
            advances.clear()
        kinds: list[int] = []
        spelled: list[str] = []
        here, offset = next(table)
        cost = entries(here)[0] + offset
        state = 0
        for activity, (ahead, next_offset) in zip(activities, table, strict=True):
            key = state, activity, ahead
            if (advance := advances.get(key)) is None:
                gap = next_offset - offset
                advance = advances[key] = self._advance(
                    state, activity, entries(here), entries(ahead), gap
                )
            skipped, state, kind = advance
            if skipped:
                kinds += [_MODEL] * len(skipped)
                spelled += skipped
            kinds.append(kind)
            if kind == _SYNC:
                spelled.append(activity)
            here, offset = ahead, next_offset
        skipped, _, _ = self._advance(state, None, entries(here), entries(here), 0)
        return cost, kinds + [_MODEL] * len(skipped), spelled + skipped

    def _advance(
        self, start: int, activity: str | None, here: Sequence[int], ahead: Sequence[int], gap: int
    ) -> tuple[list[str], int, int]:
        """Take model moves that waste nothing until the activity is read, or (None) the run ends.

        Returns those moves, the state after the activity, and the kind of the activity's move.
        """
        automaton = self.vectors.automaton
        queue: list[tuple[int, list[str]]] = [(start, [])]
        seen = {start}
        for state, skipped in queue:
            due = here[state] - gap
            if activity is None:
                if state in automaton.finals:
                    return skipped, state, _MODEL
            else:
                for label, target in automaton.arcs[state]:
                    if label == activity and ahead[target] == due:
                        return skipped, target, _SYNC
                if ahead[state] + 1 == due:
                    return skipped, state, LOG
            for label, target in automaton.arcs[state]:
                if target not in seen and here[target] + (label is not None) == here[state]:
                    seen.add(target)
                    queue.append((target, skipped if label is None else [*skipped, label]))
        raise AssertionError("the cost vectors promise a move that the automaton lacks")
