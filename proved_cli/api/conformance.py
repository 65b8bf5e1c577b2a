"""Checking a log against a model."""

from typing import Literal

from proved_cli import limits
from proved_cli.api.logs import Log, as_variants
from proved_cli.api.models import ModelSource, model_for
from proved_cli.conformance.results import Conformance
from proved_cli.models.net import PetriNet
from proved_cli.readers.logs.options import check_choice
from proved_cli.readers.source import Progress


def conform(
    log: Log,
    model: PetriNet | ModelSource,
    *,
    bound: Literal["both", "lower"] = "both",
    budget: int = limits.DEFAULT_BUDGET,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Conformance:
    """The least and greatest alignment cost of each variant, with a witness for each.

    `jobs=None` uses all cores where the work pays for them.
    """
    from proved_cli.conformance.log import check

    check_choice("bound", bound, ("both", "lower"))
    net_for = model_for(model)
    variants = as_variants(log)
    return check(variants, net_for(variants), bound, budget, jobs, scheduler, progress)
