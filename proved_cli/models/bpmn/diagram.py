"""The control flow of a diagram, without its XML."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

# A handler is an event subprocess. A throw is an end event that removes all tokens of its scope.
NodeKind = Literal[
    "activity", "handler", "start", "event", "throw", "boundary",
    "exclusive", "parallel", "inclusive",
]  # fmt: skip

# What a throw is caught by, if not by a boundary event or a handler, which go by their ids.
OWN_SCOPE = ""
WHOLE_POOL = " "


@dataclass(frozen=True, eq=False)
class FlowNode:
    id: str
    kind: NodeKind
    title: str  # how a message names it
    label: str | None = None
    content: "Scope | None" = None
    starts: bool = False  # it may begin a run, like a start event
    repeats: bool = False
    skippable: bool = False
    host: str | None = None  # the id of the activity that a boundary event is attached to
    interrupts: bool = False
    catcher: str = OWN_SCOPE  # what takes over from a throw
    # What it allows beyond the runs of the net, as the end of a sentence.
    unmodelled: str | None = None


@dataclass(frozen=True, eq=False)
class Flow:
    source: FlowNode
    target: FlowNode
    conditional: bool = False
    default: bool = False


@dataclass(frozen=True, eq=False)
class Scope:
    """A process, or the content of a subprocess."""

    title: str
    nodes: tuple[FlowNode, ...]
    flows: tuple[Flow, ...]
    # A run begins at all nodes of any one group.
    beginnings: tuple[tuple[FlowNode, ...], ...]

    @cached_property
    def incoming(self) -> dict[FlowNode, list[Flow]]:
        found: dict[FlowNode, list[Flow]] = {node: [] for node in self.nodes}
        for flow in self.flows:
            found[flow.target].append(flow)
        return found

    @cached_property
    def outgoing(self) -> dict[FlowNode, list[Flow]]:
        found: dict[FlowNode, list[Flow]] = {node: [] for node in self.nodes}
        for flow in self.flows:
            found[flow.source].append(flow)
        return found

    @cached_property
    def boundaries(self) -> dict[str | None, list[FlowNode]]:
        """By the id of their activity."""
        found: dict[str | None, list[FlowNode]] = defaultdict(list)
        for node in self.nodes:
            if node.kind == "boundary":
                found[node.host].append(node)
        return found

    @cached_property
    def reached(self) -> tuple[FlowNode, ...]:
        """The nodes that flows can bring enough tokens to.

        A parallel gateway needs one from each incoming flow, and any other node just one.
        """
        queue = [node for group in self.beginnings for node in group]
        queue += [node for node in self.nodes if node.kind == "handler"]
        missing = dict.fromkeys(queue, 0)
        for node in queue:
            for after in self.successors(node):
                needed = len(self.incoming[after]) if after.kind == "parallel" else 1
                missing[after] = missing.get(after, needed) - 1
                if not missing[after]:
                    queue.append(after)
        found = set(queue)
        return tuple(node for node in self.nodes if node in found)

    def successors(self, node: FlowNode) -> list[FlowNode]:
        return [flow.target for flow in self.outgoing[node]] + self.boundaries.get(node.id, [])

    def forks_without_gateway(self) -> list[FlowNode]:
        """The activities and events that several flows without a condition leave."""
        return [
            node
            for node in self.reached
            if node.kind not in ("exclusive", "parallel", "inclusive")
            and sum(not flow.conditional for flow in self.outgoing[node]) > 1
        ]

    def walk(self) -> Iterator["Scope"]:
        """This scope, and those in it that can be reached."""
        queue = [self]
        for scope in queue:
            yield scope
            queue += [node.content for node in scope.reached if node.content]
