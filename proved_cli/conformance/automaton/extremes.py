"""The best or worst realization against an automaton, by branch and bound over the prefixes.

A *promise* is the most extreme cost that a branch may still lead to, times the goal, so that more
is always better. It is the least, over the states, of the cost so far plus the envelope ahead.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.prefixes import Choices, Prefix, alternatives, is_complete
from proved_cli.conformance.automaton.lanes import Goal
from proved_cli.conformance.automaton.lattice import Envelope, Lattice, Vertex
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS, SHARES

# A linked list of (path before, kind, activity).
_Path = tuple[Any, int, str | None] | None

# Its promise, its prefix, its vertex, the vector and the offset of the costs so far, and its path.
# A plain tuple, as a search makes millions.
_Branch = tuple[int, Prefix, Vertex, int, int, _Path]

_NOTHING = -(1 << 60)
# However little budget there is, a relaxed search may go on for this many steps for each event.
_LEAST_PATIENCE = 64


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
    """A safe bound on the least or greatest cost, by `goal`, and the nearest realization found.

    The search goes depth first through the `lattice` of prefixes, to where the `envelope`, a bound
    on the cost of the rest, promises most. If a cost is `known` to be attained, only realizations
    beyond it are looked for, and if there is none, the one returned is arbitrary.
    """
    return _BranchAndBound(vectors, lattice, envelope, goal, budget).run(known)


class _BranchAndBound:
    def __init__(
        self, vectors: CostVectors, lattice: Lattice, envelope: Envelope, goal: Goal, budget: Budget
    ) -> None:
        """Set up a search towards `goal`. `_seen` will hold the costs met at each prefix."""
        self._vectors, self._lattice, self._envelope = vectors, lattice, envelope
        self._goal, self._budget = goal, budget
        self._seen: dict[Prefix, list[int]] = defaultdict(list)
        # How many more vectors fit into memory.
        self._room = LIMITS.working_bytes // (4 * vectors.size + 400)

    def run(self, known: int | None) -> Extreme:
        """Search depth first, and return a safe bound with the most extreme realization found.

        A branch's promise is the most extreme cost that it may lead to, times the goal, so more is
        always better. A branch that promises no more than is attained is cut off. If steps or
        memory run out first, the promises that are still open give the bound.
        """
        goal, budget = self._goal, self._budget
        attained = _NOTHING if known is None else goal * known
        patience = self._patience()
        give_up_at = max(0, budget.left - patience)
        # Each level has the children that are yet to be tried, and the most that they promise.
        root = self._root()
        levels: list[Iterator[_Branch]] = [iter([root])]
        promises = [root[0]]
        found: _Path = None
        latest: _Path = None
        while levels and budget.left >= give_up_at and self._room >= 0:
            branch = next(levels[-1], None) if promises[-1] > attained else None
            if branch is None or branch[0] <= attained:
                del levels[-1], promises[-1]
                continue
            promise, prefix, _, vector, offset, latest = branch
            promises[-1] = promise
            if is_complete(prefix):
                attained, found = promise, latest
                give_up_at = max(0, budget.left - patience)
            elif self._is_new(prefix, vector, offset):
                levels.append(self._children(*branch))
                promises.append(promise)
        choices = self._lattice.walk.choices(_unlinked(found or latest))
        return Extreme(goal * max([attained, *promises]), choices)

    def _root(self) -> _Branch:
        (start, _), (rest, offset) = self._vectors.start, self._envelope[0]
        promise = self._goal * (self._vectors.lanes.least(start + rest) + offset)
        return promise, self._lattice.walk.start, 0, start, 0, None

    def _patience(self) -> int:
        """The steps that the search may take without finding a better realization."""
        if not self._envelope.relaxed:
            return self._budget.left
        least = _LEAST_PATIENCE * self._vectors.weight * len(self._lattice.walk.nodes)
        return max(int(self._budget.left * SHARES.patience), least)

    def _is_new(self, prefix: Prefix, vector: int, offset: int) -> bool:
        """Whether these costs at this prefix are worth following. If so, they are remembered.

        They are not if an earlier visit had costs at least as extreme in every state. Steps are
        monotone, so that visit leads at least as far as this one could.
        """
        lanes, earlier = self._vectors.lanes, self._seen[prefix]
        whole = lanes.whole(vector, offset)
        if earlier:
            self._budget.spend(len(earlier) * self._vectors.weight // 16)
            if lanes.is_covered(whole, earlier, self._goal):
                return False
        earlier.append(whole)
        return True

    def _children(
        self, promise: int, prefix: Prefix, vertex: Vertex, vector: int, offset: int, path: _Path
    ) -> Iterator[_Branch]:
        """Yield the branches with one more event, the most promising first.

        A child's promise is the least, over the states, of its cost so far plus the envelope ahead,
        times the goal. It cannot exceed its parent's. So one that keeps the promise is yielded at
        once, and the others are priced only if the search comes back for them.
        """
        goal, envelope, labels = self._goal, self._envelope, self._lattice.walk.labels
        forward, least = self._vectors.ahead.step, self._vectors.lanes.least
        price = self._vectors.weight + len(prefix[1]) // 32
        deferred = []
        for kind, longer, next_vertex in self._lattice.children(prefix, vertex):
            rest, rest_offset = envelope[next_vertex]
            for activity in alternatives(labels[kind]):
                after, added = (vector, 0) if activity is None else forward(vector, activity)
                child_promise = goal * (least(after + rest) + offset + added + rest_offset)
                way = path, kind, activity
                self._room -= 1
                # Out of budget, any child will do: the search stops there, with its promise open.
                if not self._budget.spend(price) or child_promise >= promise:
                    yield promise, longer, next_vertex, after, offset + added, way
                else:
                    deferred.append(
                        (child_promise, longer, next_vertex, after, offset + added, way)
                    )
        deferred.sort(key=lambda child: -child[0])
        yield from deferred


def _unlinked(path: _Path) -> list[tuple[int, str | None]]:
    """The kind and the activity of each event on a path, from the first."""
    backwards = []
    while path:
        path, kind, activity = path
        backwards.append((kind, activity))
    return backwards[::-1]
