"""`discover` as a page: the main path, the process map, and the mined model."""

from dataclasses import replace

from proved_cli.discovery.miners.inductive import flower_activities
from proved_cli.writers import discovery
from proved_cli.writers.basis import without_folders
from proved_cli.writers.discovery import DiscoveryReport
from proved_cli.writers.drawings.nets import draw_net
from proved_cli.writers.html.pages import inline_svg, render_page
from proved_cli.writers.html.process_map import map_section
from proved_cli.writers.process_map import map_of_report
from proved_cli.writers.view import View


def discover_html(report: DiscoveryReport, view: View) -> bytes:
    """The page of `discover`, with the process map and the mined model.

    The notes about the model stand beside it, and all others at the top.
    """
    result = report.result
    # This page marks each estimate itself, and does not call them "likely".
    options = {name: value for name, value in result.basis.options.items() if name != "estimate"}
    return render_page(
        "map",
        replace(result.basis, options=options),
        view,
        uses=["process-map"],
        placed={"model"} if result.net else (),
        report=report,
        result=result,
        review=report.review,
        discovery=discovery,
        section=map_section(map_of_report(report), "counts", view.top),
        model=result.net and inline_svg(draw_net(result.net)),
        is_flower=result.miner == "inductive" and result.tree and flower_activities(result.tree),
        command=without_folders(discovery.command_for_the_model(view.command), view),
    )
