"""Process trees, and their Petri nets."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from proved_cli.models.net import NetBuilder, PetriNet

Operator = Literal["->", "X", "+", "*"]


@dataclass(frozen=True, slots=True)
class ProcessTree:
    """An operator over children, or a leaf: an activity, or tau if `label` is None.

    A loop has two children, its body and its way back. `str` gives pm4py's notation.
    """

    operator: Operator | None = None
    children: tuple["ProcessTree", ...] = ()
    label: str | None = None

    def __str__(self) -> str:
        if self.operator:
            return f"{self.operator}( {', '.join(map(str, self.children))} )"
        if self.label is None:
            return "tau"
        return "'" + self.label.replace("\\", "\\\\").replace("'", "\\'") + "'"


def tree_net(tree: ProcessTree) -> PetriNet:
    """A sound, free-choice workflow net with the tree's language."""
    net = NetBuilder()

    def add(node: ProcessTree, source: int, sink: int) -> None:
        """Add the steps of a subtree between two places. A loop gets places of its own."""
        if node.operator is None:
            net.transition(node.label, [source], [sink])
        elif node.operator == "X":
            for child in node.children:
                add(child, source, sink)
        elif node.operator == "->":
            places = [source, *(net.place() for _ in node.children[1:]), sink]
            for child, (before, after) in zip(node.children, pairwise(places), strict=True):
                add(child, before, after)
        elif node.operator == "+":
            starts = [net.place() for _ in node.children]
            ends = [net.place() for _ in node.children]
            net.transition(None, [source], starts)
            for child, before, after in zip(node.children, starts, ends, strict=True):
                add(child, before, after)
            net.transition(None, ends, [sink])
        else:
            before, after = net.place(), net.place()
            net.transition(None, [source], [before])
            add(node.children[0], before, after)
            add(node.children[1], after, before)
            net.transition(None, [after], [sink])

    source, sink = net.place(), net.place()
    add(tree, source, sink)
    return net.build([source], [sink], "discovered model")
