"""Weighing the realizations of a log."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial

from proved_cli.api.logs import Log
from proved_cli.api.prepared import prepare
from proved_cli.behavior.realizations import Realizations, list_realizations
from proved_cli.behavior.trace import SECOND
from proved_cli.errors import ProvedError
from proved_cli.estimation.options import EstimateOptions
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Deadline
from proved_cli.readers.logs.options import nanoseconds
from proved_cli.readers.source import Progress

# Seconds, or a duration such as "5m".
TimeLimit = float | str | timedelta | None


def realizations(
    log: Log,
    *,
    limit: int | None = 100,
    estimate: EstimateOptions | bool = False,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> list[Realizations]:
    """For each variant, the sequences of activities that its cases may really have had.

    Args:
        log: What `read_log` takes, its traces, or its variants. An estimate needs variants that
            were grouped with `keep_traces`.
        limit: The most realizations to list for one variant. None lists them all.
        estimate: True, or the options by which to weigh. Each realization then has the
            probability that it has in the variant's first case.
        jobs: How many processes may work at once. None uses all cores where that pays.
        progress: Is told how much is done, and of how much.

    Raises:
        ProvedError: The log cannot be read, or with `estimate`, it cannot be weighed.

    >>> listed = realizations("examples/healthcare.xes")[0]
    >>> len(listed.realizations), listed.complete
    (10, True)
    """
    with prepare(log, weighs=bool(estimate), jobs=jobs, progress=progress) as prepared:
        variants = prepared.variants
        estimator = prepared.estimator(estimate, Workers(jobs), progress) if estimate else None
    listings = [list_realizations(variant.graph.nodes, limit) for variant in variants]
    if estimator is None:
        return [
            Realizations(variant, *listing)
            for variant, listing in zip(variants, listings, strict=True)
        ]
    from proved_cli.estimation.likeliest import probabilities

    # A certain variant has no cases to weigh, and its one realization has the probability 1.
    pairs = zip(estimator.cases, listings, strict=True)
    wanted = [(cases[0], listing.realizations) for cases, listing in pairs if cases]
    chances = iter(probabilities(estimator, wanted))
    return [
        Realizations(
            variant, *listing, next(chances) if cases else [1.0] * len(listing.realizations)
        )
        for variant, listing, cases in zip(variants, listings, estimator.cases, strict=True)
    ]


def deadline_of(limit: TimeLimit) -> Callable[[], Deadline]:
    """Checks the limit now. Its time runs from the call of what comes back."""
    seconds = limit if isinstance(limit, int | float | None) else nanoseconds(limit) / SECOND
    if seconds is not None and not seconds >= 0:
        raise ProvedError("a time limit cannot be negative.")
    return partial(Deadline.after, seconds)
