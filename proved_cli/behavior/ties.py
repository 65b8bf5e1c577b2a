"""Which activities a behavior graph leaves unordered."""

from collections import Counter
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import islice

from proved_cli.behavior.graph import BehaviorGraph, Node, blocks
from proved_cli.behavior.variants import Variant

# Two activities in sorted order. They may be the same.
Unordered = tuple[str, str]

# A case with more unordered pairs than this counts for its first ones only.
_MOST_PAIRS = 20_000


def unordered_pairs(graph: BehaviorGraph) -> set[Unordered]:
    """The pairs of activities that two overlapping events of the graph may have."""
    pairs: set[Unordered] = set()
    for start, stop in blocks(graph.nodes):
        if stop - start > 1:
            pairs |= _pairs_in_block(graph.nodes[start:stop])
    return pairs


@lru_cache(1_024)
def _pairs_in_block(nodes: tuple[Node, ...]) -> frozenset[Unordered]:
    """The pairs of activities that overlap within one block.

    Nodes are sorted by their start, so each overlaps just the earlier ones that have not ended.
    """
    open_until: dict[str, int] = {}
    pairs: set[Unordered] = set()
    previous, copies = None, 0
    for node in nodes:
        copies = copies + 1 if node == previous else 1
        previous = node
        if copies > 2:  # a third equal event adds no pair
            continue
        open_until = {name: last for name, last in open_until.items() if last >= node.first}
        fresh = ((a, b) if a < b else (b, a) for a in open_until for b in node.activities)
        pairs.update(islice(fresh, _MOST_PAIRS))
        if len(pairs) >= _MOST_PAIRS:
            break
        for name in node.activities:
            open_until[name] = max(open_until.get(name, 0), node.last)
    return frozenset(pairs)


def mostly_tied(variants: Iterable[Variant], pairs: Collection[Unordered]) -> set[Unordered]:
    """Those of the pairs that are unordered in most of the cases that have both activities.

    Here a pair may come in either order, and comes back as it was given.
    """
    partners: dict[str, set[str]] = {}
    for pair in pairs:
        partners.setdefault(min(pair), set()).add(max(pair))
    lead: Counter[Unordered] = Counter()  # the cases with a tie, less those without
    for variant in variants if pairs else ():
        names = {name for node in variant.graph.nodes for name in node.activities}
        unordered = unordered_pairs(variant.graph)
        for a in names & partners.keys():
            for b in names & partners[a]:
                lead[a, b] += variant.count if (a, b) in unordered else -variant.count
    return {pair for pair in pairs if lead[min(pair), max(pair)] > 0}
