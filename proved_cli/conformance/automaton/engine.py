"""The engine for models whose language fits in a small automaton."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, is_sequence
from proved_cli.behavior.prefixes import Choices, first_choices, word
from proved_cli.behavior.words import Words
from proved_cli.conformance.automaton.branches import Branches
from proved_cli.conformance.automaton.lanes import BEST, WORST
from proved_cli.conformance.automaton.pricing import PriceTable
from proved_cli.conformance.automaton.refinement import Refinement
from proved_cli.conformance.automaton.replay import Runs
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.protocol import NearestWord
from proved_cli.conformance.witness import LOG, Bounds, Witness, alone, takes_event, transition_of
from proved_cli.models.spaces import LazyAutomaton

# With LOG, the kinds of a visible move.
_SYNC, _MODEL = 1, 0


class _Edit(NamedTuple):
    """An optimal alignment in terms of activities, before it has the net's transitions."""

    cost: int
    # The kind of each visible move.
    kinds: list[int]
    # The word that the model spells, and the state of the automaton that it leads to.
    spelled: list[str]
    state: int


class _Advance(NamedTuple):
    """The moves on the model before an event, the state after the event, and its kind of move."""

    skipped: list[str]
    state: int
    kind: int


class CompiledEngine:
    """Costs come from the automaton, and the transitions behind them from the replayer."""

    def __init__(self, vectors: CostVectors, replayer: Runs, branches: Branches) -> None:
        self.vectors = vectors
        self.states = vectors.size
        self._branches = branches
        self._replayer = replayer
        self._advances: dict[tuple[int, str, int | bytes], _Advance] = {}
        self.shortest = self.align([])

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
        """Safe bounds on the costs of all realizations. The upper one is given only with `both`.

        A trace with one realization is simply aligned, and so is exact with any budget. For any
        other, the best and then the worst case are searched as far as the budget allows.
        """
        if is_sequence(nodes):
            return Bounds.of_certain(self.align(first_choices(nodes)), both)
        refinement = Refinement(self.vectors, self._branches, self.align, nodes, budget)
        lower, best = refinement.extreme(BEST, None)
        if not both:
            return Bounds(lower, best)
        upper, worst = refinement.extreme(WORST, best)
        return Bounds(lower, best, upper, worst)

    def for_prefixes(self) -> "CompiledEngine":
        return _CompiledPrefixEngine(self)

    def bulk_costs(self, words: Words) -> NDArray[np.int64]:
        return self._prices.costs(words)

    def steps_per_word(self, events: int) -> int:
        return 0

    def nearest_word(self, activities: Sequence[str]) -> NearestWord:
        edit = self._edit(activities)
        return NearestWord(edit.cost, tuple(edit.spelled))

    def language(self, budget: Budget) -> LazyAutomaton:
        automaton = self.vectors.automaton
        return LazyAutomaton(0, automaton.arcs.__getitem__, automaton.finals.__contains__)

    def align(self, choices: Choices) -> Witness:
        """An optimal alignment of one realization. It takes linear time, and so no budget."""
        activities = word(choices)
        if (run := self._replayer.run(activities)) is not None:
            return Witness(0, choices, run)
        edit = self._edit(activities)
        return Witness(edit.cost, choices, _with_deviations(self._run(edit.spelled), edit.kinds))

    @cached_property
    def _prices(self) -> PriceTable:
        return PriceTable(self.vectors)

    def _run(self, spelled: Sequence[str]) -> list[int]:
        run = self._replayer.run(spelled)
        assert run is not None  # the automaton spelled it
        return run

    def _edit(self, activities: Sequence[str]) -> _Edit:
        """An optimal alignment of a word, read off the cost vectors of its suffixes.

        Those give the least cost of the rest from each state. So from the initial state on, each
        event is taken by moves that lower that cost by just what they cost themselves.
        """
        suffixes, advances = self.vectors.suffix_costs(activities), self._advances
        entries = self.vectors.entries
        if len(advances) > self.vectors.capacity:
            advances.clear()
        kinds: list[int] = []
        spelled: list[str] = []
        here, offset = next(suffixes)
        cost = entries(here)[0] + offset
        state = 0
        for activity, (ahead, next_offset) in zip(activities, suffixes, strict=True):
            key = state, activity, ahead
            if (advance := advances.get(key)) is None:
                gap = next_offset - offset
                advance = self._advance(state, activity, entries(here), entries(ahead), gap)
                advances[key] = advance
            skipped, state, kind = advance
            if skipped:
                kinds += [_MODEL] * len(skipped)
                spelled += skipped
            kinds.append(kind)
            if kind == _SYNC:
                spelled.append(activity)
            here, offset = ahead, next_offset
        skipped, state, _ = self._way_out(state)
        return _Edit(cost, kinds + [_MODEL] * len(skipped), spelled + skipped, state)

    def _way_out(self, state: int) -> _Advance:
        """The fewest moves on the model from a state to a final one."""
        to_the_end = self.vectors.entries(self.vectors.end[0])
        return self._advance(state, None, to_the_end, to_the_end, 0)

    def _advance(
        self, start: int, activity: str | None, here: Sequence[int], ahead: Sequence[int], gap: int
    ) -> _Advance:
        """The moves of an optimal alignment from state `start` up to and with the next event.

        `here` and `ahead` are the costs that remain in each state, before and after the event. Each
        lacks its offset, and that of `ahead` is greater by `gap`. A move is optimal if it lowers
        what remains by just its own cost. Such moves on the model are followed breadth first, until
        the event has one. With None for the `activity`, they are followed to a final state.
        """
        automaton = self.vectors.automaton
        queue: list[tuple[int, list[str]]] = [(start, [])]
        seen = {start}
        for state, skipped in queue:
            due = here[state] - gap
            if activity is None:
                if state in automaton.finals:
                    return _Advance(skipped, state, _MODEL)
            else:
                for label, target in automaton.arcs[state]:
                    if label == activity and ahead[target] == due:
                        return _Advance(skipped, target, _SYNC)
                if ahead[state] + 1 == due:
                    return _Advance(skipped, state, LOG)
            for label, target in automaton.arcs[state]:
                if target not in seen and here[target] + (label is not None) == here[state]:
                    seen.add(target)
                    queue.append((target, skipped if label is None else [*skipped, label]))
        raise AssertionError("the cost vectors promise a move that the automaton lacks")


class _CompiledPrefixEngine(CompiledEngine):
    """Aligns with the prefixes of runs: every state of the automaton lies on a run, so all end one.

    The replayer knows whole runs only. So a prefix is completed, replayed, and cut off again.
    """

    def __init__(self, whole: CompiledEngine) -> None:
        self._whole = whole
        self._completions: dict[int, list[str]] = {}
        branches = whole._branches.for_prefixes()
        super().__init__(whole.vectors.for_prefixes, whole._replayer, branches)

    def align(self, choices: Choices) -> Witness:
        """An optimal alignment with a prefix of a run, which ends with its last visible move.

        The replayer needs a whole word. So the word that the model spells is completed by the
        shortest way to a final state, and the moves of that completion are cut off again.
        """
        edit = self._edit(word(choices))
        if edit.state not in self._completions:
            self._completions[edit.state] = self._whole._way_out(edit.state).skipped
        whole_run = self._run(edit.spelled + self._completions[edit.state])
        visible = [position for position, move in enumerate(whole_run) if takes_event(move)]
        prefix_length = visible[len(edit.spelled) - 1] + 1 if edit.spelled else 0
        return Witness(edit.cost, choices, _with_deviations(whole_run[:prefix_length], edit.kinds))


def _with_deviations(run: list[int], kinds: list[int]) -> list[int]:
    """The moves of an alignment, from the model's `run` and the `kinds` of its visible moves.

    The run has every visible transition as a synchronous move. Those that `kinds` marks as moves on
    the model are changed to such, and the moves on the log are put in between.
    """
    moves = []
    remaining = iter(kinds)
    for move in run:
        if takes_event(move):
            while (kind := next(remaining)) == LOG:
                moves.append(LOG)
            if kind == _MODEL:
                move = alone(transition_of(move))
        moves.append(move)
    return [*moves, *remaining]
