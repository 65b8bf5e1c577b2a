"""`proved discover`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import SHARE, Decorator
from proved_cli.cli.messages import say
from proved_cli.cli.output import Output
from proved_cli.errors import listing, plural, warn

if TYPE_CHECKING:
    from proved_cli import Conformance, Discovery

FORMATS = ("text", "json", "dot", "svg", "png", "pdf", "pnml", "ptml", "bpmn")
_MODEL_FILES = ("pnml", "ptml", "bpmn")


def _ratio_option(flag: str, default: float, text: str) -> Decorator:
    return click.option(flag, type=SHARE, default=default, metavar="R", help=text)


@shared.log_command(FORMATS)
@click.option("--udfg", is_flag=True, help="Give the sliced graph itself, and mine no model.")
@click.option(
    "--keep",
    type=click.Choice(["possible", "certain"]),
    default="possible",
    show_default=True,
    help="Keep all that may have happened, or only what has a minimum above 0.",
)
@click.option(
    "--min-count",
    type=click.IntRange(0),
    default=1,
    metavar="N",
    help="Keep activities and edges whose maximum is at least N.",
)
@_ratio_option("--act-min", 0.0, "Keep activities whose min/max is at least R.")
@_ratio_option("--act-max", 1.0, "Keep activities whose min/max is at most R.")
@_ratio_option("--rel-min", 0.0, "Keep edges whose min/max is at least R.")
@_ratio_option("--rel-max", 1.0, "Keep edges whose min/max is at most R.")
@click.option(
    "--miner",
    type=click.Choice(["inductive", "dfg"]),
    default="inductive",
    show_default=True,
    help="A process tree, or the net that replays exactly the paths of the slice.",
)
@click.option("--check", is_flag=True, help="Also report the model's conformance on the log.")
@shared.budget_option
@shared.top_option
def discover(
    run: shared.Run,
    udfg: bool,
    miner: Any,
    check: bool,
    budget: int,
    top: int | None,
    **slicing: Any,
) -> None:
    """The uncertain directly-follows graph, and models mined from it.

    Each activity and edge gets its least and greatest count over all readings of the log. LOG is
    an XES file, or - for standard input.

    \b
    Examples:
      proved discover examples/discovery.xes --keep certain --check
      proved discover examples/discovery.xes --udfg -o udfg.svg
      proved discover examples/discovery.xes -o model.pnml
    """
    output = run.output(FORMATS)
    if udfg and (check or output.format in _MODEL_FILES):
        need = "--check" if check else output.format.upper()
        raise click.UsageError(f"{need} needs a model, and --udfg mines none.")
    if miner == "dfg" and output.format == "ptml":
        raise click.UsageError("--miner dfg gives no process tree. Write PNML or BPMN.")
    options = proved_cli.SliceOptions(**slicing)
    variants = run.variants()
    with run.messages.progress("Counting") as progress:
        result = proved_cli.discover(
            variants, options, miner=None if udfg else miner, budget=budget, progress=progress
        )
    fit = run.conform(variants, result.net, budget=budget) if check and result.net else None
    output.write(_formatted(result, fit, output, top))
    if output.format not in ("text", "json"):
        _report_aside(result, fit)


def _formatted(
    result: "Discovery", fit: "Conformance | None", output: Output, top: int | None
) -> bytes | Iterable[bytes]:
    if output.format == "text":
        from proved_cli.writers.text.discover import discover_text
        from proved_cli.writers.words import for_people

        return discover_text(result, fit, for_people(top), output.screen)
    if output.format == "json":
        from proved_cli.writers.json import discover_json

        return discover_json(result, fit, top)
    from proved_cli.writers.drawings import dot, pictures
    from proved_cli.writers.models import bpmn
    from proved_cli.writers.models import nets as models

    if result.net is None:
        advice = "Slice it with --min-count or --keep certain, draw the --top edges"
        return pictures.render(dot.draw_udfg(result, top), output.format, advice)
    if output.format == "ptml" and result.tree:
        return models.ptml(result.tree)
    if output.format in _MODEL_FILES:
        return bpmn.bpmn(result.net) if output.format == "bpmn" else models.pnml(result.net)
    advice = "Slice it with --min-count or --keep certain"
    return pictures.render(dot.draw_net(result.net), output.format, advice)


def _report_aside(result: "Discovery", fit: "Conformance | None") -> None:
    """Say on standard error what a model file or a picture has no room for."""
    from proved_cli.writers.words import fitness_range, interval

    if result.added and result.net:
        edges = (f"{e.source or '(start)'} -> {e.target or '(end)'}" for e in result.added)
        warn(f"added {plural(len(result.added), 'edge')} to reconnect the slice: {listing(edges)}.")
    if fit:
        cost = interval(fit.lower, fit.upper) + ("" if fit.exact else " (not exact)")
        say("Check", f"cost bounds {cost}, fitness {fitness_range(fit.fitness)}.")
