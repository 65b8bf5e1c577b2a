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

    _rows: Array
    _next: Array
    _added: Array

    def __init__(self, vectors: CostVectors) -> None:
        self._vectors = vectors
        # Column 0 is for no activity at all.
        self._twins = ["", *sorted({"", *map(vectors.twin, vectors.pairs)})]
        self._columns = {twin: column for column, twin in enumerate(self._twins)}
        self._capacity = max(
            1, LIMITS.price_cache_bytes // (12 * vectors.size + 16 * len(self._twins) + 200)
        )
        self._forget()

    def costs(self, words: Words) -> Ints:
        twin = self._vectors.twin
        columns = np.array([*(self._columns[twin(name)] for name in words.alphabet), 0])
        parts = np.array_split(words.letters, 1 + len(words.letters) // self._capacity)
        return np.concatenate([self._costs(columns[part.T[::-1]]) for part in parts])

    def _costs(self, backwards: Ints) -> Ints:
        vectors = self._vectors
        here = self._numbered(vectors.lanes.array(vectors.end[0])[None]).repeat(backwards.shape[1])
        costs = np.zeros(len(here), dtype=np.int64)
        for columns in backwards:
            if len(self._numbers) > 2 * self._capacity:
                rows = self._rows[here]
                self._forget()
                here = self._numbered(rows)
            places = here * len(self._twins) + columns
            here = self._next.take(places)
            if (unknown := here == _UNKNOWN).any():
                self._learn(np.unique(places[unknown]))
                here = self._next.take(places)
            costs += self._added.take(places)
        costs += self._rows[here, 0]
        return costs

    def _learn(self, places: Ints) -> None:
        sources, columns = np.divmod(places, len(self._twins))
        rows = self._rows[sources]
        if rows.max() < BYTE:
            rows = rows.astype(np.uint8)
        for column in np.unique(columns[columns > 0]).tolist():
            chosen, arcs = columns == column, self._vectors.behind[self._twins[column]]
            rows[chosen] = arcs.step_all(rows[chosen]) if arcs else rows[chosen] + 1
        least = rows.min(axis=1)
        targets = self._numbered(rows - least[:, None])
        self._next[sources, columns], self._added[sources, columns] = targets, least

    def _numbered(self, rows: Array) -> Ints:
        rows = np.ascontiguousarray(rows, dtype=np.int32)
        known = self._numbers
        keys = rows.view(f"V{4 * rows.shape[1]}").ravel().tolist()
        found = np.array([known.setdefault(key, len(known)) for key in keys], dtype=np.int64)
        if len(known) > len(self._rows):
            more = ((0, 3 * len(known) // 2 - len(self._rows)), (0, 0))
            self._rows, self._next, self._added = (
                np.pad(table, more, constant_values=_UNKNOWN)
                for table in (self._rows, self._next, self._added)
            )
        self._rows[found] = rows
        return found

    def _forget(self) -> None:
        self._numbers: dict[bytes, int] = {}
        self._rows = np.empty((0, self._vectors.size), dtype=np.int32)
        self._next = np.empty((0, len(self._twins)), dtype=np.int64)
        self._added = np.empty((0, len(self._twins)), dtype=np.int32)
