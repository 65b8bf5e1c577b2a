"""The bounds of one behavior graph, by whichever engine."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, sequence
from proved_cli.behavior.prefixes import Choices
from proved_cli.behavior.words import Words
from proved_cli.conformance.automaton.engine import CompiledEngine
from proved_cli.conformance.engines import choose_engine
from proved_cli.conformance.search.engine import SearchEngine
from proved_cli.conformance.witness import LOG, Bounds, Engine, Witness, takes_event, unaligned
from proved_cli.models.net import PetriNet
from proved_cli.parallel.pace import Deadline

if TYPE_CHECKING:
    from proved_cli.conformance.search.segments import Segments

# Against a net that does not compile: about ten seconds, in steps of a fifth of a microsecond.
_PRICING_WORK, _FEWEST_WORDS = 50_000_000, 4
# Past this many entries in a trace's cost vectors, no engine is started.
_MOST_ENTRIES = 200_000_000

_local = threading.local()


class Checker:
    """Sets aside the events that the model does not know.

    Each is a move on the log wherever it stands, so leaving them out is exact, and every one of
    them halves the prefixes of the events that it overlaps.
    """

    def __init__(self, net: PetriNet, engine: Engine) -> None:
        self.net = net
        self.engine = engine
        self._activities = net.activities

    def bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
        is_foreign = self._activities.isdisjoint
        if not any(map(is_foreign, map(itemgetter(2), nodes))):
            return self._known_bounds(nodes, budget, both)
        known = [index for index, node in enumerate(nodes) if not is_foreign(node.activities)]
        lower, best, upper, worst = self._known_bounds([nodes[i] for i in known], budget, both)
        foreign = sorted(set(range(len(nodes))) - set(known), key=lambda i: (nodes[i].last, i))
        lower += sum(not nodes[index].indeterminate for index in foreign)
        best = _restored(best, nodes, known, foreign, drop=True)
        if upper is None or worst is None:
            return Bounds(lower, best)
        worst = _restored(worst, nodes, known, foreign, drop=False)
        return Bounds(lower, best, upper + len(foreign), worst)

    def costs(
        self, words: Words, steps: int, deadline: Deadline
    ) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """The cost of an alignment of each word, and whether it is proven optimal."""
        if isinstance(self.engine, CompiledEngine):
            costs = self.engine.prices.costs(words)
            return costs, np.ones(len(costs), dtype=bool)
        if segments := self._segments(words.letters.shape[1]):
            return segments.costs(words), np.ones(len(words.letters), dtype=bool)
        spelled = words.spelled()
        best = {
            word: self.cheapest_bounds(sequence(word), False).best
            if deadline.has_passed()
            else self.bounds(sequence(word), Budget(deadline.steps(steps)), False).best
            for word in dict.fromkeys(spelled)
        }
        found = np.array([(best[word].cost, best[word].optimal) for word in spelled])
        return found[:, 0], found[:, 1] > 0

    def affordable_words(self, events: int, cases: int) -> int | None:
        """How many words to price for each of so many cases, if not as many as one likes."""
        if isinstance(self.engine, CompiledEngine):
            return None
        each = 20 * events + events**3 // 500 if self._segments(events) else 500 * events
        return max(_FEWEST_WORDS, _PRICING_WORK // (cases * (each + 100)))

    def cheapest_bounds(self, nodes: Sequence[Node], both: bool) -> Bounds:
        """Safe, for no work at all."""
        only = unaligned(nodes, self.engine.shortest)
        upper = len(nodes) + self.engine.shortest.cost
        return Bounds(0, only, upper, only) if both else Bounds(0, only)

    def _segments(self, events: int) -> "Segments | None":
        return self.engine.segments_for(events) if isinstance(self.engine, SearchEngine) else None

    def _known_bounds(self, nodes: Sequence[Node], budget: Budget, both: bool) -> Bounds:
        if len(nodes) * self.engine.states <= _MOST_ENTRIES:
            return self.engine.bounds(nodes, budget, both)
        return self.cheapest_bounds(nodes, both)


def checker_for(net: PetriNet) -> Checker:
    """Each thread keeps the engine of its latest net, so a worker compiles a model once."""
    checker: Checker | None = getattr(_local, "checker", None)
    if checker is None or (checker.net is not net and checker.net != net):
        checker = _local.checker = Checker(net, choose_engine(net))
    checker.net = net  # an equal net is compared once, and known by identity from then on
    return checker


def forget_model() -> None:
    _local.checker = None


def bounds_against(net: PetriNet, steps: int, both: bool, nodes: Sequence[Node]) -> Bounds:
    return checker_for(net).bounds(nodes, Budget(steps), both)


def _restored(
    witness: Witness, nodes: Sequence[Node], known: list[int], foreign: list[int], drop: bool
) -> Witness:
    """Put each foreign event back, just before the first event that it precedes."""
    waiting = deque(foreign)
    choices: Choices = []
    moves: list[int] = []
    remaining = iter(witness.moves)
    cost = witness.cost

    def insert(before: float) -> None:
        nonlocal cost
        while waiting and nodes[waiting[0]].last < before:
            index = waiting.popleft()
            dropped = drop and nodes[index].indeterminate
            choices.append((index, None if dropped else nodes[index].activities[0]))
            if not dropped:
                moves.append(LOG)
                cost += 1

    for position, activity in witness.choices:
        insert(nodes[known[position]].first)
        choices.append((known[position], activity))
        if activity is not None:
            moves += _through_next_event(remaining)
    insert(float("inf"))
    return Witness(cost, choices, moves + list(remaining), witness.optimal)


def _through_next_event(moves: Iterator[int]) -> Iterator[int]:
    for move in moves:
        yield move
        if takes_event(move):
            return
