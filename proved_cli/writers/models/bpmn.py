"""BPMN for sound workflow nets, such as those that discovery makes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from lxml import etree

from proved_cli.errors import ProvedError, quote, warn
from proved_cli.models.net import PetriNet, Tokens
from proved_cli.writers.drawings.dot import Drawing
from proved_cli.writers.drawings.pictures import fits, laid_out
from proved_cli.writers.models.nets import check_labels, document

_NAMESPACES = {
    None: "http://www.omg.org/spec/BPMN/20100524/MODEL",
    "bpmndi": "http://www.omg.org/spec/BPMN/20100524/DI",
    "dc": "http://www.omg.org/spec/DD/20100524/DC",
    "di": "http://www.omg.org/spec/DD/20100524/DI",
}
_SIZES = {"task": (120, 70), "startEvent": (36, 36), "endEvent": (36, 36)}
_GATEWAY_SIZE = (46, 46)

_MARGIN = 40


class _Shape(NamedTuple):
    """An event, a task or a gateway, by its tag in the file."""

    tag: str
    name: str | None = None

    @property
    def is_gateway(self) -> bool:
        return self.tag.endswith("Gateway")


class _Link(NamedTuple):
    source: str
    target: str


_EXCLUSIVE, _PARALLEL = _Shape("exclusiveGateway"), _Shape("parallelGateway")
# Both are by their ids.
_Nodes = dict[str, _Shape]
_Flows = dict[str, _Link]


def bpmn(net: PetriNet) -> bytes:
    """The net as a BPMN file, whose complete runs are the runs of the net.

    It raises ProvedError unless the net is a workflow net whose names BPMN can hold.
    """
    _check(net)
    nodes, flows = _without_idle_gateways(*_translated(net))
    root = etree.Element(_tag("definitions"), nsmap=_NAMESPACES)
    root.attrib.update({"id": "definitions", "targetNamespace": "urn:proved"})
    process = etree.SubElement(root, _tag("process"), id="process", isExecutable="false")
    elements = {
        id: etree.SubElement(process, _tag(tag), id=id, name=name or "")
        for id, (tag, name) in nodes.items()
    }
    for id, flow in flows.items():
        etree.SubElement(elements[flow.target], _tag("incoming")).text = id
    for id, flow in flows.items():
        etree.SubElement(elements[flow.source], _tag("outgoing")).text = id
    for id, (source, target) in flows.items():
        etree.SubElement(process, _tag("sequenceFlow"), id=id, sourceRef=source, targetRef=target)
    _add_diagram(root, nodes, flows)
    return document(root)


def _tag(name: str, prefix: str | None = None) -> str:
    return f"{{{_NAMESPACES[prefix]}}}{name}"


def _check(net: PetriNet) -> None:
    """Refuse names that BPMN cannot hold, and a net that lacks the form of a workflow net.

    It must start with one token and end with one, each transition needs an input and an output, and
    no arc may have a weight above 1.
    """
    check_labels(net.activities, "BPMN")
    if blank := sorted(label for label in net.activities if not label.strip()):
        raise ProvedError(f"BPMN takes a task named {quote(blank[0])} as silent. Rename it.")
    sides = [side for t in net.transitions for side in (t.consumes, t.produces)]
    markings = [net.initial, *net.finals]
    has_one_start_and_end = [len(marking) for marking in markings] == [1, 1]
    has_weights = any(count > 1 for tokens in sides + markings for _, count in tokens)
    if not has_one_start_and_end or not all(sides) or has_weights:
        raise ProvedError(f"{net.name}: only a workflow net can be written as BPMN. Write PNML.")


def _translated(net: PetriNet) -> tuple[_Nodes, list[_Link]]:
    """The net as BPMN shapes by their ids, and the links between them.

    A place becomes an exclusive gateway. A transition becomes a task, or a gateway if it is silent,
    between a parallel join of its inputs and a parallel split to its outputs. Transitions with the
    same inputs share the join, so that the choice among them comes after it.
    """
    nodes = {"start": _Shape("startEvent", "start"), "end": _Shape("endEvent", "end")}
    nodes |= dict.fromkeys(_place_ids((place, 1) for place in range(len(net.places))), _EXCLUSIVE)
    [source], [sink] = _place_ids(net.initial), _place_ids(net.finals[0])
    links = [_Link("start", source), _Link(sink, "end")]
    choice_after: dict[Tokens, str] = {}
    for number, transition in enumerate(net.transitions, 1):
        id, inputs = f"t{number}", _place_ids(transition.consumes)
        if len(inputs) == 1:
            choice_after[transition.consumes] = inputs[0]
        elif transition.consumes not in choice_after:
            join, choice = f"{id}_join", f"{id}_choice"
            choice_after[transition.consumes] = choice
            nodes |= {join: _PARALLEL, choice: _EXCLUSIVE}
            links += [*(_Link(place, join) for place in inputs), _Link(join, choice)]
        split = f"{id}_split"
        nodes[id] = _PARALLEL if transition.label is None else _Shape("task", transition.label)
        nodes[split] = _PARALLEL
        links += [_Link(choice_after[transition.consumes], id), _Link(id, split)]
        links += [_Link(split, place) for place in _place_ids(transition.produces)]
    chosen_from = [place for tokens in choice_after for place in _place_ids(tokens)]
    if len(set(chosen_from)) < len(chosen_from):
        warn(
            "the net is not free-choice, so some choices in the BPMN diagram lead to a deadlock. "
            "Its complete runs are those of the net."
        )
    return nodes, links


def _place_ids(tokens: Iterable[tuple[int, int]]) -> list[str]:
    return [f"p{place + 1}" for place, _ in tokens]


def _without_idle_gateways(nodes: _Nodes, links: list[_Link]) -> tuple[_Nodes, _Flows]:
    """The shapes without the gateways that neither split nor join, and the numbered flows.

    A single flow takes the place of each gateway with one way in and one way out.
    """
    before: dict[str, list[str]] = defaultdict(list)
    after: dict[str, list[str]] = defaultdict(list)
    for source, target in links:
        after[source].append(target)
        before[target].append(source)
    kept = {}
    for id, shape in nodes.items():
        if shape.is_gateway and len(before[id]) == 1 == len(after[id]):
            [source], [target] = before.pop(id), after.pop(id)
            after[source][after[source].index(id)] = target
            before[target][before[target].index(id)] = source
        else:
            kept[id] = shape
    flows = (_Link(source, target) for source in kept for target in after[source])
    return kept, {f"flow{number}": flow for number, flow in enumerate(flows, 1)}


def _laid_out(nodes: _Nodes, flows: _Flows) -> Any:
    """Graphviz's graph of the diagram, or None if that is too large."""
    drawing = Drawing(statements=["graph [ranksep=0.6, nodesep=0.5, splines=polyline];"])
    for id, shape in nodes.items():
        width, height = _SIZES.get(shape.tag, _GATEWAY_SIZE)
        outline = "diamond" if shape.is_gateway else "box"
        drawing.node(id, [], shape=outline, fixedsize="true", width=width / 72, height=height / 72)
    for id, (source, target) in flows.items():
        drawing.edge(source, target, id=id, dir="none")
    return laid_out(drawing) if fits(drawing) else None


def _add_diagram(root: etree._Element, nodes: _Nodes, flows: _Flows) -> None:
    """Add the coordinates of each shape and flow to `root`, since editors show nothing without.

    A model that is too large to lay out gets a warning instead.
    """
    if (graph := _laid_out(nodes, flows)) is None:
        warn("the model is too large to lay out, so the BPMN file has no diagram.")
        return
    top = float(graph.graph_attr["bb"].split(",")[3])

    def corner(centre: str, width: int = 0, height: int = 0) -> dict[str, str]:
        """Graphviz counts from the bottom, and BPMN from the top."""
        x, y = map(float, centre.split(","))
        return {"x": f"{x - width / 2 + _MARGIN:.0f}", "y": f"{top - y - height / 2 + _MARGIN:.0f}"}

    diagram = etree.SubElement(root, _tag("BPMNDiagram", "bpmndi"), id="diagram")
    plane = etree.SubElement(
        diagram, _tag("BPMNPlane", "bpmndi"), id="plane", bpmnElement="process"
    )
    for id, shape in nodes.items():
        width, height = _SIZES.get(shape.tag, _GATEWAY_SIZE)
        box = etree.SubElement(plane, _tag("BPMNShape", "bpmndi"), id=f"{id}_di", bpmnElement=id)
        position = corner(graph.get_node(id).attr["pos"], width, height)
        etree.SubElement(box, _tag("Bounds", "dc"), position, width=str(width), height=str(height))
    routes = {edge.attr["id"]: edge.attr["pos"] for edge in graph.edges()}
    for id in flows:
        route = etree.SubElement(plane, _tag("BPMNEdge", "bpmndi"), id=f"{id}_di", bpmnElement=id)
        for knot in routes[id].split()[::3]:  # the others are the control points of a spline
            etree.SubElement(route, _tag("waypoint", "di"), corner(knot))
