"""`proved realize`."""

from collections.abc import Iterable, Sequence

import click

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import PATH, only_with
from proved_cli.cli.copies import FORMATS, write_copy
from proved_cli.cli.model import model_options, open_model
from proved_cli.cli.weights import Weighing, weight_options
from proved_cli.parallel.pace import Progress
from proved_cli.parallel.processes import cores


@shared.log_command((*FORMATS, "text", "json"), main="--likeliest --model --all --estimate --seed")
@click.option("--likeliest", is_flag=True, help="Choose each case's most probable realization.")
@click.option("--model", type=PATH, metavar="MODEL", help="Choose what fits this model best.")
@model_options
@shared.budget_option
@click.option("--all", "every", is_flag=True, help="List each variant's realizations instead.")
@click.option(
    "--limit",
    type=click.IntRange(0),
    default=100,
    show_default=True,
    metavar="N",
    help="With --all, list up to N of each variant; 0 for no limit.",
)
@shared.variant_option
@shared.top_option
@weight_options("With --all, give each realization's probability.")
def realize(
    run: shared.Run,
    likeliest: bool,
    model: str | None,
    budget: int,
    every: bool,
    limit: int,
    numbers: tuple[int, ...],
    top: int | None,
    estimate: bool,
    weighing: Weighing,
    **model_reading: Sequence[str],
) -> None:
    """A certain log with one realization of each case.

    The realization is random, the likeliest, or one that fits a model best. With both --likeliest
    and --model, it is the likeliest once the model is evidence too. The output is plain XES or CSV,
    for tools that know nothing of uncertainty. LOG is XES or a table, or - for standard input.

    \b
    Examples:
      proved realize examples/healthcare.xes --model examples/healthcare.pnml
      proved realize examples/clinic.xes --precision day --likeliest -o repaired.csv
      proved realize examples/healthcare.xes --all --estimate
    """
    if every and (likeliest or model is not None):
        raise click.UsageError(
            "--all lists every realization, and --likeliest or --model picks one. Drop --all."
        )
    only_with("--all", every, ("limit", "top", "numbers", "estimate"))
    only_with("--model", model is not None, ("budget", *model_reading))
    weighing.check(estimate or likeliest, "--likeliest or --all --estimate", "seed")
    if every:
        _list(run, numbers, limit, top, weighing if estimate else None)
        return
    weights = likeliest and weighing.options

    def copy(progress: Progress | None) -> "proved_cli.LogCopy":
        return proved_cli.realize(
            run.source,
            run.reading,
            seed=weighing.given.seed,
            likeliest=weights,
            model=None if model is None else open_model(model, **model_reading),
            budget=budget,
            jobs=cores(),
            progress=progress,
        )

    write_copy(run, "Realizing", copy, *([] if model is None else [model]), *weighing.inputs)


def _list(
    run: shared.Run, numbers: Sequence[int], limit: int, top: int | None, weighing: Weighing | None
) -> None:
    """Write the realizations of each variant. With `weighing`, they have probabilities."""
    from proved_cli.behavior.realizations import Realizations, list_realizations
    from proved_cli.behavior.variants import with_ids
    from proved_cli.writers.realizations import RealizationListing
    from proved_cli.writers.view import View
    from proved_cli.writers.words import top_rows

    output = run.output(["text", "json"], *(weighing.inputs if weighing else ()))
    rows = View(top=top, chosen=len(numbers)).rows_for_people if output.format == "text" else top
    listed: Iterable[Realizations]
    if weighing:
        with run.prepared(None, numbers) as log, run.messages.progress("Estimating") as progress:
            log.require((), weighs=True)
            chosen = log.variants
            log.choose_variants([variant.id for variant in top_rows(chosen, rows)])
            listed = proved_cli.realizations(
                log, limit=limit or None, estimate=weighing.options, jobs=None, progress=progress
            )
    else:  # one by one, so that the output streams
        chosen = with_ids(run.variants(), numbers)
        shown = top_rows(chosen, rows)
        listed = (Realizations(v, *list_realizations(v.graph.nodes, limit or None)) for v in shown)
    output.show("realize", RealizationListing(listed, len(chosen)))
