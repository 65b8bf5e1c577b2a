"""The uncertain directly-follows graph."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from proved_cli import limits
from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, blocks
from proved_cli.behavior.variants import Variant
from proved_cli.discovery.pairs import by_pairs
from proved_cli.discovery.transfers import Alphabet, Transfer, compose, identity
from proved_cli.errors import ProvedError, plural, quote
from proved_cli.parallel.pace import Deadline, Progress, paced, warn_of_limit

# Stands before and after every trace, and is no activity's name. So (BORDER, a) counts starts,
# (a, BORDER) ends, and (BORDER, BORDER) empty traces.
BORDER = ""
Pair = tuple[str, str]

# What lies between two certain events that overlap nothing, and the activities of those two.
_Stretch = tuple[str, tuple[Node, ...], str]
_LABEL = itemgetter(2, 3)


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
    variants: Sequence[Variant],
    budget: int,
    progress: Progress | None = None,
    deadline: Deadline = Deadline(),
) -> Udfg:
    """Certain, ordered events are counted. Each distinct stretch between them is solved once."""
    certain: Counter[Pair] = Counter()
    stretches: Counter[_Stretch] = Counter()
    for variant in variants:
        _split(variant, certain, stretches)

    surely: Counter[str] = Counter()
    for (_, activity), count in certain.items():
        surely[activity] += count
    possibly: Counter[str] = Counter()
    by_alphabet: dict[tuple[str, ...], list[_Stretch]] = defaultdict(list)
    for stretch, cases in stretches.items():
        before, nodes, after = stretch
        surely[after] += cases
        names = {before, after}
        for (activities, flag), count in Counter(map(_LABEL, nodes)).items():
            names.update(activities)
            for activity in activities:
                (possibly if flag or len(activities) > 1 else surely)[activity] += count * cases
        by_alphabet[tuple(sorted(names))].append(stretch)

    least, most = certain, certain.copy()
    inexact = done = 0
    progress = paced(progress, deadline, "counting", "--time-limit ends it with safe counts.")
    for activities, group in by_alphabet.items():
        alphabet = Alphabet(activities)
        sums = np.zeros((2, alphabet.size, alphabet.size), dtype=np.int64)
        for stretch in group:
            counts, exact = _solve(stretch, alphabet, Budget(deadline.steps(budget)))
            sums += counts.astype(np.int64) * stretches[stretch]
            inexact, done = inexact + (not exact), done + 1
            progress(done, len(stretches))
        where = np.nonzero(sums[1])
        for a, b, low, high in np.vstack((*where, sums[0][where], -sums[1][where])).T.tolist():
            least[activities[a], activities[b]] += low
            most[activities[a], activities[b]] += high
    if inexact:
        warn_of_limit(deadline, budget, f"{plural(inexact, 'part')} of traces. The counts")
    totals = {a: Interval(surely[a], n) for a, n in (surely + possibly).items() if a}
    pairs = {pair: Interval(least[pair], count) for pair, count in most.items()}
    return from_arcs(totals, pairs, not inexact)


def _split(variant: Variant, certain: Counter[Pair], stretches: Counter[_Stretch]) -> None:
    nodes, cases = variant.graph.nodes, variant.count
    previous, begun = BORDER, 0

    def close(stop: int, activity: str) -> None:
        base = nodes[begun].first
        inside = nodes[begun:stop]
        if base:
            inside = tuple([Node(a - base, b - base, c, d) for a, b, c, d in inside])
        stretches[previous, inside, activity] += cases
        if len(set().union(*{node[2] for node in inside})) > limits.ACTIVITIES_PER_STRETCH:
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


def _solve(stretch: _Stretch, alphabet: Alphabet, budget: Budget) -> tuple[Transfer, bool]:
    """The least and the negated greatest count of each pair, and whether they are exact."""
    before, nodes, after = stretch
    state = compose(identity(alphabet.size)[:, :1], alphabet.event(((before,), False)))
    exact = True
    for start, stop in blocks(nodes):
        block = nodes[start:stop]
        if not budget.spend(alphabet.weight):
            state, exact = compose(state, alphabet.loose(nodes[start:])), False
            break
        if len(block) == 1:
            state = compose(state, alphabet.event(block[0][2:]))
        elif counts := _certain_tie(block):
            state = compose(state, alphabet.tie(counts))
        elif (walked := alphabet.walked(state, block, budget.share(0.25))) is not None:
            state = walked
        else:
            transfer, solved = by_pairs(alphabet, block, budget)
            state, exact = compose(state, transfer), exact and solved
    return compose(state, alphabet.event(((after,), False))).min(axis=(1, 2)), exact


def _certain_tie(block: Sequence[Node]) -> dict[str, int] | None:
    """The count of each activity, if all events are certain and overlap one another."""
    counts: dict[str, int] = {}
    latest_start = block[-1].first
    for _, last, activities, indeterminate in block:
        if last < latest_start or indeterminate or len(activities) > 1:
            return None
        counts[activities[0]] = counts.get(activities[0], 0) + 1
    return counts
