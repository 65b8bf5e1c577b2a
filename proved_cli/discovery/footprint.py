"""Which activities a model lets follow each other directly."""

from functools import reduce
from itertools import permutations, product
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.discovery.quality import language_of
from proved_cli.discovery.udfg import Pair
from proved_cli.models.net import PetriNet
from proved_cli.models.tree import ProcessTree


class _Footprint(NamedTuple):
    """What the words of a subtree have: their activities, first and last ones, and neighbours."""

    activities: frozenset[str] = frozenset()
    firsts: frozenset[str] = frozenset()
    lasts: frozenset[str] = frozenset()
    pairs: frozenset[Pair] = frozenset()
    may_be_empty: bool = True


def allowed_pairs(tree: ProcessTree | None, net: PetriNet, budget: int) -> frozenset[Pair] | None:
    """The pairs (a, b) for which some run has b right after a. None if that is over budget.

    A tree's follow from its structure, however many states its parallel branches have.
    """
    if tree is not None:
        return _footprint(tree).pairs
    steps = Budget(budget)
    language = language_of(net, steps)
    pairs: set[Pair] = set()
    queue, seen = [language.start], {language.start}
    for states in queue:
        for activity, reached in language.following(states).items():
            pairs.update((activity, following) for following in language.following(reached))
            if reached not in seen:
                seen.add(reached)
                queue.append(reached)
        if steps.left < 0:
            return None
    return frozenset(pairs)


def _footprint(tree: ProcessTree) -> _Footprint:
    """The footprint of a tree, put together from those of its children."""
    if tree.operator is None:
        if tree.label is None:
            return _Footprint()
        alone = frozenset([tree.label])
        return _Footprint(alone, alone, alone, may_be_empty=False)
    parts = list(map(_footprint, tree.children))
    if tree.operator == "->":
        return reduce(_in_turn, parts)
    if tree.operator == "X":
        return reduce(_either, parts)
    if tree.operator == "*":
        # Two more rounds show all neighbours that any number of rounds can have.
        body, back = parts
        return _either(body, reduce(_in_turn, [body, back, body, back, body]))
    # In parallel, any activity of one branch may come right after any of another.
    merged = reduce(_either, parts)
    across = [product(a.activities, b.activities) for a, b in permutations(parts, 2)]
    may_be_empty = all(part.may_be_empty for part in parts)
    return merged._replace(pairs=merged.pairs.union(*across), may_be_empty=may_be_empty)


def _either(a: _Footprint, b: _Footprint) -> _Footprint:
    """The footprint of a choice between two subtrees, which has whatever either of them has."""
    return _Footprint(
        activities=a.activities | b.activities,
        firsts=a.firsts | b.firsts,
        lasts=a.lasts | b.lasts,
        pairs=a.pairs | b.pairs,
        may_be_empty=a.may_be_empty or b.may_be_empty,
    )


def _in_turn(a: _Footprint, b: _Footprint) -> _Footprint:
    """The footprint of subtree `a` followed by subtree `b`.

    Any last activity of `a` may come right before any first one of `b`. If one subtree may be
    empty, the other can both begin and end the whole.
    """
    return _Footprint(
        activities=a.activities | b.activities,
        firsts=a.firsts | b.firsts if a.may_be_empty else a.firsts,
        lasts=a.lasts | b.lasts if b.may_be_empty else b.lasts,
        pairs=a.pairs.union(b.pairs, product(a.lasts, b.firsts)),
        may_be_empty=a.may_be_empty and b.may_be_empty,
    )
