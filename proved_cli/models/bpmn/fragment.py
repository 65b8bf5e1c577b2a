"""The part of a net that stands for one scope."""

from collections.abc import Mapping
from dataclasses import dataclass

from proved_cli.models.bpmn.diagram import OWN_SCOPE, FlowNode
from proved_cli.models.steps import NetStep


@dataclass(frozen=True)
class Fragment:
    """The steps of a scope, from a token on `entry` to one on an exit."""

    steps: tuple[NetStep, ...]
    entry: int
    # By what takes over from the scope. OWN_SCOPE is the normal exit.
    exits: Mapping[str, int]
    # Where tokens gather that have ended their branch. A finished fragment has none.
    ends: frozenset[int] = frozenset()

    @property
    def done(self) -> int:
        return self.exits[OWN_SCOPE]

    @property
    def places(self) -> list[int]:
        used = {place for step in self.steps for place in step.inputs + step.outputs}
        return sorted(used | {self.entry, *self.exits.values()})

    @property
    def sequential(self) -> bool:
        """Whether each run has one token, so that runs cannot mix and one step can end them."""
        return all(len(step.inputs) == 1 == len(step.outputs) for step in self.steps)


class Places:
    """Numbers places, and knows the node that a token on each is at."""

    def __init__(self) -> None:
        self.nodes: list[FlowNode | None] = []

    def new(self, node: FlowNode | None = None) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1
