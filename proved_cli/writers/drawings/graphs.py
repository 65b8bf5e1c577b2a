"""Behavior graphs and their nets."""

from collections.abc import Sequence

from proved_cli.behavior.graph import BehaviorGraph
from proved_cli.behavior.variants import Variant
from proved_cli.errors import plural
from proved_cli.models.net import behavior_net
from proved_cli.writers.drawings.dot import Drawing, doubt, quoted
from proved_cli.writers.drawings.nets import add_net


def draw_variants(shown: Sequence[Variant], total: int, as_nets: bool) -> Drawing:
    kind = "Behavior nets" if as_nets else "Behavior graphs"
    drawing = Drawing([f"{kind}: {len(shown):,} of {plural(total, 'variant')}"])
    if len(shown) < total:
        drawing.caption[0] += " (--top and --variant choose them)"
    if not as_nets and any(node.indeterminate for v in shown for node in v.graph.nodes):
        drawing.caption.append("A dashed event may not have happened.")
    for variant in reversed(shown):  # Graphviz stacks clusters from the bottom up
        title = quoted(f"Variant {variant.id}: {plural(variant.count, 'case')}")
        drawing.statements.append(
            f'subgraph cluster_{variant.id} {{ label={title}; style=rounded; color="#d1d5db";'
        )
        if as_nets:
            add_net(drawing, behavior_net(variant.graph), f"v{variant.id}_")
        else:
            _add_graph(drawing, variant.graph, f"v{variant.id}_")
        drawing.statements.append("}")
    return drawing


def _add_graph(drawing: Drawing, graph: BehaviorGraph, prefix: str) -> None:
    for id, node in enumerate(graph.nodes, 1):
        first, *others = node.activities
        lines = [first, *(f"or {name}" for name in others)]
        lines[12:] = [f"or {len(lines) - 12:,} more"] * (len(lines) > 12)
        drawing.node(f"{prefix}n{id}", lines, **doubt(node.indeterminate, bool(others)))
    for source, target in graph.edges:
        drawing.edge(f"{prefix}n{source}", f"{prefix}n{target}")
    if not graph.nodes:
        drawing.node(f"{prefix}empty", ["(no events)"], shape="plaintext", style="")
