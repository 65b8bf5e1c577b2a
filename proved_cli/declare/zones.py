"""Sets of times, as bounds on their differences (Dill's difference bound matrices).

Times are whole nanoseconds, so a strict bound is one less.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from proved_cli.behavior.trace import Time

ORIGIN, NOW = -1, -2


class Zone(NamedTuple):
    """`most[a][b]` bounds how much later clock b is than clock a, as tightly as can be."""

    clocks: tuple[int, ...] = ORIGIN, NOW
    most: tuple[tuple[Time, ...], ...] = (0, 0), (0, 0)

    def after(self, event: int, low: Time, high: Time) -> "Zone | None":
        """With a clock for an event in this interval, not before now."""
        rows = [(*row, row[0] + high) for row in self.most]
        rows.append((*(bound - low for bound in self.most[0]), 0))
        zone = Zone((*self.clocks, event), tuple(rows))
        return zone.limited(event, NOW, 0) if low <= high else None

    def limited(self, one: int, other: int, bound: Time) -> "Zone | None":
        a, b, most = self.clocks.index(one), self.clocks.index(other), self.most
        if most[a][b] <= bound:
            return self
        if most[b][a] + bound < 0:
            return None
        rows = (
            tuple([min(old, row[a] + bound + on) for old, on in zip(row, most[b], strict=True)])
            for row in most
        )
        return Zone(self.clocks, tuple(rows))

    def split(
        self, one: int, other: int, window: tuple[Time, Time]
    ) -> Iterator[tuple["Zone", bool]]:
        """Its parts, and whether the distance of the two lies in the window there."""
        inside = self.limited(one, other, window[1])
        parts = (
            (inside and inside.limited(other, one, -window[0]), True),
            (self.limited(other, one, -window[1] - 1), False),
            (self.limited(one, other, window[0] - 1), False),
        )
        return ((zone, is_inside) for zone, is_inside in parts if zone)

    def moved_to(self, event: int, kept: Collection[int]) -> "Zone":
        """Now is the time of that event, and only the `kept` clocks remain."""
        own = sorted(kept)
        places = [0, *map(self.clocks.index, [event, *own])]
        rows = (tuple([self.most[a][b] for b in places]) for a in places)
        return Zone((ORIGIN, NOW, *own), tuple(rows))
