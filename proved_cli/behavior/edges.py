"""The edges of many behavior graphs at once, which is several times as quick as one by one."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from operator import attrgetter

import numpy as np

from proved_cli.behavior.canonical import BATCH_EVENTS, Ints
from proved_cli.behavior.graph import BehaviorGraph

# A graph of n nodes may have n * n / 4 edges. This many are held at a time, or one graph's.
_MOST_EDGES = 1_000_000


def edge_arrays(graphs: Iterable[BehaviorGraph]) -> Iterator[Ints]:
    """Yield the edges of each graph, as an array (edges, 2) of the ids of source and target.

    Graphs are taken in batches of a bounded size. The caller must run `check_edges` first, since a
    single graph may have too many edges to hold.
    """
    batch: list[BehaviorGraph] = []
    nodes = most_edges = 0
    for graph in graphs:
        batch.append(graph)
        nodes += len(graph.nodes)
        most_edges += len(graph.nodes) ** 2 // 4  # as when one half precedes the other
        if nodes > BATCH_EVENTS or most_edges > _MOST_EDGES:
            yield from _edges(batch)
            batch, nodes, most_edges = [], 0, 0
    yield from _edges(batch)


def _edges(graphs: Sequence[BehaviorGraph]) -> list[Ints]:
    """For each graph an array (edges, 2) of node ids, cut from one array that is made for all.

    The direct successors of a node are a range of nodes, so its edges follow from where that range
    starts and how long it is.
    """
    sizes = np.array([len(graph.nodes) for graph in graphs], dtype=np.int64)
    graph_ends = sizes.cumsum()
    starts, stops = _successor_ranges(graphs, sizes)
    degrees = stops - starts
    edge_bounds = np.append(0, degrees.cumsum())

    # A node's id is its position within its graph, from 1. Its successors have consecutive ids.
    to_id = 1 - np.repeat(graph_ends - sizes, sizes)
    sources = np.repeat(np.arange(len(degrees)) + to_id, degrees)
    # An edge's target is its source's first successor, plus its rank among that source's edges.
    targets = np.repeat(starts + to_id - edge_bounds[:-1], degrees) + np.arange(len(sources))
    edges = np.column_stack([sources, targets])
    return [edges[start:stop] for start, stop in pairwise([0, *edge_bounds[graph_ends].tolist()])]


def _successor_ranges(graphs: Sequence[BehaviorGraph], sizes: Ints) -> tuple[Ints, Ints]:
    """Where the direct successors of each node start and stop, among the nodes of all graphs.

    They start at the first node that begins after it ends. They stop at the first that begins after
    any of those has ended. This is `BehaviorGraph.successors` for many graphs at once.
    """
    nodes = list(chain.from_iterable(graph.nodes for graph in graphs))
    first = np.fromiter(map(attrgetter("first"), nodes), np.int64, len(nodes))
    last = np.fromiter(map(attrgetter("last"), nodes), np.int64, len(nodes))
    # With each graph's antichains numbered after those of the one before, one search serves all.
    shift = np.repeat(np.arange(len(graphs)), sizes) * (last.max(initial=0) + 1)
    first, last = first + shift, last + shift
    starts = np.searchsorted(first, last, "right")
    soonest_end = np.minimum.accumulate(last[::-1])[::-1]
    stops = np.searchsorted(first, np.append(soonest_end, 0)[starts], "right")
    is_followed = starts < np.repeat(sizes.cumsum(), sizes)
    return starts, np.where(is_followed, stops, starts)
