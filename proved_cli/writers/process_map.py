"""One process map for counts and waits, from the result of `discover` or of `times`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, NamedTuple

from proved_cli import limits
from proved_cli.behavior.ties import mostly_tied
from proved_cli.behavior.variants import Variant, group_variants
from proved_cli.discovery.expected import expected_arcs
from proved_cli.discovery.levels import Levels, levels_of
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import BORDER, Interval, Pair, Takers, arcs, build_udfg
from proved_cli.durations.results import Step, Times
from proved_cli.errors import ProvedError, silenced
from proved_cli.writers.discovery import DiscoveryReport
from proved_cli.writers.durations import step_time, steps_note

MapMeasure = Literal["counts", "waits"]

# A tie has an arrow if one of its two orders is expected this often.
_USUAL_ORDER = 0.8
# The steps for each stretch, where bounds only accompany the waits. Past them they are still safe.
_SMALL_BUDGET = 2_000


class MapCount(NamedTuple):
    """A count's least and greatest value, its expected one, or both."""

    bounds: Interval | None
    mean: float | None

    @property
    def size(self) -> float:
        """The best guess that there is."""
        return sum(self.bounds or ()) / 2 if self.mean is None else self.mean

    @property
    def is_certain(self) -> bool:
        """Whether it is the same in every reading."""
        return self.bounds is not None and self.bounds.min == self.bounds.max

    @property
    def is_only_possible(self) -> bool:
        return self.bounds is not None and not self.bounds.min


class MapLine(NamedTuple):
    """One line of a drawing: a path, or the two paths of a tie, the more usual one first."""

    pairs: tuple[Pair, ...]
    is_tie: bool = False
    is_directed: bool = True


@dataclass(frozen=True)
class ProcessMap:
    """Without `variants` no tie is known, and without `takers` no path leads to its cases."""

    activities: Mapping[str, MapCount]
    paths: Mapping[Pair, MapCount]
    # The edges that reconnect a slice.
    added: Sequence[Pair] = ()
    exact: bool = True
    variants: Sequence[Variant] = ()
    takers: Takers | None = None
    waits: Mapping[Pair, Step] = field(default_factory=dict)
    work: Mapping[str, Step] = field(default_factory=dict)
    spoken: Callable[[Step, float], str] = field(default=partial(step_time, None))
    waits_note: str = ""

    def levels(self, most: int) -> Levels:
        """The order in which up to `most` paths join the map, as a reader asks for more detail.

        A path weighs as much as its share of all steps, or its share of all waiting if that is
        larger.
        """

        def rank(pair: Pair) -> tuple[int, Pair]:
            bounds = self.paths[pair].bounds
            return -(bounds.max if bounds else 0), pair

        counts = {pair: self.paths[pair].size for pair in sorted(self.paths, key=rank)}
        waited = {pair: self.waits[pair].total for pair in counts if pair in self.waits}
        scale = sum(counts.values()) / (sum(waited.values()) or 1)
        weights = {pair: max(n, scale * waited.get(pair, 0)) for pair, n in counts.items()}
        return levels_of(counts | dict.fromkeys(self.added, 0), most, weights)

    def lines(self, paths: Sequence[Pair]) -> dict[Pair, MapLine]:
        """The line that draws each of these paths. Both paths of a tie have the same."""
        doubtful = [pair for pair in paths if pair in self.paths and self._may_be_a_tie(pair)]
        ties = mostly_tied(self.variants, doubtful)
        return {pair: self._tie(pair) if pair in ties else MapLine((pair,)) for pair in paths}

    def _may_be_a_tie(self, pair: Pair) -> bool:
        """Two activities, most of whose steps in either direction are not certain."""
        counts = [self.paths[way] for way in (pair, pair[::-1]) if way in self.paths]
        certain = sum(count.bounds.min for count in counts if count.bounds)
        are_two = BORDER not in pair and pair[0] != pair[1]
        return are_two and certain < sum(count.size for count in counts) / 2

    def _tie(self, pair: Pair) -> MapLine:
        sizes = {way: self.paths[way].size for way in (pair, pair[::-1]) if way in self.paths}
        ways = sorted(sizes, key=lambda way: (-sizes[way], way))
        return MapLine(tuple(ways), True, sizes[ways[0]] >= _USUAL_ORDER * sum(sizes.values()))


def map_of_graph(result: Discovery) -> ProcessMap:
    """The map of the kept part of a directly-follows graph, with counts but no waits or cases."""
    kept, expected = result.kept, result.expected
    means = expected_arcs(expected) if expected else {}
    return ProcessMap(
        activities={
            name: MapCount(count, expected.activities[name] if expected else None)
            for name, count in kept.activities.items()
        },
        paths={pair: MapCount(count, means.get(pair)) for pair, count in arcs(kept).items()},
        added=[edge.pair for edge in result.added],
        exact=kept.exact,
    )


def map_of_report(report: DiscoveryReport) -> ProcessMap:
    """The slice, with its ties, its cases, and its waits if the log has times."""
    return replace(
        map_of_graph(report.result),
        variants=report.variants,
        takers=report.takers,
        waits={(step.source, step.target or BORDER): step for step in report.steps},
        work={step.source: step for step in report.work},
    )


def map_of_times(result: Times) -> ProcessMap:
    """The map of a result of `times`, with the waits and the expected counts of its steps.

    An activity is counted as often as paths arrive at it. If no case is uncertain, the counts are
    exact and so serve as their own bounds. Otherwise they have no bounds.
    """
    waits = {(step.source, step.target or BORDER): step for step in result.steps or ()}
    means = {
        **{(BORDER, name): count for name, count in result.starts.items()},
        **{pair: step.count for pair, step in waits.items()},
        **{(name, BORDER): count for name, count in result.ends.items()},
    }
    arrivals = dict.fromkeys(sorted({name for pair in means for name in pair} - {BORDER}), 0.0)
    for (_, target), count in means.items():
        if target != BORDER:
            arrivals[target] += count
    variants = group_variants(result.sources)
    is_sharp = not any(variant.graph.uncertain for variant in variants)

    def counted(mean: float) -> MapCount:
        return MapCount(Interval(round(mean), round(mean)) if is_sharp else None, mean)

    return ProcessMap(
        activities={name: counted(mean) for name, mean in arrivals.items()},
        paths={pair: counted(mean) for pair, mean in means.items()},
        variants=variants,
        waits=waits,
        work={step.source: step for step in result.work or ()},
        spoken=partial(step_time, result),
        waits_note=steps_note(result),
    )


def with_bounds(process_map: ProcessMap) -> ProcessMap:
    """The map with the bounds of its counts, and with the variants that take each path.

    Both come from the directly-follows graph of its variants, built with a small budget. If that
    cannot be built, the map is returned as it is.
    """
    takers = Takers(limits.MAP_VARIANTS)
    try:
        with silenced():
            udfg = build_udfg(process_map.variants, _SMALL_BUDGET, takers=takers)
    except ProvedError:
        return process_map
    edges = arcs(udfg)
    return replace(
        process_map,
        activities={
            name: count._replace(bounds=udfg.activities.get(name))
            for name, count in process_map.activities.items()
        },
        paths={
            pair: count._replace(bounds=edges.get(pair))
            for pair, count in process_map.paths.items()
        },
        exact=udfg.exact,
        takers=takers,
    )
