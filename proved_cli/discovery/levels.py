"""Levels of detail of a process map, from its main paths to all of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import accumulate
from typing import NamedTuple

from proved_cli.discovery.udfg import BORDER, Pair

_GROWTH = 1.45  # of the number of paths, from one level to the next
# A map is readable with up to so many paths, and so many for each activity.
_READABLE_PATHS, _READABLE_DENSITY = 36, 2.2
_ENOUGH = 0.995  # of all weight


class Levels(NamedTuple):
    """A level shows the first so many of the `paths`. It hangs together, where the graph does."""

    paths: Sequence[Pair]
    sizes: Sequence[int]
    readable: int  # the position of the most detailed level that is easy to read


def levels_of(
    counts: Mapping[Pair, float], most: int, weights: Mapping[Pair, float] | None = None
) -> Levels:
    """Order up to `most` paths (edges) for a map, and choose the sizes of its levels of detail.

    Paths are ranked by their `weights`, or else by their counts. Each level shows the first so
    many, and is about `_GROWTH` times as large as the one before. The largest size that is easy to
    read is always a level, and so is the size of all paths.
    """
    weights = weights or counts
    order, possible_sizes = _connected_order(counts, weights, most)
    if not possible_sizes:
        return Levels([], [0], 0)
    readable = _readable_size(order, possible_sizes, weights)
    sizes = possible_sizes[:1]
    for size in possible_sizes[1:]:
        if size >= _GROWTH * sizes[-1] or size in (readable, possible_sizes[-1]):
            sizes.append(size)
    return Levels(order, sizes, sizes.index(readable))


def _connected_order(
    counts: Mapping[Pair, float], weights: Mapping[Pair, float], most: int
) -> tuple[list[Pair], list[int]]:
    """The paths by falling weight, and the sizes at which that list may be cut without an island.

    Each path brings along those that it needs to lie on a way from the start to the end, and the
    list may be cut only after such a group. Any group but the first must fit within `most` paths.
    """
    ahead = _strongest_ways(counts)
    behind = _strongest_ways({(b, a): count for (a, b), count in counts.items()})
    paths: dict[Pair, None] = {}
    possible_sizes = []
    for source, target in sorted(weights, key=lambda pair: -weights[pair]):
        way_out = [(b, a) for a, b in _way(behind, target)]
        needed = [*_way(ahead, source), (source, target), *way_out]
        fresh = dict.fromkeys(pair for pair in needed if pair not in paths)
        if paths and len(paths) + len(fresh) > most:
            break
        if fresh:
            paths |= fresh
            possible_sizes.append(len(paths))
    return list(paths), possible_sizes


def _readable_size(
    order: Sequence[Pair], sizes: Sequence[int], weights: Mapping[Pair, float]
) -> int:
    """The largest of the `sizes` at which the first paths of `order` make a map that is readable.

    Such a map has few paths, and unless the whole graph is small, few for each activity. It also
    grows no further once it covers nearly all weight. If no size qualifies, the first is taken.
    """
    covered = list(accumulate((weights[pair] for pair in order), initial=0.0))
    enough = next(end for end in sizes if covered[end] >= _ENOUGH * covered[-1])

    def is_readable(size: int) -> bool:
        activities = {name for pair in order[:size] for name in pair}
        return len(weights) <= _READABLE_PATHS or size <= _READABLE_DENSITY * len(activities)

    small = [end for end in sizes if end <= min(enough, _READABLE_PATHS)]
    return max(filter(is_readable, small), default=sizes[0])


def _strongest_ways(weights: Mapping[Pair, float]) -> dict[str, str]:
    """For each activity, the one before it on the way from the start whose weakest edge is best.

    This is Prim's algorithm, which always takes the heaviest edge to an activity not yet reached.
    """
    following = defaultdict(list)
    for (source, target), weight in weights.items():
        following[source].append((-weight, target, source))
    before = {BORDER: BORDER}
    heap = sorted(following[BORDER])
    while heap:
        _, target, source = heappop(heap)
        if target not in before:
            before[target] = source
            for edge in following[target]:
                heappush(heap, edge)
    return before


def _way(before: Mapping[str, str], activity: str) -> Iterator[Pair]:
    while activity != BORDER and activity in before:
        yield before[activity], activity
        activity = before[activity]
