"""The best or worst realization against an automaton, by branch and bound over the prefixes."""

from collections import defaultdict
from typing import Any, NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.prefixes import Choices, Prefix, alternatives
from proved_cli.conformance.automaton.lattice import Lattice
from proved_cli.conformance.automaton.vectors import WORST, CostVectors, Goal

# A linked list of (path before, kind, activity).
_Path = tuple[Any, int, str | None] | None

# Whatever the budget, a search stops when its vectors take this much memory.
_MOST_BYTES = 600_000_000
_NOTHING = -(1 << 60)


class Extreme(NamedTuple):
    """No realization goes beyond `bound`. If the budget held, `choices` attains it."""

    bound: int
    choices: Choices


def find_extreme(
    vectors: CostVectors, lattice: Lattice, goal: Goal, budget: Budget, known: int | None = None
) -> Extreme:
    """Depth first, towards the child whose envelope promises most.

    If a cost is `known` to be attained, only realizations beyond it are looked for.
    """
    envelope = lattice.envelope(vectors, goal)
    labels = lattice.walk.labels
    forward, least, ones, guards = vectors.forward, vectors.least, vectors.ones, vectors.guards
    vector, offset = vectors.start
    promise = goal * (least(vector + envelope[0][0]) + envelope[0][1])
    attained = _NOTHING if known is None else goal * known
    stack: list[tuple[int, Prefix, int, int, _Path]] = [
        (promise, lattice.walk.start, vector, 0, None)
    ]
    seen: dict[Prefix, list[int]] = defaultdict(list)
    room = _MOST_BYTES // (4 * vectors.size + 400)
    found: _Path = None
    path: _Path = None

    while stack:
        promise, prefix, vector, offset, path = entry = stack.pop()
        if promise <= attained:
            continue
        if not prefix[1]:
            attained, found = promise, path
            continue
        # Steps are monotone, so a vector that is nowhere more extreme than an earlier one is moot.
        whole = vector + offset * ones
        earlier = seen[prefix]
        budget.spend(len(earlier) * vectors.weight // 16)
        if goal == WORST:
            if any(((other | guards) - whole) & guards == guards for other in earlier):
                continue
        elif any(((whole | guards) - other) & guards == guards for other in earlier):
            continue
        earlier.append(whole)

        children = []
        price = vectors.weight + len(prefix[1]) // 32
        for kind, target, vertex in lattice.children(prefix):
            rest, rest_offset = envelope[vertex]
            options = alternatives(labels[kind])
            for activity in options:
                after, added = (vector, 0) if activity is None else forward(vector, activity)
                hope = min(promise, goal * (least(after + rest) + offset + added + rest_offset))
                if hope > attained:
                    children.append((hope, target, after, offset + added, (path, kind, activity)))
            room -= len(options)
            if not budget.spend(price * len(options)):
                break
        if budget.left < 0 or room < 0:
            stack.append(entry)
            break
        # Among equals the first child is tried first, which keeps events in their natural order.
        children.sort(key=lambda child: -child[0])
        stack += reversed(children)

    steps = []
    path = found or path
    while path:
        path, kind, activity = path
        steps.append((kind, activity))
    bound = max([attained, *(entry[0] for entry in stack)])
    return Extreme(goal * bound, lattice.walk.choices(reversed(steps)))
