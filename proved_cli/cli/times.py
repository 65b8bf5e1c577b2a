"""`proved times`."""

from typing import Any

import click

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import only_with
from proved_cli.cli.clock import calendar_options, running_options
from proved_cli.cli.weights import Weighing, weight_options
from proved_cli.writers.formats import formats_of

FORMATS = formats_of("times")


@shared.log_command(FORMATS, main="--from --to --within --as-of --steps --hours --estimate --by")
@click.option(
    "--from", "from_", multiple=True, metavar="ACTIVITY", help="Start at the first of these."
)
@click.option("--to", multiple=True, metavar="ACTIVITY", help="End at the first of these.")
@click.option("--last", is_flag=True, help="End at the last --to instead.")
@click.option("--within", metavar="DURATION", help="The deadline, as in 90m, 4h or '30 days'.")
@click.option("--steps", is_flag=True, help="Also give the wait between each two activities.")
@calendar_options
@running_options
@shared.by_option
@click.option(
    "--show", multiple=True, metavar="KEY", help="Add this attribute to each case. Repeatable."
)
@weight_options("Also give the likely figures, from waits that the log teaches.")
@click.option(
    "--fail-on",
    type=click.Choice(["late", "undecided"]),
    help="Exit with 1 if a case is late or overdue in every reading, or with undecided in any.",
)
@shared.top_option
@shared.strict_option
@shared.jobs_option
def times(
    run: shared.Run,
    steps: bool,
    estimate: bool,
    weighing: Weighing,
    fail_on: str | None,
    top: int | None,
    strict: bool,
    jobs: int | None,
    **question: Any,
) -> None:
    """How long cases take, where they wait, and which were late.

    Each figure has bounds that hold however coarse the timestamps are. Without --from and --to, a
    span is the whole case.

    \b
    Examples:
      proved times examples/orders.csv --precision day --to 'Ship goods' --within 2d --estimate
      proved times examples/orders.csv --precision day --steps -o times.html
    """
    only_with("--to", bool(question["to"]), ["last"])
    only_with("--within", question["within"] is not None, ["fail_on"])
    output = run.output(FORMATS, *weighing.inputs, *question["holidays"])
    steps = steps or output.format not in ("text", "json", "csv", "xlsx")
    weighing.check(estimate or steps, "--estimate or --steps")
    weights = weighing.options
    with run.prepared(jobs, strict=strict) as log, run.messages.progress("Estimating") as progress:
        result = proved_cli.times(
            log,
            steps=steps and weights,
            estimate=estimate and weights,
            jobs=jobs,
            progress=progress,
            **question,
        )
    output.show("times", result, top)
    if fail_on:
        missed = result.missed.max if fail_on == "undecided" else result.missed.min
        run.fail_if(fail_on, int(missed))
