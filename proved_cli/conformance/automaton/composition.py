"""A process tree as an automaton, made from the inside out.

Six optional loops side by side have hundreds of markings, and their language has one state. So each
branch is made minimal before branches are multiplied.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import prod

from proved_cli.conformance.automaton.automaton import Automaton, determinised, minimised
from proved_cli.conformance.automaton.replay import Replayer
from proved_cli.conformance.effort import LIMITS
from proved_cli.conformance.witness import in_step, takes_event, through_next_event, transition_of
from proved_cli.models.blocks import Subtree
from proved_cli.models.markings import Firing
from proved_cli.models.spaces import StateSpace

_FREE = Firing(None, ())


class TooLarge(Exception):
    """The product of some parallel branches has too many states or arcs."""


class Composed:
    """A subtree's language, and the transitions behind each of its words.

    Minimal branches no longer know their transitions. So a word is first replayed in *outline*,
    with stand-ins that are numbered after the net's own transitions: one for any step within
    parallel branches, and one for entering each set of them. The branches then replay their parts.
    """

    def __init__(self, tree: Subtree, labels: Sequence[str | None]) -> None:
        """Build the automaton of a subtree. `labels` has those of the net's transitions.

        It is made deterministic and minimal if that gives smaller tables. Raises `TooLarge` if some
        parallel branches have too large a product.
        """
        self._labels = labels
        self._step_within = len(labels)
        self._activities = tree.activities
        self._parallels: list[list[Composed]] = []
        self._arcs: list[list[tuple[Firing, int]]] = [[], []]
        self._add(tree, 0, 1)
        space = StateSpace(list(range(len(self._arcs))), self._arcs, frozenset([1]))
        # A step within branches is visible, and entering them is silent.
        self._replayer = Replayer(space, [*labels, "", *[None] * len(self._parallels)])
        self.automaton = Automaton.of(space)
        most_states = min(LIMITS.composed_states, 8 * len(self._arcs))
        if deterministic := determinised(self._replayer, most_states):
            options = minimised(deterministic), self.automaton
            self.automaton = min(options, key=lambda automaton: automaton.cells)

    def run(self, word: Sequence[str]) -> list[int] | None:
        """Moves that align the word at no cost, or None if no run of the subtree spells it.

        The word is first replayed in outline, where stand-ins take the place of all that happens
        within parallel branches. Each stretch of those is then replaced by the branches' own moves.
        """
        outline = self._replayer.run(word)
        if outline is None or not self._parallels:
            return outline
        moves: list[int] = []
        step_within = in_step(self._step_within)
        events_done = index = 0
        while index < len(outline):
            move = outline[index]
            index += 1
            if transition_of(move) < self._step_within:
                moves.append(move)
                events_done += takes_event(move)
                continue
            # This move enters parallel branches. All steps within them follow at once.
            branches = self._parallels[transition_of(move) - self._step_within - 1]
            first_event = events_done
            while index < len(outline) and outline[index] == step_within:
                index += 1
                events_done += 1
            moves += _interleaved(branches, word[first_event:events_done])
        return moves

    def _new_state(self) -> int:
        self._arcs.append([])
        return len(self._arcs) - 1

    def _add(self, tree: Subtree, source: int, sink: int) -> None:
        """Add states and arcs, so that the ways from `source` to `sink` are the runs of a subtree.

        A leaf is one arc. The children of a choice (X) share both ends, and those of a sequence
        (->) are chained. A loop (*) gets two states of its own, so that going back cannot enter a
        sibling. Parallel branches are each made small first, and then multiplied.
        """
        if tree.operator is None:
            index = tree.transition
            firing = _FREE if index is None else Firing(self._labels[index], (index,))
            self._arcs[source].append((firing, sink))
        elif tree.operator == "X":
            for child in tree.children:
                self._add(child, source, sink)
        elif tree.operator == "->":
            states = [source, *(self._new_state() for _ in tree.children[1:]), sink]
            for child, (before, after) in zip(tree.children, pairwise(states), strict=True):
                self._add(child, before, after)
        elif tree.operator == "*":
            body, way_back = tree.children
            before, after = self._new_state(), self._new_state()
            self._arcs[source].append((_FREE, before))
            self._add(body, before, after)
            self._add(way_back, after, before)
            self._arcs[after].append((_FREE, sink))
        else:
            branches = [Composed(child, self._labels) for child in tree.children]
            self._parallels.append(branches)
            entering = Firing(None, (self._step_within + len(self._parallels),))
            self._arcs[source].append((entering, len(self._arcs)))
            self._add_product([branch.automaton for branch in branches], sink)

    def _add_product(self, branches: list[Automaton], sink: int) -> None:
        """Add a state for each combination of the branches' states. An arc moves one branch.

        Combinations are numbered like the digits of a number, with the last branch as the lowest.
        So a branch that goes d states further goes d times its stride further in the product.
        """
        sizes = [len(branch.arcs) for branch in branches]
        combinations, first = prod(sizes), len(self._arcs)
        arcs = sum(sum(map(len, part.arcs)) * combinations // len(part.arcs) for part in branches)
        if first + combinations > 2 * LIMITS.composed_states or arcs > LIMITS.composed_arcs:
            raise TooLarge
        strides = [prod(sizes[index + 1 :]) for index in range(len(branches))]
        for combination, states in enumerate(product(*map(range, sizes)), first):
            out = []
            for branch, state, stride in zip(branches, states, strides, strict=True):
                for label, target in branch.arcs[state]:
                    firing = _FREE if label is None else Firing(label, (self._step_within,))
                    out.append((firing, combination + (target - state) * stride))
            if all(state in part.finals for part, state in zip(branches, states, strict=True)):
                out.append((_FREE, sink))
            self._arcs.append(out)


def _interleaved(branches: list[Composed], word: Sequence[str]) -> Iterator[int]:
    """Yield the moves with which parallel branches together spell a word.

    Each branch replays the events of its own activities. For each event in turn, its branch moves
    up to that event. The silent moves that are left in each branch come last.
    """
    runs = []
    run_of_activity: dict[str, Iterator[int]] = {}
    for branch in branches:
        projection = [name for name in word if name in branch._activities]
        run = branch.run(projection)
        assert run is not None  # the product spelled it
        runs.append(iter(run))
        run_of_activity |= dict.fromkeys(projection, runs[-1])
    for name in word:
        yield from through_next_event(run_of_activity[name])
    for rest in runs:
        yield from rest
