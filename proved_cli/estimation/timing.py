"""The chance of each order of a block's events, when each time is uniform in its interval."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, pairwise
from math import factorial, prod
from typing import NamedTuple

from proved_cli.behavior.trace import Time

# The chance of an order so far, by the cell of its last event and the events in that cell.
_Placements = dict[tuple[int, int], float]

_LONGEST_LISTED = 64
# On a line of floats, a point is a sliver, and any true width is far wider.
_POINT, _LEAST_WIDTH = 1e-13, 1e-9


class Timing(NamedTuple):
    """The ends of a block's intervals cut time into cells, and each event spans a range of them.

    A point in time is a cell of width 0. Events in one cell are in random order.
    """

    widths: tuple[float, ...]
    spans: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, events: Sequence[tuple[Time, Time, int]]) -> "Timing":
        """Cut time into cells at the ends of the events' intervals, and find the cells of each.

        An event is its earliest time, its latest time, and a rank that orders equal points. A point
        gets a cell of width 0. Widths are shares of the time that all events cover. If all events
        are alike, they share one cell.
        """
        if events.count(events[0]) == len(events):
            return cls((1.0,), ((0, 1),) * len(events))
        # A cell is (its start, 0, a rank) for a point, and (its start, 1, its end) otherwise.
        ends = sorted({time for earliest, latest, _ in events for time in (earliest, latest)})
        points = {(start, 0, rank) for start, end, rank in events if start == end}
        cells = sorted([*points, *((start, 1, end) for start, end in pairwise(ends))])
        # A point spans its own cell. An interval spans those from its `opening` to its `closing`.
        position = {cell: at for at, cell in enumerate(cells)}
        opening = {start: at for at, (start, is_wide, _) in enumerate(cells) if is_wide}
        closing = {end: at + 1 for at, (_, is_wide, end) in enumerate(cells) if is_wide}
        length = ends[-1] - ends[0]
        return cls(
            tuple([float((end - start) / length) if wide else 0.0 for start, wide, end in cells]),
            tuple(
                (opening[start], closing[end])
                if start < end
                else (at := position[start, 0, rank], at + 1)
                for start, end, rank in events
            ),
        )

    @property
    def is_tie(self) -> bool:
        """Whether all orders are equally likely."""
        return len(self.widths) == 1

    def intervals(self) -> list[tuple[float, float]]:
        """Each event's interval on a line from about 0 to 1, for those who draw times."""
        widths = (max(width, _LEAST_WIDTH) if width else _POINT for width in self.widths)
        edges = list(accumulate(widths, initial=0.0))
        return [(edges[start], edges[stop]) for start, stop in self.spans]

    def chance(self, order: Sequence[int]) -> float:
        """Return the chance that the events come in this order, if each time is uniform.

        >>> Timing.of([(0, 4, 0), (1, 1, 0)]).chance([0, 1])
        0.25
        """
        state: _Placements = {(-1, 0): 1.0}
        for event in order:
            state = self._extended(state, event)
        return sum(state.values())

    def orders(self, kinds: Sequence[Hashable], most: int) -> list[tuple[list[int], float]] | None:
        """Return each possible order of the events with its chance, or None if more than `most`.

        Events with the same entry in `kinds` and the same interval are interchangeable. So one
        order stands for all of theirs, and has the sum of their chances. A block that is too long
        to list also gives None.
        """
        alike = list(zip(kinds, self.spans, strict=True))
        if len(alike) > _LONGEST_LISTED:
            return None
        # How many orders each listed one stands for.
        copies = prod(map(factorial, Counter(alike).values()))
        if self.is_tie and factorial(len(alike)) > most * copies:
            return None
        found = []
        for order in self._orders(list(range(len(alike))), alike):
            found.append(order)
            if len(found) > most:
                return None
        if self.is_tie:
            return [(order, 1 / len(found)) for order in found]
        return [(order, copies * self.chance(order)) for order in found]

    def _orders(self, left: list[int], alike: Sequence[Hashable]) -> Iterator[list[int]]:
        """Yield the possible orders of the events that are `left`.

        An event can come next if it begins before any of them has ended. Of those with the same
        entry in `alike` only the first is tried, since the others would give the same readings.
        """
        if len(left) == 1:
            yield left
            return
        soonest_end = min([self.spans[event][1] for event in left])
        first_of_kind = {
            alike[event]: event for event in reversed(left) if self.spans[event][0] < soonest_end
        }
        for event in sorted(first_of_kind.values()):
            for rest in self._orders([other for other in left if other != event], alike):
                yield [event, *rest]

    def _extended(self, state: _Placements, event: int) -> _Placements:
        """Extend an order by one event, and return the new `state` of the dynamic programme.

        A state maps (cell, count) to the chance that the order holds so far, and that its last
        event lies in that cell of time, which then has `count` of its events. The next event lies
        in a later cell, or in the same one. There it must be the last of count + 1 events in random
        order, which has a chance of 1 / (count + 1).
        """
        start, stop = self.spans[event]
        length = sum(self.widths[start:stop])
        # The chance of this event to lie in each of its cells.
        masses = {
            cell: self.widths[cell] / length if length else 1.0 for cell in range(start, stop)
        }
        extended: _Placements = {}
        # The chance of the event before to lie in each cell. All before `start` count as one.
        previous_in: dict[int, float] = defaultdict(float)
        for (cell, count), chance in state.items():
            previous_in[max(cell, start - 1)] += chance
            if masses.get(cell):
                extended[cell, count + 1] = chance * masses[cell] / (count + 1)
        previous_is_earlier = 0.0
        for cell, mass in masses.items():
            previous_is_earlier += previous_in[cell - 1]
            if mass and previous_is_earlier:
                extended[cell, 1] = previous_is_earlier * mass
        return extended
