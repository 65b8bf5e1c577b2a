"""Drawings in Graphviz's language. Shape and line style carry what colour shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from proved_cli.errors import printable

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
    rank_gap: float = 0.35
    nodes: int = 0
    edges: int = 0
    labelled_edges: int = 0

    def node(self, id: str, label: Sequence[str], /, **attributes: object) -> None:
        self.nodes += 1
        self.statements.append(f"{id} [label={quoted(*label)}{_listed(attributes)}];")

    def edge(self, source: str, target: str, *label: str, **attributes: object) -> None:
        self.edges += 1
        self.labelled_edges += any(label)
        text = f"label={quoted(*label)}" if any(label) else ""
        listed = (text + _listed(attributes)).lstrip(", ")
        self.statements.append(f"{source} -> {target}" + (f" [{listed}];" if listed else ";"))

    def source(self) -> bytes:
        caption = f", label={quoted(*self.caption, flush_left=True)}" if self.caption else ""
        lines = [
            f'graph [rankdir={self.direction}, {_FONT}, fontsize=11, fontcolor="{INK}", pad=0.15, '
            f"nodesep=0.25, ranksep={self.rank_gap}, labelloc=t, labeljust=l{caption}];",
            f'node [shape=box, style="rounded,filled", {_FONT}, fontsize=11, color="{INK}", '
            f'fillcolor="{PLAIN}", height=0.35, margin="0.1,0.05"];',
            f'edge [{_FONT}, fontsize=10, color="{INK}", arrowsize=0.7];',
            *self.statements,
        ]
        return ("digraph proved {\n" + "".join(f"  {line}\n" for line in lines) + "}\n").encode()


def _listed(attributes: dict[str, object]) -> str:
    return "".join(f', {name}="{value}"' for name, value in attributes.items())


def doubt(dashed: bool, tinted: bool) -> dict[str, object]:
    style: dict[str, object] = {"style": "rounded,filled,dashed"} if dashed else {}
    return style | ({"fillcolor": DOUBT} if dashed or tinted else {})
