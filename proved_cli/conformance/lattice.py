"""The prefixes of a trace as a layered graph, and the costs that remain from each of them."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, blocks
from proved_cli.behavior.prefixes import Prefix, Walk, depth
from proved_cli.behavior.trace import Label
from proved_cli.conformance.vectors import Costs, CostVectors, Goal

# The kind of the node that is taken, the prefix that follows, and that prefix's vertex.
Child = tuple[int, Prefix, int]

_MOST_BYTES = 600_000_000


class Lattice:
    """Vertex 0 is the empty prefix, and arcs lead to higher vertices.

    A block with too many prefixes for the budget is *relaxed* into a chain, whose every link may
    be whatever any event in that position may be. The chain allows more than the block does, so
    costs computed on it still bound the true ones from both sides.
    """

    def __init__(self, nodes: Sequence[Node], budget: Budget, weight: int, states: int) -> None:
        self.walk = walk = Walk(nodes)
        self.arcs: list[list[tuple[Label, int]]] = []
        self._children: dict[Prefix, list[Child]] = {}
        self._relaxed: dict[int, int] = {}  # depth: vertex
        # Whatever the budget, each vertex is to hold a vector of `states` entries.
        room = _MOST_BYTES // (4 * states + 800) - len(nodes)
        for start, stop in blocks(nodes):
            allowance = min(budget.left // 2, (room - len(self.arcs)) * weight)
            expanded = walk.expand(start, stop, Budget(allowance, budget), weight)
            if expanded is None:
                for position, label in enumerate(_chain(nodes[start:stop]), start):
                    self._relaxed[position] = len(self.arcs)
                    self.arcs.append([(label, len(self.arcs) + 1)])
                self._relaxed[stop] = len(self.arcs)
                continue
            vertex = {prefix: number for number, prefix in enumerate(expanded, len(self.arcs))}
            end = len(self.arcs) + len(expanded)
            for prefix, steps in expanded.items():
                children = [(kind, target, vertex.get(target, end)) for kind, target in steps]
                self._children[prefix] = children
                self.arcs.append([(walk.labels[kind], number) for kind, _, number in children])

    def children(self, prefix: Prefix) -> Iterable[Child]:
        if known := self._children.get(prefix):
            return known
        vertex = self._relaxed.get(depth(prefix) + 1, 0)
        return ((kind, target, vertex) for kind, target in self.walk.steps(prefix))

    def envelope(self, vectors: CostVectors, goal: Goal) -> list[Costs]:
        """For each vertex and state, a bound on the cost of the rest over all realizations.

        For BEST it is exact, unless a block is relaxed. For WORST it is the cost to an aligner
        who learns the realization only one event at a time.
        """
        table = [vectors.end] * (len(self.arcs) + 1)
        step, merge = vectors.backward_any, vectors.merge
        for vertex in range(len(self.arcs) - 1, -1, -1):
            costs = None
            for label, target in self.arcs[vertex]:
                vector, offset = table[target]
                vector, added = step(vector, label, goal)
                other = vector, offset + added
                costs = other if costs is None or costs == other else merge(costs, other, goal)
            assert costs
            table[vertex] = costs
        return table


def _chain(block: Sequence[Node]) -> Iterator[Label]:
    """For each position in the block, all that the event there may be."""
    firsts = [node.first for node in block]
    lasts = sorted(node.last for node in block)
    changes: dict[int, list[tuple[Node, int]]] = defaultdict(list)
    for node in block:
        changes[bisect_left(lasts, node.first)].append((node, 1))
        changes[bisect_right(firsts, node.last)].append((node, -1))
    active: Counter[str] = Counter()
    droppable = 0
    label: Label = ((), False)
    for position in range(len(block)):
        if position in changes:
            for node, sign in changes[position]:
                active.update(dict.fromkeys(node.activities, sign))
                droppable += sign * node.indeterminate
            active = +active
            label = tuple(sorted(active)), droppable > 0
        yield label
