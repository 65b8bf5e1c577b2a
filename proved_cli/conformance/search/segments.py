"""Aligning a word with a process tree of any width, in time cubic in the word.

A block's *gain* on a segment of the word is its moves on the model less its synchronous ones. The
cost is that plus the length. Events of other activities do not change a gain, so each block looks
at its own alone, and the gains of parallel branches add up.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.prefixes import Choices, word
from proved_cli.behavior.words import Words
from proved_cli.compiling import compiled
from proved_cli.conformance.automaton.minplus import Array
from proved_cli.conformance.witness import LOG, Witness, alone, in_step, takes_event
from proved_cli.models.blocks import Block

_SILENT, _LEAF, _SEQUENCE, _CHOICE, _PARALLEL, _LOOP = range(6)
_KINDS = {"->": _SEQUENCE, "X": _CHOICE, "+": _PARALLEL, "*": _LOOP}


class _Tree(NamedTuple):
    """Block 0 is the root, and the children of each stand together after it."""

    kinds: Array
    children_from: Array
    # By block and activity. The last activity stands for all that the tree lacks.
    has: Array


class Segments:
    def __init__(self, root: Block) -> None:
        self._blocks = blocks = [root]
        starts = []
        for block in blocks:
            starts.append(len(blocks))
            blocks += block.children
        self._letters = {name: letter for letter, name in enumerate(sorted(root.activities))}
        has = np.zeros((len(blocks), len(self._letters) + 1), dtype=np.bool_)
        for row, block in zip(has, blocks, strict=True):
            row[[self._letters[name] for name in block.activities]] = True
        kinds = [_KINDS[b.operator] if b.operator else int(bool(b.activities)) for b in blocks]
        self._tree = _Tree(np.array(kinds), np.array([*starts, len(blocks)]), has)
        self._idle = cache(self._without_events)

    def costs(self, words: Words) -> Array:
        letters = np.array([*self._spelled(words.alphabet), -1])[words.letters]
        distinct, places = np.unique(letters, axis=0, return_inverse=True)
        costs: Array = _costs(self._tree, distinct)[places.ravel()]
        return costs

    def align(self, choices: Choices) -> Witness:
        letters = np.array(self._spelled(word(choices)), dtype=np.int64)
        table = _Table(*_gains(self._tree, letters))
        # A move's turn is twice its position in the word, plus 1 if it takes the event there.
        turns = list(self._moves(table, 0, 0, len(letters)))
        taken = {turn for turn, move in turns if takes_event(move)}
        turns += [(turn, LOG) for turn in range(1, 2 * len(letters), 2) if turn not in taken]
        moves = [move for _, move in sorted(turns, key=lambda pair: pair[0])]
        return Witness(len(letters) + table.gain(0, 0, len(letters)), choices, moves)

    def _spelled(self, names: Sequence[str]) -> list[int]:
        return [self._letters.get(name, len(self._letters)) for name in names]

    def _moves(self, table: "_Table", at: int, start: int, stop: int) -> Iterator[tuple[int, int]]:
        ranks = table.ranks[at]
        if ranks[start] == ranks[stop]:
            yield from ((2 * start, move) for move in self._idle(at)[1])
        elif (transition := self._blocks[at].transition) is not None:
            yield 2 * int(ranks.searchsorted(ranks[start] + 1)) - 1, in_step(transition)
        else:
            for part in self._parts(table, at, start, stop):
                yield from self._moves(table, *part)

    def _parts(self, table: "_Table", at: int, start: int, stop: int) -> list[tuple[int, int, int]]:
        """The children that run, each with its segment."""
        kind, children = self._tree.kinds[at], range(*self._tree.children_from[at : at + 2])
        if kind == _PARALLEL:
            return [(child, start, stop) for child in children]
        if kind == _CHOICE:
            return [(min(children, key=lambda c: table.gain(c, start, stop)), start, stop)]
        parts = []
        if kind == _SEQUENCE:
            ends = [table.gains(children[0], start, stop)[0]]
            for child in children[1:-1]:
                ends.append((ends[-1][:, None] + table.gains(child, start, stop)).min(axis=0))
            for child, before in zip(children[:0:-1], reversed(ends), strict=True):
                cut = int(
                    (before[: stop - start + 1] + table.gains(child, start, stop)[:, -1]).argmin()
                )
                parts.append((child, start + cut, stop))
                stop = start + cut
        else:
            body, back, whole = (table.gains(one, start, stop) for one in (*children, at))
            returned = whole[0][:, None] + back
            while whole[0, (end := stop - start)] < body[0, end]:
                ways = returned[:end, : end + 1] + body[: end + 1, end]
                left, entered = map(int, np.unravel_index(ways.argmin(), ways.shape))
                parts += [
                    (children[0], start + entered, stop),
                    (children[1], start + left, start + entered),
                ]
                stop = start + left
        return [(children[0], start, stop), *reversed(parts)]

    def _without_events(self, at: int) -> tuple[int, list[int]]:
        """The visible steps of a block's shortest run, and its moves."""
        kind, transition = self._tree.kinds[at], self._blocks[at].transition
        if kind <= _LEAF:
            return int(kind), [] if transition is None else [alone(transition)]
        runs = list(map(self._idle, range(*self._tree.children_from[at : at + 2])))
        runs = [min(runs)] if kind == _CHOICE else runs[:1] if kind == _LOOP else runs
        return sum(cost for cost, _ in runs), [move for _, moves in runs for move in moves]


class _Table(NamedTuple):
    """A square of gains for each block, by the `ranks` that positions have among its own events."""

    ranks: Array
    places: Array
    entries: Array

    def gain(self, block: int, start: int, stop: int) -> int:
        ranks = self.ranks[block]
        return int(self.entries[self.places[block] + ranks[start] * (ranks[-1] + 1) + ranks[stop]])

    def gains(self, block: int, start: int, stop: int) -> Array:
        """Between any two positions of a segment. No segment runs backwards."""
        ranks, size = self.ranks[block, start : stop + 1], self.ranks[block, -1] + 1
        square = self.entries[self.places[block] + ranks[:, None] * size + ranks]
        return np.where(np.tri(len(ranks), k=-1, dtype=bool), 1 << 28, square)


@compiled
def _costs(tree: _Tree, words: Array) -> Array:
    costs = np.zeros(len(words), np.int64)
    for row in range(len(words)):
        letters = words[row][words[row] >= 0]
        ranks, _, entries = _gains(tree, letters)
        costs[row] = len(letters) + entries[ranks[0, -1]]
    return costs


@compiled
def _gains(tree: _Tree, letters: Array) -> tuple[Array, Array, Array]:
    count = len(tree.kinds)
    ranks, places = np.zeros((count, len(letters) + 1), np.int32), np.zeros(count + 1, np.int64)
    for block in range(count):
        for position in range(len(letters) if tree.kinds[block] != _SILENT else 0):
            ranks[block, position + 1] = ranks[block, position] + tree.has[block, letters[position]]
        places[block + 1] = places[block] + (ranks[block, -1] + 1) ** 2
    entries, own = np.zeros(places[-1], np.int32), np.zeros(len(letters) + 1, np.int64)
    spare = np.zeros((ranks[0, -1] + 1) ** 2, np.int32)
    for block in range(count - 1, -1, -1):
        kind, size, base = tree.kinds[block], ranks[block, -1] + 1, places[block]
        if kind == _LEAF:
            for i in range(size):
                for j in range(i, size):
                    entries[base + i * size + j] = 1 if i == j else -1
        first = tree.children_from[block]
        for child in range(first, tree.children_from[block + 1]):
            if size > 1:
                for position in range(len(letters) + 1):
                    own[ranks[block, position]] = ranks[child, position]
            else:
                own[0] = 0
            width, below = ranks[child, -1] + 1, places[child]
            if kind == _LOOP and child > first:
                _repeat(entries, base, size, own, below, width, spare)
                continue
            for i in range(size):
                row = base + i * size
                for j in range(size - 1, i - 1, -1):
                    gain = entries[below + own[i] * width + own[j]]
                    if child == first:
                        entries[row + j] = gain
                    elif kind == _PARALLEL or (width == 1 and kind == _SEQUENCE):
                        entries[row + j] += gain
                    elif kind == _CHOICE:
                        entries[row + j] = min(entries[row + j], gain)
                    else:
                        best = entries[row + j] + entries[below + own[j] * width + own[j]]
                        for k in range(i, j):
                            if own[k] != own[k + 1]:  # a later cut would do as well
                                best = min(
                                    best,
                                    entries[row + k] + entries[below + own[k] * width + own[j]],
                                )
                        entries[row + j] = best
    return ranks, places, entries


@compiled
def _repeat(
    entries: Array, base: int, size: int, own: Array, back: int, width: int, rounds: Array
) -> None:
    """Turn the gains of a loop's body into the loop's. `rounds` gets those of going back once."""
    for i in range(size):
        for j in range(i, size):
            best = 1 << 28
            for k in range(i, j + 1):
                best = min(
                    best, entries[back + own[i] * width + own[k]] + entries[base + k * size + j]
                )
            rounds[i * size + j] = best
    for i in range(size):
        row = base + i * size
        for j in range(i + 1, size):
            for k in range(i, j):
                entries[row + j] = min(entries[row + j], entries[row + k] + rounds[k * size + j])
