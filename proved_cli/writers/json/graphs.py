"""The JSON of `graphs`."""

from collections.abc import Iterator
from typing import Any

import orjson

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.edges import edge_arrays
from proved_cli.behavior.graph import check_edges
from proved_cli.behavior.variants import Variant, summarize
from proved_cli.writers.json.document import document, variant_fields
from proved_cli.writers.listing import VariantListing
from proved_cli.writers.view import View


def graphs_json(result: VariantListing, view: View) -> Iterator[bytes]:
    """The listed variants with their nodes and edges, and a summary of the whole log."""
    shown = result.chosen[: view.top or None]
    for variant in shown:  # before the first byte is written
        check_edges(variant.graph)
    summary = summarize(result.variants)
    totals = {
        "traces": summary.traces,
        "events": summary.events,
        "variants": summary.variants,
        "uncertain_traces": summary.uncertain_traces,
    }
    edges = edge_arrays(variant.graph for variant in shown)
    return document("graphs", summary=totals, variants=map(_variant, shown, edges))


def _variant(variant: Variant, edges: Ints) -> dict[str, Any]:
    nodes = [
        {"id": id, "activities": node.activities, "indeterminate": node.indeterminate}
        for id, node in enumerate(variant.graph.nodes, 1)
    ]
    listed = orjson.Fragment(orjson.dumps(edges, option=orjson.OPT_SERIALIZE_NUMPY))
    return {**variant_fields(variant), "nodes": nodes, "edges": listed}
