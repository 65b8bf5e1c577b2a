"""The behavior graph, stored in its canonical form."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from proved_cli import limits
from proved_cli.errors import ProvedError


class Node(NamedTuple):
    """An event that lies in the maximal antichains `first` to `last` of its trace.

    It precedes another node exactly when its `last` is below the other's `first`.
    """

    first: int
    last: int
    activities: tuple[str, ...]
    indeterminate: bool

    @property
    def label(self) -> tuple[tuple[str, ...], bool]:
        """What the event may be, apart from its place in the order."""
        return self[2:]

    @property
    def certain(self) -> bool:
        return len(self.activities) == 1 and not self.indeterminate


@dataclass(frozen=True, slots=True)
class BehaviorGraph:
    """The transitive reduction of precedence. Graphs are equal exactly when they are isomorphic.

    Nodes are sorted, which is a topological order. The id of a node is its position from 1.
    """

    nodes: tuple[Node, ...]

    @property
    def edges(self) -> list[tuple[int, int]]:
        """Pairs of node ids. Raises ProvedError if there are too many to list."""
        check_edges(self)
        if self.nodes and self.nodes[-1].first == len(self.nodes) - 1:  # a chain, as most are
            return list(pairwise(range(1, len(self.nodes) + 1)))
        ranges = enumerate(self.successors(), 1)
        return [(source, target) for source, targets in ranges for target in targets]

    @property
    def uncertain(self) -> bool:
        """Whether an activity, an occurrence or an order is in doubt."""
        return not is_sequence(self.nodes)

    def successors(self) -> list[range]:
        """The ids of each node's direct successors, which are always contiguous."""
        count = len(self.nodes)
        if not count:
            return []
        firsts, lasts, _, _ = zip(*self.nodes, strict=True)
        # A later node is a direct successor unless some other later node ends before it starts.
        soonest_end = list(accumulate(reversed(lasts), min))[::-1]
        ranges = []
        for last in lasts:
            start = bisect_right(firsts, last)
            stop = bisect_right(firsts, soonest_end[start], start) if start < count else start
            ranges.append(range(start + 1, stop + 1))
        return ranges


def check_edges(graph: BehaviorGraph) -> None:
    """Refuse a graph whose edges are too many to list, without listing them."""
    if len(graph.nodes) ** 2 // 4 <= limits.EDGES_WRITTEN:  # the most that a reduction can have
        return
    count = sum(map(len, graph.successors()))
    if count > limits.EDGES_WRITTEN:
        raise ProvedError(
            f"a behavior graph has {count:,} edges, and the limit is {limits.EDGES_WRITTEN:,}. "
            "Choose other variants with --variant, or order ties with --ties file-order."
        )


def sequence(activities: Sequence[str]) -> list[Node]:
    """The nodes of a certain trace."""
    return [Node(at, at, (activity,), False) for at, activity in enumerate(activities)]


def is_sequence(nodes: Sequence[Node]) -> bool:
    """Whether the nodes are certain and totally ordered."""
    previous_end = -1
    for first, last, activities, indeterminate in nodes:
        if first <= previous_end or indeterminate or len(activities) > 1:
            return False
        previous_end = last
    return True


def blocks(nodes: Sequence[Node]) -> Iterator[tuple[int, int]]:
    """Yield the (start, stop) indices of the blocks of sorted nodes.

    A block ends wherever all nodes so far precede all that follow, so blocks never interleave.
    """
    start, latest_end = 0, -1
    for index, (first, last, _, _) in enumerate(nodes):
        if first > latest_end and index:
            yield start, index
            start = index
        if last > latest_end:
            latest_end = last
    if nodes:
        yield start, len(nodes)


def is_antichain(nodes: Sequence[Node]) -> bool:
    """Whether all of the sorted nodes overlap one another."""
    return nodes[-1].first <= min(node.last for node in nodes)
