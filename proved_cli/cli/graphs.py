"""`proved graphs`."""

from typing import Literal

import click

from proved_cli.cli.shared import Run, log_command, top_option, variant_option
from proved_cli.errors import warn
from proved_cli.writers.formats import PICTURES, formats_of

FORMATS = formats_of("graphs")
# These show the probabilities of labels, for which each uncertain trace has to be kept.
_FOR_PEOPLE = ("text", "html", "svg", "png", "pdf")


@log_command(FORMATS, main="--variant --layout --net --top")
@variant_option
@click.option(
    "--layout",
    type=click.Choice(["bars", "graph"]),
    help="For SVG, PNG and PDF. By default bars, or the graph of a single small variant.",
)
@click.option("--net", is_flag=True, help="Draw behavior nets instead of graphs.")
@top_option
def graphs(
    run: Run,
    numbers: tuple[int, ...],
    layout: Literal["bars", "graph"] | None,
    net: bool,
    top: int | None,
) -> None:
    """Behavior graphs, grouped into variants.

    A behavior graph shows which events of a trace are known to come before which. LOG is XES or
    a table, or - for standard input.

    \b
    Examples:
      proved graphs examples/discovery.xes
      proved graphs examples/orders.csv --precision day -o variants.html
      proved graphs examples/healthcare.xes -o graph.svg
    """
    from proved_cli.behavior.variants import with_ids
    from proved_cli.writers.listing import VariantListing

    output = run.output(FORMATS)
    _check_drawing_options(output.format, layout, net)
    if output.format in _FOR_PEOPLE:
        with run.prepared(variant_ids=numbers) as log:
            log.require((), weighs=True)
            result = VariantListing(log.all_variants, log.variants, layout, net, basis=log.basis())
    else:
        variants = run.variants()
        result = VariantListing(variants, with_ids(variants, numbers), layout, net)
    output.show("graphs", result, top, len(numbers))


def _check_drawing_options(format: str, layout: str | None, net: bool) -> None:
    """Refuse --net and --layout where they would do nothing."""
    if net and format not in (*PICTURES, "pnml"):
        raise click.UsageError("--net is for drawings. Add -o net.svg, or -f pnml for the net.")
    if layout and format not in PICTURES:
        raise click.UsageError("--layout is for SVG, PNG and PDF. Add -o variants.svg.")
    if layout == "bars" and net:
        raise click.UsageError("A net cannot be drawn as bars. Drop --net or --layout bars.")
    if layout == "bars" and format == "dot":
        warn("DOT is always the graph. For bars, write SVG, PNG or PDF.")
