"""`proved conform`."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

from proved_cli.cli import shared
from proved_cli.cli.arguments import PATH
from proved_cli.cli.model import model_options, open_model
from proved_cli.cli.output import Output
from proved_cli.cli.weights import Weighing, weight_options

if TYPE_CHECKING:
    from proved_cli import Conformance

FORMATS = ("text", "json", "csv", "html", "dot", "svg", "png", "pdf")


@shared.log_command(FORMATS, main="--estimate --by --bound --fail-on --time-limit --top")
@click.argument("model", type=PATH)
@shared.variant_option
@shared.by_option
@shared.top_option
@weight_options("Also give each case's expected cost, and its chance to fit.")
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
    by: str | None,
    top: int | None,
    estimate: bool,
    weighing: Weighing,
    bound: str,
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
    run = run.carrying(by)
    output = run.output(FORMATS, model, *weighing.inputs)
    net_for = open_model(model, **model_reading)
    if estimate:
        variants, weights = weighing.variants(run, numbers, jobs)
    else:
        variants = shared.select(run.variants(jobs=jobs), numbers)
    result = run.conform(
        variants,
        net_for(variants),
        jobs,
        by=by,
        time_limit=time_limit,
        bound=bound,
        budget=budget,
        scheduler=scheduler,
        estimate=estimate and weights,
    )
    output.write(_formatted(result, run, output, top, len(numbers)))
    run.fail_on(fail_on, result.verdicts)


def _formatted(
    result: "Conformance", run: shared.Run, output: Output, top: int | None, chosen: int
) -> bytes | Iterable[bytes]:
    from proved_cli.writers.words import by_concern, for_people

    if output.format == "text":
        from proved_cli.writers.text.conform import conform_text

        return conform_text(result, for_people(top, chosen), output.screen)
    if output.format == "html":
        from proved_cli.writers.html.report import conform_html

        return conform_html(result, run.name, top)
    if output.format not in ("csv", "json"):
        from proved_cli.writers.drawings.deviations import draw_deviations
        from proved_cli.writers.drawings.pictures import render

        return render(draw_deviations(result), output.format, "Check a smaller model")
    rows = by_concern(result.variants)[:top] if top else result.variants
    if output.format == "csv":
        from proved_cli.writers.csv.conform import conform_csv

        return conform_csv(result, rows, top)
    from proved_cli.writers.json.conform import conform_json

    return conform_json(result, rows)
