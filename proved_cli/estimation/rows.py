"""Whether the order of a log's rows tells the order of events that share a time.

Some pairs of activities show their order whenever their times differ. If the rows show the same
order where the times are equal, they are evidence for all other pairs too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints, antichains, batches
from proved_cli.behavior.variants import Variant

Direction = Literal["forward", "backward"]

# A pair is a test if so many cases show its order, nearly all the same one, and so many tie it.
_SHOWN, _ALIKE, _TIED = 5, 0.95, 3
# Shuffled rows agree half of the time, and one table for each activity up to three quarters.
_AGREEMENT = 0.8
_DEVIATIONS = 2.5  # by which that must exceed a half
# Where no pair is a test: the ties that a pair needs, and the share of them in its usual order.
_OFTEN, _STEADY = 10, 0.85
_REACH = 40  # of a pair, in distinct activities of the case


@dataclass(frozen=True)
class RowOrder:
    """`agreement` is the share of tests in which rows run forward, or None if there is none."""

    used: Direction | None = None
    agreement: float | None = None


class Rows(NamedTuple):
    """The events of one activity each, in file order, with their nodes' antichains."""

    case: Ints
    activity: Ints
    first: Ints
    last: Ints


class Verdict(NamedTuple):
    # The way that the rows run, if one has to choose.
    direction: Direction
    agreement: float | None
    # No two activities are ever listed both ways, as when rows are sorted by name.
    is_ranked: bool
    is_evidence: bool


def rows_of(variants: Sequence[Variant]) -> Rows:
    """A certain variant has no traces, and only shows orders. A few of its cases do for that."""
    numbers: dict[str, int] = {}
    sizes, firsts, lasts = [], [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    names: list[tuple[str, ...]] = []
    for batch in batches(trace for variant in variants for trace in variant.traces):
        sizes += [len(trace.labels) for trace in batch]
        names += [label[0] for trace in batch for label in trace.labels]
        first, last = antichains(batch)
        firsts.append(first)
        lasts.append(last)
    for variant in variants:
        for _ in range(0 if variant.traces else min(variant.count, 1_000)):
            sizes.append(len(variant.graph.nodes))
            names += [node.activities for node in variant.graph.nodes]
    rest = np.fromiter(
        chain.from_iterable(map(range, sizes[sum(len(v.traces) for v in variants) :])), np.int64
    )
    codes = {
        own: numbers.setdefault(own[0], len(numbers)) if len(own) == 1 else -1
        for own in dict.fromkeys(names)
    }
    activity = np.fromiter(map(codes.__getitem__, names), np.int64, len(names))
    case = np.repeat(np.arange(len(sizes)), sizes)
    columns = case, activity, np.concatenate([*firsts, rest]), np.concatenate([*lasts, rest])
    return Rows(*(column[activity >= 0] for column in columns))


def judge(rows: Rows) -> Verdict:
    size = int(rows.activity.max(initial=0)) + 1
    listed = _listed_in_ties(rows, size)
    is_ranked = not any(pair % size * size + pair // size in listed for pair in listed)
    ahead, spread = _agreement(rows, size)
    behind, _ = _agreement(Rows(*(column[::-1] for column in rows)), size)
    if ahead is None or behind is None:
        is_steady = _steadiness(listed, size) >= _STEADY
        return Verdict(_across_ties(rows), None, is_ranked, is_steady and not is_ranked)
    best = max(ahead, behind)
    is_clear = best >= max(_AGREEMENT, 0.5 + _DEVIATIONS * spread)
    direction: Direction = "forward" if ahead >= behind else "backward"
    return Verdict(direction, ahead, is_ranked, is_clear and not is_ranked)


def _tally(codes: Ints) -> dict[int, int]:
    return dict(zip(*(part.tolist() for part in np.unique(codes, return_counts=True)), strict=True))


def _listed_in_ties(rows: Rows, size: int) -> dict[int, int]:
    """How often one activity is listed next after another of its tie."""
    case, activity, first, last = (c[np.lexsort((rows.last, rows.first, rows.case))] for c in rows)
    tied = (np.diff(case) == 0) & (np.diff(first) == 0) & (np.diff(last) == 0)
    return _tally((activity[:-1] * size + activity[1:])[tied & (np.diff(activity) != 0)])


def _agreement(rows: Rows, size: int) -> tuple[float | None, float]:
    """The mean over the tests, and its standard deviation if the rows were shuffled.

    Only the first event of each activity counts, since in a loop each precedes every other.
    """
    order = np.lexsort((rows.first, rows.case))
    _, firsts = np.unique((rows.case * size + rows.activity)[order], return_index=True)
    case, activity, first, last = (column[order[np.sort(firsts)]] for column in rows)
    shown, tied = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    a = np.arange(len(case))
    for gap in range(1, _REACH):
        a = a[a + gap < len(case)]
        a = a[case[a] == case[a + gap]]
        b, codes = a + gap, activity[a] * size + activity[a + gap]
        shown.append(codes[last[a] < first[b]])
        tied.append(codes[(first[a] == first[b]) & (last[a] == last[b])])
    before, listed = _tally(np.concatenate(shown)), _tally(np.concatenate(tied))
    tests = []
    for pair, count in before.items():
        back = pair % size * size + pair // size
        total, ties = count + before.get(back, 0), listed.get(pair, 0) + listed.get(back, 0)
        if total >= _SHOWN and count >= _ALIKE * total and ties >= _TIED:
            tests.append((listed.get(pair, 0) / ties, 0.25 / ties))
    if not tests:
        return None, 0
    shares, variances = np.array(tests).T
    return float(shares.mean()), float(variances.sum() ** 0.5 / len(tests))


def _steadiness(listed: dict[int, int], size: int) -> float:
    both = [(n, listed.get(pair % size * size + pair // size, 0)) for pair, n in listed.items()]
    often = [(n, n + back) for n, back in both if n >= back and n + back >= _OFTEN]
    return sum(n for n, _ in often) / (sum(total for _, total in often) or 1)


def _across_ties(rows: Rows) -> Direction:
    steps = np.sign(np.diff(rows.first))[np.diff(rows.case) == 0]
    return "backward" if steps.sum() < 0 else "forward"
