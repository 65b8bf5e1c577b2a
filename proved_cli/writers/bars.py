"""A variant as bars, for pages and pictures alike.

A behavior graph is an interval order. So each event can be a bar from its first antichain to its
last, and one event precedes another just where its bar ends before the other begins. That shows
any variant exactly, with no edges.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count, groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.graph import Node, blocks
from proved_cli.behavior.variants import Variant
from proved_cli.errors import printable
from proved_cli.writers.labels import FewLabels, Shares, few_labels, node_shares

# Light enough for dark text. Neighbours differ most, since the commonest activities come first.
COLOURS = (
    *("#9ecbf5", "#ffc078", "#9be0a4", "#f7a8a8", "#cdb4f6", "#ffe873", "#7fdcd8", "#f9b3dc"),
    *("#cfe37a", "#dcbb9b", "#aab4f7", "#ff9f7a", "#d3ecfb", "#ffe3c2", "#d6f5d6", "#ffdada"),
    *("#ebdcff", "#fff7c2", "#6fc7a8", "#e59be8", "#b5c98b", "#e0c35c", "#8fb8cf", "#d9a0b0"),
)
# For the activities beyond those, and for the labels of an event that are only counted.
NO_COLOUR = "#f6f7f9"

_SHORT_NAME = 9  # letters
# A label below this share has its stripe in a bar, and is not named there.
_NAMED_SHARE = 1 / 3
# A run of capitals, a word that may begin with one, or a number: ERTriage2 has three.
_WORDS = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+|\d+")


class VariantBar(NamedTuple):
    """So many `copies` of one event. Columns count from the start of the bar's block."""

    first: int
    last: int
    lane: int
    copies: int
    activities: tuple[str, ...]
    labels: FewLabels
    indeterminate: bool


# Bars that no cut puts into a sequence. All of one block precede all of the next.
BarBlock = tuple[VariantBar, ...]


class Look(NamedTuple):
    """How an activity is drawn."""

    short_name: str
    colour: str
    # Where in its cases it lies on average, from 0 for the beginning to 1 for the end.
    usual_place: float


def bar_blocks(variant: Variant, looks: Mapping[str, Look] | None = None) -> list[BarBlock]:
    """The variant's events as bars, in blocks that follow one another.

    All events of a block precede all of the next, so a line may break between any two. With
    `looks`, bars over the same columns are stacked in the order in which their activities usually
    come.
    """

    def stacking(event: tuple[Node, Shares]) -> tuple[int, int, float]:
        node = event[0]
        return node.first, node.last, looks[node.activities[0]].usual_place if looks else 0

    nodes = variant.graph.nodes
    events = list(zip(nodes, node_shares(variant), strict=True))
    return [tuple(_bars(sorted(events[start:stop], key=stacking))) for start, stop in blocks(nodes)]


def _bars(events: Sequence[tuple[Node, Shares]]) -> Iterator[VariantBar]:
    """The bars of one block. Equal events that follow one another become one bar.

    Each bar takes the topmost free lane, which for intervals needs the fewest lanes.
    """
    origin = min(node.first for node, _ in events)
    busy: list[tuple[int, int]] = []  # the last column of a bar, and its lane
    free: list[int] = []
    for node, run in groupby(events, key=itemgetter(0)):
        copies = [stated for _, stated in run]
        while busy and busy[0][0] < node.first:
            heappush(free, heappop(busy)[1])
        lane = heappop(free) if free else len(busy)
        heappush(busy, (node.last, lane))
        known = [stated for stated in copies if stated]
        labels = few_labels(node.activities, np.mean(known, axis=0).tolist() if known else None)
        yield VariantBar(
            node.first - origin,
            node.last - origin,
            lane,
            len(copies),
            node.activities,
            labels,
            node.indeterminate,
        )


def stripes(labels: FewLabels) -> list[tuple[str | None, float]]:
    """Each label of a bar with the share of the bar's width that its stripe takes.

    That is its probability, or an even share if none is stated. The labels that are not shown get
    what is left, as one last stripe with the name None.
    """
    even = 1 / (len(labels.shown) + labels.others)
    parts: list[tuple[str | None, float]] = [
        (label.name, even if label.share is None else label.share) for label in labels.shown
    ]
    if labels.others:
        parts.append((None, max(0, 1 - sum(share for _, share in parts))))
    return parts


def named_labels(labels: FewLabels) -> int:
    """How many of the labels a bar has room to name: both of two, and else the likely ones."""
    if len(labels.shown) + labels.others <= 2:
        return len(labels.shown)
    return max(1, sum(x.share is None or x.share >= _NAMED_SHARE for x in labels.shown))


def activity_weights(variant: Variant) -> dict[str, float]:
    """How often one case of the variant has each activity. Alternatives share their event."""
    weights: dict[str, float] = {}
    for node, shares in zip(variant.graph.nodes, node_shares(variant), strict=True):
        for index, name in enumerate(node.activities):
            share = shares[index] if shares else 1 / len(node.activities)
            weights[name] = weights.get(name, 0) + share
    return weights


def looks_of(variants: Sequence[Variant]) -> dict[str, Look]:
    """Each activity's short name and colour, the commonest first."""
    totals: dict[str, float] = {}
    for variant in variants:
        for name, weight in activity_weights(variant).items():
            totals[name] = totals.get(name, 0) + weight * variant.count
    ranked = sorted(totals, key=lambda name: (-totals[name], name))
    colours, places = iter(COLOURS), _usual_places(variants)
    return {
        name: Look(short_name, next(colours, NO_COLOUR), places[name])
        for name, short_name in zip(ranked, short_names(ranked), strict=True)
    }


def _usual_places(variants: Sequence[Variant]) -> dict[str, float]:
    """Each activity's mean position, as a share of its case's columns."""
    sums: dict[str, float] = defaultdict(float)
    counts: dict[str, int] = defaultdict(int)
    for variant in variants:
        nodes, cases = variant.graph.nodes, variant.count
        for node in nodes:
            place = cases * node.first / (nodes[-1].first + 1)
            for name in node.activities:
                sums[name] += place
                counts[name] += cases
    return {name: total / counts[name] for name, total in sums.items()}


def short_names(activities: Sequence[str]) -> list[str]:
    """A different name of about nine letters for each, from the beginnings of its words.

    >>> short_names(["ER Triage", "ER Sepsis Triage", "CRP", "Leucocytes", "Release A"])
    ['ER Triage', 'ERSepsTri', 'CRP', 'Leucocytes', 'Release A']
    """
    names = [printable(activity) for activity in activities]
    words = [_WORDS.findall(name) for name in names]
    # A word that every name has, such as "complete", tells none apart.
    uses = Counter(word for name_words in words for word in set(name_words))
    everywhere = {word for word, used in uses.items() if used == len(names) > 2}
    taken = {name for name in names if len(name) <= _SHORT_NAME + 1}
    shortened = []
    for name, name_words in zip(names, words, strict=True):
        if len(name) > _SHORT_NAME + 1:
            telling = [word for word in name_words if word not in everywhere] or [name]
            name = next(short for short in _abbreviations(telling) if short not in taken)
            taken.add(name)
        shortened.append(name)
    return shortened


def _abbreviations(words: Sequence[str]) -> Iterator[str]:
    """Ever longer abbreviations, and in the end numbered ones."""
    if len(words) > 3:
        yield _abbreviated([word for word in words if len(word) > 2][:3] or words, _SHORT_NAME)
    for letters in range(_SHORT_NAME, 2 * _SHORT_NAME):
        yield _abbreviated(words, letters)
    stem = _abbreviated(words, _SHORT_NAME)
    for number in count(2):
        yield f"{stem}#{number}"


def _abbreviated(words: Sequence[str], letters: int) -> str:
    """The beginnings of the words, joined into a name of at most `letters` letters.

    The words take turns to add a letter. Each begins with a capital, so that no spaces are needed.
    """
    lengths = [0] * len(words)
    for length in range(1, letters + 1):
        for index, word in enumerate(words):
            if len(word) >= length and sum(lengths) < letters:
                lengths[index] = length
    cut = [
        word[:length] if word.isupper() and len(word) <= 2 else word[:length].capitalize()
        for word, length in zip(words, lengths, strict=True)
    ]
    return "".join(cut)
