"""`proved discover`."""

from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import SHARE, Decorator, only_with
from proved_cli.cli.messages import say
from proved_cli.cli.weights import Weighing, weight_options
from proved_cli.errors import listing, plural, warn
from proved_cli.writers.formats import formats_of

if TYPE_CHECKING:
    from proved_cli.api.first_look import Audience
    from proved_cli.writers.discovery import DiscoveryReport

FORMATS = formats_of("discover")
_MODEL_FILES = ("pnml", "ptml", "bpmn")
_AUDIENCES: "dict[str, Audience]" = {"text": "terminal", "html": "page"}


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
@click.option(
    "--min-expected",
    type=click.FloatRange(0),
    default=0.0,
    metavar="N",
    help="Keep activities and edges that are expected at least N times. Implies --estimate.",
)
@_ratio_option("--act-min", 0.0, "Keep activities whose min/max is at least R.")
@_ratio_option("--act-max", 1.0, "Keep activities whose min/max is at most R.")
@_ratio_option("--rel-min", 0.0, "Keep edges whose min/max is at least R.")
@_ratio_option("--rel-max", 1.0, "Keep edges whose min/max is at most R.")
@click.option(
    "--miner",
    type=click.Choice(["inductive", "dfg", "imf", "quick", "auto"]),
    default="inductive",
    metavar="NAME",
    help="inductive (the paper's), dfg, imf, or the best of a few (quick) or of many (auto). "
    "By default inductive, but text and pages show quick's model if it is clearly better.",
)
@_ratio_option("--noise", 0.2, "The noise threshold of imf. By default 0.2.")
@_ratio_option(
    "--min-fitness", 0.8, "The least fitness that auto accepts and quick aims at. By default 0.8."
)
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
      proved discover examples/orders.csv --precision day -o map.html
      proved discover examples/discovery.xes --keep certain --check
      proved discover examples/discovery.xes --udfg -o udfg.svg
      proved discover examples/discovery.xes --miner auto -o model.pnml
    """
    from proved_cli.api.first_look import discovery_report
    from proved_cli.api.mining import DRAWING_MINERS, MiningRequest

    only_with("--miner imf, quick or auto", miner in DRAWING_MINERS, ["noise"])
    only_with("--miner auto or quick", miner in ("auto", "quick"), ["min_fitness"])
    output = run.output(FORMATS, *weighing.inputs)
    _check_format(output.format, udfg, miner, check)
    audience = _AUDIENCES.get(output.format, "program")
    request = MiningRequest(
        slicing=proved_cli.SliceOptions(**slicing),
        miner=None if udfg else miner,
        noise=noise,
        min_fitness=min_fitness,
        trees_only=output.format == "ptml",
        weights=weighing.options,
        wants_expected=estimate or _is_given("min_expected") or audience == "page",
        wants_quality=check or audience == "page",
        budget=budget,
        jobs=jobs,
    )
    weighing.check(request.weighs, "--estimate, --check, --miner imf, quick or auto, or HTML")
    is_plain = not any(map(_is_given, ["miner", *slicing]))
    title = "Mining" if request.miner else "Counting"
    with run.prepared(jobs) as log, run.messages.progress(title) as progress:
        report = discovery_report(
            log,
            request,
            audience,
            may_displace=is_plain and audience != "program",
            check=check,
            time_limit=time_limit,
            progress=progress,
        )
    output.show("discover", report, top)
    if audience == "program" and output.format != "json":
        _report_aside(report)


def _is_given(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) != ParameterSource.DEFAULT


def _check_format(format: str, udfg: bool, miner: str, check: bool) -> None:
    """Refuse a format or a --check that needs a model or a tree which will not be mined."""
    if udfg and (check or format in _MODEL_FILES):
        need = "--check" if check else format.upper()
        raise click.UsageError(f"{need} needs a model, and --udfg mines none.")
    if miner == "dfg" and format == "ptml":
        raise click.UsageError("--miner dfg gives no process tree. Write PNML or BPMN.")


def _report_aside(report: "DiscoveryReport") -> None:
    """Say on standard error what a model file or a picture has no room for."""
    from proved_cli.writers.discovery import path_name, quality_line
    from proved_cli.writers.words import fitness_range, interval

    result, fit = report.result, report.check
    if result.added and result.miner in ("inductive", "dfg"):
        edges = (path_name(edge.pair) for edge in result.added)
        warn(f"added {plural(len(result.added), 'edge')} to reconnect the slice: {listing(edges)}.")
    if fit:
        cost = interval(fit.lower, fit.upper) + ("" if fit.exact else " (not exact)")
        say("Check", f"cost bounds {cost}, fitness {fitness_range(fit.fitness)}.")
    if result.quality:
        say("Quality", f"{quality_line(result.quality)}.")
