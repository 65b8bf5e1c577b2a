"""Drawings in Graphviz's language. Shape and line style carry what colour shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from unicodedata import east_asian_width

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


def text_width(text: str, size: float) -> float:
    """In points. It is a little over that of Helvetica, so that other fonts fit as well."""
    return size * sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in " ijlftrI.,:;|!'()[]-":
        return 0.36
    if letter in "mwMW%@" or east_asian_width(letter) in "WF":
        return 1
    return 0.74 if letter.isupper() else 0.6


@dataclass
class Drawing:
    """Statements in DOT. If it `is_placed`, each node has its position and needs no layout."""

    caption: list[str] = field(default_factory=list)
    direction: str = "LR"
    statements: list[str] = field(default_factory=list)
    rank_gap: float = 0.35
    nodes: int = 0
    edges: int = 0
    labelled_edges: int = 0
    is_placed: bool = False

    def node(self, id: str, label: Sequence[str], /, **attributes: object) -> None:
        """Beside Graphviz's attributes, there is `flush_left` for the label."""
        self.nodes += 1
        text = quoted(*label, flush_left=bool(attributes.pop("flush_left", False)))
        self.statements.append(f"{id} [label={text}{_listed(attributes)}];")

    def edge(self, source: str, target: str, /, *label: str, **attributes: object) -> None:
        self.edges += 1
        self.labelled_edges += any(label)
        text = f"label={quoted(*label)}" if any(label) else ""
        listed = (text + _listed(attributes)).lstrip(", ")
        self.statements.append(f"{source} -> {target}" + (f" [{listed}];" if listed else ";"))

    def source(self) -> bytes:
        """The whole file, with our defaults for fonts, shapes and spacing."""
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
    """The attributes of a node that may not have happened, or whose activity is in doubt."""
    style: dict[str, object] = {"style": "rounded,filled,dashed"} if dashed else {}
    return style | ({"fillcolor": DOUBT} if dashed or tinted else {})
