"""Aligning a word with a process tree of any width, in time cubic in the word.

A subtree's *gain* on a segment of the word is its moves on the model less its synchronous ones.
The cost is that plus the length. Events of other activities do not change a gain, so each subtree
looks at its own alone, and the gains of parallel branches add up.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.prefixes import Choices, word
from proved_cli.behavior.words import NOTHING, Words
from proved_cli.compiling import compiled
from proved_cli.conformance.automaton.minplus import Array
from proved_cli.conformance.witness import LOG, Witness, alone, in_step, takes_event
from proved_cli.models.blocks import Subtree

_SILENT, _LEAF, _SEQUENCE, _CHOICE, _PARALLEL, _LOOP = range(6)
_KINDS = {"->": _SEQUENCE, "X": _CHOICE, "+": _PARALLEL, "*": _LOOP}
_IMPOSSIBLE = 1 << 28


class _FlatTree(NamedTuple):
    """Node 0 is the root, and the children of each node stand together after it."""

    kinds: Array
    children_from: Array
    # By node and activity. The last activity stands for all that the tree lacks.
    has: Array


class _Span(NamedTuple):
    """A node of the tree that runs during the events from `start` up to `stop`."""

    node: int
    start: int
    stop: int


class _IdleRun(NamedTuple):
    """A subtree's shortest run, as moves on the model."""

    visible: int
    moves: list[int]


class _GainTable(NamedTuple):
    """A square of gains for each node, indexed by the ranks of two positions in the word.

    A position's rank is the number of the node's own events before it. The squares stand one
    after the other in `entries`, each from its `places`.
    """

    ranks: Array
    places: Array
    entries: Array

    def gain(self, node: int, start: int, stop: int) -> int:
        ranks = self.ranks[node]
        return int(self.entries[self.places[node] + ranks[start] * (ranks[-1] + 1) + ranks[stop]])

    def gains(self, node: int, start: int, stop: int) -> Array:
        """Between any two positions of a segment. No segment runs backwards."""
        ranks, size = self.ranks[node, start : stop + 1], self.ranks[node, -1] + 1
        square = self.entries[self.places[node] + ranks[:, None] * size + ranks]
        return np.where(np.tri(len(ranks), k=-1, dtype=bool), _IMPOSSIBLE, square)


class Segments:
    """The costs and alignments of words against one tree."""

    def __init__(self, root: Subtree) -> None:
        """Flatten the tree into arrays, breadth first, for the compiled loops."""
        self._nodes = nodes = [root]
        children_from = []
        for node in nodes:
            children_from.append(len(nodes))
            nodes += node.children
        self._letters = {name: letter for letter, name in enumerate(sorted(root.activities))}
        has = np.zeros((len(nodes), len(self._letters) + 1), dtype=np.bool_)
        for row, node in zip(has, nodes, strict=True):
            row[[self._letters[name] for name in node.activities]] = True
        kinds = np.array([_kind(node) for node in nodes])
        self._tree = _FlatTree(kinds, np.array([*children_from, len(nodes)]), has)
        self._idle = cache(self._idle_run)

    def costs(self, words: Words) -> Array:
        """The cost of an optimal alignment of each word. Equal words are aligned once."""
        letters = np.array([*self._spelled(words.alphabet), NOTHING])[words.letters]
        distinct, rows = np.unique(letters, axis=0, return_inverse=True)
        costs: Array = _costs(self._tree, distinct)[rows.ravel()]
        return costs

    def align(self, choices: Choices) -> Witness:
        """An optimal alignment of one realization with the tree.

        The tree's moves are read off the table of gains, and each event that they do not take is a
        move on the log. Each move has a turn to sort by: 2p + 1 if it takes the event at position
        p, and 2p if it comes before that event.
        """
        letters = np.array(self._spelled(word(choices)), dtype=np.int64)
        table = _GainTable(*_gains(self._tree, letters))
        turns = list(self._moves(table, _Span(0, 0, len(letters))))
        taken = {turn for turn, move in turns if takes_event(move)}
        turns += [(turn, LOG) for turn in range(1, 2 * len(letters), 2) if turn not in taken]
        moves = [move for _, move in sorted(turns, key=lambda pair: pair[0])]
        return Witness(len(letters) + table.gain(0, 0, len(letters)), choices, moves)

    def _spelled(self, names: Sequence[str]) -> list[int]:
        return [self._letters.get(name, len(self._letters)) for name in names]

    def _children(self, node: int) -> range:
        return range(*self._tree.children_from[node : node + 2])

    def _moves(self, table: _GainTable, span: _Span) -> Iterator[tuple[int, int]]:
        """Yield (turn, move) for the moves of one subtree in an optimal alignment of its segment.

        The turn is twice the position in the word, plus 1 if the move takes the event there. A
        subtree without any event of its own makes its shortest run, a leaf takes its first event,
        and any other node leaves it to its children.
        """
        ranks = table.ranks[span.node]
        if ranks[span.start] == ranks[span.stop]:
            yield from ((2 * span.start, move) for move in self._idle(span.node).moves)
        elif (transition := self._nodes[span.node].transition) is not None:
            first_event = int(ranks.searchsorted(ranks[span.start] + 1)) - 1
            yield 2 * first_event + 1, in_step(transition)
        else:
            for part in self._parts(table, span):
                yield from self._moves(table, part)

    def _parts(self, table: _GainTable, span: _Span) -> list[_Span]:
        """The children that run in an optimal alignment of a span, each with its segment.

        Parallel branches all get the whole segment, and a choice gives it to its cheapest child. A
        sequence and a loop cut it into pieces.
        """
        node, start, stop = span
        kind, children = self._tree.kinds[node], self._children(node)
        if kind == _PARALLEL:
            return [_Span(child, start, stop) for child in children]
        if kind == _CHOICE:
            cheapest = min(children, key=lambda child: table.gain(child, start, stop))
            return [_Span(cheapest, start, stop)]
        if kind == _SEQUENCE:
            return _sequence_parts(table, span, children)
        return _loop_parts(table, span, *children)

    def _idle_run(self, node: int) -> _IdleRun:
        """The run of a subtree with the fewest visible steps, which it makes if it has no event.

        A choice takes its shortest child, and a loop runs its body once. Sequences and parallel
        branches run all their children.
        """
        kind, transition = self._tree.kinds[node], self._nodes[node].transition
        if kind in (_SILENT, _LEAF):
            return _IdleRun(int(kind == _LEAF), [] if transition is None else [alone(transition)])
        runs = [self._idle(child) for child in self._children(node)]
        if kind == _CHOICE:
            return min(runs)
        if kind == _LOOP:
            return runs[0]
        moves = [move for run in runs for move in run.moves]
        return _IdleRun(sum(run.visible for run in runs), moves)


def _kind(node: Subtree) -> int:
    if node.operator:
        return _KINDS[node.operator]
    return _LEAF if node.activities else _SILENT


def _sequence_parts(table: _GainTable, span: _Span, children: range) -> list[_Span]:
    """Cut a segment among the children of a sequence, so that their gains add up to the least.

    Going forwards, it finds the least gain of the first children up to each position. Going back
    from the last child, it then cuts where that gain and the child's own are least together.
    """
    _, start, stop = span
    # For the first child, the first two and so on: their least gain up to each position.
    reached = [table.gains(children[0], start, stop)[0]]
    for child in children[1:-1]:
        reached.append((reached[-1][:, None] + table.gains(child, start, stop)).min(axis=0))
    parts = []
    for child, before in zip(children[:0:-1], reversed(reached), strict=True):
        by_cut = before[: stop - start + 1] + table.gains(child, start, stop)[:, -1]
        cut = start + int(by_cut.argmin())
        parts.append(_Span(child, cut, stop))
        stop = cut
    return [_Span(children[0], start, stop), *reversed(parts)]


def _loop_parts(table: _GainTable, span: _Span, body: int, way_back: int) -> list[_Span]:
    """Cut a loop's segment into the spans of its body and its way back, in an optimal alignment.

    While the loop is cheaper than one run of its body, it has a last round: the way back, and the
    body again. That round is cut off at the two positions that give the least total. Arrays are
    indexed by positions from the start of the segment.
    """
    loop, start, stop = span
    body_gains = table.gains(body, start, stop)
    loop_gains = table.gains(loop, start, stop)[0]
    # By the positions at which the loop's body was left, and at which it is entered again.
    returned = loop_gains[:, None] + table.gains(way_back, start, stop)
    parts = []
    end = stop - start
    while loop_gains[end] < body_gains[0, end]:
        ways = returned[:end, : end + 1] + body_gains[: end + 1, end]
        left, entered = divmod(int(ways.argmin()), end + 1)
        parts.append(_Span(body, start + entered, start + end))
        parts.append(_Span(way_back, start + left, start + entered))
        end = left
    return [_Span(body, start, start + end), *reversed(parts)]


@compiled
def _costs(tree: _FlatTree, words: Array) -> Array:
    """The cost of each row of `words`, whose negative letters are padding.

    Matching nothing costs a word's length. The root's gain on the whole word adds the moves on the
    model, and takes off the synchronous ones.
    """
    costs = np.zeros(len(words), np.int64)
    for row in range(len(words)):
        letters = words[row][words[row] >= 0]
        ranks, _, entries = _gains(tree, letters)
        costs[row] = len(letters) + entries[ranks[0, -1]]
    return costs


@compiled
def _gains(tree: _FlatTree, letters: Array) -> tuple[Array, Array, Array]:
    """The gain of each node of the tree on each segment of a word, as the fields of a `_GainTable`.

    A gain is the least of a subtree's moves on the model less its synchronous ones. Each node has a
    square of them in `entries`, by the number of its own events before the start and before the end
    of the segment. Nodes are done from the leaves up, and each combines the squares of its
    children.
    """
    ranks, places = _layout(tree, letters)
    entries = np.zeros(places[-1], np.int32)
    # For each rank of a node, the rank that the same position has in the child at hand.
    in_child = np.zeros(len(letters) + 1, np.int64)
    scratch = np.zeros((ranks[0, -1] + 1) ** 2, np.int32)
    for node in range(len(tree.kinds) - 1, -1, -1):
        kind, size = tree.kinds[node], ranks[node, -1] + 1
        if kind == _LEAF:
            # A leaf gains a synchronous move if the segment has an event of its activity.
            for i in range(size):
                for j in range(i, size):
                    entries[places[node] + i * size + j] = 1 if i == j else -1
        first_child = tree.children_from[node]
        for child in range(first_child, tree.children_from[node + 1]):
            in_child[0] = 0
            for position in range(len(letters) + 1 if size > 1 else 0):
                in_child[ranks[node, position]] = ranks[child, position]
            square, child_square, child_size = places[node], places[child], ranks[child, -1] + 1
            if kind == _LOOP and child > first_child:
                _repeat(entries, square, size, in_child, child_square, child_size, scratch)
            else:
                _take_in(
                    entries,
                    square,
                    size,
                    in_child,
                    child_square,
                    child_size,
                    kind,
                    child == first_child,
                )
    return ranks, places, entries


@compiled
def _layout(tree: _FlatTree, letters: Array) -> tuple[Array, Array]:
    """Where each gain stands in a `_GainTable`, as its `ranks` and its `places`.

    `ranks[node, position]` counts the events before that position whose activity the node has. A
    node with n such events gets a square of side n + 1, which begins at `places[node]`.
    """
    count = len(tree.kinds)
    ranks = np.zeros((count, len(letters) + 1), np.int32)
    places = np.zeros(count + 1, np.int64)
    for node in range(count):
        for position in range(len(letters) if tree.kinds[node] != _SILENT else 0):
            ranks[node, position + 1] = ranks[node, position] + tree.has[node, letters[position]]
        places[node + 1] = places[node] + (ranks[node, -1] + 1) ** 2
    return ranks, places


@compiled
def _take_in(
    entries: Array,
    square: int,
    size: int,
    in_child: Array,
    child_square: int,
    child_size: int,
    kind: int,
    is_first: bool,
) -> None:
    """Combine the gains of one more child into those of its parent, in place.

    Both are squares within `entries`, by the ranks of a segment's start i and end j. They begin at
    `square` and `child_square`, and `in_child` maps the parent's ranks to the child's. The first
    child is copied. After that, parallel branches add up, a choice takes the least, and a sequence
    takes the best cut k between the children so far and this one. Each row is done from its end,
    since a cut reads earlier entries.
    """
    for i in range(size):
        row = square + i * size
        for j in range(size - 1, i - 1, -1):
            column = child_square + in_child[j]
            gain = entries[column + in_child[i] * child_size]
            if is_first:
                entries[row + j] = gain
            elif kind == _PARALLEL or (child_size == 1 and kind == _SEQUENCE):
                entries[row + j] += gain
            elif kind == _CHOICE:
                entries[row + j] = min(entries[row + j], gain)
            else:
                best = entries[row + j] + entries[column + in_child[j] * child_size]
                for k in range(i, j):
                    if in_child[k] != in_child[k + 1]:  # else a later cut would do as well
                        best = min(
                            best, entries[row + k] + entries[column + in_child[k] * child_size]
                        )
                entries[row + j] = best


@compiled
def _repeat(
    entries: Array,
    square: int,
    size: int,
    in_child: Array,
    child_square: int,
    child_size: int,
    rounds: Array,
) -> None:
    """Turn the gains of a loop's body into those of the loop, in place.

    The body's gains begin at `square` in `entries`, and those of the way back at `child_square`.
    Both go by the ranks of a segment's start and end, and `in_child` maps the loop's ranks to those
    of the way back. `rounds` gets the gains of going back and running the body once more. The
    loop's gain on a segment is then the body's, or the loop's on a shorter segment plus one such
    round.
    """
    for i in range(size):
        for j in range(i, size):
            best = _IMPOSSIBLE
            for k in range(i, j + 1):
                way_back = entries[child_square + in_child[i] * child_size + in_child[k]]
                best = min(best, way_back + entries[square + k * size + j])
            rounds[i * size + j] = best
    for i in range(size):
        row = square + i * size
        for j in range(i + 1, size):
            for k in range(i, j):
                entries[row + j] = min(entries[row + j], entries[row + k] + rounds[k * size + j])
