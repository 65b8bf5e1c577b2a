"""The JSON of `graphs`."""

from collections.abc import Iterator
from typing import Any

from proved_cli.behavior.graph import check_edges
from proved_cli.behavior.variants import Variant, summarize
from proved_cli.writers.json.document import document, variant_fields
from proved_cli.writers.listing import VariantListing
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows


def graphs_json(result: VariantListing, view: View) -> Iterator[bytes]:
    shown = top_rows(result.chosen, view.top)
    for variant in shown:  # before the first byte is written
        check_edges(variant.graph)
    summary = summarize(result.variants)
    totals = {
        "traces": summary.traces,
        "events": summary.events,
        "variants": summary.variants,
        "uncertain_traces": summary.uncertain_traces,
    }
    return document("graphs", summary=totals, variants=map(_variant, shown))


def _variant(variant: Variant) -> dict[str, Any]:
    nodes = [
        {"id": id, "activities": activities, "indeterminate": indeterminate}
        for id, (_, _, activities, indeterminate) in enumerate(variant.graph.nodes, 1)
    ]
    return {**variant_fields(variant), "nodes": nodes, "edges": variant.graph.edges}
