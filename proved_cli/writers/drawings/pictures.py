"""Drawings laid out and rendered by the Graphviz that pygraphviz's wheel bundles."""

import os
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from proved_cli import limits
from proved_cli.errors import ProvedError
from proved_cli.parallel.processes import parallel_map
from proved_cli.writers.drawings.dot import Drawing

_PNG_DPI = 144
_PNG_PIXELS = 40_000_000
_PNG_SIDE = 30_000
# With more edges, we settle for a rougher layout.
_EDGES_LAID_OUT_WELL = 150
# Up to these sizes, Graphviz is done in a fraction of a second.
_QUICK_EDGES, _QUICK_NODES = 60, 500


def fits(drawing: Drawing) -> bool:
    """Whether the drawing is within the limits, beyond which its layout would take minutes."""
    if drawing.is_placed:
        return drawing.nodes <= limits.PICTURE_BARS
    return (
        drawing.nodes <= limits.PICTURE_NODES
        and drawing.edges <= limits.PICTURE_EDGES
        and drawing.labelled_edges <= limits.PICTURE_LABELLED_EDGES
    )


def render(drawing: Drawing, format: str, advice: str = "") -> bytes:
    """The drawing as DOT, SVG, PNG or PDF. `advice` says how to make it smaller."""
    if format == "dot":
        return drawing.source()
    check_size(drawing, advice)
    if drawing.edges <= _QUICK_EDGES and drawing.nodes <= _QUICK_NODES:
        return _rendered(format, drawing)
    # Python handles no signal while Graphviz runs. A worker process can be ended at once.
    with closing(parallel_map(partial(_rendered, format), [drawing], 1)) as pictures:
        return next(pictures)


def check_size(drawing: Drawing, advice: str) -> None:
    """Refuse a drawing that does not fit. `advice` says how to make it smaller."""
    if fits(drawing):
        return
    if drawing.is_placed:
        raise ProvedError(
            f"a picture of {drawing.nodes:,} bars and labels is over the limit of "
            f"{limits.PICTURE_BARS:,}. {advice}, or write a page with -o variants.html."
        )
    raise ProvedError(
        f"a picture of {drawing.nodes:,} nodes and {drawing.edges:,} edges is too large to lay "
        f"out. The limits are {limits.PICTURE_NODES:,} nodes and {limits.PICTURE_EDGES:,} "
        f"edges, or {limits.PICTURE_LABELLED_EDGES:,} with labels. {advice}, or use -f dot."
    )


@contextmanager
def _hushed() -> Iterator[None]:
    """Silence standard error, on which the bundled fontconfig complains of newer settings."""
    saved, null = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(null)


@_hushed()
def laid_out(drawing: Drawing) -> Any:
    """pygraphviz's graph, with a position on each node and edge."""
    import pygraphviz

    graph = pygraphviz.AGraph(string=drawing.source().decode())
    if drawing.edges > _EDGES_LAID_OUT_WELL:
        graph.graph_attr.update(nslimit=2, nslimit1=2, mclimit=0.3)
    graph.layout("nop2" if drawing.is_placed else "dot")
    return graph


def _rendered(format: str, drawing: Drawing) -> bytes:
    """Lay the drawing out and render it, in this process."""
    try:
        graph = laid_out(drawing)
        if format == "png":
            graph.graph_attr["dpi"] = _dpi(graph.graph_attr["bb"])
        with _hushed():
            data: bytes = graph.draw(format=format)
    except ValueError as error:
        raise ProvedError(f"Graphviz cannot draw this ({error}). Write -f dot instead.") from None
    if format == "pdf":  # the same bytes on every run; blanks keep the file's offsets right
        return re.sub(rb"/CreationDate \([^)]*\)", lambda date: b" " * len(date[0]), data)
    return data


def _dpi(bounding_box: str) -> float:
    """The usual resolution, or less where the picture would have too many pixels."""
    right, top = bounding_box.split(",")[2:]
    width, height = float(right) / 72 + 1, float(top) / 72 + 1  # inches, with the margin
    most = min(_PNG_SIDE / max(width, height), (_PNG_PIXELS / (width * height)) ** 0.5)
    return round(min(_PNG_DPI, float(most)), 2)
