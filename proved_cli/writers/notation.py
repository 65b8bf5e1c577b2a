"""A behavior graph on one line of text."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from proved_cli.behavior.graph import BehaviorGraph, Node, blocks, is_antichain
from proved_cli.behavior.variants import Variant
from proved_cli.errors import printable
from proved_cli.writers.labels import FEW_LABELS, Shares, few_labels, node_shares, with_share

# What a name must be quoted for, since the notation itself uses it.
_SIGNS = re.compile(r"""[,;|{}\[\]<>?"@]|^\s|\s$| x\d+$""")
_MOST_EVENTS = 16
_MOST_WITH_EDGES = 4  # events


class _Written(NamedTuple):
    node: Node
    text: str


def node_notation(node: Node, shares: Shares = None, most: int | None = FEW_LABELS) -> str:
    """One event, with its `most` likeliest labels.

    >>> node_notation(Node(0, 0, ("a", "b"), True), [0.2, 0.8])
    '{b 80%,a 20%}?'
    """
    labels = few_labels(node.activities, shares, most)
    names = [with_share(_quoted(label.name), label.share) for label in labels.shown]
    if labels.others:
        names.append(f"+{labels.others:,} more")
    text = names[0] if len(node.activities) == 1 else "{" + ",".join(names) + "}"
    return text + ("?" if node.indeterminate else "")


def variant_notation(variant: Variant, most: int = _MOST_EVENTS) -> str:
    """As `graph_notation`, with the probabilities that the variant's traces state."""
    return graph_notation(variant.graph, most, node_shares(variant))


def graph_notation(
    graph: BehaviorGraph, most: int = _MOST_EVENTS, shares: Sequence[Shares] | None = None
) -> str:
    """The first events of a graph, in the notation that `legend` explains.

    There is room for `most` labels. Where there are many alternatives with probabilities, each
    event shows only its likeliest.
    """
    events = _first_events(graph, most, shares)
    parts = []
    for start, stop in blocks(graph.nodes):
        if start >= len(events):
            break
        if stop <= len(events):
            parts.append(_block(events[start:stop]))
        elif is_antichain(graph.nodes[start:stop]):
            parts.append(f"[{', '.join(_counted(events[start:]))}, ...]")
        else:
            parts.append(f"<{_with_spans(events[start:])} | ...>")
    rest = len(graph.nodes) - len(events)
    return (", ".join(parts) or "(no events)") + (f" and {rest:,} more" if rest else "")


def _first_events(
    graph: BehaviorGraph, most: int, shares: Sequence[Shares] | None
) -> list[_Written]:
    """The first events of a graph with their texts, as many as fit the room for `most` labels.

    If those events have many alternatives and probabilities are stated, each shows only its
    likeliest label.
    """
    is_crowded = sum(len(node.activities) - 1 for node in graph.nodes[:most]) > FEW_LABELS + 1
    labels_each = 1 if is_crowded and shares and any(shares) else FEW_LABELS
    events: list[_Written] = []
    room = most
    for index, node in enumerate(graph.nodes):
        if not events or node != events[-1].node:  # repeats in a tie take no room
            if room <= 0:
                break
            room -= min(len(node.activities), labels_each + 1)
        text = node_notation(node, shares[index] if shares else None, labels_each)
        events.append(_Written(node, text))
    return events


def legend(graphs: Sequence[BehaviorGraph]) -> str:
    """The signs that the notation of these graphs needs. Empty if all are certain."""
    nodes = [node for graph in graphs for node in graph.nodes]
    overlaps = [
        graph.nodes[start:stop]
        for graph in graphs
        for start, stop in blocks(graph.nodes)
        if stop - start > 1
    ]
    signs = {
        "{a,b} one of them": any(len(node.activities) > 1 for node in nodes),
        "a? may not have happened": any(node.indeterminate for node in nodes),
        "[a, b] any order": bool(overlaps),
        "a x2 twice": any(len(set(block)) < len(block) for block in overlaps),
        "<a | b, c> b before c, and a at any point": not all(map(is_antichain, overlaps)),
        "a@1-2 spans steps 1 to 2, so it is before b@3": any(map(_may_need_spans, overlaps)),
    }
    return "   ".join(sign for sign, is_needed in signs.items() if is_needed)


def _block(events: Sequence[_Written]) -> str:
    """The notation for a block, which is a group of events that cannot be split into a sequence.

    If all overlap, it is `[a, b]`. Otherwise those that overlap all the others are set apart. The
    rest is either a sequence of smaller blocks, as in `<a | b, c>`, or so entangled that the order
    has to be listed.
    """
    if len(events) == 1:
        return events[0].text
    latest_start = max(event.node.first for event in events)
    soonest_end = min(event.node.last for event in events)
    free: list[_Written] = []
    ordered: list[_Written] = []
    for event in events:
        overlaps_all = event.node.first <= soonest_end and event.node.last >= latest_start
        (free if overlaps_all else ordered).append(event)
    if not ordered:
        return f"[{', '.join(_counted(free))}]"
    cuts = list(blocks([event.node for event in ordered]))
    if len(cuts) == 1:
        return f"<{_with_edges(events) or _with_spans(events)}>"
    in_turn = ", ".join(_block(ordered[start:stop]) for start, stop in cuts)
    return f"<{' | '.join(_counted(free))} | {in_turn}>"


def _may_need_spans(block: Sequence[Node]) -> bool:
    """A block of two steps can be written with brackets, unless it is cut short."""
    steps = block[-1].first - block[0].first + 1
    return steps > 2 or (steps == 2 and len(block) > _MOST_WITH_EDGES)


def _with_edges(events: Sequence[_Written]) -> str | None:
    """The events and their order in words, as in "a | b | c; a before c".

    It is None if there are too many events for that, or if two have the same text.
    """
    if len(events) > _MOST_WITH_EDGES or len({event.text for event in events}) < len(events):
        return None
    successors = BehaviorGraph(tuple(event.node for event in events)).successors()
    edges = [
        f"{event.text} before {' and '.join(events[id - 1].text for id in ids)}"
        for event, ids in zip(events, successors, strict=True)
        if ids
    ]
    return "; ".join([" | ".join(event.text for event in events), *edges])


def _with_spans(events: Sequence[_Written]) -> str:
    """Each event with the steps that its bar spans, counted from 1."""
    origin = events[0].node.first - 1
    spanning = []
    for node, text in events:
        steps = dict.fromkeys([node.first - origin, node.last - origin])
        spanning.append(_Written(node, f"{text}@{'-'.join(map(str, steps))}"))
    return " | ".join(_counted(spanning))


def _counted(events: Sequence[_Written]) -> list[str]:
    """Equal events are written once, with their number."""
    runs = [(event.text, len(list(run))) for event, run in groupby(events)]
    return [text if copies == 1 else f"{text} x{copies}" for text, copies in runs]


def _quoted(activity: str) -> str:
    text = printable(activity, 80)
    return '"' + text.replace('"', '\\"') + '"' if _SIGNS.search(text) else text
