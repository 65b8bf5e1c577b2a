"""Levels of detail of a process map, from its main paths to all of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import accumulate
from typing import NamedTuple

from proved_cli.discovery.expected import expected_arcs
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import BORDER, Pair, arcs

_GROWTH = 1.45
# A map is readable with up to so many paths, and so many for each activity.
_READABLE_PATHS, _READABLE_DENSITY = 36, 2.2
_ENOUGH = 0.995  # of all steps


class Levels(NamedTuple):
    """A level shows the first so many of the `paths`. It hangs together, where the slice does."""

    paths: Sequence[Pair]
    sizes: Sequence[int]
    readable: int  # the position of the most detailed level that is easy to read
    weights: Mapping[Pair, float]


def levels_of(result: Discovery, most: int) -> Levels:
    """Paths come by their expected count, or else by the middle of their interval."""
    counts = arcs(result.kept)
    means = expected_arcs(result.expected) if result.expected else {}
    weights = {pair: means.get(pair, sum(count) / 2) for pair, count in counts.items()}
    ahead = _strongest_ways(weights)
    behind = _strongest_ways({(b, a): weight for (a, b), weight in weights.items()})
    paths: dict[Pair, None] = {}
    cuts = [0]
    for a, b in sorted(weights, key=lambda pair: (-weights[pair], -counts[pair].max, pair)):
        needed = [*_way(ahead, a), (a, b), *(pair[::-1] for pair in _way(behind, b))]
        fresh = dict.fromkeys(pair for pair in needed if pair not in paths)
        if len(paths) + len(fresh) > most:
            break
        paths |= fresh
        cuts.append(len(paths))
    order = list(paths)

    covered = list(accumulate((weights[pair] for pair in order), initial=0.0))

    def is_readable(size: int) -> bool:
        activities = {name for pair in order[:size] for name in pair}
        is_sparse = len(counts) <= _READABLE_PATHS or size <= _READABLE_DENSITY * len(activities)
        return size <= _READABLE_PATHS and is_sparse

    cuts = sorted(set(cuts))[1:] or [0]
    enough = next(cut for cut in cuts if covered[cut] >= _ENOUGH * covered[-1])
    readable = max((cut for cut in cuts if cut <= enough and is_readable(cut)), default=cuts[0])
    sizes = cuts[:1]
    for cut in cuts[1:]:
        if cut >= _GROWTH * sizes[-1] or cut in (readable, cuts[-1]):
            sizes.append(cut)
    return Levels(order, sizes, sizes.index(readable), weights)


def _strongest_ways(weights: Mapping[Pair, float]) -> dict[str, str]:
    """For each activity, the one before it on the way from the start whose weakest edge is best."""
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
