"""All that the rest of the package may ask of an engine."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.words import Words
from proved_cli.conformance.witness import Bounds, Witness
from proved_cli.models.spaces import LazyAutomaton


class NearestWord(NamedTuple):
    """The model's side of an optimal alignment, and the cost of that alignment."""

    cost: int
    activities: tuple[str, ...]


class Engine(Protocol):
    """Aligns traces with the runs of one net, or with the prefixes of its runs."""

    # A run with the fewest visible steps, as the alignment of the empty trace.
    shortest: Witness
    # The entries of the cost vectors that it keeps for each event.
    states: int

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
        """Safe bounds on the costs of all realizations. The upper one only with `both`."""

    def for_prefixes(self) -> "Engine":
        """An engine whose runs may stop in any marking from which a final one can be reached."""

    def bulk_costs(self, words: Words) -> NDArray[np.int64] | None:
        """The exact cost of each word, or None if each needs a search by `bounds`."""

    def steps_per_word(self, events: int) -> int:
        """About what pricing a word of this length takes. It is 0 where that is negligible."""

    def nearest_word(self, activities: Sequence[str]) -> NearestWord | None:
        """The word of the model that is nearest to these, or None if that needs a search."""

    def language(self, budget: Budget) -> LazyAutomaton:
        """The words of the model. Finding its states is charged to the budget."""
