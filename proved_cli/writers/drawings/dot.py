"""Graphs and nets in Graphviz's language. Shape and line style carry what colour shows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from proved_cli.behavior.graph import BehaviorGraph
from proved_cli.behavior.variants import Variant
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import BORDER, Pair, arcs
from proved_cli.errors import plural, printable
from proved_cli.models.net import PetriNet, behavior_net
from proved_cli.writers.words import by_frequency, interval, top_rows

INK, MUTED, PLAIN, DOUBT, ADDED = "#1f2937", "#6b7280", "#e8f0fb", "#fff4d6", "#b45309"
_FONT = 'fontname="Helvetica"'


def quoted(*lines: str, flush_left: bool = False) -> str:
    """Lines of text as one DOT string. Graphviz reads entities and backslashes even there."""
    escaped = (
        printable(line, 200).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        for line in lines
    )
    text = "".join(line + "\\l" for line in escaped) if flush_left else "\\n".join(escaped)
    return f'"{text}"'


@dataclass
class Drawing:
    caption: list[str] = field(default_factory=list)
    direction: str = "LR"
    statements: list[str] = field(default_factory=list)
    nodes: int = 0
    edges: int = 0
    labelled_edges: int = 0

    def node(self, id: str, label: Sequence[str], /, **attributes: object) -> None:
        self.nodes += 1
        self.statements.append(f"{id} [label={quoted(*label)}{_listed(attributes)}];")

    def edge(self, source: str, target: str, label: str = "", **attributes: object) -> None:
        self.edges += 1
        self.labelled_edges += bool(label)
        text = f"label={quoted(label)}" if label else ""
        listed = (text + _listed(attributes)).lstrip(", ")
        self.statements.append(f"{source} -> {target}" + (f" [{listed}];" if listed else ";"))

    def source(self) -> bytes:
        caption = f", label={quoted(*self.caption, flush_left=True)}" if self.caption else ""
        lines = [
            f'graph [rankdir={self.direction}, {_FONT}, fontsize=11, fontcolor="{INK}", pad=0.15, '
            f"nodesep=0.25, ranksep=0.35, labelloc=t, labeljust=l{caption}];",
            f'node [shape=box, style="rounded,filled", {_FONT}, fontsize=11, color="{INK}", '
            f'fillcolor="{PLAIN}", height=0.35, margin="0.1,0.05"];',
            f'edge [{_FONT}, fontsize=10, color="{INK}", arrowsize=0.7];',
            *self.statements,
        ]
        return ("digraph proved {\n" + "".join(f"  {line}\n" for line in lines) + "}\n").encode()


def _listed(attributes: dict[str, object]) -> str:
    return "".join(f', {name}="{value}"' for name, value in attributes.items())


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
            _add_net(drawing, behavior_net(variant.graph), f"v{variant.id}_")
        else:
            _add_graph(drawing, variant.graph, f"v{variant.id}_")
        drawing.statements.append("}")
    return drawing


def draw_graph(graph: BehaviorGraph) -> Drawing:
    """One graph alone, with the node ids that alignments refer to."""
    drawing = Drawing()
    _add_graph(drawing, graph, "", numbered=True)
    return drawing


def draw_net(net: PetriNet) -> Drawing:
    drawing = Drawing()
    _add_net(drawing, net, "")
    return drawing


def draw_udfg(result: Discovery, top: int | None) -> Drawing:
    kept = result.kept
    counts = by_frequency(arcs(kept))
    shown = dict(top_rows(counts, top))
    drawing = Drawing(
        ["[least, greatest] count over all realizations", "Solid: certain. Dashed: only possible."],
        "TB",
    )
    if result.added:
        drawing.caption[-1] += " Dotted: added to reconnect the slice."
    if len(shown) < len(counts):
        drawing.caption.append(f"The {len(shown):,} most frequent of {len(counts):,} edges.")
    if not kept.exact:
        drawing.caption.append("The budget ran out: the counts are safe but not exact.")
    ids = {activity: f"a{number}" for number, activity in enumerate(kept.activities, 1)}
    drawing.node("start", ["start"], shape="circle", fillcolor="white", margin=0.02)
    drawing.node("end", ["end"], shape="doublecircle", fillcolor="white", margin=0.02)
    drawing.statements.append("{ rank=source; start; } { rank=sink; end; }")
    for activity in _main_flow_first(list(shown), list(kept.activities)):
        count = kept.activities[activity]
        drawing.node(ids[activity], [activity, interval(*count)], **_doubt(not count.min, False))
    most = max((count.max for count in shown.values()), default=1)
    for (source, target), count in sorted(shown.items()):
        share = math.sqrt(count.max / most)
        drawing.edge(
            ids.get(source, "start"),
            ids.get(target, "end"),
            f" {interval(*count)} ",
            penwidth=f"{0.6 + 2.9 * share:.2f}",
            weight=1 + round(9 * share),
            **({} if count.min else {"style": "dashed", "color": MUTED, "fontcolor": MUTED}),
        )
    for edge in result.added:
        ends = ids.get(edge.source or BORDER, "start"), ids.get(edge.target or BORDER, "end")
        drawing.edge(*ends, " added ", style="dotted", color=ADDED, fontcolor=ADDED, penwidth=1.6)
    return drawing


def _main_flow_first(edges: list[Pair], activities: list[str]) -> list[str]:
    """Graphviz breaks cycles in the order of the nodes, so follow the heaviest edges from start."""
    order = {BORDER: None}
    while fresh := next((b for a, b in edges if a in order and b not in order), None):
        order[fresh] = None
    return list(order | dict.fromkeys(activities))[1:]


def _doubt(dashed: bool, tinted: bool) -> dict[str, object]:
    style: dict[str, object] = {"style": "rounded,filled,dashed"} if dashed else {}
    return style | ({"fillcolor": DOUBT} if dashed or tinted else {})


def _add_graph(drawing: Drawing, graph: BehaviorGraph, prefix: str, numbered: bool = False) -> None:
    for id, node in enumerate(graph.nodes, 1):
        first, *others = node.activities
        lines = [f"{id}: {first}" if numbered else first, *(f"or {name}" for name in others)]
        lines[12:] = [f"or {len(lines) - 12:,} more"] * (len(lines) > 12)
        drawing.node(f"{prefix}n{id}", lines, **_doubt(node.indeterminate, bool(others)))
    for source, target in graph.edges:
        drawing.edge(f"{prefix}n{source}", f"{prefix}n{target}")
    if not graph.nodes:
        drawing.node(f"{prefix}empty", ["(no events)"], shape="plaintext", style="")


def _add_net(drawing: Drawing, net: PetriNet, prefix: str) -> None:
    initial = dict(net.initial)
    final = {place for marking in net.finals for place, _ in marking}
    for place in range(len(net.places)):
        count = initial.get(place, 0)
        drawing.node(
            f"{prefix}p{place + 1}",
            [{0: "", 1: "\N{BLACK CIRCLE}"}.get(count, str(count))],
            shape="doublecircle" if place in final else "circle",
            fillcolor="white",
            fixedsize="true",
            width=0.28,
            height=0.28,
        )
    for number, transition in enumerate(net.transitions, 1):
        id = f"{prefix}t{number}"
        if transition.label is None:
            drawing.node(id, [], style="filled", fillcolor=INK, fixedsize="true", width=0.1)
        else:
            drawing.node(id, [transition.label], style="filled")
        for place, weight in transition.consumes:
            drawing.edge(f"{prefix}p{place + 1}", id, str(weight) if weight > 1 else "")
        for place, weight in transition.produces:
            drawing.edge(id, f"{prefix}p{place + 1}", str(weight) if weight > 1 else "")
