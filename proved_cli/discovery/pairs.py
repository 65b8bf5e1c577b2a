"""Blocks that are too wide to walk, taken one pair of activities at a time.

For one pair an event is only a, b, another, or absent. Most events then look alike, and the
prefixes are few.
"""

from collections.abc import Sequence
from itertools import product

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.discovery.transfers import Alphabet, Transfer, identity

_ROLES = Alphabet(("a", "b", "other"))


def by_pairs(alphabet: Alphabet, block: Sequence[Node], budget: Budget) -> tuple[Transfer, bool]:
    """The transfer of a block, found pair by pair of activities, and whether it is exact.

    For the pair (a, b), each activity is renamed to its role: "a", "b" or "other". Most events then
    look alike, so that the walk over the prefixes is short, and pairs with equal projections are
    solved once. Pairs past the budget keep the safe but wide entries of `Alphabet.loose`.
    """
    transfer = alphabet.loose(block)
    events_with: dict[str, list[int]] = {activity: [] for activity in alphabet.activities}
    for index, node in enumerate(block):
        for activity in node.activities:
            events_with[activity].append(index)
    all_other = [Node(node.first, node.last, ("other",), node.indeterminate) for node in block]
    solved: dict[tuple[Node, ...], Transfer] = {}
    for a, b in product(alphabet.activities, repeat=2):
        if not budget.spend(1 + len(block) // 16):
            return transfer, False
        nodes = all_other.copy()
        for index in {*events_with[a], *events_with[b]}:
            roles = {"a" if x == a else "b" if x == b else "other" for x in block[index].activities}
            nodes[index] = nodes[index]._replace(activities=tuple(sorted(roles)))
        projection = tuple(sorted(nodes))
        if (of_roles := solved.get(projection)) is None:
            of_roles = _ROLES.walked(identity(3), projection, budget)
            if of_roles is None:
                return transfer, False
            solved[projection] = of_roles
        # In the projection a has the index 0, and b the index 1 unless it is a itself.
        transfer[..., alphabet.index[a], alphabet.index[b]] = of_roles[..., 0, int(a != b)]
    return transfer, True
