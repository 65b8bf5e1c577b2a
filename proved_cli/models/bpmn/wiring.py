"""The meaning of each element of a scope, as steps."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from proved_cli.models.bpmn.diagram import OWN_SCOPE, WHOLE_POOL, Flow, FlowNode, Scope
from proved_cli.models.bpmn.fragment import Fragment, Places
from proved_cli.models.bpmn.game import reachable
from proved_cli.models.steps import NetStep, Task

# An inclusive split with more flows decides them one by one, and has no step for each choice.
_FEW_FLOWS = 3


def wire(
    scope: Scope,
    contents: Mapping[FlowNode, Fragment],
    places: Places,
    is_pool: bool,
    branches: Mapping[Flow, Flow],
) -> Fragment:
    """The steps of a scope.

    `contents` has the finished subprocesses, which must be sequential if they can be cut short.
    Each of `branches` that is not taken gets a token on its last flow, so its join is parallel.
    """
    return _Wiring(scope, contents, places, is_pool, branches).fragment()


class _Wiring:
    """Each node has a place before it. A flow into a join has a place of its own."""

    def __init__(
        self,
        scope: Scope,
        contents: Mapping[FlowNode, Fragment],
        places: Places,
        is_pool: bool,
        branches: Mapping[Flow, Flow],
    ) -> None:
        """Give each node the place before it, and each flow the place where its token arrives."""
        self._scope = scope
        self._contents = contents
        self._places = places
        self._branches = branches
        self._closing = {flow.target for flow in branches.values()}
        self._steps: list[NetStep] = []
        self._before = {node: places.new(node) for node in scope.nodes}
        self._arrival = {
            flow: places.new(flow.target) if _joins(flow.target) else self._before[flow.target]
            for flow in scope.flows
        }
        self._ends: set[int] = set()
        self._exits = {OWN_SCOPE: places.new()}
        self._catchers = {n.id: self._before[n] for n in scope.nodes if n.interrupts}
        if is_pool:
            self._catchers[WHOLE_POOL] = self._exits[OWN_SCOPE]
        # For an inclusive join, a token is on its way wherever flows lead, even if it is stuck.
        self._bound_for: list[tuple[int, int]] = []

    def fragment(self) -> Fragment:
        """The steps of the whole scope: from its entry to its beginnings, and those of each node.

        An interrupting handler (an event subprocess) is wired last, since it may take over from any
        place on which a token is still running.
        """
        scope = self._scope
        entry, begun = self._places.new(), self._places.new()
        handlers = [node for node in scope.reached if node.kind == "handler"]
        interrupting = [node for node in handlers if node.interrupts]
        self._add([self._maybe_start(entry, handlers)], [begun])
        for group in scope.beginnings:
            self._add([begun], [self._before[node] for node in group])
        for node in scope.reached:
            if node not in interrupting:
                self._add_node(node)
        for node in set(scope.nodes) - set(scope.reached):
            self._add_idle(node)
        if interrupting:
            # Every place can hand over to each handler, except the ends and the handlers' own.
            used = {place for step in self._steps for place in step.inputs + step.outputs}
            running = used - self._ends - {*self._exits.values()}
            running -= {self._before[handler] for handler in interrupting}
            for handler in interrupting:
                for place in sorted(running):
                    self._add([place], [self._before[handler]], clears=True)
                self._add_node(handler)
        steps = tuple(self._with_upstream(step) if step.upstream else step for step in self._steps)
        return Fragment(steps, entry, self._exits, frozenset(self._ends))

    def _add(self, inputs: Iterable[int], outputs: Iterable[int], clears: bool = False) -> None:
        self._steps.append(NetStep(tuple(sorted(inputs)), tuple(sorted(outputs)), clears=clears))

    def _add_node(self, node: FlowNode) -> None:
        """Add the steps from the places before a node to those after it.

        A throw goes to its catcher, or to an exit. An activity runs its body, and a join gathers
        its tokens, before the token leaves by the outgoing flows. An inclusive join gets a stand-in
        for `upstream`, which `_with_upstream` fills in once all steps exist.
        """
        place = self._before[node]
        arrivals = sorted(self._arrival[flow] for flow in self._scope.incoming[node])
        if node.kind == "throw":
            self._throw(place, node.catcher)
            return
        if node.kind in ("activity", "handler"):
            place = self._add_activity(node)
        elif node.kind == "inclusive" and len(arrivals) > 1 and node not in self._closing:
            self._steps.append(NetStep(tuple(arrivals), (place,), upstream=(frozenset(),)))
        elif _joins(node) and arrivals:
            self._add(arrivals, [place])
        self._leave(node, place)

    def _add_idle(self, node: FlowNode) -> None:
        """A node that never happens has no steps, but inclusive joins still wait for its flows."""
        place, scope = self._before[node], self._scope
        after = self._taken(scope.outgoing[node])
        after += [self._before[event] for event in scope.boundaries.get(node.id, [])]
        self._bound_for += [(source, place) for source in self._taken(scope.incoming[node])]
        self._bound_for += [(place, target) for target in after]

    def _throw(self, place: int, catcher: str) -> None:
        """A token on the place ends all others, and goes to its catcher here or to an exit."""
        if catcher not in self._catchers and catcher not in self._exits:
            self._exits[catcher] = self._places.new()
        target = self._catchers[catcher] if catcher in self._catchers else self._exits[catcher]
        self._add([place], [target], clears=True)

    def _add_activity(self, node: FlowNode) -> int:
        """Add an activity, its loop and its boundary events. Returns the place after it.

        A task gets a body of one step, and so is wired like a subprocess. What the body throws goes
        to a boundary event that catches it, or on outwards. An interrupting one may fire anywhere.
        """
        boundaries = self._scope.boundaries.get(node.id, [])
        started = self._maybe_start(self._before[node], boundaries)
        completed = self._places.new(node)
        body = self._contents.get(node)
        if body is None:
            before, after = self._places.new(node), self._places.new(node)
            task = NetStep((before,), (after,), Task(node.id, node.label) if node.label else None)
            body = Fragment((task,), before, {OWN_SCOPE: after})
        self._steps += body.steps
        self._add([started], [body.done if node.skippable else body.entry])
        if node.repeats:
            self._add([body.done], [body.entry])
        self._add([body.done], [completed])

        thrown = {place: catcher for catcher, place in body.exits.items() if catcher != OWN_SCOPE}
        for place, catcher in thrown.items():
            if any(boundary.id == catcher for boundary in boundaries):
                self._add([place], [self._catchers[catcher]])
            else:
                self._throw(place, catcher)
        inside = body.places
        self._bound_for += [(place, completed) for place in inside]
        for boundary in boundaries:
            if boundary.interrupts:
                for place in inside:
                    self._add([place], [self._before[boundary]])
        return completed

    def _maybe_start(self, place: int, events: Sequence[FlowNode]) -> int:
        """Let each event that does not interrupt start its branch or not, one after the other.

        A started branch is free to wait, so the event may fire at any later time. Returns the place
        after the last of these choices.
        """
        for event in events:
            if not event.interrupts:
                decided = self._places.new(self._places.nodes[place])
                self._add([place], [decided])
                self._add([place], [decided, self._before[event]])
                place = decided
        return place

    def _leave(self, node: FlowNode, place: int) -> None:
        """Add the steps that pass a token on along the node's outgoing flows, or end it.

        An exclusive gateway takes one flow, a parallel one all, and an inclusive one any. Other
        nodes take each plain flow, and any of those with a condition.
        """
        flows = self._scope.outgoing[node]
        if not flows:
            self._ends.add(end := self._places.new(node))
            self._add([place], [end])
        elif node.kind == "exclusive":
            for flow in flows:
                self._add([place], [self._arrival[flow]])
        else:
            is_inclusive = node.kind == "inclusive"
            heeds_conditions = node.kind != "parallel"
            optional = [
                flow for flow in flows if is_inclusive or (flow.conditional and heeds_conditions)
            ]
            fixed = self._taken(flow for flow in flows if flow not in optional)
            may_take_none = bool(fixed) and not any(flow.default for flow in optional)
            self._split(place, fixed, optional, may_take_none)

    def _split(self, place: int, fixed: list[int], flows: list[Flow], may_take_none: bool) -> None:
        """Add steps that mark the `fixed` places, and take any choice of the optional `flows`.

        With few flows there is a step for each choice. With more, there is one for each flow that
        may be the first to be taken, and each later flow is then taken or skipped by itself.
        """
        if may_take_none:
            self._add([place], fixed + self._skipped(flows))
        if len(flows) <= _FEW_FLOWS:
            for size in range(1, len(flows) + 1):
                for chosen in combinations(flows, size):
                    rest = [flow for flow in flows if flow not in chosen]
                    self._add([place], fixed + self._taken(chosen) + self._skipped(rest))
            return
        undecided = [self._places.new(flow.source) for flow in flows]
        for index, flow in enumerate(flows):  # the first flow that is taken
            decided = self._skipped(flows[:index]) + self._taken([flow])
            self._add([place], fixed + decided + undecided[index + 1 :])
            if index:
                self._add([undecided[index]], self._taken([flow]))
                self._add([undecided[index]], self._skipped([flow]))

    def _taken(self, flows: Iterable[Flow]) -> list[int]:
        return [self._arrival[flow] for flow in flows]

    def _skipped(self, flows: Iterable[Flow]) -> list[int]:
        return [self._arrival[self._branches[flow]] for flow in flows if flow in self._branches]

    def _with_upstream(self, join: NetStep) -> NetStep:
        """An inclusive join, with the places from which a token can come to each input."""
        sources: dict[int, list[int]] = defaultdict(list)
        for source, target in self._bound_for:
            sources[target].append(source)
        for step in self._steps:
            if step is not join and not step.clears:
                for target in step.outputs:
                    sources[target] += step.inputs

        upstream = (frozenset(reachable([place], sources.__getitem__)) for place in join.inputs)
        return join._replace(upstream=tuple(upstream))


def _joins(node: FlowNode) -> bool:
    return node.kind in ("parallel", "inclusive")
