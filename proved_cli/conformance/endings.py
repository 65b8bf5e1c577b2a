"""The readings of a case, split into those that are finished and those that are still running.

A reading is finished if it has an event of an end activity. The engines know nothing of that: each
kind of reading is described to them by a graph of its own, with the same nodes in the same order.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices
from proved_cli.conformance.aligner import Aligner
from proved_cli.conformance.effort import SHARES
from proved_cli.conformance.witness import Bounds

# The activities that end a case. None takes every case as finished, and an empty set none.
Ends = frozenset[str] | None


class SplitBounds(NamedTuple):
    """The bounds of each kind of reading, or None for a kind that the variant does not have."""

    finished: Bounds | None
    running: Bounds | None

    @property
    def joined(self) -> Bounds:
        """The bounds of the finished and the running readings together."""
        if self.finished and self.running:
            return _covering([self.finished, self.running])
        only = self.finished or self.running
        assert only
        return only


def is_finished(choices: Choices, ends: Ends) -> bool:
    return ends is None or any(activity in ends for _, activity in choices)


def without_ends(nodes: Sequence[Node], ends: Ends) -> list[Node] | None:
    """The graph of the running readings, in which no event has an activity that ends a case.

    An event left without any activity did not happen. If it must have, or if `ends` is None, every
    reading is finished, and the result is None.
    """
    if ends is None:
        return None
    running = []
    for node in nodes:
        if not ends.isdisjoint(node.activities):
            others = tuple(activity for activity in node.activities if activity not in ends)
            if not others and not node.indeterminate:
                return None
            node = node._replace(activities=others)
        running.append(node)
    return running


def with_an_end(nodes: Sequence[Node], ends: frozenset[str]) -> Iterator[list[Node]]:
    """For each event that may be an end, the graph in which it is. Equal events get one graph."""
    for node, index in _possible_ends(nodes, ends).items():
        activities = tuple(activity for activity in node.activities if activity in ends)
        end = node._replace(activities=activities, indeterminate=False)
        yield [*nodes[:index], end, *nodes[index + 1 :]]


def finished_bounds(
    aligner: Aligner, nodes: Sequence[Node], ends: frozenset[str], budget: Budget, both: bool
) -> Bounds:
    """The bounds of the finished readings of a graph that also has running ones.

    Taking all readings as finished gives safe outer bounds. If their witnesses have an end, they
    are the answer. Otherwise each event that could be the end is tried as such, until the outer
    bounds are reached or the budget runs out.
    """
    outer = aligner.bounds(nodes, budget.share(SHARES.finished_readings), both)
    if all(is_finished(witness.choices, ends) for witness in (outer.best, outer.worst) if witness):
        return outer
    untried = len(_possible_ends(nodes, ends))
    so_far: Bounds | None = None
    for graph in with_an_end(nodes, ends):
        found = aligner.bounds(graph, budget.share(1 / untried), both)
        so_far = _covering([so_far, found] if so_far else [found])
        untried -= 1
        if not budget.spend(len(nodes)) or _reaches(so_far, outer):
            break
    assert so_far  # the graph has finished readings, and so a possible end
    # What was found bounds all finished readings only if every possible end was tried.
    lower, best, upper, worst = so_far
    lower = outer.lower if untried else max(lower, outer.lower)
    if upper is None or worst is None or outer.upper is None:
        return Bounds(lower, best)
    upper = outer.upper if untried else min(upper, outer.upper)
    return Bounds(lower, best, max(upper, worst.cost), worst)


def _possible_ends(nodes: Sequence[Node], ends: frozenset[str]) -> dict[Node, int]:
    return {node: index for index, node in enumerate(nodes) if not ends.isdisjoint(node.activities)}


def _reaches(found: Bounds, outer: Bounds) -> bool:
    """Whether the witnesses that were found attain the outer bounds."""
    attains_upper = found.worst is None or (found.worst.optimal and found.worst.cost == outer.upper)
    return found.best.cost == outer.lower and attains_upper


def _covering(parts: Iterable[Bounds]) -> Bounds:
    """The bounds of several sets of readings together: the widest bounds, and their witnesses.

    The best case is the cheapest of all, and the worst case the dearest. Of equally dear ones, an
    alignment that is proven optimal is preferred.
    """
    parts = list(parts)
    lower = min(part.lower for part in parts)
    best = min((part.best for part in parts), key=lambda witness: witness.cost)
    worsts = [part.worst for part in parts if part.worst]
    if not worsts:
        return Bounds(lower, best)
    upper = max(part.upper or 0 for part in parts)
    worst = max(worsts, key=lambda witness: (witness.cost, witness.optimal))
    return Bounds(lower, best, upper, worst)
