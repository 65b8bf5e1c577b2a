"""The one table of writers: which function writes the result of which command in which format."""

from collections.abc import Callable, Iterable
from pkgutil import resolve_name
from typing import Any

from proved_cli.writers.view import View

Writer = Callable[[Any, View], bytes | Iterable[bytes]]

PICTURES = ("dot", "svg", "png", "pdf")

# A writer is named, and not imported, since each brings a slow library of its own along.
# The first format of a command is its default.
_WRITERS: dict[str, dict[str, str]] = {
    "graphs": {
        "text": "text.graphs:graphs_text",
        "json": "json.graphs:graphs_json",
        "csv": "csv.graphs:graphs_csv",
        "html": "html.variants:graphs_html",
        "dot": "drawings.graphs:graphs_dot",
        **dict.fromkeys(("svg", "png", "pdf"), "drawings.graphs:graphs_picture"),
        "pnml": "models.graphs:graphs_pnml",
    },
    "discover": {
        "text": "text.discover:discover_text",
        "json": "json.discover:discover_json",
        "html": "html.map:discover_html",
        **dict.fromkeys(PICTURES, "drawings.discover:discover_picture"),
        **dict.fromkeys(("pnml", "ptml", "bpmn"), "models.discover:model_file"),
    },
    "inspect": {"text": "text.inspect:inspection_text", "json": "json.inspect:inspection_json"},
    "realize": {"text": "text.realize:realizations_text", "json": "json.realize:realizations_json"},
    "conform": {
        "text": "text.conform:conform_text",
        "json": "json.conform:conform_json",
        "csv": "csv.conform:conform_csv",
        "html": "html.report:conform_html",
        "xlsx": "workbook.conform:conform_xlsx",
        **dict.fromkeys(PICTURES, "drawings.results:conform_picture"),
    },
    "times": {
        "text": "text.times:times_text",
        "json": "json.times:times_json",
        "csv": "csv.times:times_csv",
        "html": "html.times:times_html",
        "xlsx": "workbook.times:times_xlsx",
        **dict.fromkeys(PICTURES, "drawings.results:times_picture"),
    },
    "rules": {
        "text": "text.rules:rules_text",
        "json": "json.rules:rules_json",
        "csv": "csv.rules:rules_csv",
        "html": "html.rules:rules_html",
        "xlsx": "workbook.rules:rules_xlsx",
    },
}


def formats_of(command: str) -> tuple[str, ...]:
    return tuple(_WRITERS[command])


def written(command: str, result: object, view: View) -> bytes | Iterable[bytes]:
    """The result of a command, in the format that the view asks for."""
    writer: Writer = resolve_name(f"proved_cli.writers.{_WRITERS[command][view.format]}")
    return writer(result, view)
