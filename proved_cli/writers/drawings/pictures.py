"""Drawings laid out and rendered by the Graphviz that pygraphviz's wheel bundles."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from proved_cli import limits
from proved_cli.errors import ProvedError
from proved_cli.writers.drawings.dot import Drawing

_PNG_DPI = 144
_PNG_PIXELS = 40_000_000
_PNG_SIDE = 30_000


def fits(drawing: Drawing) -> bool:
    """Layout cannot be interrupted, and takes minutes beyond these sizes."""
    return (
        drawing.nodes <= limits.PICTURE_NODES
        and drawing.edges <= limits.PICTURE_EDGES
        and drawing.labelled_edges <= limits.PICTURE_LABELLED_EDGES
    )


@contextmanager
def _hushed() -> Iterator[None]:
    """The bundled fontconfig complains on standard error about the system's newer settings."""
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
    import pygraphviz

    graph = pygraphviz.AGraph(string=drawing.source().decode())
    if drawing.edges > 150:  # settle for a rougher layout
        graph.graph_attr.update(nslimit=2, nslimit1=2, mclimit=0.3)
    graph.layout("dot")
    return graph


def render(drawing: Drawing, format: str, advice: str = "") -> bytes:
    """`advice` says how to make a drawing smaller."""
    if format == "dot":
        return drawing.source()
    if not fits(drawing):
        raise ProvedError(
            f"a picture of {drawing.nodes:,} nodes and {drawing.edges:,} edges is too large to lay "
            f"out. The limits are {limits.PICTURE_NODES:,} nodes and {limits.PICTURE_EDGES:,} "
            f"edges, or {limits.PICTURE_LABELLED_EDGES:,} with labels. {advice}, or use -f dot."
        )
    try:
        graph = laid_out(drawing)
        if format == "png":
            graph.graph_attr["dpi"] = _dpi(graph.graph_attr["bb"])
        with _hushed():
            data: bytes = graph.draw(format=format)
    except ValueError as error:
        raise ProvedError(f"Graphviz cannot draw this ({error}). Write -f dot instead.") from None
    if format == "pdf":  # blanks keep the offsets in the file right
        return re.sub(rb"/CreationDate \([^)]*\)", lambda date: b" " * len(date[0]), data)
    return data


def _dpi(box: str) -> float:
    width, height = (float(points) / 72 + 1 for points in box.split(",")[2:])
    most = min(_PNG_SIDE / max(width, height), (_PNG_PIXELS / (width * height)) ** 0.5)
    return round(min(_PNG_DPI, float(most)), 2)
