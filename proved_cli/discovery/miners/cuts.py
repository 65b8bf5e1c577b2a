"""The cuts of the Inductive Miner, on a graph whose sets of activities are the bits of a number."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from operator import or_
from typing import NamedTuple

from proved_cli.models.tree import Operator


class Graph(NamedTuple):
    """For each activity, those directly `after` it and those directly `before` it."""

    activities: int
    starts: int
    ends: int
    after: dict[int, int]
    before: dict[int, int]


class Cut(NamedTuple):
    operator: Operator
    parts: list[int]


def members(bits: int) -> Iterator[int]:
    """The activities of a set, the lowest first."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def bits_of(activities: Iterable[int]) -> int:
    return sum(1 << activity for activity in set(activities))


def graph_of(pairs: Iterable[tuple[int, int]]) -> Graph:
    """The graph of these edges. Activities count from 1, and 0 is the start or the end."""
    after: dict[int, int] = defaultdict(int)
    before: dict[int, int] = defaultdict(int)
    for source, target in pairs:
        after[source] |= 1 << target
        before[target] |= 1 << source
    starts, ends = after.pop(0, 0), before.pop(0, 0)
    activities = {*after, *before}
    return Graph(
        bits_of(activities),
        starts,
        ends,
        after={activity: after[activity] & ~1 for activity in activities},
        before={activity: before[activity] & ~1 for activity in activities},
    )


def find_cut(graph: Graph) -> Cut | None:
    """The first kind of cut that the graph has."""
    searches: dict[Operator, Callable[[Graph], list[int]]]
    searches = {"X": _choice, "->": _sequence, "+": _parallel, "*": _loop}
    for operator, search in searches.items():
        if len(parts := search(graph)) > 1:
            return Cut(operator, parts)
    return None


def _reached(start: int, within: int, links: Callable[[int], int]) -> int:
    """The activities `within` a set that the `links` lead to from `start`, with `start` itself.

    A set has a bit for each activity. `links` gives the set of an activity's neighbours.
    """
    seen = frontier = start
    while frontier and seen != within:
        lowest = frontier & -frontier
        fresh = links(lowest.bit_length() - 1) & within & ~seen
        seen, frontier = seen | fresh, frontier ^ lowest | fresh
    return seen


def _components(within: int, links: Callable[[int], int]) -> list[int]:
    """The connected components of a set, under symmetric links."""
    parts = []
    while within:
        parts.append(_reached(within & -within, within, links))
        within &= ~parts[-1]
    return parts


def _around(part: int, links: dict[int, int]) -> int:
    """The set of all that `links` has for any activity of the part."""
    found = 0
    for activity in members(part):
        found |= links[activity]
    return found


def _choice(graph: Graph) -> list[int]:
    return _components(graph.activities, lambda a: graph.after[a] | graph.before[a])


def _sequence(graph: Graph) -> list[int]:
    """The parts of a sequence cut in order, each a set of bits. Fewer than two mean no cut.

    Two activities share a part if each leads to the other, or neither does.
    """
    everything, left = graph.activities, graph.activities
    later, earlier = {}, {}
    # Take one strongly connected component at a time, from the lowest activity that is left.
    while left:
        ahead = _reached(left & -left, everything, graph.after.__getitem__)
        behind = _reached(left & -left, everything, graph.before.__getitem__)
        if ahead & behind == everything:
            return []
        for activity in members(ahead & behind):
            later[activity], earlier[activity] = ahead, behind
        left &= ~(ahead & behind)
    # `later ^ earlier` has those that an activity is ordered with in just one direction.
    parts = _components(everything, lambda a: ~(later[a] ^ earlier[a]))
    # A part comes later the more activities lead to it.
    parts.sort(key=lambda part: (earlier[next(members(part))] & ~part).bit_count())
    return _skipped_together(parts, graph)


def _skipped_together(parts: list[int], graph: Graph) -> list[int]:
    """The parts of a sequence, after each optional one took in neighbours that never occur alone.

    A part is optional if a trace can end before it, or start or jump beyond it. Neighbours that are
    always skipped with it must join it, or the tree would let each be skipped by itself. This is
    the strict sequence cut of Leemans, Robust Process Mining with Guarantees.
    """
    sources = [_around(part, graph.before) for part in parts]
    targets = [_around(part, graph.after) for part in parts]
    merged = list(parts)  # a part that was taken in is 0
    up_to = list(accumulate(parts, or_, initial=0))
    for pivot in range(len(parts)):
        before, after = sum(merged[:pivot]), sum(merged[pivot + 1 :])
        ends_before = before & graph.ends
        jumps_over = after & (graph.starts | _around(before, graph.after))
        if not ends_before and not jumps_over:
            continue
        # Earlier parts join it until one can end the trace, or lead past it.
        for other in reversed(range(pivot)):
            if parts[other] & graph.ends or targets[other] & ~up_to[pivot + 1]:
                break
            merged[pivot], merged[other] = merged[pivot] | merged[other], 0
        # Later parts join it until one can start the trace, or be entered from before it.
        for other in range(pivot + 1, len(parts)):
            if parts[other] & graph.starts or sources[other] & up_to[pivot]:
                break
            merged[pivot], merged[other] = merged[pivot] | merged[other], 0
    return list(filter(None, merged))


def _parallel(graph: Graph) -> list[int]:
    """The parts of a parallel cut. Activities share one unless each directly follows the other.

    Each part needs a start and an end. They are taken from the smallest up, and one that lacks
    either joins the part before it. Before there is any, they gather until they have both.
    """
    found = _components(graph.activities, lambda a: ~(graph.after[a] & graph.before[a]))
    parts: list[int] = []
    gathered = 0
    for part in sorted(found, key=int.bit_count):
        gathered |= part
        if gathered & graph.starts and gathered & graph.ends:
            parts.append(gathered)
            gathered = 0
        elif parts:
            parts[-1] |= gathered
            gathered = 0
    return parts


def _loop(graph: Graph) -> list[int]:
    """The body and the way back of a loop cut, or nothing.

    The starts and ends belong to the body. Each connected group of the others is a way back if it
    is entered from every end and from nothing else, and leads to every start alone.
    """
    starts, ends = graph.starts, graph.ends
    inner, back = graph.activities & ~(starts | ends), 0
    for part in _components(inner, lambda a: graph.after[a] | graph.before[a]):
        ways = ((graph.after[a], graph.before[a]) for a in members(part))
        if all(
            _is_complete(out, starts, ends) and _is_complete(into, ends, starts)
            for out, into in ways
        ):
            back |= part
    return [graph.activities & ~back, back] if back and any(graph.after.values()) else []


def _is_complete(neighbours: int, wanted: int, unwanted: int) -> bool:
    """Whether the neighbours include all of `wanted` or none, and no others of `unwanted`."""
    return neighbours & wanted in (0, wanted) and not neighbours & unwanted & ~wanted
