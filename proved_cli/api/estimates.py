"""Weighing the realizations of a log."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from proved_cli.api.logs import Log, as_variants
from proved_cli.behavior.realizations import list_realizations
from proved_cli.behavior.variants import Variant
from proved_cli.estimation.options import EstimateOptions
from proved_cli.readers.source import Progress

if TYPE_CHECKING:
    from proved_cli.estimation.estimator import Estimator


@dataclass(frozen=True)
class Realizations:
    """The distinct realizations of a variant, sorted, and their probabilities in its first case."""

    variant: Variant
    realizations: Sequence[tuple[str, ...]]
    complete: bool
    probabilities: Sequence[float] | None = None


def realizations(
    log: Log,
    *,
    limit: int | None = 100,
    estimate: EstimateOptions | bool = False,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> list[Realizations]:
    """Up to `limit` realizations of each variant. With `estimate`, they have probabilities."""
    variants = as_variants(log, keep_traces=bool(estimate))
    listings = [list_realizations(variant.graph.nodes, limit) for variant in variants]
    if not estimate:
        return [Realizations(v, *listing) for v, listing in zip(variants, listings, strict=True)]
    from proved_cli.estimation.likeliest import probabilities

    estimator = estimator_for(variants, estimate, jobs, progress)
    pairs = zip(estimator.cases, listings, strict=True)
    wanted = [(cases[0], listing.realizations) for cases, listing in pairs if cases]
    found = iter(probabilities(estimator, wanted, progress))
    return [
        Realizations(variant, *listing, next(found) if cases else [1.0] * len(listing.realizations))
        for variant, listing, cases in zip(variants, listings, estimator.cases, strict=True)
    ]


def estimator_for(
    variants: Sequence[Variant],
    options: EstimateOptions | bool,
    jobs: int | None,
    progress: Progress | None,
) -> "Estimator":
    from proved_cli.estimation.estimator import Estimator

    if isinstance(options, bool):
        options = EstimateOptions()
    source = options.learn_from
    teacher = None if source is None else as_variants(source, keep_traces=True)
    return Estimator(variants, options, teacher, jobs, progress)
