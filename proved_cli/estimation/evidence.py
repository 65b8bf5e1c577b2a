"""What a log shows for certain about the order of two activities."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.variants import Variant
from proved_cli.estimation.packing import OTHER
from proved_cli.estimation.stated import Floats

# An order is unsettled if it is open in this many cases and this share of them, and few show it.
_OFTEN, _OFTEN_SHARE, _FEW = 3, 0.01, 3


class Evidence(NamedTuple):
    """For each pair of classes, the cases in which the first of one precedes the first of the
    other, and those in which the two overlap.

    Later occurrences say little: in a loop, each activity precedes every other.
    """

    ordered: Floats
    open: Floats


def evidence_of(variants: Sequence[Variant], classes: Mapping[str, int]) -> Evidence:
    size = len(classes) + OTHER + 1
    ordered, overlapping = np.zeros((2, size, size))
    firsts: Counter[tuple[tuple[int, int, int], ...]] = Counter()
    for variant in variants:
        seen: dict[str, tuple[int, int, int]] = {}
        for first, last, activities, _ in variant.graph.nodes:
            if len(activities) == 1 and activities[0] not in seen and activities[0] in classes:
                seen[activities[0]] = classes[activities[0]], first, last
        if len(seen) > 1:
            firsts[tuple(seen.values())] += variant.count
    for events, cases in firsts.items():
        own, starts, ends = np.array(events).T
        before = ends[:, None] < starts
        ordered[own[:, None], own] += cases * before
        overlapping[own[:, None], own] += cases * ~(before | before.T)
    np.fill_diagonal(overlapping, 0)
    return Evidence(ordered, overlapping)


def starting_orders(ordered: Floats, chains: int, rng: np.random.Generator) -> Iterator[Floats]:
    """For each chain, the chance that it starts with one class before another.

    A chain keeps to the order that it starts with, so starts must differ where evidence is thin.
    Each has a random ranking that counts as one case, and the next one has its reverse.
    """
    strata = np.arange(chains // 2)[:, None].repeat(len(ordered), axis=1)
    for ranking in rng.permuted(strata, axis=0) + rng.random(strata.shape):
        for ranks in (ranking, -ranking):
            votes = rng.gamma(ordered) + (ranks[:, None] < ranks) + 1e-9
            yield votes / (votes + votes.T)


def unsettled_pairs(
    doubt: Floats, cases: int, ordered: Floats, classes: Mapping[str, int]
) -> tuple[tuple[str, str], ...]:
    """Those most often in `doubt` come first."""
    names = {number: name for name, number in classes.items()}
    often = doubt >= max(_OFTEN, _OFTEN_SHARE * cases)
    pairs = np.argwhere(often & (ordered + ordered.T < _FEW)).tolist()
    found = sorted((-doubt[a, b], names[a], names[b]) for a, b in pairs if names[a] < names[b])
    return tuple((a, b) for _, a, b in found)
