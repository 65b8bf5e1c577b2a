"""Weighing the realizations of a log."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from proved_cli.api.logs import Log, LogSource, as_variants
from proved_cli.behavior.realizations import Realizations, list_realizations
from proved_cli.behavior.trace import SECOND
from proved_cli.behavior.variants import Variant
from proved_cli.errors import ProvedError, ProvedWarning
from proved_cli.estimation.options import EstimateOptions
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Deadline
from proved_cli.readers.logs.options import ReadOptions, nanoseconds
from proved_cli.readers.rereading import rereadable
from proved_cli.readers.source import Progress

if TYPE_CHECKING:
    from proved_cli.estimation.estimator import Estimator

T = TypeVar("T")
# Gives a log's traces, or its variants with theirs.
Reader = Callable[[LogSource, ReadOptions], T]
# Seconds, or a duration such as "5m".
TimeLimit = float | str | timedelta | None

_KEYS = (
    *("case_key", "activity_keys", "timestamp_key", "indeterminate_key", "lifecycle_key"),
    *("time_format", "wide"),
)
_MEANINGS = ("lifecycle", "pair_lifecycle", "absent_label", "date_order", "rename")


def realizations(
    log: Log,
    *,
    limit: int | None = 100,
    estimate: EstimateOptions | bool = False,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> list[Realizations]:
    """Up to `limit` realizations of each variant. With `estimate`, they have probabilities."""
    found = as_variants(log, keep_traces=bool(estimate))
    listings = [list_realizations(variant.graph.nodes, limit) for variant in found]
    if not estimate:
        return [Realizations(v, *listing) for v, listing in zip(found, listings, strict=True)]
    from proved_cli.estimation.likeliest import probabilities

    estimator = estimator_for(found, estimate, Workers(jobs), progress)
    pairs = zip(estimator.cases, listings, strict=True)
    wanted = [(cases[0], listing.realizations) for cases, listing in pairs if cases]
    chances = iter(probabilities(estimator, wanted))
    return [
        Realizations(
            variant, *listing, next(chances) if cases else [1.0] * len(listing.realizations)
        )
        for variant, listing, cases in zip(found, listings, estimator.cases, strict=True)
    ]


def estimator_for(
    variants: Sequence[Variant],
    options: EstimateOptions | bool,
    workers: Workers,
    progress: Progress | None,
) -> "Estimator":
    from proved_cli.estimation.estimator import Estimator

    if isinstance(options, bool):
        options = EstimateOptions()
    source = options.learn_from
    teacher = None if source is None else as_variants(source, keep_traces=True)
    return Estimator(variants, options, teacher, workers, progress)


def deadline_of(limit: TimeLimit) -> Callable[[], Deadline]:
    """Checks the limit now. Its time runs from the call of what comes back."""
    seconds = limit if isinstance(limit, int | float | None) else nanoseconds(limit) / SECOND
    if seconds is not None and not seconds >= 0:
        raise ProvedError("a time limit cannot be negative.")
    return partial(Deadline.after, seconds)


def read_to_estimate(
    log: LogSource, reading: ReadOptions, options: EstimateOptions, read: Reader[T]
) -> tuple[T, EstimateOptions]:
    """Where `reading` picks some cases, the options that come back learn from all of them."""
    is_all = not reading.cases and not reading.where
    if is_all or options.weights == "stated" or options.learn_from is not None:
        return read(log, reading), options
    with rereadable(log) as again:
        chosen, everything = read(again(), reading), replace(reading, cases=(), where=())
        with warnings.catch_warnings(action="ignore", category=ProvedWarning):
            return chosen, replace(options, learn_from=read(again(), everything))


def read_teacher(log: LogSource, reading: ReadOptions, read: Reader[T]) -> T:
    """A log to learn from: with the keys of the main log, or failing that with the usual ones."""
    shared = ReadOptions(**{name: getattr(reading, name) for name in _MEANINGS})
    keyed = replace(shared, **{name: getattr(reading, name) for name in _KEYS})
    with rereadable(log) as again:
        try:
            return read(again(), keyed)
        except ProvedError:
            with suppress(ProvedError):
                return read(again(), shared)
            raise
