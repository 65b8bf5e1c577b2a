"""`proved times`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import only_with
from proved_cli.cli.output import Output
from proved_cli.cli.reading import duration
from proved_cli.cli.weights import Weighing, weight_options

if TYPE_CHECKING:
    from proved_cli import Times

FORMATS = ("text", "json", "csv", "html", "dot", "svg", "png", "pdf")


@shared.log_command(FORMATS, main="--from --to --within --steps --hours --estimate --by")
@click.option(
    "--from", "from_", multiple=True, metavar="ACTIVITY", help="Start at the first of these."
)
@click.option("--to", multiple=True, metavar="ACTIVITY", help="End at the first of these.")
@click.option("--last", is_flag=True, help="End at the last --to instead.")
@click.option(
    "--within", callback=duration, metavar="DURATION", help="The deadline, as in 90m, 4h or 2d."
)
@click.option("--steps", is_flag=True, help="Also give the wait between each two activities.")
@shared.calendar_options
@shared.by_option
@weight_options("Also give the likely figures, from waits that the log teaches.")
@click.option(
    "--fail-on",
    type=click.Choice(["late", "undecided"]),
    help="Exit with 1 if a case is late in every reading, or with undecided in any.",
)
@shared.top_option
@shared.jobs_option
def times(
    run: shared.Run,
    steps: bool,
    estimate: bool,
    weighing: Weighing,
    fail_on: str | None,
    top: int | None,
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
    from proved_cli.api.durations import question_of

    only_with("--to", bool(question["to"]), ["last"])
    only_with("--within", question["within"] is not None, ["fail_on"])
    run = run.carrying(question["by"])
    output = run.output(FORMATS, *weighing.inputs, *filter(None, [question["holidays"]]))
    steps = steps or output.format not in ("text", "json", "csv")
    weighing.check(estimate or steps, "--estimate or --steps")
    question_of(**{name: value for name, value in question.items() if name != "by"})  # fails early
    traces, weights = (
        weighing.read(run, jobs, proved_cli.read_log)
        if estimate or steps
        else (run.traces(jobs), False)
    )
    with run.messages.progress("Estimating") as progress:
        result = proved_cli.times(
            traces,
            steps=steps and weights,
            estimate=estimate and weights,
            jobs=jobs,
            progress=progress,
            **question,
        )
    output.write(_formatted(result, run, output, top))
    run.fail_if(fail_on, int(result.outcomes["late"][fail_on == "undecided"]))


def _formatted(
    result: "Times", run: shared.Run, output: Output, top: int | None
) -> bytes | Iterable[bytes]:
    from proved_cli.writers.durations import slowest
    from proved_cli.writers.words import for_people

    if output.format == "text":
        from proved_cli.writers.text.times import times_text

        return times_text(result, for_people(top), output.screen)
    if output.format == "html":
        from proved_cli.writers.html.times import times_html

        return times_html(result, run.name, top)
    shown = slowest(result.cases)[:top] if top else range(result.traces)
    if output.format == "csv":
        from proved_cli.writers.csv.times import times_csv

        return times_csv(result, shown)
    if output.format == "json":
        from proved_cli.writers.json.times import times_json

        return times_json(result, map(result.cases.__getitem__, shown), top)
    from proved_cli.writers.drawings.pictures import render
    from proved_cli.writers.drawings.waits import draw_waits, main_steps

    drawing = draw_waits(result, main_steps(result.steps or (), top))
    return render(drawing, output.format, "Draw the --top steps")
