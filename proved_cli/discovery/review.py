"""What a score does not tell about a model: how many cases fit it, and what it leaves out."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from proved_cli.behavior.ties import mostly_tied
from proved_cli.behavior.variants import Variant
from proved_cli.discovery.draws import DrawnLogs
from proved_cli.discovery.footprint import allowed_pairs
from proved_cli.discovery.main_path import Stop, main_path
from proved_cli.discovery.quality import Measured
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import Interval, Pair

_FOOTPRINT_STEPS = 200_000


class Review(NamedTuple):
    """A model beside its log. The `draws` are what the estimates here rest on.

    `measured` and `missing_paths` are None where finding them was over budget.
    """

    measured: Measured | None
    # Those of the log that the model lacks, the commonest first. The paths are the certain ones.
    missing_activities: list[tuple[str, Interval]]
    missing_paths: list[tuple[Pair, Interval]] | None
    main_path: list[Stop]
    # The neighbours on the main path that the log mostly leaves unordered.
    ties: set[Pair]
    draws: DrawnLogs


def review_of(
    result: Discovery, variants: Sequence[Variant], draws: DrawnLogs, measured: Measured | None
) -> Review:
    """Compare a discovered model with its log: what it leaves out, and what the main path is.

    It lists the activities that the model lacks, and the certain edges that no run of the model
    has, each with the commonest first. The edges are None if finding them is over budget.
    """
    assert result.net
    expected_counts = draws.activities
    modelled = result.net.activities
    missing_activities = [
        item for item in result.udfg.activities.items() if item[0] not in modelled
    ]
    missing_activities.sort(key=lambda item: (-item[1].min, -expected_counts.get(item[0], 0)))

    missing_paths = None
    if (allowed := allowed_pairs(result.tree, result.net, _FOOTPRINT_STEPS)) is not None:
        edges = result.udfg.edges.items()
        missing_paths = [
            (pair, count) for pair, count in edges if count.min and pair not in allowed
        ]
        missing_paths.sort(key=lambda item: -item[1].min)

    stops = main_path(draws.logs)
    neighbours = list(pairwise(stop.activity for stop in stops[1:]))
    ties = mostly_tied(variants, neighbours)
    return Review(measured, missing_activities, missing_paths, stops, ties, draws)
