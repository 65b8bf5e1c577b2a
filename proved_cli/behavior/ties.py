"""Which activities a behavior graph leaves unordered."""

from collections import Counter
from collections.abc import Iterable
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
    """Nodes are sorted by their start, so each overlaps the earlier ones that have not ended."""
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


def tie_shares(variants: Iterable[Variant], wanted: Iterable[Unordered]) -> dict[Unordered, float]:
    """For each wanted pair, the share of the cases with both in which they are unordered."""
    partners: dict[str, set[str]] = {}
    for a, b in wanted:
        partners.setdefault(a, set()).add(b)
    together: Counter[Unordered] = Counter()
    tied: Counter[Unordered] = Counter()
    for variant in variants:
        names = {name for node in variant.graph.nodes for name in node.activities}
        unordered = unordered_pairs(variant.graph)
        for a in names & partners.keys():
            for b in names & partners[a]:
                together[a, b] += variant.count
                tied[a, b] += variant.count * ((a, b) in unordered)
    return {pair: tied[pair] / cases for pair, cases in together.items()}
