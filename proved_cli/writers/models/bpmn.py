"""BPMN for sound workflow nets, such as those that discovery makes."""

from collections import defaultdict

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

_Nodes = dict[str, tuple[str, str | None]]  # id: tag and name
_Flows = dict[str, tuple[str, str]]  # id: source and target


def bpmn(net: PetriNet) -> bytes:
    """A diagram whose complete runs are the runs of the net."""
    _check(net)
    nodes, flows = _process(net)
    root = etree.Element(_tag("definitions"), nsmap=_NAMESPACES)
    root.attrib.update({"id": "definitions", "targetNamespace": "urn:proved"})
    process = etree.SubElement(root, _tag("process"), id="process", isExecutable="false")
    elements = {
        id: etree.SubElement(process, _tag(tag), id=id, name=name or "")
        for id, (tag, name) in nodes.items()
    }
    for side, end in (("incoming", 1), ("outgoing", 0)):
        for id, ends in flows.items():
            etree.SubElement(elements[ends[end]], _tag(side)).text = id
    for id, (source, target) in flows.items():
        etree.SubElement(process, _tag("sequenceFlow"), id=id, sourceRef=source, targetRef=target)
    _add_diagram(root, nodes, flows)
    return document(root)


def _tag(name: str, prefix: str | None = None) -> str:
    return f"{{{_NAMESPACES[prefix]}}}{name}"


def _check(net: PetriNet) -> None:
    check_labels(net.activities, "BPMN")
    if blank := sorted(label for label in net.activities if not label.strip()):
        raise ProvedError(f"BPMN takes a task named {quote(blank[0])} as silent. Rename it.")
    sides = [side for t in net.transitions for side in (t.consumes, t.produces)]
    markings = [net.initial, *net.finals]
    if (
        [len(marking) for marking in markings] != [1, 1]
        or not all(sides)
        or any(count > 1 for tokens in sides + markings for _, count in tokens)
    ):
        raise ProvedError(f"{net.name}: only a workflow net can be written as BPMN. Write PNML.")


def _process(net: PetriNet) -> tuple[_Nodes, _Flows]:
    """Places are exclusive gateways, and transitions join and split by parallel ones.

    Transitions with the same inputs share a join, so that the choice among them comes after it.
    Idle gateways go.
    """
    nodes: _Nodes = {"start": ("startEvent", "start"), "end": ("endEvent", "end")}
    nodes |= {f"p{place + 1}": ("exclusiveGateway", None) for place in range(len(net.places))}
    links = [("start", f"p{net.initial[0][0] + 1}"), (f"p{net.finals[0][0][0] + 1}", "end")]
    choices: dict[Tokens, str] = {}
    for number, t in enumerate(net.transitions, 1):
        id = f"t{number}"
        if len(t.consumes) == 1:
            choices[t.consumes] = f"p{t.consumes[0][0] + 1}"
        elif t.consumes not in choices:
            join, choice = f"{id}_join", choices.setdefault(t.consumes, f"{id}_choice")
            nodes |= {join: ("parallelGateway", None), choice: ("exclusiveGateway", None)}
            links += [*((f"p{place + 1}", join) for place, _ in t.consumes), (join, choice)]
        nodes[id] = ("parallelGateway" if t.label is None else "task", t.label)
        nodes[split := f"{id}_split"] = ("parallelGateway", None)
        links += [(choices[t.consumes], id), (id, split)]
        links += [(split, f"p{place + 1}") for place, _ in t.produces]
    inputs = [place for tokens in choices for place, _ in tokens]
    if len(set(inputs)) < len(inputs):
        warn(
            "the net is not free-choice, so some choices in the BPMN diagram lead to a deadlock. "
            "Its complete runs are those of the net."
        )
    before: dict[str, list[str]] = defaultdict(list)
    after: dict[str, list[str]] = defaultdict(list)
    for source, target in links:
        after[source].append(target)
        before[target].append(source)
    for id, (tag, _) in list(nodes.items()):
        if tag.endswith("Gateway") and len(before[id]) == 1 == len(after[id]):
            source, target = before.pop(id)[0], after.pop(id)[0]
            after[source][after[source].index(id)] = target
            before[target][before[target].index(id)] = source
            del nodes[id]
    pairs = ((source, target) for source in nodes for target in after[source])
    return nodes, {f"flow{number}": pair for number, pair in enumerate(pairs, 1)}


def _add_diagram(root: etree._Element, nodes: _Nodes, flows: _Flows) -> None:
    """Editors show nothing without coordinates."""
    sizes = {id: _SIZES.get(tag, _GATEWAY_SIZE) for id, (tag, _) in nodes.items()}
    drawing = Drawing(statements=["graph [ranksep=0.6, nodesep=0.5, splines=polyline];"])
    for id, (width, height) in sizes.items():
        shape = "diamond" if nodes[id][0].endswith("Gateway") else "box"
        drawing.node(id, [], shape=shape, fixedsize="true", width=width / 72, height=height / 72)
    for id, (source, target) in flows.items():
        drawing.edge(source, target, id=id, dir="none")
    if not fits(drawing):
        warn("the model is too large to lay out, so the BPMN file has no diagram.")
        return
    graph = laid_out(drawing)
    top = float(graph.graph_attr["bb"].split(",")[3])

    def point(text: str, width: int = 0, height: int = 0) -> dict[str, str]:
        x, y = map(float, text.split(","))
        return {"x": f"{x - width / 2 + 40:.0f}", "y": f"{top - y - height / 2 + 40:.0f}"}

    diagram = etree.SubElement(root, _tag("BPMNDiagram", "bpmndi"), id="diagram")
    plane = etree.SubElement(
        diagram, _tag("BPMNPlane", "bpmndi"), id="plane", bpmnElement="process"
    )
    for id, (width, height) in sizes.items():
        shape_di = etree.SubElement(
            plane, _tag("BPMNShape", "bpmndi"), id=f"{id}_di", bpmnElement=id
        )
        corner = point(graph.get_node(id).attr["pos"], width, height)
        etree.SubElement(
            shape_di, _tag("Bounds", "dc"), corner, width=str(width), height=str(height)
        )
    routes = {edge.attr["id"]: edge.attr["pos"] for edge in graph.edges()}
    for id in flows:
        edge_di = etree.SubElement(plane, _tag("BPMNEdge", "bpmndi"), id=f"{id}_di", bpmnElement=id)
        for knot in routes[id].split()[::3]:
            etree.SubElement(edge_di, _tag("waypoint", "di"), point(knot))
