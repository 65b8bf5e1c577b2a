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
from proved_cli.conformance.witness import in_step, takes_event, transition_of
from proved_cli.models.blocks import Subtree
from proved_cli.models.markings import Firing
from proved_cli.models.spaces import StateSpace

_FREE = Firing(None, ())


class TooLarge(Exception):
    pass


class Composed:
    """A block's language, and the transitions behind each of its words.

    Transitions past the net's own are stand-ins: one for any step within parallel branches, and
    one for entering each set of them.
    """

    def __init__(self, block: Subtree, labels: Sequence[str | None]) -> None:
        self._labels, self._inside = labels, len(labels)
        self._activities = block.activities
        self._branches: list[list[Composed]] = []
        self._arcs: list[list[tuple[Firing, int]]] = [[], []]
        self._add(block, 0, 1)
        space = StateSpace(list(range(len(self._arcs))), self._arcs, frozenset([1]))
        self._replayer = Replayer(space, [*labels, "", *[None] * len(self._branches)])
        self.automaton = Automaton.of(space)
        if deterministic := determinised(
            self._replayer, min(LIMITS.composed_states, 8 * len(self._arcs))
        ):
            self.automaton = min(minimised(deterministic), self.automaton, key=lambda a: a.cells)

    def run(self, word: Sequence[str]) -> list[int] | None:
        """Moves that align the word at no cost, or None if no run spells it."""
        outline = self._replayer.run(word)
        if outline is None or not self._branches:
            return outline
        moves: list[int] = []
        at = index = 0
        while index < len(outline):
            move, index = outline[index], index + 1
            if transition_of(move) < self._inside:
                moves.append(move)
                at += takes_event(move)
                continue
            start = index
            while outline[index : index + 1] == [in_step(self._inside)]:
                index += 1
            branches = self._branches[transition_of(move) - self._inside - 1]
            moves += _interleaved(branches, word[at : (at := at + index - start)])
        return moves

    def _state(self) -> int:
        self._arcs.append([])
        return len(self._arcs) - 1

    def _add(self, block: Subtree, source: int, sink: int) -> None:
        if block.operator is None:
            t = block.transition
            self._arcs[source].append((_FREE if t is None else Firing(self._labels[t], (t,)), sink))
        elif block.operator == "X":
            for child in block.children:
                self._add(child, source, sink)
        elif block.operator == "->":
            states = [source, *(self._state() for _ in block.children[1:]), sink]
            for child, ends in zip(block.children, pairwise(states), strict=True):
                self._add(child, *ends)
        elif block.operator == "*":
            before, after = self._state(), self._state()
            self._arcs[source].append((_FREE, before))
            self._add(block.children[0], before, after)
            self._add(block.children[1], after, before)
            self._arcs[after].append((_FREE, sink))
        else:
            self._branches.append([Composed(child, self._labels) for child in block.children])
            entering = Firing(None, (self._inside + len(self._branches),))
            self._arcs[source].append((entering, len(self._arcs)))
            self._multiply([branch.automaton for branch in self._branches[-1]], sink)

    def _multiply(self, parts: list[Automaton], sink: int) -> None:
        sizes = [len(part.arcs) for part in parts]
        total, first = prod(sizes), len(self._arcs)
        arcs = sum(sum(map(len, part.arcs)) * total // len(part.arcs) for part in parts)
        if first + total > 2 * LIMITS.composed_states or arcs > LIMITS.composed_arcs:
            raise TooLarge
        strides = [prod(sizes[at + 1 :]) for at in range(len(parts))]
        for number, states in enumerate(product(*map(range, sizes)), first):
            out = [
                (
                    _FREE if label is None else Firing(label, (self._inside,)),
                    number + (to - at) * stride,
                )
                for part, at, stride in zip(parts, states, strides, strict=True)
                for label, to in part.arcs[at]
            ]
            if all(at in part.finals for part, at in zip(parts, states, strict=True)):
                out.append((_FREE, sink))
            self._arcs.append(out)


def _interleaved(branches: list[Composed], word: Sequence[str]) -> Iterator[int]:
    """Each branch takes its own activities, with the silent steps that lead up to each."""
    runs = []
    owners: dict[str, Iterator[int]] = {}
    for branch in branches:
        own = [name for name in word if name in branch._activities]
        run = branch.run(own)
        assert run is not None  # the product spelled it
        runs.append(iter(run))
        owners |= dict.fromkeys(own, runs[-1])
    for name in word:
        for move in owners[name]:
            yield move
            if takes_event(move):
                break
    for rest in runs:
        yield from rest
