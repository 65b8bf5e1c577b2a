"""The envelope of a block whose events all overlap, as ties and --precision make them.

What remains of such a block is a count per label, so its prefixes form a grid with an axis for
each label. The grid may have millions of cells, but few distinct cost vectors occur in it, and few
distinct slices, once each is less a constant. So every vector and every slice is kept once, as in
a decision diagram, and every operation on them is done once. A count *saturates* by itself: when
a slice recurs, so does all that follows from it.
"""

from collections.abc import Iterator, Sequence

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.lanes import Costs, Goal
from proved_cli.conformance.automaton.vectors import CostVectors


class OverBudget(Exception):
    """A diagram has used up its steps. What it has built so far stays valid."""


class Slice:
    """One cost vector, or else a slice of one axis fewer for each count of `label`.

    Parts that are left off the end hold no value yet.
    """

    __slots__ = ("count", "label", "parts", "vector")
    vector: int
    label: Label
    count: int
    parts: tuple["Grid", ...]


# A slice, and the offset to add to all of its costs. A plain tuple, as there are millions.
Grid = tuple[Slice, int]


def cell(grid: Grid, counts: Sequence[int]) -> Costs:
    """The costs where these counts remain, given from the first axis to the last."""
    part, total = grid
    for count in counts:
        part, offset = part.parts[count]
        total += offset
    return part.vector, total


class Diagram:
    """Slices and the results of operations on them. Each new result is charged to the budget.

    An operation is cached for a slice without its offset, which is added to the result afterwards.
    """

    def __init__(self, vectors: CostVectors, goal: Goal, budget: Budget) -> None:
        self._vectors, self._goal, self._budget = vectors, goal, budget
        self._slices: dict[object, Slice] = {}
        self._stepped: dict[tuple[Slice, Label], Grid] = {}
        self._merged: dict[tuple[Slice, Slice, int], Grid] = {}
        self._filled: dict[Slice, Grid] = {}

    def grids(self, end: int, axes: Sequence[tuple[Label, int]]) -> Iterator[Grid]:
        """Yield the grid of a tie's last axis, then of its last two, and so on to the whole.

        `end` is the cost vector after the tie. Raises `OverBudget` if the steps run out.
        """
        origin = self._vector(end, 0)
        for label, count in reversed(axes):
            origin = self._slice(label, count, [origin])
            yield self._fill(origin)

    def _fill(self, grid: Grid) -> Grid:
        """The grid with a value in every cell, worked out from the cells that it has.

        Along its first axis, the part for each count is a step from the part with one event fewer.
        That is merged with what was given for this count, and then filled along its own axes.
        """
        given, offset = grid
        if not given.parts:
            return grid
        if (known := self._filled.get(given)) is None:
            parts = [self._fill(given.parts[0])]
            for count in range(1, given.count + 1):
                part = self._step(parts[-1], given.label)
                if count < len(given.parts):
                    part = self._merge(part, given.parts[count])
                parts.append(self._fill(part))
            known = self._filled[given] = self._slice(given.label, given.count, parts)
        filled, added = known
        return filled, offset + added

    def _step(self, grid: Grid, label: Label) -> Grid:
        """The grid with one more event of this label put before the events of every cell.

        The step is passed down to the cost vectors. A slice that recurs is stepped only once.
        """
        given, offset = grid
        if (known := self._stepped.get((given, label))) is None:
            if given.parts:
                parts = [self._step(part, label) for part in given.parts]
                known = self._slice(given.label, given.count, parts)
            else:
                known = self._vector(*self._vectors.backward_any(given.vector, label, self._goal))
            self._stepped[given, label] = known
        stepped, added = known
        return stepped, offset + added

    def _merge(self, full: Grid, partial: Grid) -> Grid:
        """Combine the costs of two ways to order a tie's events, and keep the extreme of each.

        That is the lesser for the best case, and the greater for the worst. A grid has a cell for
        each set of events that may remain of the tie, with a vector of alignment costs. Cells that
        `partial` lacks keep their value from `full`.

        A grid is a tree of shared slices, plus an offset to all of its costs. The result depends
        only on the two slices and the gap between their offsets, and is cached by those.
        """
        (first, first_offset), (second, second_offset) = full, partial
        gap = first_offset - second_offset
        if first is second:
            return full if gap * self._goal > 0 else partial
        if (known := self._merged.get((first, second, gap))) is None:
            if first.parts:
                parts = [(part, offset + gap) for part, offset in first.parts]
                parts[: len(second.parts)] = map(self._merge, parts, second.parts)
                known = self._slice(first.label, first.count, parts)
            else:
                merge = self._vectors.lanes.merge
                known = self._vector(*merge((first.vector, gap), (second.vector, 0), self._goal))
            self._merged[first, second, gap] = known
        merged, added = known
        return merged, second_offset + added

    def _vector(self, vector: int, offset: int) -> Grid:
        """A cost vector as a grid without axes. Raises `OverBudget` if the steps run out.

        Its least entry moves into the offset, so vectors that differ by a constant share one slice.
        """
        if not self._budget.spend(self._vectors.weight):
            raise OverBudget
        if least := self._vectors.lanes.least(vector):
            vector = self._vectors.lanes.whole(vector, -least)
        fresh = Slice()
        fresh.vector, fresh.parts = vector, ()
        return self._slices.setdefault(vector, fresh), offset + least

    def _slice(self, label: Label, count: int, parts: list[Grid]) -> Grid:
        """The grid with these `parts` along an axis for `label`. It may raise `OverBudget`.

        The first part's offset moves into the grid's, so that grids which differ by a constant
        share one slice.
        """
        if not self._budget.spend(1 + len(parts) // 4):
            raise OverBudget
        _, base = parts[0]
        if base:
            parts = [(part, offset - base) for part, offset in parts]
        key = label, count, tuple(parts)
        if (known := self._slices.get(key)) is None:
            known = self._slices[key] = Slice()
            known.label, known.count, known.parts = key
        return known, base
