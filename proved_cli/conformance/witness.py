"""What an engine returns for one variant, in a form that is cheap to send between processes."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices

# A move is one integer, since a log has millions. These functions alone know how it is made up.
LOG = -1


def alone(transition: int) -> int:
    """A move of the model alone."""
    return 2 * transition


def in_step(transition: int) -> int:
    """A synchronous move."""
    return 2 * transition + 1


def takes_event(move: int) -> bool:
    return move & 1 == 1


def transition_of(move: int) -> int:
    return move >> 1


class Witness(NamedTuple):
    """A realization, and moves that align it. They are `optimal` if no others cost less."""

    cost: int
    choices: Choices
    moves: list[int]
    optimal: bool = True

    @property
    def run(self) -> list[int]:
        return [transition_of(move) for move in self.moves if move != LOG]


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
