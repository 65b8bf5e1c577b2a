"""Order among equal times, put into the times themselves, so that all later steps can see it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, pairwise

from proved_cli.behavior.trace import Time

# The turns that the ends of intervals take at one instant.
_ACTIVITY_ENDS, _DOUBT_OPENS, _RANKED_POINT, _DOUBT_CLOSES, _ACTIVITY_STARTS = range(5)

Ranks = Sequence[Time | None]


def separate(
    earliest: list[Time],
    latest: list[Time],
    ranks: Ranks,
    sharp: Sequence[tuple[bool, bool]] | None = None,
) -> None:
    """Move equal times a nanosecond apart where their order is known, and change no other order.

    Points go by their `ranks`. A `sharp` start or end, that of an activity which lasts, does not
    overlap what it only touches.

    >>> earliest, latest = [5, 5, 0], [5, 5, 5]
    >>> separate(earliest, latest, [2, 1, None])
    >>> earliest, latest
    ([6, 5, 0], [6, 5, 6])
    """
    marks: list[tuple[Time, int, Time, bool, int]] = []
    for index, (start, end, rank) in enumerate(zip(earliest, latest, ranks, strict=True)):
        if start == end and rank is not None:
            marks += ((start, _RANKED_POINT, rank, closes, index) for closes in (False, True))
            continue
        opens, closes = sharp[index] if sharp else (False, False)
        marks.append((start, _ACTIVITY_STARTS if opens else _DOUBT_OPENS, 0, False, index))
        marks.append((end, _ACTIVITY_ENDS if closes else _DOUBT_CLOSES, 0, True, index))
    marks.sort()
    steps = []
    for _, group in groupby(marks, lambda mark: mark[0]):
        step, closed, still, own = 0, False, None, []
        for _, turn, _, closes, _ in group:
            step += closed and not closes
            closed = closes
            own.append(step)
            if still is None and turn not in (_ACTIVITY_ENDS, _ACTIVITY_STARTS):
                still = step  # so that a point keeps its time
        steps += [step - (still or 0) for step in own]
    if not any(steps):
        return
    moves = [(mark[0], step) for mark, step in zip(marks, steps, strict=True)]
    unit: Time = 1
    for (time, step), (later, other) in pairwise(moves):
        while time < later and time + step * unit >= later + other * unit:
            unit = Fraction(unit, 10)
    for (time, _, _, closes, index), step in zip(marks, steps, strict=True):
        if step:
            (latest if closes else earliest)[index] = time + step * unit


def share_out(earliest: list[Time], latest: list[Time], ranks: Ranks) -> bool:
    """Cut an interval that ranked events share into a part for each rank.

    That would invent an order with an event that overlaps only some of it. Then it stays whole,
    and the result is False.
    """
    groups: dict[tuple[Time, Time], list[tuple[int, Time]]] = defaultdict(list)
    for index, (start, end, rank) in enumerate(zip(earliest, latest, ranks, strict=True)):
        if start < end and rank is not None:
            groups[start, end].append((index, rank))
    starts, ends = sorted(earliest), sorted(latest)
    all_ordered = True
    for (start, end), members in groups.items():
        parts = {rank: part for part, rank in enumerate(sorted({rank for _, rank in members}))}
        if len(parts) < 2:
            continue
        width = (end - start + 1) // len(parts)
        inside = bisect_right(starts, end) - bisect_right(starts, start)
        inside += bisect_left(ends, end) - bisect_left(ends, start)
        if inside or not width:
            all_ordered = False
            continue
        for index, rank in members:
            earliest[index] = start + parts[rank] * width
            if parts[rank] < len(parts) - 1:
                latest[index] = earliest[index] + width - 1
    return all_ordered
