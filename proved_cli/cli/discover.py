"""`proved discover`."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import SHARE, Decorator, only_with
from proved_cli.cli.messages import say
from proved_cli.cli.output import Output
from proved_cli.cli.weights import Weighing, weight_options
from proved_cli.errors import ProvedError, listing, plural, warn

if TYPE_CHECKING:
    from proved_cli import Conformance, Discovery

FORMATS = ("text", "json", "html", "dot", "svg", "png", "pdf", "pnml", "ptml", "bpmn")
_MODEL_FILES = ("pnml", "ptml", "bpmn")


def _ratio_option(flag: str, default: float, text: str) -> Decorator:
    return click.option(flag, type=SHARE, default=default, metavar="R", help=text)


@shared.log_command(FORMATS, main="--miner --keep --udfg --check --time-limit")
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
    type=click.Choice(["inductive", "dfg", "imf", "auto"]),
    default="inductive",
    show_default=True,
    help="auto tries many models and keeps the best. inductive and imf give a process tree, and "
    "dfg the net of the slice's paths.",
)
@_ratio_option("--noise", 0.2, "The noise threshold of imf. By default 0.2.")
@_ratio_option("--min-fitness", 0.8, "The least fitness that auto accepts. By default 0.8.")
@click.option("--check", is_flag=True, help="Also report the model's conformance and quality.")
@shared.budget_option
@shared.time_limit_option
@shared.jobs_option
@shared.top_option
@weight_options("Also give each activity and edge its expected count.")
def discover(
    run: shared.Run,
    udfg: bool,
    miner: Any,
    noise: float,
    min_fitness: float,
    check: bool,
    budget: int,
    time_limit: str | None,
    jobs: int | None,
    top: int | None,
    estimate: bool,
    weighing: Weighing,
    **slicing: Any,
) -> None:
    """The uncertain directly-follows graph, and models mined from it.

    Each activity and edge gets its least and greatest count over all readings of the log. LOG is
    XES or a table, or - for standard input.

    \b
    Examples:
      proved discover examples/discovery.xes --miner auto -o map.html
      proved discover examples/discovery.xes --keep certain --check
      proved discover examples/discovery.xes --udfg -o udfg.svg
      proved discover examples/discovery.xes -o model.pnml
    """
    from proved_cli.api.estimates import deadline_of

    only_with("--miner imf or auto", miner in ("imf", "auto"), ["noise"])
    only_with("--miner auto", miner == "auto", ["min_fitness"])
    output = run.output(FORMATS, *weighing.inputs)
    is_page = output.format == "html"  # which always has expected counts and quality
    needs_draws = is_page or estimate or (miner in ("imf", "auto") and not udfg)
    draws = needs_draws or check
    weighing.check(draws, "--estimate, --check, --miner imf or auto, or HTML")
    if udfg and (check or output.format in _MODEL_FILES):
        need = "--check" if check else output.format.upper()
        raise click.UsageError(f"{need} needs a model, and --udfg mines none.")
    if miner == "dfg" and output.format == "ptml":
        raise click.UsageError("--miner dfg gives no process tree. Write PNML or BPMN.")
    options = proved_cli.SliceOptions(**slicing)
    weights = weighing.options if draws else None
    with run.prepared(jobs) as log:
        log.require((), weighs=draws)
        variants = log.variants
        deadline = deadline_of(time_limit)()
        with run.messages.progress("Mining" if draws else "Counting") as progress:
            mine = partial(
                proved_cli.discover,
                log,
                options,
                miner=None if udfg else miner,
                noise=noise,
                min_fitness=min_fitness,
                trees_only=output.format == "ptml",
                budget=budget,
                jobs=jobs,
                time_limit=deadline.share(0.6 if check else 1).seconds_left(),
                progress=progress,
            )
            try:
                result = mine(quality=check or is_page, estimate=weights or False)
            except ProvedError as error:
                if needs_draws or not check or weighing.inputs:
                    raise
                warn(f"the model's quality is unknown: {error}", about="model")
                result = mine()  # the bounds of --check need no weights
    if not (estimate or is_page):
        result = replace(result, expected=None)
    fit = None
    if check and result.net:
        with run.messages.progress("Aligning") as progress:
            fit = proved_cli.conform(
                variants,
                result.net,
                budget=budget,
                jobs=jobs,
                time_limit=deadline.seconds_left(),
                progress=progress,
            )
    if is_page:
        from proved_cli.writers.html.map import discover_html

        traces = sum(variant.count for variant in variants)
        output.write(discover_html(result, fit, traces, run.name, top))
        return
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
        from proved_cli.writers.json.discover import discover_json

        return discover_json(result, fit, top)
    from proved_cli.writers.drawings import pictures
    from proved_cli.writers.drawings.maps import draw_udfg
    from proved_cli.writers.drawings.nets import draw_net
    from proved_cli.writers.models import bpmn
    from proved_cli.writers.models import nets as models

    if result.net is None:
        advice = "Slice it with --min-count or --keep certain, draw the --top edges"
        is_free = top is None and output.format != "dot" and result.kept == result.udfg
        return pictures.render(draw_udfg(result, top, is_free), output.format, advice)
    if output.format == "ptml" and result.tree:
        return models.ptml(result.tree)
    if output.format in _MODEL_FILES:
        return bpmn.bpmn(result.net) if output.format == "bpmn" else models.pnml(result.net)
    advice = "Slice it with --min-count or --keep certain"
    return pictures.render(draw_net(result.net), output.format, advice)


def _report_aside(result: "Discovery", fit: "Conformance | None") -> None:
    """Say on standard error what a model file or a picture has no room for."""
    from proved_cli.writers.words import fitness_range, interval, quality_line

    if result.added and result.miner in ("inductive", "dfg"):
        edges = (f"{e.source or '(start)'} -> {e.target or '(end)'}" for e in result.added)
        warn(f"added {plural(len(result.added), 'edge')} to reconnect the slice: {listing(edges)}.")
    if fit:
        cost = interval(fit.lower, fit.upper) + ("" if fit.exact else " (not exact)")
        say("Check", f"cost bounds {cost}, fitness {fitness_range(fit.fitness)}.")
    if result.quality:
        say("Quality", f"{quality_line(result.quality)}.")
