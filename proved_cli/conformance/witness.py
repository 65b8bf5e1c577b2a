"""What an engine returns for one variant, in a form that is cheap to send between processes."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices

# A move is LOG, or 2 * transition for the model alone, or 2 * transition + 1 for both in step.
LOG = -1


class Witness(NamedTuple):
    """A realization, and moves that align it. They are `optimal` if no others cost less."""

    cost: int
    choices: Choices
    moves: list[int]
    optimal: bool = True

    @property
    def run(self) -> list[int]:
        return [move >> 1 for move in self.moves if move != LOG]


class Bounds(NamedTuple):
    """Safe bounds. `upper` and `worst` are None if they were not asked for."""

    lower: int
    best: Witness
    upper: int | None = None
    worst: Witness | None = None


class Engine(Protocol):
    # A run with the fewest visible steps, as the alignment of the empty trace.
    shortest: Witness
    # The entries of the cost vectors that it keeps for each event.
    states: int

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds: ...


def unaligned(nodes: Sequence[Node], shortest: Witness) -> Witness:
    """The last resort: every event that must have happened is a move on the log."""
    choices: Choices = [
        (index, None if node.indeterminate else node.activities[0])
        for index, node in enumerate(nodes)
    ]
    kept = sum(not node.indeterminate for node in nodes)
    return Witness(kept + shortest.cost, choices, [LOG] * kept + shortest.moves, optimal=False)
