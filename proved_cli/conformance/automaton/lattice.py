"""The prefixes of a trace as a layered graph, and the costs that remain from each of them."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, blocks, is_antichain
from proved_cli.behavior.prefixes import Prefix, Step, Walk, depth
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.grid import Grid, Table
from proved_cli.conformance.automaton.vectors import Costs, CostVectors, Goal, pack

# A number, or for a prefix inside a grid, the grid's first vertex and the prefix's index there.
Vertex = int | tuple[int, int]

# The kind of the node that is taken, the prefix that follows, and that prefix's vertex.
Child = tuple[int, Prefix, Vertex]

_MOST_BYTES = 600_000_000
_SMALL_BLOCK = 200  # arcs


class Envelope(dict[Vertex, Costs]):
    """For each vertex and state, a bound on the cost of the rest over all realizations.

    For BEST it is exact, unless a block is relaxed. For WORST it is the cost to an aligner who
    learns the realization only one event at a time.
    """

    def __init__(self) -> None:
        self.grids: dict[int, tuple[Table, int]] = {}

    def __missing__(self, vertex: tuple[int, int]) -> Costs:
        table, offset = self.grids[vertex[0]]
        return pack(table[vertex[1]]), offset


class Lattice:
    """Vertex 0 is the empty prefix, and arcs lead to higher vertices.

    A block with too many prefixes for the budget is *relaxed* into a chain, whose every link may
    be whatever any event in that position may be. The chain allows more than the block does, so
    costs computed on it still bound the true ones from both sides.
    """

    def __init__(
        self,
        nodes: Sequence[Node],
        budget: Budget,
        weight: int,
        states: int,
        rough: bool = False,
        grids_for: CostVectors | None = None,
    ) -> None:
        """A `rough` lattice relaxes every block that is not small."""
        self.walk = Walk(nodes)
        self.relaxed = False
        self._arcs: list[list[tuple[Label, int]]] = []
        self._children: dict[Prefix, list[Child]] = {}
        self._grids: dict[int, Grid] = {}
        self._by_depth: dict[int, int] = {}  # the vertex of a chain's link, or of a whole grid
        # Whatever the budget, each vertex is to hold a vector of `states` entries.
        vertex_bytes = 4 * states + 800
        self._room = _MOST_BYTES - len(nodes) * vertex_bytes
        for start, stop in blocks(nodes):
            if grids_for and stop - start > 4 and self._add_grid(start, stop, budget, grids_for):
                continue
            most = _SMALL_BLOCK + 8 * (stop - start) if rough else self._room // vertex_bytes
            allowance = Budget(min(budget.left // 2, most * weight), budget)
            if expanded := self.walk.expand(start, stop, allowance, weight):
                self._add_expanded(expanded)
                self._room -= (len(expanded) - (stop - start)) * vertex_bytes
            else:
                self._add_chain(start, stop)

    def children(self, prefix: Prefix) -> Iterable[Child]:
        if known := self._children.get(prefix):
            return known
        if not prefix[1]:
            return ()
        vertex, steps, labels = (
            self._by_depth[depth(prefix)],
            self.walk.steps(prefix),
            self.walk.labels,
        )
        if (grid := self._grids.get(vertex)) is None:
            return ((kind, target, vertex + 1) for kind, target in steps)
        index = grid.index(map(labels.__getitem__, prefix[1]))
        return ((k, target, (vertex, index - grid.strides[labels[k]])) for k, target in steps)

    def envelope(self, vectors: CostVectors, goal: Goal) -> Envelope:
        envelope = Envelope()
        envelope[len(self._arcs)] = vectors.end
        step, merge = vectors.backward_any, vectors.merge
        for vertex in range(len(self._arcs) - 1, -1, -1):
            costs = None
            for label, target in self._arcs[vertex]:
                vector, offset = envelope[target]
                vector, added = step(vector, label, goal)
                other = vector, offset + added
                costs = other if costs is None or costs == other else merge(costs, other, goal)
            if costs is None:
                vector, offset = envelope[vertex + 1]
                envelope.grids[vertex] = self._grids[vertex].fill(vectors, vector, goal), offset
                costs = envelope[vertex, -1]
            envelope[vertex] = costs
        return envelope

    def _add_expanded(self, expanded: dict[Prefix, list[Step]]) -> None:
        number = {prefix: vertex for vertex, prefix in enumerate(expanded, len(self._arcs))}.get
        end, labels = len(self._arcs) + len(expanded), self.walk.labels
        for prefix, steps in expanded.items():
            arcs, children = [], self._children.setdefault(prefix, [])
            for kind, target in steps:
                vertex = number(target, end)
                arcs.append((labels[kind], vertex))
                children.append((kind, target, vertex))
            self._arcs.append(arcs)

    def _add_grid(self, start: int, stop: int, budget: Budget, vectors: CostVectors) -> bool:
        block = self.walk.nodes[start:stop]
        if not is_antichain(block):
            return False
        grid = Grid(block)
        size, price = grid.size * (4 * vectors.size + 16), grid.price(vectors)
        if grid.size * len(grid.strides) < _SMALL_BLOCK:
            return False
        if size > self._room or price > budget.left // 2:
            self._add_chain(start, stop)  # a walk would cost more still
            return True
        budget.spend(price)
        self._room -= size
        self._by_depth |= dict.fromkeys(range(start, stop), len(self._arcs))
        self._grids[len(self._arcs)] = grid
        self._arcs.append([])
        return True

    def _add_chain(self, start: int, stop: int) -> None:
        self.relaxed = True
        for position, label in enumerate(_chain(self.walk.nodes[start:stop]), start):
            self._by_depth[position] = len(self._arcs)
            self._arcs.append([(label, len(self._arcs) + 1)])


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
