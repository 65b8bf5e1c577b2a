"""Slices of a UDFG, reconnected so that every activity lies on a path from start to end."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from heapq import heappop, heappush
from math import inf
from typing import Literal, NamedTuple

from proved_cli.discovery.udfg import BORDER, Interval, Pair, Udfg, arcs, from_arcs
from proved_cli.errors import ProvedError

# An expected count is a sum of floats, and may just miss the whole number that it stands for.
_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class SliceOptions:
    """What to keep of the uncertain directly-follows graph.

    Attributes:
        keep: "possible" keeps all that may have happened, and "certain" only the activities and
            edges whose least count is above 0.
        min_count: Keep those whose greatest count is at least this.
        act_min, act_max: Keep the activities whose least count over their greatest lies within
            this range.
        rel_min, rel_max: The same for edges.
        min_expected: Keep those whose expected count is at least this. Above 0, it makes
            `discover` estimate.

    Raises:
        ProvedError: If a value lies outside its range.
    """

    keep: Literal["possible", "certain"] = "possible"
    min_count: int = 1
    act_min: float = 0.0
    act_max: float = 1.0
    rel_min: float = 0.0
    rel_max: float = 1.0
    min_expected: float = 0.0

    def __post_init__(self) -> None:
        if self.keep not in ("possible", "certain"):
            raise ProvedError(f"keep must be 'possible' or 'certain', not {self.keep!r}.")
        if not 0 <= self.min_expected < inf:
            raise ProvedError("--min-expected must be a number of at least 0, as in 5 or 0.5.")
        for kind, low, high in (
            ("act", self.act_min, self.act_max),
            ("rel", self.rel_min, self.rel_max),
        ):
            if not 0 <= low <= high <= 1:
                raise ProvedError(f"--{kind}-min and --{kind}-max must form a range within 0 to 1.")


def changed_options(options: SliceOptions) -> dict[str, object]:
    """Those that are not at their default."""
    values = {field: getattr(options, field.name) for field in fields(options)}
    return {field.name: value for field, value in values.items() if value != field.default}


class AddedEdge(NamedTuple):
    """An edge that reconnects a slice. None stands for the start or the end of a trace.

    It follows a path of the whole graph `via` activities that were not kept, and `support` is the
    interval of that path's weakest edge.
    """

    source: str | None
    target: str | None
    via: tuple[str, ...]
    support: Interval

    @property
    def pair(self) -> Pair:
        return self.source or BORDER, self.target or BORDER


class MeanCounts(NamedTuple):
    """The expected counts of activities and of arcs, which `min_expected` tests."""

    activities: Mapping[str, float]
    arcs: Mapping[Pair, float]


class _Weakness(NamedTuple):
    """The negated counts of an edge, so that the best supported one sorts first."""

    expected: float
    most: float
    least: float


# That of an edge that was kept, which is better than any that would have to be added.
_KEPT = _Weakness(-inf, -inf, -inf)


def slice_udfg(
    udfg: Udfg, options: SliceOptions, means: MeanCounts | None = None
) -> tuple[Udfg, tuple[AddedEdge, ...]]:
    """What the options keep, and the edges that reconnect it.

    Edges are added first so that the start reaches every activity, and then, in the reversed
    graph, so that every activity reaches the end.
    """
    if means is None or not options.min_expected:
        means = MeanCounts({}, {})
    kept = _kept(udfg, options, means)
    if udfg.activities and not kept.activities and not kept.empty.max:
        raise _nothing_kept(udfg, options, means)
    edges = set(arcs(kept))
    weakness = {
        pair: _KEPT if pair in edges else _Weakness(-means.arcs.get(pair, 0), -most, -least)
        for pair, (least, most) in arcs(udfg).items()
    }
    added = _connect(weakness, kept.activities)
    weakness |= {edge.pair: _KEPT for edge in added}
    reverse = {(target, source): value for (source, target), value in weakness.items()}
    for edge in _connect(reverse, kept.activities):
        added.append(AddedEdge(edge.target, edge.source, edge.via[::-1], edge.support))
    return kept, tuple(added)


def connected_arcs(kept: Udfg, added: Collection[AddedEdge]) -> list[Pair]:
    return sorted([*arcs(kept), *(edge.pair for edge in added)])


def _kept(udfg: Udfg, options: SliceOptions, means: MeanCounts) -> Udfg:
    """The part of the graph that passes the options, before it is reconnected.

    An edge must pass them itself, and each of its ends must be a kept activity, the start or the
    end.
    """

    def passes(count: Interval, expected: float, low: float, high: float) -> bool:
        return (
            (count.min > 0 or options.keep == "possible")
            and count.max >= options.min_count
            and expected + _ROUNDING >= options.min_expected
            and low <= count.min / count.max <= high
        )

    activities = {
        activity: count
        for activity, count in udfg.activities.items()
        if passes(count, means.activities.get(activity, 0), options.act_min, options.act_max)
    }
    pairs = {
        pair: count
        for pair, count in arcs(udfg).items()
        if passes(count, means.arcs.get(pair, 0), options.rel_min, options.rel_max)
        and all(end == BORDER or end in activities for end in pair)
    }
    return from_arcs(activities, pairs, udfg.exact)


def _nothing_kept(udfg: Udfg, options: SliceOptions, means: MeanCounts) -> ProvedError:
    """The error for a slice without activities.

    It names the options of which dropping any one would help, or else all that were given.
    """
    given = [name for name in changed_options(options) if not name.startswith("rel")]
    culprits = []
    for name in given:
        relaxed = replace(options, **{name: getattr(SliceOptions(), name)})
        if _kept(udfg, relaxed, means).activities:
            culprits.append(name)
    flags = [f"--{name.replace('_', '-')} {getattr(options, name)}" for name in culprits or given]
    relax = (" or " if culprits else " and ").join(flags)
    hint = ""
    if options.min_count > (most := max(count.max for count in udfg.activities.values())):
        hint = f" No activity occurs more than {most:,} times."
    elif options.min_expected > (mean := max(means.activities.values(), default=inf)):
        hint = f" No activity is expected more than {mean:,.1f} times."
    return ProvedError(f"the slice keeps no activity. Relax {relax}.{hint}")


def _connect(weakness: Mapping[Pair, _Weakness], activities: Collection[str]) -> list[AddedEdge]:
    """Edges that make every activity reachable from the start, the best supported first.

    This is Prim's algorithm, over paths that pass only activities that were not kept. A path is
    as weak as its weakest edge. Kept edges sort first, so one is added only when none helps.
    """
    following: dict[str, list[str]] = defaultdict(list)
    for source, target in weakness:
        following[source].append(target)
    reached: set[str] = set()
    added = []
    heap: list[tuple[_Weakness, int, tuple[str, ...]]] = [(_KEPT, 0, (BORDER,))]
    while heap:
        weakest, _, path = heappop(heap)
        here = path[-1]
        if here in reached:
            continue
        reached.add(here)
        if here in activities:
            if weakest != _KEPT:
                support = Interval(int(-weakest.least), int(-weakest.most))
                added.append(AddedEdge(path[0] or None, here, path[1:-1], support))
            weakest, path = _KEPT, (here,)
        for target in following[here]:
            if target not in reached:
                onward = max(weakest, weakness[here, target])
                heappush(heap, (onward, len(path), (*path, target)))
    return added
