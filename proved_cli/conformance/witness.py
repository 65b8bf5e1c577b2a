"""What an engine returns for one variant, in a form that is cheap to send between processes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
    """Whether a move is synchronous or on the log."""
    return move & 1 == 1


def transition_of(move: int) -> int:
    return move >> 1


def through_next_event(moves: Iterator[int]) -> Iterator[int]:
    """Take moves from the iterator, up to and with the first that takes an event."""
    for move in moves:
        yield move
        if takes_event(move):
            return


class Witness(NamedTuple):
    """A realization, and moves that align it. They are `optimal` if no others cost less."""

    cost: int
    choices: Choices
    moves: list[int]
    optimal: bool = True

    @property
    def run(self) -> list[int]:
        """The transitions that the model fires."""
        return [transition_of(move) for move in self.moves if move != LOG]


class Bounds(NamedTuple):
    """Safe bounds. `upper` and `worst` are None if they were not asked for."""

    lower: int
    best: Witness
    upper: int | None = None
    worst: Witness | None = None

    @classmethod
    def of_certain(cls, only: Witness, both: bool) -> "Bounds":
        """The bounds of a trace with one realization, from its optimal alignment."""
        return cls(only.cost, only, only.cost, only) if both else cls(only.cost, only)

    @property
    def doubt(self) -> int:
        """How much is left to prove: the gaps between the bounds and the costs of their witnesses.

        It is 0 just if the bounds are exact. A worst case whose alignment is not proven optimal
        proves nothing, so then the whole range counts as open, and 1 more.
        """
        below = self.best.cost - self.lower
        if self.upper is None or self.worst is None:
            return below
        if self.worst.optimal:
            return below + self.upper - self.worst.cost
        return below + self.upper - self.lower + 1


def unaligned(nodes: Sequence[Node], shortest: Witness) -> Witness:
    """An alignment that takes no search, since it matches nothing.

    Every event that must have happened is a move on the log, and the others are dropped. The model
    then makes its `shortest` run alone.
    """
    choices: Choices = [
        (index, None if node.indeterminate else node.activities[0])
        for index, node in enumerate(nodes)
    ]
    kept = sum(not node.indeterminate for node in nodes)
    return Witness(kept + shortest.cost, choices, [LOG] * kept + shortest.moves, optimal=False)
