"""The prefixes of a trace as a layered graph, and the costs that remain from each of them."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, blocks, is_antichain
from proved_cli.behavior.prefixes import Extension, Prefix, Walk
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.lanes import Costs, Goal, Within
from proved_cli.conformance.automaton.ties import grids_for
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS

# A number. Inside a tie it is the tie's first vertex, with the count of each label that remains.
Vertex = int | tuple[int, tuple[int, ...]]

# The kind of the node that is taken, the prefix that follows, and that prefix's vertex.
Child = tuple[int, Prefix, Vertex]

# A rough lattice expands a block of up to this many arcs, and eight more for each of its events.
_SMALL_BLOCK = 200


class Tie(NamedTuple):
    """A block whose events all overlap: its labels, each with its position, and their counts."""

    labels: dict[Label, int]
    counts: tuple[int, ...]

    @classmethod
    def of(cls, labels: Iterable[Label]) -> "Tie":
        counts = Counter(labels)
        positions = {label: position for position, label in enumerate(counts)}
        return cls(positions, tuple(counts.values()))


class Envelope(dict[Vertex, Costs]):
    """For each vertex and state, a bound on the cost of the rest over all realizations.

    For BEST it is exact, unless it is `relaxed`. For WORST it is the cost to an aligner who
    learns the realization only one event at a time.
    """

    def __init__(self, relaxed: bool) -> None:
        self.relaxed = relaxed
        # By the first vertex of each tie. The vertices inside are worked out on demand.
        self.ties: dict[int, Within] = {}

    def __missing__(self, vertex: tuple[int, tuple[int, ...]]) -> Costs:
        first, counts = vertex
        return self.ties[first](counts)


class Lattice:
    """Vertex 0 is the empty prefix, and arcs lead to higher vertices.

    A block with too many prefixes for the budget is *relaxed* into a chain, whose every link may
    be whatever any event in that position may be. The chain allows more than the block does, so
    costs computed on it still bound the true ones from both sides.
    """

    def __init__(
        self, nodes: Sequence[Node], budget: Budget, weight: int, states: int, rough: bool = False
    ) -> None:
        """Build the graph of prefixes, block by block.

        A single event is one arc, and a tie is one vertex whose inside is left to `envelope`. Any
        other block gets a vertex for each prefix, or is relaxed to a chain if budget or memory is
        short. A `rough` lattice relaxes all but small ones. An arc costs `weight` steps, and a
        vertex is to hold a vector of `states` entries.
        """
        self.walk = Walk(nodes)
        self.relaxed = False
        self._arcs: list[list[tuple[Label, int]]] = []
        self._children: dict[Prefix, list[Child]] = {}
        self._ties: dict[int, Tie] = {}
        vertex_bytes = 4 * states + 800
        spare_vertices = LIMITS.working_bytes // vertex_bytes - len(nodes)
        for start, stop in blocks(nodes):
            block = nodes[start:stop]
            if len(block) == 1:
                self._arcs.append([(block[0].label, len(self._arcs) + 1)])
                budget.spend(weight)
            elif is_antichain(block):
                self._ties[len(self._arcs)] = Tie.of([node.label for node in block])
                self._arcs.append([])
            else:
                most_arcs = _SMALL_BLOCK + 8 * len(block) if rough else spare_vertices
                allowance = Budget(min(budget.left // 2, most_arcs * weight), budget)
                if expanded := self.walk.expand(start, stop, allowance, weight):
                    self._add_expanded(expanded)
                    spare_vertices -= len(expanded) - len(block)
                else:
                    self._add_chain(block)

    def children(self, prefix: Prefix, vertex: Vertex) -> Iterable[Child]:
        """The ways to take one more event after a prefix, which lies at this vertex.

        They are stored for an expanded block, and worked out from the counts in a tie. A single
        event and a relaxed block simply lead to the next vertex.
        """
        if known := self._children.get(prefix):
            return known
        if not isinstance(vertex, int):
            return self._children_in_tie(prefix, *vertex)
        if tie := self._ties.get(vertex):
            return self._children_in_tie(prefix, vertex, tie.counts)
        return ((kind, target, vertex + 1) for kind, target in self.walk.steps(prefix))

    def envelope(self, vectors: CostVectors, goal: Goal, budget: Budget) -> Envelope:
        """For each vertex and state, a bound towards `goal` on the cost of the rest of the trace.

        It goes backwards over the vertices, and keeps the extreme of each entry over all arcs. A
        tie is solved by a grid, which the budget pays for. One that it cannot pay for is relaxed.
        """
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
            if costs is None:  # only the first vertex of a tie has no arcs
                tie, end = self._ties[vertex], envelope[vertex + 1]
                within = self._solve(tie, end, vectors, goal, budget)
                if within is None:
                    within, envelope.relaxed = _relaxed(tie, end, vectors, goal), True
                envelope.ties[vertex] = within
                costs = within(tie.counts)
            envelope[vertex] = costs
        return envelope

    def _solve(
        self, tie: Tie, end: Costs, vectors: CostVectors, goal: Goal, budget: Budget
    ) -> Within | None:
        """A function that gives the costs within a tie, by the count that remains of each label.

        `end` has the costs after the tie. Labels that are alike to the automaton share an axis of
        the grid, so their counts are added up. The result is None if the grid is over budget.
        """
        merged = [vectors.merged(label) for label in tie.labels]
        totals: Counter[Label] = Counter()
        for label, count in zip(merged, tie.counts, strict=True):
            totals[label] += count
        # In the model's order, an axis depends most on its neighbours, and more slices recur.
        order = sorted(totals, key=lambda label: (-totals[label], -vectors.depth(label), label))
        end_vector, end_offset = end
        axes = tuple((label, totals[label]) for label in order)
        if (grid := grids_for(vectors, goal).grid(end_vector, axes, budget)) is None:
            return None
        axis_of_label = {label: axis for axis, label in enumerate(order)}
        axis_of_position = [axis_of_label[label] for label in merged]

        def within(counts: Sequence[int]) -> Costs:
            sums = [0] * len(axes)
            for axis, count in zip(axis_of_position, counts, strict=True):
                sums[axis] += count
            vector, offset = grid(sums)
            return vector, offset + end_offset

        return within

    def _children_in_tie(
        self, prefix: Prefix, first: int, counts: tuple[int, ...]
    ) -> Iterator[Child]:
        """Yield a way on for each label of which an event remains in the tie at vertex `first`.

        It leads to the vertex with one fewer in `counts`, or out of the tie if that was the last
        event.
        """
        positions, labels = self._ties[first].labels, self.walk.labels
        for kind, target in self.walk.steps(prefix):
            position = positions[labels[kind]]
            fewer = (*counts[:position], counts[position] - 1, *counts[position + 1 :])
            yield kind, target, (first, fewer) if any(fewer) else first + 1

    def _add_expanded(self, expanded: dict[Prefix, list[Extension]]) -> None:
        """Give each prefix of a block a vertex. Its last arcs lead to the vertex after those."""
        vertices = {prefix: vertex for vertex, prefix in enumerate(expanded, len(self._arcs))}
        end, labels = len(self._arcs) + len(expanded), self.walk.labels
        for prefix, extensions in expanded.items():
            children = [(kind, target, vertices.get(target, end)) for kind, target in extensions]
            self._children[prefix] = list(children)
            self._arcs.append([(labels[kind], vertex) for kind, _, vertex in children])

    def _add_chain(self, block: Sequence[Node]) -> None:
        self.relaxed = True
        for label in _chain(block):
            self._arcs.append([(label, len(self._arcs) + 1)])


def has_wide_tie(nodes: Sequence[Node], labels: int) -> bool:
    """Whether some tie has at least this many distinct labels."""
    if len(nodes) < labels:
        return False
    large = (nodes[start:stop] for start, stop in blocks(nodes) if stop - start >= labels)
    ties = filter(is_antichain, large)
    return any(len({node.label for node in tie}) >= labels for tie in ties)


def _relaxed(tie: Tie, end: Costs, vectors: CostVectors, goal: Goal) -> Within:
    """Safe costs within a tie whose grid is too dear, as a function of the counts that remain.

    Each event is allowed to be any event of the tie, so only their number matters. That allows more
    realizations than the tie has, and so bounds its costs for either goal.
    """
    names = {name for activities, _ in tie.labels for name in activities}
    anything = tuple(sorted(names)), any(indeterminate for _, indeterminate in tie.labels)
    by_events_left = [end]
    vector, offset = end
    for _ in range(sum(tie.counts)):
        vector, added = vectors.backward_any(vector, anything, goal)
        offset += added
        by_events_left.append((vector, offset))
    return lambda counts: by_events_left[sum(counts)]


def _chain(block: Sequence[Node]) -> Iterator[Label]:
    """Yield, for each position in a block, a label with all that the event there may be.

    A node stands after all that end before it starts, and before all that start after it ends. That
    gives it a range of positions. A sweep counts the activities, and the events that may be absent,
    of the nodes whose range covers each position.
    """
    firsts = [node.first for node in block]
    lasts = sorted(node.last for node in block)
    # By position: the nodes that may stand there for the first time (1), or no longer (-1).
    changes: dict[int, list[tuple[Node, int]]] = defaultdict(list)
    for node in block:
        changes[bisect_left(lasts, node.first)].append((node, 1))
        changes[bisect_right(firsts, node.last)].append((node, -1))
    possible: Counter[str] = Counter()
    droppable = 0
    label: Label = ((), False)
    for position in range(len(block)):
        if position in changes:
            for node, sign in changes[position]:
                possible.update(dict.fromkeys(node.activities, sign))
                droppable += sign * node.indeterminate  # counts only nodes that may be absent
            possible = +possible  # which drops the activities whose count is 0
            label = tuple(sorted(possible)), droppable > 0
        yield label
