"""Petri nets."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from proved_cli.models.net import PetriNet
from proved_cli.writers.drawings.dot import INK, Drawing


class ActivityMark(NamedTuple):
    """More lines under an activity's name, and attributes for its box."""

    lines: Sequence[str]
    attributes: Mapping[str, object]


def draw_net(net: PetriNet) -> Drawing:
    drawing = Drawing()
    add_net(drawing, net, "")
    return drawing


def add_net(
    drawing: Drawing, net: PetriNet, prefix: str, marks: Mapping[str, ActivityMark] | None = None
) -> None:
    """Places as circles, activities as boxes with their `marks`, and silent steps as black bars.

    The ids of the nodes begin with `prefix`, so that one drawing can hold several nets.
    """
    drawing.rank_gap = 0.2
    initial = dict(net.initial)
    final = {place for marking in net.finals for place, _ in marking}
    # Graphviz breaks cycles on its way from the first node, so that is where the tokens are.
    for place in sorted(range(len(net.places)), key=lambda place: place not in initial):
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
            lines, attributes = (marks or {}).get(transition.label, ActivityMark([], {}))
            drawing.node(id, [transition.label, *lines], style="filled", **attributes)
        for place, weight in transition.consumes:
            drawing.edge(f"{prefix}p{place + 1}", id, str(weight) if weight > 1 else "")
        for place, weight in transition.produces:
            drawing.edge(id, f"{prefix}p{place + 1}", str(weight) if weight > 1 else "")
