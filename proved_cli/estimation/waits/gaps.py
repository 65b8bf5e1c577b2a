"""What a log shows of a wait: the intervals of the two events around it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.estimation.stated import Floats

Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Gaps(NamedTuple):
    """Parallel columns, with a row for a wait in a reading of a case. Times are in seconds.

    Attributes:
        case: The position of the case.
        kind: What the wait is, such as a pair of activities, by a number of the caller's.
        weight: The chance of the reading.
        later: How much later the second event's interval begins than the first's.
        first_width: The width of the first event's interval.
        second_width: That of the second's.
        age: How long before the moment of the export the first interval begins, where needed.
    """

    case: Positions
    kind: Positions
    weight: Floats
    later: Floats
    first_width: Floats
    second_width: Floats
    age: Floats

    @classmethod
    def joined(cls, parts: Sequence["Gaps"]) -> "Gaps":
        """The rows of all parts, one after another."""
        no_positions, no_times = np.zeros(0, dtype=np.intp), np.zeros(0)
        empty = cls(no_positions, no_positions, *[no_times] * 5)
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.weight)

    @property
    def shortest(self) -> Floats:
        """The least that each wait can be."""
        return np.maximum(self.later - self.first_width, 0)

    @property
    def longest(self) -> Floats:
        """The most that each wait can be."""
        return np.maximum(self.later + self.second_width, 0)

    @property
    def is_wide(self) -> Mask:
        """Whether the log leaves the length of each wait open."""
        return self.shortest < self.longest

    def take(self, rows: Positions | Mask | slice) -> "Gaps":
        return Gaps(*(column[rows] for column in self))  # type: ignore[arg-type]

    def merged(self) -> "Gaps":
        """Rows that differ only in weight become one. They come out sorted by case."""
        keys = self.case, self.kind, self.later, self.first_width, self.second_width, self.age
        first_rows, group = _distinct(keys)
        weight = np.bincount(group, self.weight, len(first_rows)).astype(float)
        return self.take(first_rows)._replace(weight=weight)

    def shapes(self) -> tuple["Gaps", Positions]:
        """Group the rows whose two intervals have the same widths and distance, called a shape.

        It returns one row for each shape, with the summed weight, and the shape of each old row.
        """
        first_rows, shape = _distinct((self.later, self.first_width, self.second_width))
        weight = np.bincount(shape, self.weight, len(first_rows)).astype(float)
        return self.take(first_rows)._replace(weight=weight), shape

    def by_kind(self) -> Iterator[tuple[int, "Gaps"]]:
        """Each kind with its rows, which keep their order."""
        order = np.argsort(self.kind, kind="stable")
        cuts = np.flatnonzero(np.diff(self.kind[order])) + 1
        for rows in np.split(order, cuts) if self.size else ():
            yield int(self.kind[rows[0]]), self.take(rows)


def _distinct(keys: Sequence[NDArray[Any]]) -> tuple[Positions, Positions]:
    """Group the rows that agree in all of the `keys`, which are columns of equal length.

    It returns the first row of each group, and the number of each row's group. Groups are sorted by
    their keys. It is `np.unique` over several columns, without stacking them.
    """
    varying = [key for key in keys if len(key) and key.min() != key.max()] or keys[:1]
    order = np.lexsort(varying[::-1])
    is_first = np.zeros(len(order), dtype=bool)
    is_first[:1] = True
    for key in varying:
        in_order = key[order]
        is_first[1:] |= in_order[1:] != in_order[:-1]
    group = np.empty_like(order)
    group[order] = is_first.cumsum() - 1
    return order[is_first], group
