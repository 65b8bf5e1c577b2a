"""A block whose events all overlap, as ties and --precision make them.

Its prefixes are a count per label, so they form a grid. numpy fills that a layer at a time,
with no Python object for a prefix or an arc.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import alternatives
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.vectors import BEST, FAR, CostVectors, Goal

Table = NDArray[Any]

_CELLS_PER_STEP = 8_192
_CELLS_AT_ONCE = 400_000
_SHORT = 16_000  # two of these add up within 16 bits


class Grid:
    """A prefix is numbered by the events that remain, in a mixed radix with a digit per label."""

    def __init__(self, block: Sequence[Node]) -> None:
        self._counts = Counter(node[2:] for node in block)
        *strides, self.size = accumulate((n + 1 for n in self._counts.values()), mul, initial=1)
        self.strides = dict(zip(self._counts, strides, strict=True))

    def price(self, vectors: CostVectors) -> int:
        """What filling it counts for against a budget."""
        rows = sum(
            8 + vectors.arc_count(activity)
            for label in self._counts
            for activity in alternatives(label)
        )
        calls = 8 * self._counts.total() * len(self._counts)
        return calls + self.size * rows * vectors.size // _CELLS_PER_STEP

    def index(self, remaining: Iterable[Label]) -> int:
        return sum(map(self.strides.__getitem__, remaining))

    def fill(self, vectors: CostVectors, end: int, goal: Goal) -> Table:
        """The envelope of every prefix, a row each, from the vector at the block's end."""
        last = np.array(vectors.entries(end))
        short = int(last.max()) + self._counts.total() < _SHORT
        dtype, far = (np.int16, _SHORT) if short else (np.int32, FAR)
        steps = {
            activity: (targets, np.minimum(rows, far).astype(dtype))
            for activity in {name for label in self._counts for name in label[0]}
            for targets, rows in [vectors.arcs_behind(activity)]
        }
        extreme = np.minimum if goal == BEST else np.maximum
        table: Table = np.full((self.size, vectors.size), -goal * far, dtype)
        table[0] = last
        remaining = np.zeros(1, dtype=np.int32)
        for count in self._counts.values():
            remaining = (np.arange(count + 1, dtype=np.int32)[:, None] + remaining).ravel()
        layers = np.split(np.argsort(remaining, kind="stable"), np.bincount(remaining).cumsum())
        most_rows = max(len(targets) for targets, _ in steps.values()) + 1
        chunk = max(4, _CELLS_AT_ONCE // (most_rows * vectors.size))
        for layer in layers[1:]:
            for label, stride in self.strides.items():
                able = layer[layer // stride % (self._counts[label] + 1) > 0]
                for start in range(0, len(able), chunk):
                    cells = able[start : start + chunk]
                    after = table[cells - stride]
                    for activity in alternatives(label):
                        before = after if activity is None else _backward(after, *steps[activity])
                        table[cells] = extreme(table[cells], before)
        return table


def _backward(after: Table, targets: Table, rows: Table) -> Table:
    """CostVectors.backward for many vectors at once, a row each."""
    before: Table = after + 1
    if not len(targets):
        return before
    # numpy is quick only along a long last axis.
    if len(after) > after.shape[1]:
        synchronous = np.minimum.reduce(rows[:, :, None] + after.T[targets]).T
    else:
        synchronous = np.minimum.reduce(rows[:, None, :] + after.T[targets].swapaxes(1, 2))
    np.minimum(before, synchronous, out=before)
    return before
