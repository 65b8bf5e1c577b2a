"""Checking a log against a model."""

from dataclasses import replace
from typing import Literal

from proved_cli import limits
from proved_cli.api.estimates import TimeLimit, deadline_of, estimator_for
from proved_cli.api.logs import Log, as_variants
from proved_cli.api.models import ModelSource, model_for
from proved_cli.behavior.groups import Group, grouped
from proved_cli.behavior.variants import values_of
from proved_cli.conformance.results import Conformance, parts
from proved_cli.errors import check_choice, warn
from proved_cli.estimation.options import EstimateOptions
from proved_cli.models.net import PetriNet
from proved_cli.parallel.batches import Workers
from proved_cli.readers.source import Progress


def conform(
    log: Log,
    model: PetriNet | ModelSource,
    *,
    bound: Literal["both", "lower"] = "both",
    budget: int = limits.DEFAULT_BUDGET,
    jobs: int | None = 1,
    scheduler: str | None = None,
    estimate: EstimateOptions | bool = False,
    by: str | None = None,
    time_limit: TimeLimit = None,
    progress: Progress | None = None,
) -> Conformance:
    """The least and greatest alignment cost of each variant, with a witness for each.

    `estimate` adds what is likely, and `by` the results for each value of a key. `jobs=None` uses
    all cores where the work pays for them. After reading, `time_limit` bounds the whole job.
    """
    from proved_cli.conformance.log import check

    check_choice("bound", bound, ("both", "lower"))
    start, net_for = deadline_of(time_limit), model_for(model)
    variants = as_variants(log, keep_traces=bool(estimate), by=by)
    members = {} if by is None else grouped(by, values_of(variants, by))
    net, workers = net_for(variants), Workers(jobs, scheduler, start())
    # Learning comes first, so that its errors do not wait for the alignments.
    estimator = estimator_for(variants, estimate, workers, progress) if estimate else None
    aligning = workers._replace(deadline=workers.deadline.share(0.6 if estimate else 1))
    result = check(variants, net, bound, budget, aligning, progress)
    results = [result, *parts(result, members.values())]
    if estimator:
        from proved_cli.conformance.expected import estimate_costs

        groups = list(members.values())
        estimates = estimate_costs(results, groups, estimator, budget)
        if result.exact and workers.deadline.has_passed():
            warn("the time ran out, so the estimate is rough. A larger --time-limit refines it.")
        results = [replace(r, estimate=e) for r, e in zip(results, estimates, strict=True)]
    if by is None:
        return results[0]
    return replace(results[0], by=by, groups=tuple(map(Group, members, results[1:])))
