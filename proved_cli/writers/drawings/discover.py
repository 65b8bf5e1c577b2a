"""The pictures of `discover`: the model, or with --udfg the graph."""

from proved_cli.discovery.expected import expected_arcs
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import arcs
from proved_cli.writers.discovery import DiscoveryReport, by_frequency
from proved_cli.writers.drawings.dot import Drawing
from proved_cli.writers.drawings.maps import MapArtist
from proved_cli.writers.drawings.nets import draw_net
from proved_cli.writers.drawings.pictures import render
from proved_cli.writers.process_map import map_of_graph
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows

# A picture with more edges than this shows the main ones, unless it is told which.
_TANGLE = 60
_ADVICE = "Slice it with --min-count or --keep certain"


def discover_picture(report: DiscoveryReport, view: View) -> bytes:
    """A picture of the mined net, or without one of the directly-follows graph.

    A large graph is thinned to its main edges only if the user has not chosen any, by --top or by
    slicing, and never in DOT.
    """
    result = report.result
    if result.net:
        return render(draw_net(result.net), view.format, _ADVICE)
    may_choose = view.top is None and view.format != "dot" and result.kept == result.udfg
    drawing = draw_udfg(result, view.top, may_choose)
    return render(drawing, view.format, f"{_ADVICE}, draw the --top edges")


def draw_udfg(result: Discovery, top: int | None, may_choose: bool = False) -> Drawing:
    """The kept part of the directly-follows graph, with a caption that says what is left out.

    It has the `top` most frequent edges, or all of them. If we `may_choose` and there are more than
    `_TANGLE`, it has only as many main edges as are easy to read.
    """
    process_map, counts = map_of_graph(result), arcs(result.kept)
    is_tangle = may_choose and len(counts) > _TANGLE
    if is_tangle:
        levels = process_map.levels(_TANGLE)
        shown = levels.paths[: levels.sizes[levels.readable]]
    else:
        means = expected_arcs(result.expected) if result.expected else None
        shown = [pair for pair, _ in top_rows(by_frequency(counts, means), top)]
    drawing = MapArtist(process_map, shown).draw(shown, "counts", every_activity=not is_tangle)
    drawing.caption = [
        "[least, greatest] count over all realizations"
        + (", and about how many are expected" if result.expected else ""),
        "Solid: certain. Dashed: only possible."
        + (" Dotted: added to reconnect the slice." if result.added else ""),
    ]
    if is_tangle:
        drawing.caption.append(
            f"The {len(shown)} main edges of {len(counts):,}. "
            "--top 0 draws all, and -o map.html has a slider."
        )
    elif len(shown) < len(counts):
        drawing.caption.append(f"The {len(shown):,} most frequent of {len(counts):,} edges.")
    if not result.kept.exact:
        drawing.caption.append("The counts are safe but not exact.")
    return drawing
