"""`proved graphs`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from proved_cli.cli.shared import Run, log_command, select, top_option, variant_option

if TYPE_CHECKING:
    from proved_cli import Variant

FORMATS = ("text", "json", "dot", "svg", "png", "pdf", "pnml")


@log_command(FORMATS, main="--variant --net --top")
@variant_option
@click.option("--net", is_flag=True, help="Draw behavior nets instead of graphs.")
@top_option
def graphs(run: Run, numbers: tuple[int, ...], net: bool, top: int | None) -> None:
    """Behavior graphs, grouped into variants.

    A behavior graph shows which events of a trace are known to come before which. LOG is XES or
    a table, or - for standard input.

    \b
    Examples:
      proved graphs examples/discovery.xes
      proved graphs examples/healthcare.xes -o graph.svg
    """
    from proved_cli.writers.words import for_people, top_rows

    output = run.output(FORMATS)
    if net and output.format in ("text", "json"):
        raise click.UsageError("--net is for drawings. Add -o net.svg, or -f pnml for the net.")
    variants = run.variants()
    chosen = select(variants, numbers)
    if output.format == "text":
        from proved_cli.writers.text.graphs import graphs_text

        output.write(graphs_text(variants, chosen, for_people(top, len(numbers)), output.screen))
    elif output.format == "json":
        from proved_cli.writers.json.graphs import graphs_json

        output.write(graphs_json(variants, top_rows(chosen, top)))
    elif output.format == "pnml":
        output.write(_pnml(top_rows(chosen, top)))
    else:
        from proved_cli.writers.drawings.graphs import draw_variants
        from proved_cli.writers.drawings.pictures import fits, render

        shown = top_rows(chosen, top if output.format == "dot" else for_people(top, len(numbers)))
        drawing = draw_variants(shown, len(variants), net)
        is_default = output.format != "dot" and top is None and not numbers
        while is_default and len(shown) > 1 and not fits(drawing):
            shown = shown[:-1]
            drawing = draw_variants(shown, len(variants), net)
        output.write(render(drawing, output.format, "Choose fewer with --variant or --top"))


def _pnml(variants: "Sequence[Variant]") -> bytes:
    from proved_cli import behavior_net
    from proved_cli.writers.models.nets import pnml

    if len(variants) != 1:
        raise click.UsageError(
            f"PNML holds the net of one variant, and there are {len(variants):,}. Use --variant N."
        )
    return pnml(behavior_net(variants[0].graph))
