"""What a log shows for certain about the order of two activities."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.graph import Node
from proved_cli.behavior.variants import Variant
from proved_cli.estimation.packing import OTHER
from proved_cli.estimation.stated import Floats

# An order is unsettled if it is open in this many cases and this share of them, and few show it.
_OFTEN, _OFTEN_SHARE, _FEW = 3, 0.01, 3
# The cases that a guess counts for. Activities that nearly always coincide seldom vary in order.
_GUESS = 0.2
_LEAN = 2  # and the most that a lean counts for


class Evidence(NamedTuple):
    """For each pair of classes, the cases in which the first event of one precedes the first of
    the other, and those in which these two overlap.

    Later events say little, since in a loop each activity precedes every other. But where only one
    of two recurs later, it tends to be the second: that `lean` runs from 0 to 1.
    """

    ordered: Floats
    open: Floats
    lean: Floats


def evidence_of(variants: Sequence[Variant], classes: Mapping[str, int]) -> Evidence:
    """Count what the variants show, by the classes of their activities."""
    size = len(classes) + OTHER + 1
    # `ever` counts the cases in which the first event of one precedes any event of the other.
    ordered, overlapping, ever = np.zeros((3, size, size))
    shapes: Counter[tuple[_Occurrence, ...]] = Counter()
    for variant in variants:
        if len(shape := _occurrences(variant, classes)) > 1:
            shapes[shape] += variant.count
    for shape, cases in shapes.items():
        numbers, starts, ends, latest_starts = np.array(shape).T
        pairs = numbers[:, None], numbers
        before = ends[:, None] < starts
        ordered[pairs] += cases * before
        overlapping[pairs] += cases * ~(before | before.T)
        ever[pairs] += cases * (ends[:, None] < latest_starts)
    np.fill_diagonal(overlapping, 0)
    return Evidence(ordered, overlapping, np.maximum(ever - ever.T, 0) / (ever + ever.T + 1))


class _Occurrence(NamedTuple):
    """An activity's class, the antichains of its first event, and where its last event starts."""

    number: int
    first: int
    last: int
    latest_start: int


def _occurrences(variant: Variant, classes: Mapping[str, int]) -> tuple[_Occurrence, ...]:
    """Where each activity occurs in a variant. Events with alternatives show nothing."""
    earliest: dict[str, Node] = {}
    latest_start: dict[str, int] = {}
    for node in variant.graph.nodes:
        if len(node.activities) == 1 and (name := node.activities[0]) in classes:
            earliest.setdefault(name, node)
            latest_start[name] = node.first
    return tuple(
        _Occurrence(classes[name], node.first, node.last, latest_start[name])
        for name, node in earliest.items()
    )


def starting_orders(evidence: Evidence, chains: int, rng: np.random.Generator) -> Iterator[Floats]:
    """For each chain, the chance that it starts with one class before another.

    A chain keeps to the order that it starts with, so starts must differ where evidence is thin.
    Each has a random ranking for a guess, and the next one has its reverse.
    """
    shown = evidence.ordered + _LEAN * evidence.lean
    # Each class gets every rank once over the chains, so that guesses are spread evenly.
    strata = np.arange(chains // 2)[:, None].repeat(len(shown), axis=1)
    for ranking in rng.permuted(strata, axis=0) + rng.random(strata.shape):
        for ranks in (ranking, -ranking):
            # The share of two gamma draws follows a beta distribution: the counts, resampled.
            votes = rng.gamma(shown) + _GUESS * (ranks[:, None] < ranks) + 1e-9
            yield votes / (votes + votes.T)


def unsettled_pairs(
    doubt: Floats, cases: int, ordered: Floats, classes: Mapping[str, int]
) -> tuple[tuple[str, str], ...]:
    """The pairs that many cases leave in `doubt` and few show, the most often doubted first."""
    names = {number: name for name, number in classes.items()}
    often = doubt >= max(_OFTEN, _OFTEN_SHARE * cases)
    pairs = np.argwhere(often & (ordered + ordered.T < _FEW)).tolist()
    found = sorted((-doubt[a, b], names[a], names[b]) for a, b in pairs if names[a] < names[b])
    return tuple((a, b) for _, a, b in found)
