"""The prefixes of a trace as a layered graph, and the costs that remain from each of them."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, blocks, is_antichain
from proved_cli.behavior.prefixes import Extension, Prefix, Walk
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.lanes import Costs, Goal
from proved_cli.conformance.automaton.ties import ties_for
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS

# A number. Inside a tie it is the tie's first vertex, with the count of each label that remains.
Vertex = int | tuple[int, tuple[int, ...]]

# The kind of the node that is taken, the prefix that follows, and that prefix's vertex.
Child = tuple[int, Prefix, Vertex]

SMALL_BLOCK = 200  # arcs


class _Tie(NamedTuple):
    """A block whose events all overlap: its labels, each with its position, and their counts."""

    labels: dict[Label, int]
    counts: tuple[int, ...]


class Envelope(dict[Vertex, Costs]):
    """For each vertex and state, a bound on the cost of the rest over all realizations.

    For BEST it is exact, unless it is `relaxed`. For WORST it is the cost to an aligner who
    learns the realization only one event at a time.
    """

    def __init__(self, relaxed: bool) -> None:
        self.relaxed = relaxed
        self.ties: dict[int, Callable[[Sequence[int]], Costs]] = {}

    def __missing__(self, vertex: tuple[int, tuple[int, ...]]) -> Costs:
        return self.ties[vertex[0]](vertex[1])


class Lattice:
    """Vertex 0 is the empty prefix, and arcs lead to higher vertices.

    A block with too many prefixes for the budget is *relaxed* into a chain, whose every link may
    be whatever any event in that position may be. The chain allows more than the block does, so
    costs computed on it still bound the true ones from both sides.
    """

    def __init__(
        self, nodes: Sequence[Node], budget: Budget, weight: int, states: int, rough: bool = False
    ) -> None:
        """A `rough` lattice relaxes every block that is neither small nor a tie."""
        self.walk = Walk(nodes)
        self.relaxed = False
        self._arcs: list[list[tuple[Label, int]]] = []
        self._children: dict[Prefix, list[Child]] = {}
        self._ties: dict[int, _Tie] = {}
        # Whatever the budget, each vertex is to hold a vector of `states` entries.
        vertex_bytes = 4 * states + 800
        room = LIMITS.working_bytes // vertex_bytes - len(nodes)
        for start, stop in blocks(nodes):
            block = nodes[start:stop]
            if len(block) == 1:
                self._arcs.append([(block[0][2:], len(self._arcs) + 1)])
                budget.spend(weight)
            elif is_antichain(block):
                self._ties[len(self._arcs)] = _tie(block)
                self._arcs.append([])
            else:
                most = SMALL_BLOCK + 8 * len(block) if rough else room
                allowance = Budget(min(budget.left // 2, most * weight), budget)
                if expanded := self.walk.expand(start, stop, allowance, weight):
                    self._add_expanded(expanded)
                    room -= len(expanded) - len(block)
                else:
                    self._add_chain(block)

    def children(self, prefix: Prefix, vertex: Vertex) -> Iterable[Child]:
        if known := self._children.get(prefix):
            return known
        if not isinstance(vertex, int):
            return self._children_in_tie(prefix, *vertex)
        if tie := self._ties.get(vertex):
            return self._children_in_tie(prefix, vertex, tie.counts)
        return ((kind, target, vertex + 1) for kind, target in self.walk.steps(prefix))

    def envelope(self, vectors: CostVectors, goal: Goal, budget: Budget) -> Envelope:
        """The budget pays for ties. One that it cannot pay for is relaxed."""
        envelope = Envelope(self.relaxed)
        envelope[len(self._arcs)] = vectors.end
        step, merge = vectors.backward_any, vectors.lanes.merge
        for vertex in range(len(self._arcs) - 1, -1, -1):
            costs = None
            for label, target in self._arcs[vertex]:
                vector, offset = envelope[target]
                vector, added = step(vector, label, goal)
                other = vector, offset + added
                costs = other if costs is None or costs == other else merge(costs, other, goal)
            if costs is None:
                tie, end = self._ties[vertex], envelope[vertex + 1]
                within = _solved(tie, end, vectors, goal, budget)
                if within is None:
                    within, envelope.relaxed = _relaxed(tie, end, vectors, goal), True
                envelope.ties[vertex] = within
                costs = within(tie.counts)
            envelope[vertex] = costs
        return envelope

    def _children_in_tie(
        self, prefix: Prefix, first: int, counts: tuple[int, ...]
    ) -> Iterator[Child]:
        positions, labels = self._ties[first].labels, self.walk.labels
        for kind, target in self.walk.steps(prefix):
            at = positions[labels[kind]]
            fewer = (*counts[:at], counts[at] - 1, *counts[at + 1 :])
            yield kind, target, (first, fewer) if any(fewer) else first + 1

    def _add_expanded(self, expanded: dict[Prefix, list[Extension]]) -> None:
        number = {prefix: vertex for vertex, prefix in enumerate(expanded, len(self._arcs))}.get
        end, labels = len(self._arcs) + len(expanded), self.walk.labels
        for prefix, steps in expanded.items():
            arcs, children = [], self._children.setdefault(prefix, [])
            for kind, target in steps:
                vertex = number(target, end)
                arcs.append((labels[kind], vertex))
                children.append((kind, target, vertex))
            self._arcs.append(arcs)

    def _add_chain(self, block: Sequence[Node]) -> None:
        self.relaxed = True
        for label in _chain(block):
            self._arcs.append([(label, len(self._arcs) + 1)])


def _tie(block: Sequence[Node]) -> _Tie:
    counts = Counter([node[2:] for node in block])
    return _Tie({label: at for at, label in enumerate(counts)}, tuple(counts.values()))


def _solved(
    tie: _Tie, end: Costs, vectors: CostVectors, goal: Goal, budget: Budget
) -> Callable[[Sequence[int]], Costs] | None:
    merged = list(map(vectors.merged, tie.labels))
    totals: Counter[Label] = Counter()
    for label, count in zip(merged, tie.counts, strict=True):
        totals[label] += count
    # In the model's order, an axis depends most on its neighbours, and more slices recur.
    order = sorted(totals, key=lambda one: (-totals[one], -vectors.depth(one[0][0]), one))
    axes = tuple((label, totals[label]) for label in order)
    if (grid := ties_for(vectors, goal).grid(end[0], axes, budget)) is None:
        return None
    axis_of = {label: axis for axis, (label, _) in enumerate(axes)}
    positions = [axis_of[label] for label in merged]

    def within(counts: Sequence[int]) -> Costs:
        sums = [0] * len(axes)
        for axis, count in zip(positions, counts, strict=True):
            sums[axis] += count
        vector, offset = grid(sums)
        return vector, offset + end[1]

    return within


def _relaxed(
    tie: _Tie, end: Costs, vectors: CostVectors, goal: Goal
) -> Callable[[Sequence[int]], Costs]:
    names = {name for activities, _ in tie.labels for name in activities}
    anything = tuple(sorted(names)), any(flag for _, flag in tie.labels)
    chain = [end]
    for _ in range(sum(tie.counts)):
        vector, added = vectors.backward_any(chain[-1][0], anything, goal)
        chain.append((vector, chain[-1][1] + added))
    return lambda counts: chain[sum(counts)]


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
