"""Slices of a UDFG, reconnected so that every activity lies on a path from start to end."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from heapq import heappop, heappush
from typing import Literal, NamedTuple

from proved_cli.discovery.udfg import BORDER, Interval, Pair, Udfg, arcs, from_arcs
from proved_cli.errors import ProvedError

_ANY = float("inf")


@dataclass(frozen=True, kw_only=True)
class SliceOptions:
    """What to keep of a UDFG. docs/commands.md says what each option does."""

    keep: Literal["possible", "certain"] = "possible"
    min_count: int = 1
    act_min: float = 0.0
    act_max: float = 1.0
    rel_min: float = 0.0
    rel_max: float = 1.0

    def __post_init__(self) -> None:
        if self.keep not in ("possible", "certain"):
            raise ProvedError(f"keep must be 'possible' or 'certain', not {self.keep!r}.")
        for kind, low, high in (
            ("act", self.act_min, self.act_max),
            ("rel", self.rel_min, self.rel_max),
        ):
            if not 0 <= low <= high <= 1:
                raise ProvedError(f"--{kind}-min and --{kind}-max must form a range within 0 to 1.")


class AddedEdge(NamedTuple):
    """An edge that reconnects a slice. None stands for the start or the end of a trace.

    It follows a path of the whole graph `via` activities that were not kept, and `support` is the
    interval of that path's weakest edge.
    """

    source: str | None
    target: str | None
    via: tuple[str, ...]
    support: Interval


def slice_udfg(udfg: Udfg, options: SliceOptions) -> tuple[Udfg, tuple[AddedEdge, ...]]:
    """What the options keep, and the edges that reconnect it."""
    kept = _kept(udfg, options)
    if udfg.activities and not kept.activities and not kept.empty.max:
        raise _nothing_kept(udfg, options)
    whole, edges = arcs(udfg), set(arcs(kept))
    added = _connect(whole, edges, kept.activities)
    edges |= {(path[0], path[-1]) for path, _ in added}
    reverse = {(b, a): count for (a, b), count in whole.items()}
    backwards = _connect(reverse, {(b, a) for a, b in edges}, kept.activities)
    added += [(path[::-1], support) for path, support in backwards]
    return kept, tuple(AddedEdge(p[0] or None, p[-1] or None, p[1:-1], s) for p, s in added)


def connected_arcs(kept: Udfg, added: Collection[AddedEdge]) -> list[Pair]:
    return sorted([*arcs(kept), *((e.source or BORDER, e.target or BORDER) for e in added)])


def _kept(udfg: Udfg, options: SliceOptions) -> Udfg:
    def passes(count: Interval, low: float, high: float) -> bool:
        possible = count.min > 0 or options.keep == "possible"
        return possible and count.max >= options.min_count and low <= count.min / count.max <= high

    activities = {
        activity: count
        for activity, count in udfg.activities.items()
        if passes(count, options.act_min, options.act_max)
    }
    pairs = {
        pair: count
        for pair, count in arcs(udfg).items()
        if passes(count, options.rel_min, options.rel_max)
        and all(end == BORDER or end in activities for end in pair)
    }
    return from_arcs(activities, pairs, udfg.exact)


def _nothing_kept(udfg: Udfg, options: SliceOptions) -> ProvedError:
    default = SliceOptions()
    names = [field.name for field in fields(options) if not field.name.startswith("rel")]
    given = [name for name in names if getattr(options, name) != getattr(default, name)]
    enough = [
        name
        for name in given
        if _kept(udfg, replace(options, **{name: getattr(default, name)})).activities
    ]
    flags = [f"--{name.replace('_', '-')} {getattr(options, name)}" for name in enough or given]
    most = max(count.max for count in udfg.activities.values())
    hint = f" No activity occurs more than {most:,} times." if options.min_count > most else ""
    relax = (" or " if enough else " and ").join(flags)
    return ProvedError(f"the slice keeps no activity. Relax {relax}.{hint}")


def _connect(
    whole: Mapping[Pair, Interval], edges: Collection[Pair], activities: Collection[str]
) -> list[tuple[tuple[str, ...], Interval]]:
    """Paths that make every activity reachable from the start, the best supported first.

    A path is as well supported as its weakest edge: by its maximum, then by its minimum.
    """
    following: dict[str, list[str]] = defaultdict(list)
    for source, target in {*whole, *edges}:
        following[source].append(target)
    reached: set[str] = set()
    added = []
    # Kept edges sort before everything else, so a path is added only when none of them helps.
    heap: list[tuple[float, float, int, tuple[str, ...]]] = [(-_ANY, -_ANY, 0, (BORDER,))]
    while heap:
        most, least, _, path = heappop(heap)
        here = path[-1]
        if here in reached:
            continue
        reached.add(here)
        if here in activities:
            if most != -_ANY:
                added.append((path, Interval(int(-least), int(-most))))
            most, least, path = -_ANY, -_ANY, (here,)
        for target in following[here]:
            if target not in reached:
                weakest = most, least
                if (here, target) not in edges:
                    count = whole[here, target]
                    weakest = max(weakest, (-count.max, -count.min))
                heappush(heap, (*weakest, len(path), (*path, target)))
    return added
