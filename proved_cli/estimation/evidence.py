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
    """What the times of a log show about the order of activities.

    Each field is a matrix by class, which is the number that learning gives an activity. Only first
    events are compared, since in a loop each activity precedes every other.

    Attributes:
        ordered: At [a, b], the cases in which the first a precedes the first b.
        open: The cases in which these two events overlap.
        lean: From 0 to 1, how much more often the first a precedes some b than the first b precedes
            some a. Where only one of two activities recurs later, it tends to be the second.
    """

    ordered: Floats
    open: Floats
    lean: Floats


def evidence_of(variants: Sequence[Variant], classes: Mapping[str, int]) -> Evidence:
    """Count, for each pair of activities, the cases that show their order or leave it open.

    `classes` gives each activity its row and column in the matrices of the result.
    """
    cases_by_pattern: Counter[tuple[_Occurrence, ...]] = Counter()
    for variant in variants:
        pattern = _occurrences(variant, classes)
        if len(pattern) > 1:
            cases_by_pattern[pattern] += variant.count
    size = len(classes) + OTHER + 1
    # `ever` counts the cases in which the first event of one precedes any event of the other.
    ordered, overlapping, ever = np.zeros((3, size, size))
    for pattern, cases in cases_by_pattern.items():
        numbers, starts, ends, latest_starts = np.array(pattern).T
        pairs = numbers[:, None], numbers
        precedes = ends[:, None] < starts
        ordered[pairs] += np.where(precedes, cases, 0)
        overlapping[pairs] += np.where(precedes | precedes.T, 0, cases)
        ever[pairs] += np.where(ends[:, None] < latest_starts, cases, 0)
    np.fill_diagonal(overlapping, 0)
    lean = np.maximum(ever - ever.T, 0) / (ever + ever.T + 1)
    return Evidence(ordered, overlapping, lean)


class _Occurrence(NamedTuple):
    """An activity's class, the antichains of its first event, and where its last event starts."""

    number: int
    first: int
    last: int
    latest_start: int


def _occurrences(variant: Variant, classes: Mapping[str, int]) -> tuple[_Occurrence, ...]:
    """Return, for each activity of a variant, where its first event lies and its last one starts.

    Events with several possible activities are skipped, as are activities that `classes` lacks.
    """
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
    """Yield a matrix for each Markov chain: at [a, b], the chance that it starts with a before b.

    A chain keeps to the order that it starts with, so starts must differ where evidence is thin.
    Each chain resamples the evidence, and adds a weak guess from a random ranking of the
    activities. The next chain guesses the reverse of that ranking.
    """
    shown = evidence.ordered + _LEAN * evidence.lean
    # A row for each pair of chains, and a column for each activity. Each column has every rank
    # once, so that guesses are spread evenly. A random fraction breaks the ties within a row.
    strata = np.arange(chains // 2)[:, None].repeat(len(shown), axis=1)
    rankings = rng.permuted(strata, axis=0) + rng.random(strata.shape)
    for ranking in rankings:
        for ranks in (ranking, -ranking):
            guess = np.where(ranks[:, None] < ranks, _GUESS, 0)
            # The share of two gamma draws follows a beta distribution: the counts, resampled.
            votes = rng.gamma(shown) + guess + 1e-9
            yield votes / (votes + votes.T)


def unsettled_pairs(
    doubt: Floats, cases: int, ordered: Floats, classes: Mapping[str, int]
) -> tuple[tuple[str, str], ...]:
    """Return the pairs of activities whose order is often open and seldom shown, the worst first.

    Both matrices go by the numbers in `classes`. `doubt` counts in how many of all `cases` the
    order of a pair is open, and `ordered` counts the cases that show it.
    """
    names = {number: name for name, number in classes.items()}
    often = doubt >= max(_OFTEN, _OFTEN_SHARE * cases)
    pairs = np.argwhere(often & (ordered + ordered.T < _FEW)).tolist()
    found = sorted((-doubt[a, b], names[a], names[b]) for a, b in pairs if names[a] < names[b])
    return tuple((a, b) for _, a, b in found)
