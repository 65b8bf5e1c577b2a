"""Changes to the intervals of a block's events, which only decide how its orders are weighed."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

from proved_cli.behavior.trace import Time

# An event's earliest and latest time, and a rank that orders equal points.
Window = tuple[Time, Time, int]


def with_room_at_edges(windows: list[Window]) -> list[Window]:
    """Return the events' windows, stretched so that each order they allow has a chance above 0.

    An event that only touches the edge of an interval may come on its other side, but would do so
    with a chance of 0. Such a time is nearly always rounded too. So that instant is stretched, to
    half the length of the shortest interval that has it as an edge, and later times move along.

    >>> with_room_at_edges([(0, 0, 0), (0, 60, 0)])
    [(0, 30, 0), (0, 90, 0)]
    """
    room = _room_by_instant(windows)
    if not room:
        return windows
    moved: dict[Time, Time] = {}
    added: Time = 0
    for time in sorted({time for start, end, _ in windows for time in (start, end)}):
        moved[time] = time + added
        added += room.get(time, 0)
    ranks: dict[Time, set[int]] = defaultdict(set)
    for start, end, rank in windows:
        if start == end:
            ranks[start].add(rank)

    def stretched(start: Time, end: Time, rank: int) -> Window:
        """Move a window onto the new time line, on which each instant in `room` has a length."""
        if start < end or start not in room:
            return moved[start], moved[end] + room.get(end, 0), rank
        # Points of one instant that are in a known order share its room in that order.
        turn = sorted(ranks[start]).index(rank)
        turns = len(ranks[start])
        opens = moved[start] + _part(room[start], turn, turns)
        return opens, moved[start] + _part(room[start], turn + 1, turns), rank

    return [stretched(*window) for window in windows]


def _room_by_instant(windows: Sequence[Window]) -> dict[Time, Time]:
    """Find the edges of intervals that another window touches, and the length to stretch each to.

    That is half the length of the shortest interval that has the instant as an edge.
    """
    touching = {start for start, _, _ in windows} & {end for _, end, _ in windows}
    room: dict[Time, Time] = {}
    for start, end, _ in windows:
        if start != end:
            for edge in touching & {start, end}:
                half = _part(end - start, 1, 2)
                room[edge] = min(half, room.get(edge, half))
    return room


def in_turn(windows: Sequence[Window], is_placed: Sequence[bool]) -> list[Window]:
    """Return new windows that force events with equal windows into the order of their listing.

    Equal windows must be adjacent. Their events get equal parts of the window, one after another.
    An event that is not placed keeps the whole window, so it may still come anywhere, and the
    others then become points in it. Only in a point that lies among other windows do they all stay
    tied with such an event.

    >>> in_turn([(0, 6, 0), (0, 6, 0), (1, 1, 0)], [True, True, True])
    [(0, 3, 0), (3, 6, 1), (1, 1, 2)]
    """
    start, end, _ = windows[0]
    if windows[0] == windows[-1] and start == end:
        windows = [(0, 1, 0)] * len(windows)  # a tie on its own has the same orders at any width
    ordered: list[Window] = []
    for (start, end, _), run in groupby(windows):
        rank = len(ordered)
        placed = is_placed[rank : rank + len(list(run))]
        count = sum(placed)
        turn = 0
        for event_is_placed in placed:
            if not event_is_placed or (start == end and not all(placed)):
                ordered.append((start, end, rank))
                continue
            if all(placed):
                opens = start + _part(end - start, turn, count)
                closes = start + _part(end - start, turn + 1, count)
            else:  # evenly spaced points make each gap between them as likely as the next
                opens = closes = start + _part(end - start, turn + 1, count + 1)
            ordered.append((opens, closes, rank + turn))
            turn += 1
    return ordered


def _part(length: Time, numerator: int, denominator: int) -> Time:
    """That fraction of a length, exactly. Whole numbers are much quicker, so they stay whole."""
    whole, rest = divmod(length * numerator, denominator)
    return Fraction(length) * numerator / denominator if rest else int(whole)
