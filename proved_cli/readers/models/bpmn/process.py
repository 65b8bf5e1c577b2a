"""From the XML of one process to its scopes. What has no meaning here is refused."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from proved_cli.errors import ProvedError, quote
from proved_cli.models.bpmn.diagram import OWN_SCOPE, WHOLE_POOL, Flow, FlowNode, Scope
from proved_cli.models.draft import check_size
from proved_cli.readers.models.bpmn.elements import (
    KINDS,
    SUBPROCESSES,
    all_flow_nodes,
    called,
    fault,
    flag,
    flow_nodes,
    label_of,
    reference,
)
from proved_cli.readers.xml import Element, line_of, local_name

_LOOP, _INSTANCES = "{*}standardLoopCharacteristics", "{*}multiInstanceLoopCharacteristics"


def read_process(
    process: Element, title: str, file: str, is_one_step: Callable[[Element], bool]
) -> Scope:
    """The scope of a process. `is_one_step` says which subprocesses lose their content."""
    return _ProcessReader(process, file, is_one_step).scope(process, title)


class _ProcessReader:
    """Sorts the nodes and flows of a process by the scope that each belongs to."""

    def __init__(self, process: Element, file: str, is_one_step: Callable[[Element], bool]) -> None:
        """Index the flow nodes by their ids, and the nodes and the flows by their scopes."""
        self._process = process
        self._file = file
        self._is_one_step = is_one_step
        # What the whole file defines at its top, such as errors and event definitions, by id.
        self._shared = {reference(e.get("id")): e for e in process.getroottree().getroot()}
        self._elements: dict[str, Element] = {}
        elements = all_flow_nodes(process)
        check_size(file, len(elements))
        for element in elements:
            if not _id(element) or _id(element) in self._elements:
                cause = f"repeats the id {quote(_id(element))}" if _id(element) else "has no id"
                raise fault(file, element, f"{cause}. Give each element its own.")
            self._elements[_id(element)] = element
        # Tools do not always put boundary events and flows in the scope that they belong to.
        self._hosts = {e: self._host(e) for e in elements if local_name(e) == "boundaryEvent"}
        self._members: dict[Element | None, list[Element]] = defaultdict(list)
        for element in elements:
            self._members[self._home(element)].append(element)
        self._flows: dict[Element | None, list[Element]] = defaultdict(list)
        for scope in (process, *elements):
            for flow in scope.iterchildren("{*}sequenceFlow"):
                self._flows[self._flow_home(flow)].append(flow)
        check_size(file, sum(map(len, self._flows.values())))

    def scope(self, parent: Element, title: str) -> Scope:
        """The nodes and flows of the process or of a subprocess, and the ways to start it.

        A node is loose if no flow or link enters it and it catches nothing. Each start event is one
        way to start, and so is each loose node that instantiates the process. If there are none,
        all loose nodes start together.
        """
        nodes: dict[Element, FlowNode] = {}
        for element in self._members[parent]:
            nodes[element] = self._node(element)
        flows = [self._flow(flow, nodes) for flow in self._flows[parent]]
        flows += [Flow(nodes[throw], nodes[catch]) for throw, catch in self._links(parent, flows)]
        entered = {flow.target for flow in flows}
        loose = [
            node
            for element, node in nodes.items()
            if node not in entered
            and node.kind not in ("boundary", "handler")
            and not self._is_link(element, "intermediateCatchEvent")
        ]
        starts = [
            (node,)
            for node in nodes.values()
            if node.kind == "start" or (node.starts and node in loose)
        ]
        if not starts and not loose:
            raise fault(
                self._file,
                parent,
                "has no start event, and no node without an incoming flow. Add a start event.",
            )
        return Scope(title, tuple(nodes.values()), tuple(flows), tuple(starts or [tuple(loose)]))

    def _node(self, element: Element) -> FlowNode:
        """The node for a task, an event or a gateway. Raises ProvedError if it is not supported."""
        tag = local_name(element)
        if tag not in KINDS:
            raise self._unsupported(element, "is not supported")
        if element.get("eventGatewayType", "").strip().lower() == "parallel":
            raise self._unsupported(element, "waits for events in parallel, which is not supported")
        is_trigger = KINDS[tag] in ("boundary", "start")
        if flag(element, "isForCompensation") or (
            is_trigger and "compensate" in self._definitions(element)
        ):
            raise self._unsupported(element, "belongs to compensation, which is not supported")
        title = f"{called(element)} ({line_of(element)})"
        node = FlowNode(_id(element), KINDS[tag], title, starts=flag(element, "instantiate"))
        if node.kind == "boundary":
            return self._catching(replace(node, host=_id(self._hosts[element])), element)
        if tag == "endEvent" and (catcher := self._catcher(element)) is not None:
            return replace(node, kind="throw", catcher=catcher)
        return self._activity(node, element) if node.kind == "activity" else node

    def _activity(self, node: FlowNode, element: Element) -> FlowNode:
        """The node of a task with its label, or of a subprocess with its content."""
        tag = local_name(element)
        for attribute in ("startQuantity", "completionQuantity"):
            # Some editors write 0 for the default.
            if (count := element.get(attribute, "").strip()) not in ("", "0", "1"):
                cause = f"has the {attribute} {quote(count)}, which is not supported. Set it to 1."
                raise fault(self._file, element, cause)
        if flag(element, "triggeredByEvent"):
            node = self._catching(replace(node, kind="handler"), element)
        if tag in SUBPROCESSES and self._members[element] and not self._is_one_step(element):
            if tag != "subProcess":
                raise self._unsupported(element, "is not supported")
            return _with_loop(replace(node, content=self.scope(element, node.title)), element)
        return _with_loop(replace(node, label=label_of(element)), element)

    def _catching(self, node: FlowNode, catcher: Element) -> FlowNode:
        """The node of a boundary event or a handler, marked if it interrupts or may fire again.

        Messages, signals, conditions and cyclic timers may recur. The net lets them fire only once.
        """
        if self._interrupts(catcher):
            return replace(node, interrupts=True)
        definitions = self._definitions(self._trigger(catcher))
        cycle = definitions["timer"].find("{*}timeCycle") if "timer" in definitions else None
        # In ISO 8601, R1/ begins a cycle that repeats once.
        is_cyclic = cycle is not None and not (cycle.text or "").strip().startswith("R1/")
        if is_cyclic or not definitions.keys().isdisjoint(("message", "signal", "conditional")):
            return replace(node, unmodelled="may fire again and again, and is taken to fire once")
        return node

    def _definitions(self, event: Element) -> dict[str, Element]:
        """The event's definitions by type, such as 'terminate'."""
        references = (reference(e.text) for e in event.iterchildren("{*}eventDefinitionRef"))
        found = [*event, *(self._shared[id] for id in references if id in self._shared)]
        return {
            local_name(element).removesuffix("EventDefinition"): element
            for element in found
            if local_name(element).endswith("EventDefinition")
        }

    def _trigger(self, catcher: Element) -> Element:
        """A boundary event itself, or the start event of an event subprocess."""
        trigger = catcher if catcher in self._hosts else catcher.find("{*}startEvent")
        if trigger is None:
            raise fault(self._file, catcher, "is an event subprocess. Give it a start event.")
        return trigger

    def _interrupts(self, catcher: Element) -> bool:
        trigger = self._trigger(catcher)
        attribute = "cancelActivity" if trigger is catcher else "isInterrupting"
        return flag(trigger, attribute, True) or "error" in self._definitions(trigger)

    def _catcher(self, end: Element) -> str | None:
        """The id of what takes over from an end event that interrupts, or None if it does not.

        An event that terminates gives OWN_SCOPE. One that throws gives the id of its catcher, if
        that interrupts. An error or a cancellation that nothing catches gives WHOLE_POOL.
        """
        definitions = self._definitions(end)
        if "terminate" in definitions:
            return OWN_SCOPE
        for type in ("error", "cancel", "escalation"):
            if type in definitions:
                catcher = next(self._catchers(end, type), None)
                if catcher is None:
                    return None if type == "escalation" else WHOLE_POOL
                return _id(catcher) if self._interrupts(catcher) else None
        return None

    def _catchers(self, end: Element, type: str) -> Iterator[Element]:
        """The events that may catch what an end event throws, from the inside out.

        In each scope around it, the event subprocesses come first, and then the boundary events.
        """
        inner = end
        for scope in end.iterancestors():
            handlers = [node for node in flow_nodes(scope) if flag(node, "triggeredByEvent")]
            if inner not in handlers:  # what a handler throws leaves the scope that it handles
                yield from self._matching(handlers, end, type)
            boundaries = [event for event, host in self._hosts.items() if host is scope]
            yield from self._matching(boundaries, end, type)
            if scope is self._process:
                return
            inner = scope

    def _matching(self, catchers: list[Element], end: Element, type: str) -> Iterator[Element]:
        """The catchers that fit an end event: those that name its error, then those for any."""
        thrown = self._error_code(end, type)
        codes = {catcher: self._error_code(self._trigger(catcher), type) for catcher in catchers}
        yield from (catcher for catcher in catchers if codes[catcher] == thrown)
        yield from (catcher for catcher in catchers if codes[catcher] == "")
        if not thrown:  # a sketch may name the error on one side only
            yield from (catcher for catcher in catchers if codes[catcher])

    def _error_code(self, event: Element, type: str) -> str | None:
        """The error that an event names. Empty for any error, and None if it has another type."""
        definition = self._definitions(event).get(type)
        if definition is None:
            return None
        if not (id := reference(definition.get(f"{type}Ref"))):
            return ""
        return self._shared.get(id, definition).get(f"{type}Code") or id

    def _host(self, boundary: Element) -> Element:
        """The activity that a boundary event is attached to."""
        host = self._elements.get(reference(boundary.get("attachedToRef")))
        if (
            host is None
            or KINDS.get(local_name(host)) != "activity"
            or flag(host, "triggeredByEvent")
        ):
            raise fault(self._file, boundary, "is attached to no activity. Attach or delete it.")
        return host

    def _home(self, element: Element) -> Element | None:
        """The process or subprocess that a node lies in. A boundary event lies beside its host."""
        return self._hosts.get(element, element).getparent()

    def _end(self, flow: Element, side: str) -> Element:
        id = reference(flow.get(f"{side}Ref"))
        if id not in self._elements:
            cause = f"the {side} {quote(id)}, which is no node of its pool" if id else f"no {side}"
            raise fault(self._file, flow, f"has {cause}. Connect or delete the flow.")
        return self._elements[id]

    def _flow_home(self, flow: Element) -> Element | None:
        """The process or subprocess in which a flow lies. Raises ProvedError if it is illegal."""
        source, target = self._end(flow, "source"), self._end(flow, "target")
        if self._home(source) is not self._home(target):
            raise fault(
                self._file, flow, "crosses the border of a subprocess. Connect it to the border."
            )
        if local_name(source) == "endEvent" or flag(source, "triggeredByEvent"):
            raise fault(self._file, flow, f"leaves {called(source)}, which no flow may. Delete it.")
        if target in self._hosts or flag(target, "triggeredByEvent"):
            raise fault(self._file, flow, f"enters {called(target)}, which no flow may. Delete it.")
        return self._home(source)

    def _flow(self, flow: Element, nodes: dict[Element, FlowNode]) -> Flow:
        source, target = self._end(flow, "source"), self._end(flow, "target")
        default = bool(_id(flow)) and reference(source.get("default")) == _id(flow)
        conditional = default or flow.find("{*}conditionExpression") is not None
        return Flow(nodes[source], nodes[target], conditional, default)

    def _is_link(self, element: Element, tag: str) -> bool:
        return local_name(element) == tag and "link" in self._definitions(element)

    def _links(self, scope: Element, flows: list[Flow]) -> Iterator[tuple[Element, Element]]:
        """Each link event that throws, with the one that catches it.

        It is an error if several could, or if none does and no flow leaves the throwing event
        either.
        """

        def link_name(event: Element) -> str:
            return " ".join(self._definitions(event)["link"].get("name", "").split())

        def event_name(event: Element) -> str:
            return " ".join(event.get("name", "").split())

        members = self._members[scope]
        catches = [e for e in members if self._is_link(e, "intermediateCatchEvent")]
        continued = {flow.source.id for flow in flows}
        for throw in (e for e in members if self._is_link(e, "intermediateThrowEvent")):
            # Editors leave the link's own name empty, or generate it. Then the event's name counts.
            link, shown = link_name(throw), event_name(throw)
            found = [catch for catch in catches if link and link_name(catch) == link]
            if len(found) != 1:
                found = [catch for catch in found or catches if event_name(catch) == shown]
            if len(found) == 1:
                yield throw, found[0]
            elif found or _id(throw) not in continued:
                cause = f"has {len(found)} catching link events of its name. Draw exactly one."
                raise fault(self._file, throw, cause)

    def _unsupported(self, element: Element, cause: str) -> ProvedError:
        advice = "Draw it with tasks, plain subprocesses and other gateways, or give a PNML model."
        return fault(self._file, element, f"{cause}. {advice}")


def _with_loop(node: FlowNode, activity: Element) -> FlowNode:
    """The activity's node, marked as repeating if it has a loop or a multi-instance marker.

    A loop that tests first can also be skipped. Parallel instances of several tasks could
    interleave, which the net does not allow, so that is noted as unmodelled.
    """
    instances = activity.find(_INSTANCES)
    if node.content and instances is not None and not flag(instances, "isSequential"):
        tasks = [task for scope in node.content.walk() for task in scope.nodes if task.label]
        if len(tasks) > 1:
            node = replace(node, unmodelled="has parallel instances, taken one after the other")
    if (loop := next(activity.iterchildren(_LOOP, _INSTANCES), None)) is None:
        return node
    return replace(node, repeats=True, skippable=flag(loop, "testBefore"))


def _id(element: Element) -> str:
    return reference(element.get("id"))
