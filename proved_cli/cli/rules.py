"""`proved rules`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import source_of
from proved_cli.cli.output import Output
from proved_cli.cli.weights import Weighing, weight_options
from proved_cli.errors import quote

if TYPE_CHECKING:
    from proved_cli import Rules

FORMATS = ("text", "json", "csv", "html")


@shared.log_command(FORMATS, main="--rule --estimate --by --fail-on")
@click.argument("file", metavar="[RULES]", required=False)
@click.option("--rule", "texts", multiple=True, metavar="RULE", help="A rule. May be repeated.")
@shared.calendar_options
@shared.by_option
@weight_options("Also give the likely number of breaches.")
@shared.fail_on_option
@shared.top_option
@shared.budget_option
@shared.jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Check on the Dask cluster at this address.")
def rules(
    run: shared.Run,
    file: str | None,
    texts: tuple[str, ...],
    estimate: bool,
    weighing: Weighing,
    fail_on: str | None,
    top: int | None,
    jobs: int | None,
    **options: Any,
) -> None:
    """Which breaches of a rule are certain, and which are only ties.

    RULES is a .decl file with a rule on each line, or MINERful's JSON.

    \b
      Response[A, B] | | |0,2,d            B follows each A within two days
      Precedence[A, B] | |different Clerk  someone else did A before each B
      Not Response[A, B]                   B never follows A
      Existence[A], Absence2[A]            A at least once, at most once

    \b
    Examples:
      proved rules examples/orders.csv --precision day --rule 'Existence[Ship goods]'
      proved rules examples/orders.csv examples/orders.decl --estimate -o rules.html
    """
    from proved_cli.api.declare import keys_of, rules_of
    from proved_cli.durations.calendar import Calendar
    from proved_cli.readers.rules.lines import parse_rule

    if file is None and not texts:
        raise click.UsageError("Give a file of rules, or one as in --rule 'Response[Order, Ship]'.")
    output = run.output(FORMATS, *weighing.inputs, *filter(None, [file, options["holidays"]]))
    weighing.check(estimate, "--estimate")
    in_hours = Calendar.of(options["hours"], options["holidays"]) is not None
    own = [
        *(rules_of(source_of(file), in_hours) if file else ()),
        *(parse_rule(text, f"--rule {quote(text)}", in_hours) for text in texts),
    ]
    run = run.carrying(*keys_of(own, options["by"]))
    traces, weights = (
        weighing.read(run, jobs, proved_cli.read_log) if estimate else (run.traces(jobs), False)
    )
    with run.messages.progress("Checking") as progress:
        result = proved_cli.rules(
            traces, own, estimate=weights, jobs=jobs, progress=progress, **options
        )
    output.write(_formatted(result, run, output, top))
    run.fail_on(fail_on, result.verdicts)


def _formatted(
    result: "Rules", run: shared.Run, output: Output, top: int | None
) -> bytes | Iterable[bytes]:
    from proved_cli.writers.declare import worst_cases
    from proved_cli.writers.words import for_people

    if output.format == "text":
        from proved_cli.writers.text.rules import rules_text

        return rules_text(result, for_people(top), output.screen)
    if output.format == "html":
        from proved_cli.writers.html.rules import rules_html

        return rules_html(result, run.name, top)
    shown = worst_cases(result)[:top] if top else range(result.traces)
    if output.format == "csv":
        from proved_cli.writers.csv.rules import rules_csv

        return rules_csv(result, shown)
    from proved_cli.writers.json.rules import rules_json

    return rules_json(result, map(result.cases.__getitem__, shown))
