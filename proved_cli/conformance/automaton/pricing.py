"""The costs of many words at once, as estimates need them.

Few distinct cost vectors occur once each is less its minimum: some hundreds, for a typical model.
Numbered, they form an automaton that grows as it is used, and that numpy follows by look-ups.
"""

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.words import Words
from proved_cli.conformance.automaton.minplus import BYTE, Array
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS

_UNKNOWN = -1


class PriceTable:
    """For each vector and activity, the vector one step back, and what that step adds."""

    # By the number of a vector: its entries.
    _entries: Array
    # By the number of a vector and the column of an activity.
    _next: Array
    _added: Array

    def __init__(self, vectors: CostVectors) -> None:
        """Start an empty table. Activities with the same arcs, called twins, share a column."""
        self._vectors = vectors
        # Column 0 is for no activity at all, and the second "" for those that the model lacks.
        self._twins = ["", *sorted({"", *map(vectors.twin, vectors.pairs)})]
        self._columns = {twin: column for column, twin in enumerate(self._twins)}
        vector_bytes = 12 * vectors.size + 16 * len(self._twins) + 200
        self._capacity = max(1, LIMITS.price_cache_bytes // vector_bytes)
        self._forget()

    def costs(self, words: Words) -> Ints:
        """The cost of each word, for as many at a time as the table has room for."""
        twin = self._vectors.twin
        columns = np.array([*(self._columns[twin(name)] for name in words.alphabet), 0])
        parts = np.array_split(words.letters, 1 + len(words.letters) // self._capacity)
        return np.concatenate([self._costs(columns[part.T[::-1]]) for part in parts])

    def _costs(self, backwards: Ints) -> Ints:
        """The cost of each word, which is a column of `backwards`, with its last event on top.

        An event is given by its activity's column in the table. All words step back through the
        table together, each from the vector of the empty suffix. A step that the table lacks is
        worked out first, and a table that grows too large is started afresh. A cost is what the
        steps add, plus the last vector's entry for the initial state.
        """
        end_vector, _ = self._vectors.end
        at_the_end = self._numbered(self._vectors.lanes.array(end_vector)[None])
        current = at_the_end.repeat(backwards.shape[1])
        costs = np.zeros(len(current), dtype=np.int64)
        for columns in backwards:
            if len(self._numbers) > 2 * self._capacity:
                in_use = self._entries[current]
                self._forget()
                current = self._numbered(in_use)
            cells = current * len(self._twins) + columns
            current = self._next.take(cells)
            if (is_unknown := current == _UNKNOWN).any():
                self._learn(np.unique(cells[is_unknown]))
                current = self._next.take(cells)
            costs += self._added.take(cells)
        costs += self._entries[current, 0]
        return costs

    def _learn(self, cells: Ints) -> None:
        """Work out the steps that the table lacks, and enter them in `_next` and `_added`.

        Each of `cells` is a flat index for a vector and an activity. The least entry of the new
        vector is taken off and kept as the cost that the step adds, so that few distinct vectors
        occur.
        """
        sources, columns = np.divmod(cells, len(self._twins))
        entries = self._entries[sources]
        if entries.max() < BYTE:
            entries = entries.astype(np.uint8)
        for column in np.unique(columns[columns > 0]).tolist():
            chosen, arcs = columns == column, self._vectors.behind[self._twins[column]]
            entries[chosen] = arcs.step_all(entries[chosen]) if arcs else entries[chosen] + 1
        least = entries.min(axis=1)
        targets = self._numbered(entries - least[:, None])
        self._next[sources, columns], self._added[sources, columns] = targets, least

    def _numbered(self, entries: Array) -> Ints:
        """The number of the cost vector in each row of `entries`, which is by vector and state.

        New vectors get the next numbers, and the tables grow to have a row for each.
        """
        entries = np.ascontiguousarray(entries, dtype=np.int32)
        known = self._numbers
        as_bytes = entries.view(f"V{4 * entries.shape[1]}").ravel().tolist()
        numbers = np.array([known.setdefault(key, len(known)) for key in as_bytes], dtype=np.int64)
        if len(known) > len(self._entries):
            more_rows = ((0, 3 * len(known) // 2 - len(self._entries)), (0, 0))
            self._entries = np.pad(self._entries, more_rows, constant_values=_UNKNOWN)
            self._next = np.pad(self._next, more_rows, constant_values=_UNKNOWN)
            self._added = np.pad(self._added, more_rows, constant_values=_UNKNOWN)
        self._entries[numbers] = entries
        return numbers

    def _forget(self) -> None:
        self._numbers: dict[bytes, int] = {}
        self._entries = np.empty((0, self._vectors.size), dtype=np.int32)
        self._next = np.empty((0, len(self._twins)), dtype=np.int64)
        self._added = np.empty((0, len(self._twins)), dtype=np.int32)
