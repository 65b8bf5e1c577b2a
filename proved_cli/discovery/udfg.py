"""The uncertain directly-follows graph."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from proved_cli import limits
from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, blocks, is_antichain
from proved_cli.behavior.variants import Variant
from proved_cli.discovery.pairs import by_pairs
from proved_cli.discovery.transfers import Alphabet, compose, identity
from proved_cli.errors import ProvedError, plural, quote, warn

# Stands before and after every trace, and is no activity's name. So (BORDER, a) counts starts,
# (a, BORDER) ends, and (BORDER, BORDER) empty traces.
BORDER = ""
Pair = tuple[str, str]

# What lies between two certain events that overlap nothing, and the activities of those two.
_Stretch = tuple[str, tuple[Node, ...], str]


class Interval(NamedTuple):
    min: int
    max: int


@dataclass(frozen=True)
class Udfg:
    """The least and greatest counts over all realizations. If not `exact`, some are too wide."""

    activities: Mapping[str, Interval]
    edges: Mapping[Pair, Interval]
    start: Mapping[str, Interval]
    end: Mapping[str, Interval]
    empty: Interval
    exact: bool


def arcs(udfg: Udfg) -> dict[Pair, Interval]:
    """Edges, starts, ends and the empty trace as one relation."""
    return {
        **{(BORDER, activity): count for activity, count in udfg.start.items()},
        **udfg.edges,
        **{(activity, BORDER): count for activity, count in udfg.end.items()},
        **({(BORDER, BORDER): udfg.empty} if udfg.empty.max else {}),
    }


def from_arcs(
    activities: Mapping[str, Interval], pairs: Mapping[Pair, Interval], exact: bool
) -> Udfg:
    ordered = sorted(pairs.items())
    return Udfg(
        dict(sorted(activities.items())),
        {(a, b): count for (a, b), count in ordered if a and b},
        {b: count for (a, b), count in ordered if b and not a},
        {a: count for (a, b), count in ordered if a and not b},
        pairs.get((BORDER, BORDER), Interval(0, 0)),
        exact,
    )


def build_udfg(
    variants: Sequence[Variant], budget: int, progress: Callable[[int, int], None] | None = None
) -> Udfg:
    """Certain, ordered events are counted. Each distinct stretch between them is solved once."""
    certain: Counter[Pair] = Counter()
    stretches: Counter[_Stretch] = Counter()
    for variant in variants:
        _split(variant, certain, stretches)

    least, most = certain, certain.copy()
    surely: Counter[str] = Counter()
    for (_, activity), count in certain.items():
        surely[activity] += count
    possibly: Counter[str] = Counter()
    inexact = 0
    for done, (stretch, cases) in enumerate(stretches.items(), 1):
        surely[stretch[2]] += cases
        for node in stretch[1]:
            for activity in node.activities:
                (surely if node.certain else possibly)[activity] += cases
        counts, exact = _solve(stretch, Budget(budget))
        inexact += not exact
        for pair, low, high in counts:
            least[pair] += low * cases
            most[pair] += high * cases
        if progress:
            progress(done, len(stretches))
    if inexact:
        warn(
            f"the budget of {plural(budget, 'step')} ran out for {plural(inexact, 'part')} of "
            "traces. The counts are safe but may be too wide. A larger --budget narrows them."
        )
    activities = {a: Interval(surely[a], n) for a, n in (surely + possibly).items() if a}
    pairs = {pair: Interval(least[pair], count) for pair, count in most.items()}
    return from_arcs(activities, pairs, not inexact)


def _split(variant: Variant, certain: Counter[Pair], stretches: Counter[_Stretch]) -> None:
    nodes, cases = variant.graph.nodes, variant.count
    previous, begun = BORDER, 0

    def close(stop: int, activity: str) -> None:
        base = nodes[begun].first
        inside = tuple(Node(a - base, b - base, c, d) for a, b, c, d in nodes[begun:stop])
        stretches[previous, inside, activity] += cases
        if len({name for node in inside for name in node[2]}) > limits.ACTIVITIES_PER_STRETCH:
            raise ProvedError(
                f"case {quote(variant.cases[0])}: a run of uncertain or overlapping events has "
                f"more activities than the limit of {limits.ACTIVITIES_PER_STRETCH:,}. "
                "Check --activity-key, or order ties with --ties file-order."
            )

    for start, stop in blocks(nodes):
        _, _, activities, indeterminate = nodes[start]
        if stop - start == 1 and not indeterminate and len(activities) == 1:
            if begun == start:
                certain[previous, activities[0]] += cases
            else:
                close(start, activities[0])
            previous, begun = activities[0], stop
    if begun == len(nodes):
        certain[previous, BORDER] += cases
    else:
        close(len(nodes), BORDER)


def _solve(stretch: _Stretch, budget: Budget) -> tuple[Iterator[tuple[Pair, int, int]], bool]:
    before, nodes, after = stretch
    names = sorted({before, after, *(name for node in nodes for name in node.activities)})
    alphabet = Alphabet(names)
    state = compose(identity(len(names))[:, :1], alphabet.event(((before,), False)))
    exact = True
    for start, stop in blocks(nodes):
        block = nodes[start:stop]
        if not budget.spend(alphabet.weight):
            state, exact = compose(state, alphabet.loose(nodes[start:])), False
            break
        if len(block) == 1:
            state = compose(state, alphabet.event(block[0][2:]))
        elif is_antichain(block) and all(node.certain for node in block):
            state = compose(state, alphabet.tie(Counter(node.activities[0] for node in block)))
        elif (walked := alphabet.walked(state, block, budget.share(0.25))) is not None:
            state = walked
        else:
            transfer, solved = by_pairs(alphabet, block, budget)
            state, exact = compose(state, transfer), exact and solved
    least, most = compose(state, alphabet.event(((after,), False))).min(axis=(1, 2))
    sources, targets = np.nonzero(most)
    pairs = [(names[a], names[b]) for a, b in zip(sources.tolist(), targets.tolist(), strict=True)]
    lows, highs = least[sources, targets].astype(int), -most[sources, targets].astype(int)
    return zip(pairs, lows.tolist(), highs.tolist(), strict=True), exact
