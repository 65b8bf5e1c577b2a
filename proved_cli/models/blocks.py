"""The process tree that a net is, if it is one, with the net's own transitions as leaves."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from proved_cli.models.net import PetriNet
from proved_cli.models.tree import Operator

# Those who walk a tree do so by recursion.
_DEEPEST = 200


class Block(NamedTuple):
    """An operator over children, or a leaf: a transition, or with None no step at all."""

    operator: Operator | None = None
    children: tuple["Block", ...] = ()
    transition: int | None = None
    activities: frozenset[str] = frozenset()
    depth: int = 0


_NOTHING = Block()
_Places = frozenset[int]


class _Piece(NamedTuple):
    """A block that takes the tokens of some places, and puts tokens on others."""

    before: _Places
    after: _Places
    block: Block


def as_blocks(net: PetriNet) -> Block | None:
    """Its runs are just the net's. Branches that run side by side share no activity."""
    sides = [
        net.initial,
        *net.finals,
        *(s for t in net.transitions for s in (t.consumes, t.produces)),
    ]
    if not all(sides) or any(count > 1 for side in sides for _, count in side):
        return None
    # Each place is split into a way in and a way out, so that a loop has places of its own.
    start, end, size = frozenset([-1]), frozenset([-2]), len(net.places)

    def ways(tokens: Iterable[tuple[int, int]], shift: int) -> _Places:
        return frozenset(place + shift for place, _ in tokens)

    used = sorted({place for side in sides for place, _ in side})
    pieces = [_Piece(frozenset([p]), frozenset([p + size]), _NOTHING) for p in used]
    pieces.append(_Piece(start, ways(net.initial, 0), _NOTHING))
    pieces += [_Piece(ways(final, size), end, _NOTHING) for final in net.finals]
    for index, t in enumerate(net.transitions):
        leaf = Block(transition=index, activities=frozenset([] if t.label is None else [t.label]))
        pieces.append(_Piece(ways(t.consumes, size), ways(t.produces, 0), leaf))
    for _ in range(2 * _DEEPEST):
        count = len(pieces)
        pieces = _parallels(_loops(_choices(_sequences(pieces))))
        if len(pieces) == count:
            break
    (before, after, block), *others = pieces
    return (
        block
        if not others and (before, after) == (start, end) and block.depth <= _DEEPEST
        else None
    )


def _joined(operator: Operator, blocks: Iterable[Block]) -> Block:
    children = list(blocks)
    if operator != "*":
        children = [x for c in children for x in (c.children if c.operator == operator else [c])]
    if operator in ("->", "+"):
        children = [child for child in children if child is not _NOTHING] or [_NOTHING]
    if len(children) == 1:
        return children[0]
    activities = frozenset[str]().union(*(child.activities for child in children))
    return Block(operator, tuple(children), None, activities, 1 + max(c.depth for c in children))


def _neighbours(pieces: list[_Piece]) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """For each place, the pieces that fill it and those that empty it."""
    filling, emptying = defaultdict(list), defaultdict(list)
    for index, (before, after, _) in enumerate(pieces):
        for place in before:
            emptying[place].append(index)
        for place in after:
            filling[place].append(index)
    return filling, emptying


def _sequences(pieces: list[_Piece]) -> list[_Piece]:
    filling, emptying = _neighbours(pieces)
    following = {}
    for index, (_, after, _) in enumerate(pieces):
        takers = emptying[min(after)]
        is_private = all(len(filling[p]) == 1 == len(emptying[p]) for p in after)
        if is_private and pieces[takers[0]].before == after:
            following[index] = takers[0]
    chains, inner = [], set(following.values())
    for index in range(len(pieces)):
        if index not in inner:  # a ring is left out, and no token could reach it
            chain = [pieces[index]]
            while index in following:
                chain.append(pieces[index := following[index]])
            block = _joined("->", (piece.block for piece in chain)) if chain[1:] else chain[0].block
            chains.append(_Piece(chain[0].before, chain[-1].after, block))
    return chains


def _choices(pieces: list[_Piece]) -> list[_Piece]:
    alike: dict[tuple[_Places, _Places], list[Block]] = defaultdict(list)
    for before, after, block in pieces:
        alike[before, after].append(block)
    return [_Piece(*ends, _joined("X", own) if own[1:] else own[0]) for ends, own in alike.items()]


def _loops(pieces: list[_Piece]) -> list[_Piece]:
    filling, emptying = _neighbours(pieces)
    left = {piece[:2]: piece.block for piece in pieces}
    for before, after, _ in pieces:
        is_body = all(len(emptying[p]) == 1 for p in before)
        is_body = is_body and all(len(filling[p]) == 1 for p in after)
        if (
            is_body
            and before.isdisjoint(after)
            and {(before, after), (after, before)} <= left.keys()
        ):
            left[before, after] = _joined("*", (left[before, after], left.pop((after, before))))
    return [_Piece(*ends, block) for ends, block in left.items()]


def _parallels(pieces: list[_Piece]) -> list[_Piece]:
    """Pieces with places of their own, which the same others fill and the same others empty."""
    filling, emptying = _neighbours(pieces)
    groups: dict[object, list[_Piece]] = defaultdict(list)
    for index, piece in enumerate(pieces):
        sources = {(*filling[p], -len(emptying[p])) for p in piece.before}
        sinks = {(*emptying[p], -len(filling[p])) for p in piece.after}
        is_branch = len(sources) == 1 == len(sinks) and min(sources)[-1] == -1 == min(sinks)[-1]
        groups[(min(sources), min(sinks)) if is_branch else index].append(piece)
    merged = []
    for group in groups.values():
        befores, afters, blocks = zip(*group, strict=True)
        names = [name for block in blocks for name in block.activities] if group[1:] else []
        if len(group) == 1 or len(set(names)) < len(names):
            merged += group
        else:
            before, after = (frozenset[int]().union(*places) for places in (befores, afters))
            merged.append(_Piece(before, after, _joined("+", blocks)))
    return merged
