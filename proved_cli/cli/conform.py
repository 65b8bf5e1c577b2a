"""`proved conform`."""

from collections.abc import Sequence
from typing import Literal

import click

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import PATH
from proved_cli.cli.clock import running_options
from proved_cli.cli.model import model_options, open_model
from proved_cli.cli.weights import Weighing, weight_options
from proved_cli.writers.formats import formats_of

FORMATS = formats_of("conform")
# These lead from each deviation to its event, so the times of all cases are kept for them.
_FORMATS_WITH_EVENTS = ("html", "xlsx")


@shared.log_command(FORMATS, main="--estimate --as-of --by --fail-on --time-limit --top")
@click.argument("model", type=PATH)
@shared.variant_option
@running_options
@shared.by_option
@click.option(
    "--show",
    multiple=True,
    metavar="KEY",
    help="Add this attribute to each case and event. Repeatable.",
)
@shared.top_option
@shared.strict_option
@weight_options("Also give each case's expected cost, and its chance to fit.", with_model=True)
@click.option(
    "--bound",
    type=click.Choice(["both", "lower"]),
    default="both",
    show_default=True,
    help="The lower bound alone is quicker.",
)
@shared.fail_on_option
@shared.budget_option
@shared.time_limit_option
@shared.jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Align on the Dask cluster at this address.")
@model_options
def conform(
    run: shared.Run,
    model: str,
    numbers: tuple[int, ...],
    as_of: str | None,
    ends_with: tuple[str, ...],
    by: str | None,
    show: tuple[str, ...],
    top: int | None,
    strict: bool,
    estimate: bool,
    weighing: Weighing,
    bound: Literal["both", "lower"],
    fail_on: str | None,
    budget: int,
    time_limit: str | None,
    jobs: int | None,
    scheduler: str | None,
    **model_reading: Sequence[str],
) -> None:
    """Best-case and worst-case alignment cost.

    Each case fits MODEL whatever happened, deviates whatever happened, or is undecided. LOG is
    XES or a table, or - for standard input. MODEL is PNML, BPMN or PTML.

    \b
    Examples:
      proved conform examples/healthcare.xes examples/healthcare.pnml
      proved conform examples/healthcare.xes examples/healthcare.pnml --estimate -o report.html
    """
    if fail_on == "undecided" and bound == "lower":
        raise click.UsageError("--fail-on undecided needs the upper bound. Drop --bound lower.")
    weighing.check(estimate, "--estimate")
    output = run.output(FORMATS, model, *weighing.inputs)
    title = "Estimating" if estimate else "Aligning"
    with run.prepared(jobs, numbers, strict) as log, run.messages.progress(title) as progress:
        result = proved_cli.conform(
            log,
            open_model(model, **model_reading),
            bound=bound,
            budget=budget,
            jobs=jobs,
            scheduler=scheduler,
            estimate=estimate and weighing.options,
            by=by,
            as_of=as_of,
            ends_with=ends_with,
            show=show if show or output.format in _FORMATS_WITH_EVENTS else None,
            time_limit=time_limit,
            progress=progress,
        )
    output.show("conform", result, top, len(numbers))
    run.fail_on(fail_on, result.verdicts)
