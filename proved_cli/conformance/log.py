"""Conformance of a whole log."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Literal

from proved_cli.behavior.variants import Variant
from proved_cli.conformance.results import Conformance, VariantResult, fitness
from proved_cli.conformance.spelling import Speller
from proved_cli.conformance.variant import bounds_against, checker_for
from proved_cli.errors import plural, warn
from proved_cli.models.labels import warn_of_foreign_activities
from proved_cli.models.net import PetriNet
from proved_cli.parallel.batches import run_all


def check(
    variants: Sequence[Variant],
    net: PetriNet,
    bound: Literal["both", "lower"],
    budget: int,
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> Conformance:
    shortest = checker_for(net).engine.shortest.cost
    warn_of_foreign_activities(variants, net)
    work = partial(bounds_against, net, budget, bound == "both")
    outcomes = run_all(work, [variant.graph.nodes for variant in variants], jobs, scheduler)
    spell = Speller(net)
    results = []
    with closing(outcomes):
        for variant, (lower, best, upper, worst) in zip(variants, outcomes, strict=True):
            low = spell(best)
            high = low if worst is best else worst and spell(worst)
            size = len(variant.graph.nodes) + shortest
            results.append(
                VariantResult(variant, lower, upper, low, high, fitness(lower, upper, size))
            )
            if progress:
                progress(len(results), len(variants))
    if inexact := sum(not result.exact for result in results):
        warn(
            f"the budget of {plural(budget, 'step')} ran out for {inexact:,} of "
            f"{plural(len(results), 'variant')}. Their bounds are safe but may be too wide. "
            "A larger --budget narrows them."
        )
    return Conformance(net, tuple(results), shortest, bound)
