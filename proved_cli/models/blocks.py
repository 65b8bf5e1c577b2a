"""The process tree that a net is, if it is one, with the net's own transitions as leaves.

Each transition starts as a *piece* of its own. Pieces that form a sequence, a choice, a loop or
parallel branches are joined, round after round. The net is a tree if one piece is left.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from proved_cli.models.net import PetriNet, Tokens
from proved_cli.models.tree import Operator

# Those who walk a tree do so by recursion.
_DEEPEST = 200
# The tree of prefixes is several times as deep as the tree itself.
_DEEPEST_FOR_PREFIXES = 40


class Subtree(NamedTuple):
    """An operator over children, or a leaf: a transition, or with None no step at all."""

    operator: Operator | None = None
    children: tuple["Subtree", ...] = ()
    transition: int | None = None
    activities: frozenset[str] = frozenset()
    depth: int = 0


_NOTHING = Subtree()
_Places = frozenset[int]
_START, _END = frozenset([-1]), frozenset([-2])


class _Piece(NamedTuple):
    """A subtree that takes the tokens of some places, and puts tokens on others."""

    before: _Places
    after: _Places
    tree: Subtree


def as_blocks(net: PetriNet) -> Subtree | None:
    """A tree whose runs are just the net's, or None if none is found.

    Each transition starts as a piece. Pieces that form a sequence, a choice, a loop or parallel
    branches are joined until one is left. Branches that run side by side share no activity.
    """
    sides = [net.initial, *net.finals]
    sides += [side for t in net.transitions for side in (t.consumes, t.produces)]
    if not all(sides) or any(count > 1 for side in sides for _, count in side):
        return None
    pieces = _first_pieces(net, sorted({place for side in sides for place, _ in side}))
    for _ in range(2 * _DEEPEST):
        count = len(pieces)
        pieces = _parallels(_loops(_choices(_sequences(pieces))))
        if len(pieces) == count:
            break
    whole, *others = pieces
    if others or (whole.before, whole.after) != (_START, _END) or whole.tree.depth > _DEEPEST:
        return None
    return whole.tree


def prefix_tree(tree: Subtree) -> Subtree | None:
    """A tree whose runs are the prefixes of this one's, or None if it would be too deep."""
    if tree.depth > _DEEPEST_FOR_PREFIXES:
        return None
    prefixes = _prefixes(tree)
    return prefixes if prefixes.depth <= _DEEPEST else None


def _prefixes(tree: Subtree) -> Subtree:
    """A tree whose runs are the prefixes of this tree's runs, the empty one included.

    A choice or parallel branches take the prefixes of each child. Silent steps at the end of a
    prefix may be left out, since no alignment needs them.
    """
    if not tree.activities:
        return _NOTHING
    if tree.operator is None:
        return _joined("X", [_NOTHING, tree])
    if tree.operator == "->":
        return _prefixes_of_sequence(tree.children)
    if tree.operator == "*":
        # Any number of whole rounds, and then a prefix of one more.
        rounds = _joined("*", [_NOTHING, _joined("->", tree.children)])
        return _joined("->", [rounds, _prefixes_of_sequence(tree.children)])
    return _joined(tree.operator, [_prefixes(child) for child in tree.children])


def _prefixes_of_sequence(children: Sequence[Subtree]) -> Subtree:
    """A tree whose runs are the prefixes of these children in sequence.

    A prefix stops within the first half, or runs all of that and stops within the second. Halving
    keeps the tree shallow.
    """
    if len(children) == 1:
        return _prefixes(children[0])
    first, second = children[: len(children) // 2], children[len(children) // 2 :]
    stopping_later = _joined("->", [*first, _prefixes_of_sequence(second)])
    return _joined("X", [_prefixes_of_sequence(first), stopping_later])


def _first_pieces(net: PetriNet, places: list[int]) -> list[_Piece]:
    """A piece for each transition, and empty ones for the places, the start and the ends.

    Each place is split into a way in and a way out, so that a loop has places of its own.
    """
    shift = len(net.places)

    def ways_in(tokens: Tokens) -> _Places:
        return frozenset(place for place, _ in tokens)

    def ways_out(tokens: Tokens) -> _Places:
        return frozenset(place + shift for place, _ in tokens)

    pieces = [_Piece(frozenset([place]), frozenset([place + shift]), _NOTHING) for place in places]
    pieces.append(_Piece(_START, ways_in(net.initial), _NOTHING))
    pieces += [_Piece(ways_out(final), _END, _NOTHING) for final in net.finals]
    for index, transition in enumerate(net.transitions):
        activities = frozenset([] if transition.label is None else [transition.label])
        leaf = Subtree(transition=index, activities=activities)
        pieces.append(_Piece(ways_out(transition.consumes), ways_in(transition.produces), leaf))
    return pieces


def _joined(operator: Operator, trees: Iterable[Subtree]) -> Subtree:
    """The trees under one operator, flattened, and without empty steps that change nothing."""
    children: list[Subtree] = []
    for tree in trees:
        is_flattened = tree.operator == operator and operator != "*"
        children += tree.children if is_flattened else [tree]
    if operator in ("->", "+"):
        children = [child for child in children if child is not _NOTHING] or [_NOTHING]
    if len(children) == 1:
        return children[0]
    activities = frozenset[str]().union(*(child.activities for child in children))
    depth = 1 + max(child.depth for child in children)
    return Subtree(operator, tuple(children), activities=activities, depth=depth)


def _neighbours(pieces: list[_Piece]) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """For each place, the pieces that fill it and those that empty it."""
    filling, emptying = defaultdict(list), defaultdict(list)
    for index, piece in enumerate(pieces):
        for place in piece.before:
            emptying[place].append(index)
        for place in piece.after:
            filling[place].append(index)
    return filling, emptying


def _sequences(pieces: list[_Piece]) -> list[_Piece]:
    """The pieces, with each chain of them joined into one sequence.

    A piece continues another if it takes just the tokens that the other gives, and no third piece
    fills or empties the places between them.
    """
    filling, emptying = _neighbours(pieces)
    following = {}
    for index, piece in enumerate(pieces):
        takers = emptying[min(piece.after)]
        is_private = all(len(filling[place]) == 1 == len(emptying[place]) for place in piece.after)
        if is_private and pieces[takers[0]].before == piece.after:
            following[index] = takers[0]
    chains, inner = [], set(following.values())
    for index in range(len(pieces)):
        if index in inner:  # a ring is left out, and no token could reach it
            continue
        chain = [pieces[index]]
        while index in following:
            index = following[index]
            chain.append(pieces[index])
        tree = _joined("->", (piece.tree for piece in chain)) if len(chain) > 1 else chain[0].tree
        chains.append(_Piece(chain[0].before, chain[-1].after, tree))
    return chains


def _choices(pieces: list[_Piece]) -> list[_Piece]:
    """Join the pieces that lead from the same places to the same places."""
    alike: dict[tuple[_Places, _Places], list[Subtree]] = defaultdict(list)
    for piece in pieces:
        alike[piece.before, piece.after].append(piece.tree)
    return [
        _Piece(before, after, _joined("X", trees) if len(trees) > 1 else trees[0])
        for (before, after), trees in alike.items()
    ]


def _loops(pieces: list[_Piece]) -> list[_Piece]:
    """Join each body with its way back into a loop. They run between the same places, both ways.

    The body is the one that alone empties its inputs and fills its outputs.
    """
    filling, emptying = _neighbours(pieces)
    trees = {(piece.before, piece.after): piece.tree for piece in pieces}
    for before, after, _ in pieces:
        owns_inputs = all(len(emptying[place]) == 1 for place in before)
        owns_outputs = all(len(filling[place]) == 1 for place in after)
        has_way_back = (before, after) in trees and (after, before) in trees
        if owns_inputs and owns_outputs and has_way_back and before.isdisjoint(after):
            trees[before, after] = _joined("*", (trees[before, after], trees.pop((after, before))))
    return [_Piece(before, after, tree) for (before, after), tree in trees.items()]


def _parallels(pieces: list[_Piece]) -> list[_Piece]:
    """The pieces, with those that run side by side joined into parallel branches.

    A branch alone empties its inputs and alone fills its outputs. Branches belong together if the
    same pieces fill all their inputs, and the same pieces empty all their outputs. Branches that
    share an activity are not joined.
    """
    filling, emptying = _neighbours(pieces)
    groups: dict[object, list[_Piece]] = defaultdict(list)
    for index, piece in enumerate(pieces):
        owns_inputs = all(len(emptying[place]) == 1 for place in piece.before)
        owns_outputs = all(len(filling[place]) == 1 for place in piece.after)
        sources = {tuple(filling[place]) for place in piece.before}
        sinks = {tuple(emptying[place]) for place in piece.after}
        is_branch = owns_inputs and owns_outputs and len(sources) == 1 == len(sinks)
        groups[(*sources, *sinks) if is_branch else index].append(piece)
    merged = []
    for group in groups.values():
        if len(group) == 1 or _share_an_activity(group):
            merged += group
            continue
        before = frozenset[int]().union(*(piece.before for piece in group))
        after = frozenset[int]().union(*(piece.after for piece in group))
        merged.append(_Piece(before, after, _joined("+", (piece.tree for piece in group))))
    return merged


def _share_an_activity(pieces: list[_Piece]) -> bool:
    names = [name for piece in pieces for name in piece.tree.activities]
    return len(set(names)) < len(names)
