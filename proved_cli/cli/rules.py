"""`proved rules`."""

from typing import Any

import click

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import source_of
from proved_cli.cli.clock import calendar_options, running_options
from proved_cli.cli.weights import Weighing, weight_options
from proved_cli.errors import quote
from proved_cli.writers.formats import formats_of

FORMATS = formats_of("rules")


@shared.log_command(FORMATS, main="--rule --as-of --show --estimate --fail-on")
@click.argument("file", metavar="[RULES]", required=False)
@click.option("--rule", "texts", multiple=True, metavar="RULE", help="A rule. May be repeated.")
@calendar_options
@running_options
@shared.by_option
@click.option(
    "--show", multiple=True, metavar="KEY", help="Add this attribute to each breach. Repeatable."
)
@weight_options("Also give the likely number of breaches.")
@shared.fail_on_option
@shared.top_option
@shared.strict_option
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
    strict: bool,
    jobs: int | None,
    **options: Any,
) -> None:
    """Which breaches of a rule are certain, and which are only ties.

    RULES is a .decl file with a rule on each line, or MINERful's JSON.

    \b
      Response[Order, {Ship, Collect}] | | |0,2,d    either one within two days
      Precedence[Approve, Pay] |A.Amount > 1000      large ones need approval
      Not Responded Existence[Ask, Approve] | |same User    the four-eyes rule
      Not Response[Reject, Pay]                      never paid after that
      Existence[Pay], Absence2[Pay]                  at least once, at most once

    \b
    Examples:
      proved rules examples/orders.csv --precision day --rule 'Existence[Ship goods]'
      proved rules examples/orders.csv examples/orders.decl --estimate -o rules.html
    """
    from proved_cli.api.declare import rules_of
    from proved_cli.readers.rules.lines import parse_rule

    if file is None and not texts:
        raise click.UsageError("Give a file of rules, or one as in --rule 'Response[Order, Ship]'.")
    output = run.output(FORMATS, *weighing.inputs, *filter(None, [file]), *options["holidays"])
    weighing.check(estimate, "--estimate")
    written = rules_of(source_of(file)) if file else []
    written += [parse_rule(text, f"--rule {quote(text)}") for text in texts]
    with run.prepared(jobs, strict=strict) as log, run.messages.progress("Checking") as progress:
        weights = estimate and weighing.options
        result = proved_cli.rules(
            log, written, estimate=weights, jobs=jobs, progress=progress, **options
        )
    output.show("rules", result, top)
    run.fail_on(fail_on, result.verdicts)
