"""Checking a log against a model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

from proved_cli import limits
from proved_cli.api.estimates import TimeLimit, deadline_of
from proved_cli.api.logs import Log
from proved_cli.api.models import ModelSource, model_for
from proved_cli.api.prepared import prepare
from proved_cli.behavior.groups import Group
from proved_cli.behavior.variants import Variant
from proved_cli.conformance.results import Conformance, parts
from proved_cli.errors import check_choice, warn
from proved_cli.estimation.options import EstimateOptions
from proved_cli.models.net import PetriNet
from proved_cli.parallel.batches import Workers
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.source import Progress


def conform(
    log: Log,
    model: PetriNet | ModelSource | Callable[[Sequence[Variant]], PetriNet],
    options: ReadOptions | None = None,
    *,
    bound: Literal["both", "lower"] = "both",
    budget: int = limits.DEFAULT_BUDGET,
    jobs: int | None = 1,
    scheduler: str | None = None,
    estimate: EstimateOptions | bool = False,
    by: str | None = None,
    time_limit: TimeLimit = None,
    strict: bool = False,
    progress: Progress | None = None,
) -> Conformance:
    """The least and greatest alignment cost of each variant, with a witness for each.

    `estimate` adds what is likely, and `by` the results for each value of a key. `jobs=None` uses
    all cores where the work pays for them. After reading, `time_limit` bounds the whole job.
    """
    from proved_cli.conformance.log import check

    check_choice("bound", bound, ("both", "lower"))
    start = deadline_of(time_limit)
    net_for = model if callable(model) else model_for(model)
    with prepare(
        log, options, keys=[by], weighs=bool(estimate), strict=strict, jobs=jobs, progress=progress
    ) as prepared:
        variants = prepared.variants
        prepared.check_has_cases()
        grouping = prepared.groups_of_variants(by)
        net, workers = net_for(variants), Workers(jobs, scheduler, start())
        # Learning comes first, so that its errors do not wait for the alignments.
        estimator = prepared.estimator(estimate, workers, progress) if estimate else None
        aligning = workers._replace(deadline=workers.deadline.share(0.6 if estimate else 1))
        result = check(variants, net, bound, budget, aligning, progress)
        members = list(grouping.members.values())
        results = [result, *parts(result, members)]
        if estimator:
            from proved_cli.conformance.expected import estimate_costs

            estimates = estimate_costs(results, members, estimator, budget)
            if result.exact and workers.deadline.has_passed():
                warn(
                    "the time ran out, so the estimate is rough. A larger --time-limit refines it.",
                    about="estimate",
                )
            results = [replace(r, estimate=e) for r, e in zip(results, estimates, strict=True)]
        groups = None if by is None else tuple(map(Group, grouping.members, results[1:]))
        basis = prepared.basis(
            model=net.name,
            bound=None if bound == "both" else bound,
            budget=None if budget == limits.DEFAULT_BUDGET else budget,
            time_limit=time_limit,
            estimate=estimate,
            by=by,
        )
        return replace(results[0], by=by, groups=groups, basis=basis)
