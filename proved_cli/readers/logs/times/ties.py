"""Order among the equal times of one case, put into the intervals themselves."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, chain, compress, pairwise, starmap
from math import inf
from operator import eq, ne
from typing import NamedTuple

from proved_cli.behavior.trace import Time

# The turns that the ends of intervals take at one instant.
_ACTIVITY_ENDS, _DOUBT_OPENS, _RANKED_POINT, _DOUBT_CLOSES, _ACTIVITY_STARTS = range(5)

# The least and the greatest rank of an event. It goes before another only if all its ranks do.
Rank = tuple[Time, Time]


class Sharp(NamedTuple):
    """Whether the ends of an interval are the exact start and end of an activity that lasts."""

    start: bool = False
    end: bool = False


class Recorded(NamedTuple):
    """An event's times as the log has them, before any doubt is added."""

    start: Time
    end: Time
    takes_time: bool


class _Mark(NamedTuple):
    """An end of an interval. Marks sort into the order in which they are to follow one another."""

    time: Time
    turn: int
    rank: Time
    closes: bool
    event: int


def separate(
    earliest: list[Time],
    latest: list[Time],
    ranks: Sequence[Rank | None],
    sharp: Sequence[Sharp] | None = None,
) -> None:
    """Move equal times a nanosecond apart where their order is known, and change no other order.

    Points go by their `ranks`. A `sharp` start or end does not overlap what it only touches.

    >>> earliest, latest = [5, 5, 0], [5, 5, 5]
    >>> separate(earliest, latest, [(2, 2), (1, 1), None])
    >>> earliest, latest
    ([6, 5, 0], [6, 5, 6])
    """
    # For each time, how many events have an end there.
    meetings = Counter([*earliest, *compress(latest, map(ne, earliest, latest))])
    if len(meetings) == meetings.total():
        return
    marks = _marks(earliest, latest, ranks, sharp or [Sharp()] * len(ranks), meetings)
    steps = [_steps(tied) for tied in marks.values()]
    unit = _step_size(meetings, dict(zip(marks, steps, strict=True)))
    for mark, step in zip(chain(*marks.values()), chain(*steps), strict=True):
        if step:
            (latest if mark.closes else earliest)[mark.event] = mark.time + step * unit


def share_out(
    earliest: list[Time],
    latest: list[Time],
    ranks: Sequence[Rank | None],
    recorded: Sequence[Recorded] | None = None,
) -> bool:
    """Cut each interval that ranked events share into equal parts, in the order of their ranks.

    The two lists are changed in place. Cutting would invent an order with an event that overlaps
    only some of the interval. Then it stays whole, as does one that is too short to cut, and the
    result is False. Events whose `recorded` times overlap are not ordered by their ranks.
    """
    sharing: dict[tuple[Time, Time], dict[int, Rank]] = defaultdict(dict)
    for event, (start, end, rank) in enumerate(zip(earliest, latest, ranks, strict=True)):
        if start < end and rank is not None:
            sharing[start, end][event] = rank
    starts, ends = sorted(earliest), sorted(latest)
    all_ordered = True
    for (start, end), members in sharing.items():
        if len(members) < 2:
            continue
        member_ranks = list(members.values())
        if recorded is not None:
            member_ranks = _keeping_overlaps(member_ranks, [recorded[event] for event in members])
        parts, count = _parts(member_ranks)
        if count < 2:
            continue
        width = (end - start + 1) // count
        # An event that starts or ends inside the interval overlaps only some of it.
        edges_inside = bisect_right(starts, end) - bisect_right(starts, start)
        edges_inside += bisect_left(ends, end) - bisect_left(ends, start)
        if edges_inside or not width:
            all_ordered = False
            continue
        for event, (first, last) in zip(members, parts, strict=True):
            earliest[event] = start + first * width
            if last < count - 1:
                latest[event] = start + (last + 1) * width - 1
    return all_ordered


def _marks(
    earliest: list[Time],
    latest: list[Time],
    ranks: Sequence[Rank | None],
    sharp: Sequence[Sharp],
    meetings: Counter[Time],
) -> dict[Time, list[_Mark]]:
    """For each time at which several events meet, the ends of their intervals there, in turn.

    Activities end first and start last, so they do not overlap what they only touch. Windows of
    doubt open before the ranked points and close after them, so they still overlap all of those.
    """
    marks: dict[Time, list[_Mark]] = {time: [] for time, events in meetings.items() if events > 1}
    for event, (start, end, rank) in enumerate(zip(earliest, latest, ranks, strict=True)):
        if start not in marks and end not in marks:
            continue
        if start == end and rank is not None:
            opening = closing = _RANKED_POINT
            least, greatest = rank
        else:
            opening = _ACTIVITY_STARTS if sharp[event].start else _DOUBT_OPENS
            closing = _ACTIVITY_ENDS if sharp[event].end else _DOUBT_CLOSES
            least = greatest = 0
        if start in marks:
            marks[start].append(_Mark(start, opening, least, False, event))
        if end in marks:
            marks[end].append(_Mark(end, closing, greatest, True, event))
    return {time: sorted(tied) for time, tied in marks.items()}


def _steps(tied: list[_Mark]) -> list[int]:
    """How many steps each of the sorted ends of intervals at one instant is to move.

    One that opens just after one that closes lies a step further, which orders their events. The
    first that is not the exact start or end of an activity stays where it is, so that a point keeps
    its time.
    """
    steps = [0]
    for mark, following in pairwise(tied):
        steps.append(steps[-1] + (mark.closes and not following.closes))
    for mark, anchor in zip(tied, steps, strict=True):
        if mark.turn not in (_ACTIVITY_ENDS, _ACTIVITY_STARTS):
            return [step - anchor for step in steps]
    return steps


def _step_size(times: Iterable[Time], steps: dict[Time, list[int]]) -> Time:
    """The size of the step by which equal times can be moved apart, with no other order changed.

    It is a nanosecond, divided by ten until the moved times of one instant all stay before those of
    the next. `times` are all instants of the case. For each at which events meet, `steps` says how
    many steps their times are to move, in rising order and negative for earlier.
    """
    size: Time = 1
    for time, later in pairwise(sorted(times)):
        if time in steps or later in steps:
            forward, backward = steps.get(time, [0])[-1], steps.get(later, [0])[0]
            while time + forward * size >= later + backward * size:
                size = Fraction(size, 10)
    return size


def _keeping_overlaps(ranks: list[Rank], recorded: list[Recorded]) -> list[Rank]:
    """Stretch each rank to those of the events that start before this event ends.

    A row or a key cannot show that two activities overlap, so it must not order them. Between two
    events that take no time, the rank alone decides.
    """
    lasting = [event for event, times in enumerate(recorded) if times.takes_time]
    if not lasting:
        return ranks

    def greatest_rank_among(events: Sequence[int]) -> Callable[[Time], Time | float]:
        """A function of a time: the greatest least rank of these events that start before."""
        by_start = sorted(events, key=lambda event: recorded[event].start)
        starts = [recorded[event].start for event in by_start]
        least_ranks = [ranks[event][0] for event in by_start]
        greatest: list[Time | float] = [-inf, *accumulate(least_ranks, max)]
        return lambda time: greatest[bisect_left(starts, time)]

    among_all = greatest_rank_among(range(len(ranks)))
    among_lasting = greatest_rank_among(lasting)
    stretched = []
    for (least, greatest), times in zip(ranks, recorded, strict=True):
        reach = (among_all if times.takes_time else among_lasting)(times.end)
        stretched.append((least, greatest if isinstance(reach, float) else max(greatest, reach)))
    return stretched


def _parts(ranks: list[Rank]) -> tuple[list[tuple[int, int]], int]:
    """Share an interval out among ranked events, in the fewest parts that show their order.

    Returns the first and the last part of each event, and the number of parts. In a sweep over the
    ranks, a new part begins wherever an event opens just after another has closed.
    """
    if all(starmap(eq, ranks)):  # as usual, each event has a single rank
        part_of = {rank: (part, part) for part, rank in enumerate(sorted(set(ranks)))}
        return [part_of[rank] for rank in ranks], len(part_of)
    openings = [(least, False, event) for event, (least, _) in enumerate(ranks)]
    closings = [(greatest, True, event) for event, (_, greatest) in enumerate(ranks)]
    first, last = [0] * len(ranks), [0] * len(ranks)
    part, has_closed = 0, False
    for _, closes, event in sorted(openings + closings):
        part += has_closed and not closes
        has_closed = closes
        (last if closes else first)[event] = part
    return list(zip(first, last, strict=True)), part + 1
