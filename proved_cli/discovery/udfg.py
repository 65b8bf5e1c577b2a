"""The uncertain directly-follows graph."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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

_LABEL = attrgetter("activities", "indeterminate")
# A walk over the prefixes of a block may fail, and must leave most of the budget to `by_pairs`.
_SHARE_OF_WALK = 0.25


class _Stretch(NamedTuple):
    """What lies between two certain events that overlap nothing, and the activities of those."""

    before: str
    nodes: tuple[Node, ...]
    after: str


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


class Takers:
    """For each edge, which of a log's first `variants` have it in every reading, and in any.

    A set of variants is a number, with a bit for each by its position.
    """

    def __init__(self, variants: int) -> None:
        self.variants = variants
        self.certain: dict[Pair, int] = defaultdict(int)
        self.possible: dict[Pair, int] = defaultdict(int)

    def add(self, certain: Iterable[Pair], possible: Iterable[Pair], variants: int) -> None:
        for pair in certain:
            self.certain[pair] |= variants
        for pair in possible:
            self.possible[pair] |= variants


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
    """The graph with these arcs, in sorted order. An arc at BORDER is a start or an end."""
    ordered = sorted(pairs.items())
    return Udfg(
        activities=dict(sorted(activities.items())),
        edges={(a, b): count for (a, b), count in ordered if BORDER not in (a, b)},
        start={b: count for (a, b), count in ordered if a == BORDER and b != BORDER},
        end={a: count for (a, b), count in ordered if a != BORDER and b == BORDER},
        empty=pairs.get((BORDER, BORDER), Interval(0, 0)),
        exact=exact,
    )


def build_udfg(
    variants: Sequence[Variant],
    budget: int,
    progress: Progress | None = None,
    deadline: Deadline = Deadline(),
    takers: Takers | None = None,
) -> Udfg:
    """The uncertain directly-follows graph of a log. `takers` is filled in, if it is given.

    Certain, ordered events are simply counted. Each distinct stretch of other events between them
    is solved once, within the `budget`, and its least and greatest counts are added for each case
    that has it. Warns if a limit left any counts wider than they need be.
    """
    ordered, stretches, variants_with = _count_parts(variants, takers)
    least, most = ordered.copy(), ordered.copy()
    inexact = done = 0
    progress = paced(progress, deadline, "counting", "--time-limit ends it with safe counts.")
    for activities, group in _by_alphabet(stretches).items():
        alphabet = Alphabet(activities)
        # Both `sums` and `counts` are indexed [least or negated greatest, a, b].
        sums = np.zeros((2, alphabet.size, alphabet.size), dtype=np.int64)
        for stretch in group:
            counts, exact = _solve(stretch, alphabet, Budget(deadline.steps(budget)))
            sums += counts.astype(np.int64) * stretches[stretch]
            if takers and stretch in variants_with:
                certain, possible = _nonzero(counts[0], activities), _nonzero(counts[1], activities)
                takers.add(certain, possible, variants_with[stretch])
            inexact += not exact
            done += 1
            progress(done, len(stretches))
        least.update(_nonzero(sums[0], activities))
        most.update(_nonzero(-sums[1], activities))
    if inexact:
        warn_of_limit(deadline, budget, f"{plural(inexact, 'part')} of traces. The counts")
    edges = {pair: Interval(least[pair], count) for pair, count in most.items()}
    return from_arcs(_activity_counts(ordered, stretches), edges, not inexact)


def _count_parts(
    variants: Sequence[Variant], takers: Takers | None
) -> tuple[Counter[Pair], Counter[_Stretch], dict[_Stretch, int]]:
    """How often the log has each pair of certain neighbours, and each stretch between such events.

    For the variants that `takers` follows, their pairs are entered there. The third result has
    those of them that contain each stretch, as a bit for each variant.
    """
    ordered: Counter[Pair] = Counter()
    stretches: Counter[_Stretch] = Counter()
    variants_with: dict[_Stretch, int] = defaultdict(int)
    for position, variant in enumerate(variants):
        pairs, variant_stretches = _split(variant)
        for pair in pairs:
            ordered[pair] += variant.count
        for stretch in variant_stretches:
            stretches[stretch] += variant.count
        if takers and position < takers.variants:
            takers.add(pairs, pairs, 1 << position)
            for stretch in variant_stretches:
                variants_with[stretch] |= 1 << position
    return ordered, stretches, variants_with


def _split(variant: Variant) -> tuple[list[Pair], list[_Stretch]]:
    """Cut a variant at each certain event that overlaps nothing.

    Two such events in a row are a pair that every reading has. All else lies in stretches.
    """
    nodes = variant.graph.nodes
    cuts = [
        (start, nodes[start].activities[0])
        for start, stop in blocks(nodes)
        if stop - start == 1 and nodes[start].certain
    ]
    pairs, stretches = [], []
    before, begun = BORDER, 0
    for stop, after in (*cuts, (len(nodes), BORDER)):
        if begun == stop:
            pairs.append((before, after))
        else:
            _check_width(nodes[begun:stop], variant)
            stretches.append(_Stretch(before, _from_zero(nodes[begun:stop]), after))
        before, begun = after, stop + 1
    return pairs, stretches


def _from_zero(nodes: tuple[Node, ...]) -> tuple[Node, ...]:
    """Equal stretches become equal objects, wherever they lie in their traces."""
    base = nodes[0].first
    if not base:
        return nodes
    return tuple(
        [Node(first - base, last - base, names, flag) for first, last, names, flag in nodes]
    )


def _check_width(nodes: Sequence[Node], variant: Variant) -> None:
    if len(set().union(*{node.activities for node in nodes})) > limits.ACTIVITIES_PER_STRETCH:
        raise ProvedError(
            f"case {quote(variant.cases[0])}: a run of uncertain or overlapping events has "
            f"more activities than the limit of {limits.ACTIVITIES_PER_STRETCH:,}. "
            "Check --activity-key, or order ties with --ties file-order."
        )


def _by_alphabet(stretches: Iterable[_Stretch]) -> dict[tuple[str, ...], list[_Stretch]]:
    """Stretches with the same activities can share their transfers."""
    groups: dict[tuple[str, ...], list[_Stretch]] = defaultdict(list)
    for stretch in stretches:
        names = {stretch.before, stretch.after}.union(*{node.activities for node in stretch.nodes})
        groups[tuple(sorted(names))].append(stretch)
    return groups


def _activity_counts(ordered: Counter[Pair], stretches: Counter[_Stretch]) -> dict[str, Interval]:
    """The least and the greatest count of each activity.

    A certain, ordered event is counted once, by what comes before it: as the second of an `ordered`
    pair, or as the event after a stretch. An event within a stretch counts surely if it is certain.
    """
    surely: Counter[str] = Counter()
    possibly: Counter[str] = Counter()
    for (_, activity), count in ordered.items():
        surely[activity] += count
    for stretch, cases in stretches.items():
        surely[stretch.after] += cases
        for (activities, indeterminate), count in Counter(map(_LABEL, stretch.nodes)).items():
            tally = possibly if indeterminate or len(activities) > 1 else surely
            for activity in activities:
                tally[activity] += count * cases
    totals = surely + possibly
    return {name: Interval(surely[name], most) for name, most in totals.items() if name != BORDER}


def _nonzero(counts: NDArray[Any], activities: Sequence[str]) -> dict[Pair, int]:
    """The entries of a matrix over the activities that are not 0."""
    rows, columns = np.nonzero(counts)
    entries = zip(rows.tolist(), columns.tolist(), counts[rows, columns].tolist(), strict=True)
    return {(activities[row], activities[column]): count for row, column, count in entries}


def _solve(stretch: _Stretch, alphabet: Alphabet, budget: Budget) -> tuple[Transfer, bool]:
    """The counts of the pairs in a stretch and at its two borders, and whether they are exact.

    The counts are indexed [least or negated greatest, a, b]. Each block is taken in the cheapest
    way that is exact: one event, the closed form for a tie, a walk over its prefixes, or one pair
    of activities at a time. Past the budget, the rest gets bounds that are safe but wide.
    """
    before, nodes, after = stretch
    nothing_before = identity(alphabet.size)[:, :1]  # only the row in which no a came before
    state = compose(nothing_before, alphabet.event(((before,), False)))
    exact = True
    for start, stop in blocks(nodes):
        block = nodes[start:stop]
        if not budget.spend(alphabet.weight):
            state, exact = compose(state, alphabet.loose(nodes[start:])), False
            break
        if len(block) == 1:
            state = compose(state, alphabet.event(_LABEL(block[0])))
        elif counts := _certain_tie(block):
            state = compose(state, alphabet.tie(counts))
        elif (walked := alphabet.walked(state, block, budget.share(_SHARE_OF_WALK))) is not None:
            state = walked
        else:
            transfer, solved = by_pairs(alphabet, block, budget)
            state, exact = compose(state, transfer), exact and solved
    state = compose(state, alphabet.event(((after,), False)))
    return state.min(axis=(1, 2)), exact


def _certain_tie(block: Sequence[Node]) -> dict[str, int] | None:
    """The count of each activity, if all events are certain and overlap one another."""
    counts: dict[str, int] = {}
    latest_start = block[-1].first
    for _, last, activities, indeterminate in block:
        if last < latest_start or indeterminate or len(activities) > 1:
            return None
        counts[activities[0]] = counts.get(activities[0], 0) + 1
    return counts
