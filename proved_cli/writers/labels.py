"""An event's few likeliest labels, for text, pictures and pages."""

from collections.abc import Sequence
from math import isfinite
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import nodes_with_events
from proved_cli.behavior.trace import Trace
from proved_cli.behavior.variants import Variant
from proved_cli.errors import printable

# The probability of each of an event's sorted activities, or None where the log states none.
Shares = Sequence[float] | None

FEW_LABELS = 3
# A label below this share is counted with the rest, even where there is room for it.
_NEGLIGIBLE = 0.02


class ShownLabel(NamedTuple):
    name: str
    share: float | None


class FewLabels(NamedTuple):
    """The labels that are shown, the likeliest first, and the count of the `others`."""

    shown: tuple[ShownLabel, ...]
    others: int


def few_labels(
    activities: Sequence[str], shares: Shares = None, most: int | None = FEW_LABELS
) -> FewLabels:
    """The `most` likeliest of an event's labels, or all for None.

    Without probabilities the labels keep their order. A single other label is shown, since
    counting it would save no room.

    >>> few_labels("abcde", [0.1, 0.6, 0.2, 0.05, 0.05], 1)
    FewLabels(shown=(ShownLabel(name='b', share=0.6),), others=4)
    """
    if shares is None or len(activities) == 1:
        ranked = [ShownLabel(name, None) for name in activities]
    else:
        by_share = sorted(zip(activities, shares, strict=True), key=lambda pair: -pair[1])
        ranked = [ShownLabel(name, share) for name, share in by_share]
    if most is None or len(ranked) <= most + 1:
        return FewLabels(tuple(ranked), 0)
    runners_up = [x for x in ranked[1:most] if x.share is None or x.share >= _NEGLIGIBLE]
    return FewLabels((ranked[0], *runners_up), len(ranked) - 1 - len(runners_up))


def labels_text(
    activities: Sequence[str], shares: Shares = None, most: int | None = FEW_LABELS
) -> str:
    """An event's labels in words.

    >>> labels_text(["cut", "mix"], [0.3, 0.7])
    'mix 70% or cut 30%'
    >>> labels_text("abcdef")
    'a or b or c or 3 more'
    """
    return " or ".join(label_lines(few_labels(activities, shares, most)))


def label_lines(labels: FewLabels) -> list[str]:
    """Each label with its probability, and then the count of the others."""
    lines = [with_share(printable(label.name, 80), label.share) for label in labels.shown]
    return [*lines, f"{labels.others:,} more"] if labels.others else lines


def with_share(name: str, share: float | None) -> str:
    """Rounding never makes an alternative look certain, or impossible."""
    return name if share is None else f"{name} {min(max(round(100 * share), 1), 99)}%"


def event_shares(trace: Trace, position: int) -> Shares:
    """The stated probability of each activity of one event, scaled to sum to 1.

    Labels without a probability share what the others leave. It is None if the log states none, or
    one that is negative or not finite, or if all are 0.
    """
    chances = trace.chances.get(position) if trace.chances else None
    if chances is None or chances.activities is None:
        return None
    known = [chance for chance in chances.activities if chance is not None]
    if not known or not all(isfinite(chance) and chance >= 0 for chance in known):
        return None
    unknown = len(chances.activities) - len(known)
    filler = max(0, 1 - sum(known)) / unknown if unknown else 0
    filled = [filler if chance is None else chance for chance in chances.activities]
    total = sum(filled)
    return [chance / total for chance in filled] if total else None


def node_shares(variant: Variant) -> list[Shares]:
    """For each node, the mean probability of its labels over the cases that state any.

    The variant must have been read with `keep_traces`. Otherwise all are None.
    """
    nodes = variant.graph.nodes
    with_chances = [trace for trace in variant.traces if trace.chances]
    shares_by_node: dict[int, list[Sequence[float]]] = {
        index: [] for index, node in enumerate(nodes) if with_chances and len(node.activities) > 1
    }
    if shares_by_node:
        for trace, (_, positions) in zip(
            with_chances, nodes_with_events(with_chances), strict=True
        ):
            for index, shares_of_cases in shares_by_node.items():
                if shares := event_shares(trace, positions[index]):
                    shares_of_cases.append(shares)
    return [
        np.mean(shares_by_node[index], axis=0).tolist() if shares_by_node.get(index) else None
        for index in range(len(nodes))
    ]
