"""Expected counts beside the intervals of a UDFG."""

from collections import defaultdict
from collections.abc import Mapping

from proved_cli.discovery.results import Expected
from proved_cli.discovery.udfg import BORDER, Interval, Pair, Udfg


def expected_counts(udfg: Udfg, pairs: Mapping[Pair, float]) -> Expected:
    """The expected count of each part of the graph, from those of the pairs of neighbours.

    An activity occurs as often as anything, the start included, comes just before it.
    """
    totals: dict[str, float] = defaultdict(float)
    for (_, activity), count in pairs.items():
        totals[activity] += count

    def within(count: float, bounds: Interval) -> float:  # sums of floats may just miss
        return float(min(max(count, bounds.min), bounds.max))

    return Expected(
        activities={a: within(totals[a], bounds) for a, bounds in udfg.activities.items()},
        edges={pair: within(pairs.get(pair, 0), bounds) for pair, bounds in udfg.edges.items()},
        start={a: within(pairs.get((BORDER, a), 0), bounds) for a, bounds in udfg.start.items()},
        end={a: within(pairs.get((a, BORDER), 0), bounds) for a, bounds in udfg.end.items()},
        empty=within(pairs.get((BORDER, BORDER), 0), udfg.empty),
    )


def expected_arcs(expected: Expected) -> dict[Pair, float]:
    """Edges, starts, ends and the empty trace as one relation."""
    return {
        **{(BORDER, activity): count for activity, count in expected.start.items()},
        **expected.edges,
        **{(activity, BORDER): count for activity, count in expected.end.items()},
        (BORDER, BORDER): expected.empty,
    }
