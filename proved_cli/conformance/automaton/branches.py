"""An upper bound that adds up over the branches that a model runs side by side.

Take an alignment of one realization, and pin the markings that it has around each block of the
trace. The transitions that it fires in between fall into *branches* that share no place. Any
other realization can pass the same markings, and align each branch on its own. So the worst cases
of the branches add up to a safe bound, and their worst orders merge into the next realization to
try. Ten events in ten branches take ten steps, where their prefixes number 1,024.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, blocks
from proved_cli.behavior.prefixes import Choices
from proved_cli.conformance.automaton.automaton import Automaton
from proved_cli.conformance.automaton.extremes import Extreme, find_extreme
from proved_cli.conformance.automaton.lanes import WORST
from proved_cli.conformance.automaton.lattice import Lattice
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.witness import LOG, Witness, takes_event, transition_of
from proved_cli.models.markings import PackedNet
from proved_cli.models.spaces import explore

# Aligns a realization with the whole net, or gives None if the budget does not allow it.
Aligner = Callable[[Choices, Budget], Witness | None]

MOST_MARKINGS = 150  # of a branch
_CACHED_BRANCHES = 500
_IDLE_ROUNDS = 2


class _Firing(NamedTuple):
    transition: int
    node: int | None  # None for a move of the model alone


class Branches:
    def __init__(self, packed: PackedNet) -> None:
        self._packed = packed
        self._places = [
            frozenset(place for place, _ in (*t.consumes, *t.produces))
            for t in packed.net.transitions
        ]
        self._vectors: dict[tuple[frozenset[int], int, int], CostVectors | None] = {}

    def narrow(
        self, nodes: Sequence[Node], upper: int, worst: Witness, align: Aligner, budget: Budget
    ) -> tuple[int, Witness]:
        """A lower `upper` and a dearer `worst`, for as long as either improves."""
        latest: Witness | None = worst
        tried = [worst.choices]
        idle = 0
        while latest and upper > worst.cost and idle <= _IDLE_ROUNDS and budget.left > 0:
            gap = upper - worst.cost
            bound, choices = self.bound(nodes, latest, budget)
            upper = min(upper, max(bound, worst.cost))  # which may not be optimal
            if choices in tried:
                choices = _reversed(nodes, worst.choices)
            if upper == worst.cost or choices in tried:
                break
            tried.append(choices)
            latest = align(choices, budget)
            if latest and latest.cost > worst.cost:
                worst = latest
            idle = 0 if upper - worst.cost < gap else idle + 1
        return upper, worst

    def bound(self, nodes: Sequence[Node], witness: Witness, budget: Budget) -> Extreme:
        """The sum of the worst cases around a witness, and a realization that combines them."""
        packed = self._packed
        budget.spend(len(witness.moves) * packed.weight)
        marking, total = packed.initial, 0
        choices: Choices = []
        pending: list[_Firing] = []
        for events, firings in _by_block(nodes, witness):
            before, inside, pending = self._pinned(pending + firings)
            total += self._visible(before)
            marking += self._effect(before)
            orders = []
            loose = dict(events)
            for branch in self._independent(inside):
                own = self._events_of(branch, nodes, loose)
                cost, order = self._worst(branch, marking, nodes, own, budget)
                total += cost
                orders.append(order)
            total += len(loose)
            orders.append([(i, name or nodes[i].activities[0]) for i, name in loose.items()])
            marking += self._effect(inside)
            choices += _merged(nodes, events, orders)
        return Extreme(total, choices)

    def _pinned(self, firings: list[_Firing]) -> tuple[list[_Firing], list[_Firing], list[_Firing]]:
        """Those that can fire before all synchronous ones, those in between, and those after."""
        later, before = self._behind_an_event(firings)
        inside, after = self._behind_an_event(later[::-1])
        return before, inside[::-1], after[::-1]

    def _behind_an_event(self, firings: list[_Firing]) -> tuple[list[_Firing], list[_Firing]]:
        touched: set[int] = set()
        behind, free = [], []
        for firing in firings:
            places = self._places[firing.transition]
            if firing.node is None and touched.isdisjoint(places):
                free.append(firing)
            else:
                behind.append(firing)
                touched |= places
        return behind, free

    def _independent(self, firings: list[_Firing]) -> list[list[_Firing]]:
        groups: list[tuple[frozenset[int], list[_Firing]]] = []
        for firing in firings:
            places, members = self._places[firing.transition], [firing]
            apart = []
            for group in groups:
                if group[0].isdisjoint(places):
                    apart.append(group)
                else:
                    places, members = places | group[0], group[1] + members
            groups = [*apart, (places, members)]
        return [members for _, members in groups]

    def _events_of(
        self, branch: list[_Firing], nodes: Sequence[Node], loose: dict[int, str | None]
    ) -> Choices:
        """Take from `loose` the events that may be one of the branch's activities."""
        labels = {self._packed.labels[firing.transition] for firing in branch}
        own = [
            (index, name)
            for index, name in loose.items()
            if (name in labels if name else not labels.isdisjoint(nodes[index].activities))
        ]
        for index, _ in own:
            del loose[index]
        return own

    def _worst(
        self,
        branch: list[_Firing],
        marking: int,
        nodes: Sequence[Node],
        events: Choices,
        budget: Budget,
    ) -> Extreme:
        if len(events) == 1 == len(branch) and nodes[events[0][0]].certain:
            return Extreme(0, events)
        places = frozenset[int]().union(*[self._places[firing.transition] for firing in branch])
        start = marking & self._packed.mask(places)
        vectors = self._compiled(places, start, start + self._effect(branch))
        budget.spend(8 * (vectors.size if vectors else MOST_MARKINGS) * self._packed.weight)
        if vectors is None or budget.left <= 0:
            return Extreme(len(events) + self._visible(branch), _reversed(nodes, events))
        indices = sorted(index for index, _ in events)
        share = budget.share(0.25)
        lattice = Lattice([nodes[i] for i in indices], share, vectors.weight, vectors.size)
        envelope = lattice.envelope(vectors, WORST, share)
        bound, order = find_extreme(vectors, lattice, envelope, WORST, share)
        return Extreme(bound, [(indices[position], name) for position, name in order])

    def _compiled(self, places: frozenset[int], start: int, end: int) -> CostVectors | None:
        """The automaton of all transitions among these places, between two markings."""
        key = places, start, end
        if key not in self._vectors:
            if len(self._vectors) > _CACHED_BRANCHES:
                self._vectors.clear()
            own = [t for t, touched in enumerate(self._places) if touched <= places]
            space = explore(self._packed.part(own, start, end), MOST_MARKINGS, Budget(1 << 20))
            share = 1 / _CACHED_BRANCHES
            self._vectors[key] = (
                CostVectors(Automaton.of(space), cache_share=share) if space else None
            )
        return self._vectors[key]

    def _visible(self, firings: list[_Firing]) -> int:
        return sum(self._packed.labels[firing.transition] is not None for firing in firings)

    def _effect(self, firings: list[_Firing]) -> int:
        return sum(self._packed.effects[firing.transition] for firing in firings)


def _by_block(nodes: Sequence[Node], witness: Witness) -> Iterator[tuple[Choices, list[_Firing]]]:
    """Each block's events with the firings up to its last one, and then those that remain."""
    moves = iter(witness.moves)
    for start, stop in blocks(nodes):
        events, firings = witness.choices[start:stop], []
        for index in (index for index, activity in events if activity is not None):
            while not takes_event(move := next(moves)):
                firings.append(_Firing(transition_of(move), None))
            if move != LOG:
                firings.append(_Firing(transition_of(move), index))
        yield events, firings
    yield [], [_Firing(transition_of(move), None) for move in moves]


def _merged(nodes: Sequence[Node], events: Choices, orders: list[Choices]) -> Choices:
    """One order of the block that keeps each of `orders`, and else that of `events`.

    It always exists: each order can be given rising times inside its events' intervals.
    """
    place = {index: position for position, (index, _) in enumerate(events)}
    timed: list[tuple[int, int, tuple[int, str | None]]] = []
    for order in orders:
        times = accumulate((nodes[index].first for index, _ in order), max)
        timed += zip(times, sorted(place[index] for index, _ in order), order, strict=True)
    return [choice for _, _, choice in sorted(timed)]


def _reversed(nodes: Sequence[Node], choices: Choices) -> Choices:
    """The opposite order, as far as precedence allows."""
    return sorted(choices, key=lambda choice: -nodes[choice[0]].first)[::-1]
