"""Certain logs drawn at random from an uncertain one, to mine and to measure on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from proved_cli import limits
from proved_cli.discovery.quality import Sample
from proved_cli.discovery.sampling import WordLog
from proved_cli.discovery.udfg import Pair
from proved_cli.estimation.drawing import draw
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.row_order import RowOrder

# A small uncertain log is drawn several times, so that chance decides less.
_MOST_DRAWS = 16


class DrawnLogs(NamedTuple):
    """Each of the `logs` has one realization of each of so many `cases`.

    `pairs` has the expected count of each edge. The `sample` is the part of the logs that models
    are measured on.
    """

    logs: Sequence[WordLog]
    cases: int
    pairs: Mapping[Pair, float]
    sample: Sample
    row_order: RowOrder
    unsettled: tuple[Pair, ...]

    @property
    def activities(self) -> dict[str, float]:
        """The expected count of each."""
        counts: dict[str, float] = {}
        for (_, activity), count in self.pairs.items():
            counts[activity] = counts.get(activity, 0) + count
        return counts


def draws_of(estimator: Estimator, events: int, is_whole_log: bool) -> DrawnLogs:
    """Draw certain logs from the estimator's log, enough to have about `events` events in all.

    At least one is drawn, and at most `_MOST_DRAWS`. A certain log is drawn once, since all its
    draws are the same. Measurements on it count as exact only if it `is_whole_log`, and not a
    random part.
    """
    variants = estimator.variants
    is_certain = not any(variant.traces for variant in variants)
    size = sum(len(variant.graph.nodes) * (len(variant.traces) or 1) for variant in variants)
    draws = 1 if is_certain else max(1, min(_MOST_DRAWS, events // size))
    pairs, logs = draw(estimator, draws)
    return DrawnLogs(
        logs=logs,
        cases=sum(variant.count for variant in variants),
        pairs=pairs,
        sample=Sample(logs, exact=is_certain and is_whole_log).thinned(limits.EVENTS_MEASURED),
        row_order=estimator.row_order,
        unsettled=estimator.unsettled,
    )
