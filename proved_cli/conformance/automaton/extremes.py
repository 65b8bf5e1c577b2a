"""The best or worst realization against an automaton, by branch and bound over the prefixes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.prefixes import Choices, Prefix, alternatives
from proved_cli.conformance.automaton.lanes import Goal
from proved_cli.conformance.automaton.lattice import Envelope, Lattice, Vertex
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS, SHARES

# A linked list of (path before, kind, activity).
_Path = tuple[Any, int, str | None] | None

# What the envelope promises, times the goal; where that is; the costs so far; and the way there.
_Branch = tuple[int, Prefix, Vertex, int, int, _Path]

_NOTHING = -(1 << 60)


class Extreme(NamedTuple):
    """No realization goes beyond `bound`. If the budget held, `choices` attains it."""

    bound: int
    choices: Choices


def find_extreme(
    vectors: CostVectors,
    lattice: Lattice,
    envelope: Envelope,
    goal: Goal,
    budget: Budget,
    known: int | None = None,
) -> Extreme:
    """Depth first, towards the child whose envelope promises most.

    If a cost is `known` to be attained, only realizations beyond it are looked for.
    """
    return _Search(vectors, lattice, envelope, goal, budget).run(known)


class _Search:
    def __init__(
        self, vectors: CostVectors, lattice: Lattice, envelope: Envelope, goal: Goal, budget: Budget
    ) -> None:
        self._vectors, self._lattice, self._envelope = vectors, lattice, envelope
        self._goal, self._budget = goal, budget
        self._seen: dict[Prefix, list[int]] = defaultdict(list)
        self._room = LIMITS.working_bytes // (4 * vectors.size + 400)

    def run(self, known: int | None) -> Extreme:
        goal, budget, walk = self._goal, self._budget, self._lattice.walk
        start, (rest, offset) = self._vectors.start[0], self._envelope[0]
        promise = goal * (self._vectors.lanes.least(start + rest) + offset)
        attained = _NOTHING if known is None else goal * known
        patience = budget.left
        if self._envelope.relaxed:
            patience = max(
                int(patience * SHARES.patience), 64 * self._vectors.weight * len(walk.nodes)
            )
        give_up = max(0, budget.left - patience)
        # Each level has the children that are yet to be tried, and the most that they promise.
        levels: list[Iterator[_Branch]] = [iter([(promise, walk.start, 0, start, 0, None)])]
        promises = [promise]
        found: _Path = None
        path: _Path = None
        while levels and budget.left >= give_up and self._room >= 0:
            branch = next(levels[-1], None) if promises[-1] > attained else None
            if branch is None or branch[0] <= attained:
                del levels[-1], promises[-1]
                continue
            promises[-1], path = branch[0], branch[5]
            if not branch[1][1]:
                attained, found = branch[0], path
                give_up = max(0, budget.left - patience)
            elif self._is_new(branch):
                levels.append(self._children(*branch))
                promises.append(branch[0])
        return Extreme(goal * max([attained, *promises]), walk.choices(_steps(found or path)))

    def _is_new(self, branch: _Branch) -> bool:
        """Steps are monotone, so a vector that is nowhere more extreme than an earlier is moot."""
        lanes, earlier = self._vectors.lanes, self._seen[branch[1]]
        whole = lanes.whole(branch[3], branch[4])
        if earlier:
            self._budget.spend(len(earlier) * self._vectors.weight // 16)
            if lanes.is_covered(whole, earlier, self._goal):
                return False
        earlier.append(whole)
        return True

    def _children(
        self, promise: int, prefix: Prefix, vertex: Vertex, vector: int, offset: int, path: _Path
    ) -> Iterator[_Branch]:
        """The most promising first. One that keeps the promise spares pricing the others."""
        goal, envelope, labels = self._goal, self._envelope, self._lattice.walk.labels
        forward, least = self._vectors.ahead.step, self._vectors.lanes.least
        price = self._vectors.weight + len(prefix[1]) // 32
        lesser = []
        for kind, target, next_vertex in self._lattice.children(prefix, vertex):
            rest, rest_offset = envelope[next_vertex]
            for activity in alternatives(labels[kind]):
                after, added = (vector, 0) if activity is None else forward(vector, activity)
                hope = goal * (least(after + rest) + offset + added + rest_offset)
                way = path, kind, activity
                self._room -= 1
                # Out of budget, any child will do: the search stops there, with its promise open.
                if not self._budget.spend(price) or hope >= promise:
                    yield promise, target, next_vertex, after, offset + added, way
                else:
                    lesser.append((hope, target, next_vertex, after, offset + added, way))
        lesser.sort(key=lambda child: -child[0])
        yield from lesser


def _steps(path: _Path) -> list[tuple[int, str | None]]:
    steps = []
    while path:
        path, kind, activity = path
        steps.append((kind, activity))
    return steps[::-1]
