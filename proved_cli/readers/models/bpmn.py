"""BPMN through pm4py, after a check for what its conversion would misread."""

from collections import Counter, defaultdict

from proved_cli.errors import ProvedError, quote
from proved_cli.readers.models.draft import ModelDraft, check_size
from proved_cli.readers.models.pm4py_nets import from_pm4py
from proved_cli.readers.xml import Element, local_name

_UNSUPPORTED = {
    "inclusiveGateway",
    "complexGateway",
    "boundaryEvent",
    "standardLoopCharacteristics",
    "multiInstanceLoopCharacteristics",
    "linkEventDefinition",
    "transaction",
    "adHocSubProcess",
}
# pm4py drops these with their flows, so they are given as elements with the same control flow.
_EQUIVALENTS = {
    "callActivity": "task",
    "subProcess": "task",
    "intermediateCatchEvent": "exclusiveGateway",
    "intermediateThrowEvent": "exclusiveGateway",
    "eventBasedGateway": "exclusiveGateway",
}


def read_bpmn(root: Element, name: str) -> ModelDraft:
    from pm4py.objects.bpmn.importer.variants.lxml import import_xml_tree_from_root
    from pm4py.objects.conversion.bpmn.variants import to_petri_net

    processes = [p for p in root.findall("{*}process") if p.find("{*}sequenceFlow") is not None]
    if len(processes) != 1:
        raise ProvedError(f"{name}: the file holds {len(processes)} processes. Export exactly one.")
    process = processes[0]
    check_size(name, len(process))
    _check(process, name)
    for element in process:
        if tag := _EQUIVALENTS.get(local_name(element)):
            element.tag = tag
    ids = {element.get("id") for element in process}
    diagram = import_xml_tree_from_root(process)
    # pm4py's own reduction depends on hashing.
    net, initial, final = to_petri_net.apply(diagram, {"enable_reduction": False})
    draft = from_pm4py(net, initial, final, name, lambda transition: transition.name in ids)
    _fuse_silent_steps(draft)
    return draft


def _check(process: Element, name: str) -> None:
    def refuse(element: Element, what: str) -> ProvedError:
        return ProvedError(
            f"{name}, line {element.sourceline}: {what} is not supported. "
            "Model it with tasks and exclusive or parallel gateways, or give a PNML model."
        )

    for element in process.iter():
        tag = local_name(element)
        if tag in _UNSUPPORTED:
            raise refuse(element, quote(tag))
        if tag == "subProcess" and element.find("{*}startEvent") is not None:
            raise refuse(element, "an expanded subprocess")
    nodes = {element.get("id"): element for element in process}
    outgoing: Counter[str | None] = Counter()
    for flow in process.iterfind("{*}sequenceFlow"):
        source = flow.get("sourceRef")
        if source not in nodes or flow.get("targetRef") not in nodes:
            raise refuse(flow, "a flow with a loose end")
        outgoing[source] += 1
        if outgoing[source] > 1 and not local_name(nodes[source]).endswith("Gateway"):
            raise refuse(nodes[source], "a split without a gateway")


def _fuse_silent_steps(draft: ModelDraft) -> None:
    """Merge a place into the next where a silent step is its only way out.

    pm4py puts two such steps on every flow, which multiplies the markings of parallel branches.
    """
    after: dict[str, list[str]] = defaultdict(list)
    before: dict[str, list[str]] = defaultdict(list)
    for source, target in draft.arcs:
        after[source].append(target)
        before[target].append(source)
    merged: dict[str, str] = {}

    def resolve(place: str) -> str:
        while place in merged:
            place = merged[place]
        return place

    for id, label in list(draft.labels.items()):
        if label is None and len(before[id]) == 1 == len(after[id]):
            place, target = before[id][0], resolve(after[id][0])
            if after[place] == [id] and place != target and not draft.initial[place]:
                merged[place] = target
                del draft.labels[id], draft.places[place]
                del draft.arcs[place, id], draft.arcs[id, after[id][0]]
    draft.arcs = Counter((source, resolve(target)) for source, target in draft.arcs)
