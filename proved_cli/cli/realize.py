"""`proved realize`."""

from collections.abc import Sequence

import click
from click.core import ParameterSource

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import PATH
from proved_cli.cli.copies import FORMATS, write_copy
from proved_cli.cli.model import model_options, open_model
from proved_cli.parallel.processes import cores
from proved_cli.readers.source import Progress

_ONLY_WITH = {
    "--all": ("limit", "top", "numbers"),
    "--model": ("budget", "initial_marking", "final_marking", "silent", "pools"),
}


@shared.log_command((*FORMATS, "text", "json"))
@shared.seed_option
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
def realize(
    run: shared.Run,
    seed: int,
    model: str | None,
    budget: int,
    every: bool,
    limit: int,
    numbers: tuple[int, ...],
    top: int | None,
    **model_reading: Sequence[str],
) -> None:
    """A certain log with one realization of each case.

    The realization is random, or with --model one that fits best. The output is plain XES or CSV,
    for tools that know nothing of uncertainty. LOG is XES or a table, or - for standard input.

    \b
    Examples:
      proved realize examples/healthcare.xes --model examples/healthcare.pnml
      proved realize examples/healthcare.xes --all
    """
    _check_usage({"--all": every, "--model": model is not None})
    if every:
        _list(run, numbers, limit, top)
        return

    def copy(progress: Progress | None) -> "proved_cli.LogCopy":
        return proved_cli.realize(
            run.source,
            run.reading,
            seed=seed,
            model=None if model is None else open_model(model, **model_reading),
            budget=budget,
            jobs=cores(),
            progress=progress,
        )

    write_copy(run, "Realizing", copy, *([] if model is None else [model]))


def _check_usage(modes: dict[str, bool]) -> None:
    if all(modes.values()):
        raise click.UsageError("--all lists every realization and --model picks one. Give one.")
    context = click.get_current_context()
    for option in context.command.params:
        given = context.get_parameter_source(option.name or "") != ParameterSource.DEFAULT
        for mode, names in _ONLY_WITH.items():
            if given and option.name in names and not modes[mode]:
                raise click.UsageError(f"{option.opts[0]} goes with {mode}.")


def _list(run: shared.Run, numbers: tuple[int, ...], limit: int, top: int | None) -> None:
    from proved_cli.behavior.realizations import list_realizations
    from proved_cli.writers.json import realizations_json
    from proved_cli.writers.text.graphs import realizations_text
    from proved_cli.writers.words import for_people, top_rows

    output = run.output(["text", "json"])
    chosen = shared.select(run.variants(), numbers)
    shown = top_rows(chosen, for_people(top, len(numbers)) if output.format == "text" else top)
    listed = ((variant, list_realizations(variant.graph.nodes, limit or None)) for variant in shown)
    if output.format == "json":
        output.write(realizations_json(listed))
    else:
        output.write(realizations_text(list(listed), len(chosen), output.screen))
