"""What the XML elements of BPMN are, and how messages name them."""

import re

from proved_cli.errors import ProvedError, quote
from proved_cli.models.bpmn.diagram import NodeKind
from proved_cli.readers.xml import Element, line_of, local_name

SUBPROCESSES = ("subProcess", "transaction", "adHocSubProcess")
_TASKS = (
    "task", "userTask", "manualTask", "serviceTask", "scriptTask", "sendTask", "receiveTask",
    "businessRuleTask", "callActivity",
)  # fmt: skip
KINDS: dict[str, NodeKind] = {
    **dict.fromkeys((*_TASKS, *SUBPROCESSES), "activity"),
    "startEvent": "start",
    "endEvent": "event",
    "intermediateCatchEvent": "event",
    "intermediateThrowEvent": "event",
    "boundaryEvent": "boundary",
    "exclusiveGateway": "exclusive",
    "eventBasedGateway": "exclusive",
    "parallelGateway": "parallel",
    "inclusiveGateway": "inclusive",
}
# Anything that a flow could pass through, whether or not it is supported.
_FLOW_NODE = re.compile(r"task$|gateway$|event$|activity$|choreography$|process$", re.IGNORECASE)


def flow_nodes(scope: Element) -> list[Element]:
    """The tasks, events and gateways directly in a scope. Other namespaces are extensions."""
    namespace = str(scope.tag).removesuffix(local_name(scope)) or "{}"
    children = scope.iterchildren(f"{namespace}*")
    return [e for e in children if local_name(e) in KINDS or _FLOW_NODE.search(local_name(e))]


def all_flow_nodes(scope: Element) -> list[Element]:
    """The flow nodes of a scope and of its subprocesses, at any depth."""
    found = flow_nodes(scope)
    for element in found:  # the list grows as it is walked
        if local_name(element) in SUBPROCESSES:
            found += flow_nodes(element)
    return found


def label_of(element: Element) -> str | None:
    name = element.get("name", "")
    return name if name.strip() else None


def activity_labels(scope: Element) -> set[str]:
    activities = (e for e in all_flow_nodes(scope) if KINDS.get(local_name(e)) == "activity")
    return set(filter(None, map(label_of, activities)))


def flag(element: Element, attribute: str, default: bool = False) -> bool:
    value = element.get(attribute, "").strip().lower()
    return value in ("true", "1") if value else default


def reference(text: str | None) -> str:
    """An id, or a reference to one, without the prefix that some tools put before references."""
    return (text or "").strip().rpartition(":")[2]


def called(element: Element) -> str:
    """As in: the parallelGateway 'Paid?'."""
    name = " ".join((label_of(element) or element.get("id", "")).split())
    return f"the {local_name(element)} {quote(name)}" if name else f"a {local_name(element)}"


def fault(file: str, element: Element, cause: str) -> ProvedError:
    return ProvedError(f"{file}, {line_of(element)}: {called(element)} {cause}")
