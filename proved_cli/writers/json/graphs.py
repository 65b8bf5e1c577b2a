"""The JSON of `graphs`."""

from collections.abc import Iterator, Sequence

from proved_cli.behavior.graph import check_edges
from proved_cli.behavior.variants import Variant, summarize
from proved_cli.writers.json.document import document, variant_fields


def graphs_json(variants: Sequence[Variant], shown: Sequence[Variant]) -> Iterator[bytes]:
    for variant in shown:  # before the first byte is written
        check_edges(variant.graph)
    rows = (
        {
            **variant_fields(variant),
            "nodes": [
                {"id": id, "activities": node[2], "indeterminate": node[3]}
                for id, node in enumerate(variant.graph.nodes, 1)
            ],
            "edges": variant.graph.edges,
        }
        for variant in shown
    )
    return document("graphs", summary=summarize(variants)._asdict(), variants=rows)
