"""Sets of times, as bounds on their differences (Dill's difference bound matrices).

Times are whole ticks of a clock, so a strict bound is one less.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from proved_cli.behavior.trace import Time
from proved_cli.declare.templates import Window

# A clock is the time of an event, and has its number. These two are the time 0, and the time of the
# event that was placed last.
ORIGIN, NOW = -1, -2


class Lead(NamedTuple):
    """The clock `later` is ahead of the clock `earlier` by at most `most`."""

    earlier: int
    later: int
    most: Time


class ClockZone(NamedTuple):
    """`most[a][b]` bounds how far the b-th clock is ahead of the a-th, as tightly as can be."""

    clocks: tuple[int, ...] = ORIGIN, NOW
    most: tuple[tuple[Time, ...], ...] = (0, 0), (0, 0)

    def after(self, event: int, low: Time, high: Time) -> "ClockZone | None":
        """The zone with a new clock for an event between `low` and `high`, and not before `NOW`.

        It is None if no such time exists.
        """
        if low > high:
            return None
        # So far the new clock is tied to the origin alone, so all its bounds go through that.
        rows = [(*row, row[0] + high) for row in self.most]
        rows.append((*(bound - low for bound in self.most[0]), 0))
        return ClockZone((*self.clocks, event), tuple(rows)).limited(event, NOW, 0)

    def limited(self, earlier: int, later: int, bound: Time) -> "ClockZone | None":
        """The part of the zone in which clock `later` is at most `bound` ahead of `earlier`.

        It is None if the zone has no such times, which is when the opposite bound contradicts this
        one.
        """
        a, b, most = self.clocks.index(earlier), self.clocks.index(later), self.most
        if most[a][b] <= bound:
            return self
        if most[b][a] + bound < 0:
            return None
        # Bounds are shortest paths between clocks, and only those through the new edge shrink.
        rows = [
            tuple([min(old, row[a] + bound + rest) for old, rest in zip(row, most[b], strict=True)])
            for row in most
        ]
        return ClockZone(self.clocks, tuple(rows))

    def divided(self, leads: Iterable[Lead]) -> Iterator[tuple["ClockZone", bool]]:
        """Cut the zone into disjoint parts, and yield each with whether all `leads` hold in it.

        The part in which they all hold comes first, if there is one. Each other part has the times
        at which one of the leads is the first to fail.
        """
        inside: ClockZone | None = self
        outside = []
        for earlier, later, most in leads:
            if inside is None:
                break
            outside.append(inside.limited(later, earlier, -most - 1))
            inside = inside.limited(earlier, later, most)
        if inside:
            yield inside, True
        yield from ((part, False) for part in outside if part)

    def split(self, earlier: int, later: int, window: Window) -> Iterator[tuple["ClockZone", bool]]:
        """Its parts, and whether the distance of the two clocks lies in the window there."""
        return self.divided(
            [Lead(earlier, later, window.most), Lead(later, earlier, -window.least)]
        )

    def earliest(self, clock: int) -> Time:
        return -self.most[self.clocks.index(clock)][0]

    def fixed(self, clock: int, time: Time) -> "ClockZone":
        """The part in which a clock has this time, which must be possible."""
        at_most = self.limited(ORIGIN, clock, time)
        exactly = at_most and at_most.limited(clock, ORIGIN, -time)
        assert exactly is not None
        return exactly

    def moved_to(self, event: int, kept: Collection[int]) -> "ClockZone":
        """Now is the time of that event, and only the `kept` clocks remain."""
        clocks = sorted(kept)
        indices = [0, *map(self.clocks.index, [event, *clocks])]
        rows = [tuple([self.most[a][b] for b in indices]) for a in indices]
        return ClockZone((ORIGIN, NOW, *clocks), tuple(rows))
