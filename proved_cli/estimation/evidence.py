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
    size = len(classes) + OTHER + 1
    ordered, overlapping, ever = np.zeros((3, size, size))
    shapes: Counter[tuple[tuple[int, ...], ...]] = Counter()
    for variant in variants:
        seen: dict[str, list[int]] = {}
        for first, last, activities, _ in variant.graph.nodes:
            if len(activities) == 1 and (name := activities[0]) in classes:
                seen.setdefault(name, [classes[name], first, last, first])[3] = first
        if len(seen) > 1:
            shapes[tuple(map(tuple, seen.values()))] += variant.count
    for events, cases in shapes.items():
        own, starts, ends, latest_starts = np.array(events).T
        pairs, before = (own[:, None], own), ends[:, None] < starts
        ordered[pairs] += cases * before
        overlapping[pairs] += cases * ~(before | before.T)
        ever[pairs] += cases * (ends[:, None] < latest_starts)
    np.fill_diagonal(overlapping, 0)
    return Evidence(ordered, overlapping, np.maximum(ever - ever.T, 0) / (ever + ever.T + 1))


def starting_orders(evidence: Evidence, chains: int, rng: np.random.Generator) -> Iterator[Floats]:
    """For each chain, the chance that it starts with one class before another.

    A chain keeps to the order that it starts with, so starts must differ where evidence is thin.
    Each has a random ranking for a guess, and the next one has its reverse.
    """
    shown = evidence.ordered + _LEAN * evidence.lean
    strata = np.arange(chains // 2)[:, None].repeat(len(shown), axis=1)
    for ranking in rng.permuted(strata, axis=0) + rng.random(strata.shape):
        for ranks in (ranking, -ranking):
            votes = rng.gamma(shown) + _GUESS * (ranks[:, None] < ranks) + 1e-9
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
