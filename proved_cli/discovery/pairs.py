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
    """The block's transfer, and whether it is exact. Pairs past the budget get loose entries.

    The block is projected on each pair (a, b). Pairs with equal projections are solved once.
    """
    transfer = alphabet.loose(block)
    places: dict[str, list[int]] = {activity: [] for activity in alphabet.activities}
    for index, node in enumerate(block):
        for activity in node.activities:
            places[activity].append(index)
    plain = [Node(node.first, node.last, ("other",), node.indeterminate) for node in block]
    solved: dict[tuple[Node, ...], Transfer] = {}
    for a, b in product(alphabet.activities, repeat=2):
        if not budget.spend(1 + len(block) // 16):
            return transfer, False
        nodes = plain.copy()
        for index in {*places[a], *places[b]}:
            roles = {"a" if x == a else "b" if x == b else "other" for x in block[index].activities}
            nodes[index] = nodes[index]._replace(activities=tuple(sorted(roles)))
        projection = tuple(sorted(nodes))
        if (small := solved.get(projection)) is None:
            small = _ROLES.walked(identity(3), projection, budget)
            if small is None:
                return transfer, False
            solved[projection] = small
        # In the projection a has the index 0, and b the index 1 unless it is a itself.
        transfer[..., alphabet.index[a], alphabet.index[b]] = small[..., 0, int(a != b)]
    return transfer, True
