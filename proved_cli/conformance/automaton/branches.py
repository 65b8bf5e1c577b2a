"""An upper bound that adds up over the branches that a model runs side by side.

Take an alignment of one realization, and pin the markings that it has around each block of the
trace. The transitions that it fires in between fall into *branches* that share no place. Any
other realization can pass the same markings, and align each branch on its own. So the worst cases
of the branches add up to a safe bound, and their worst orders merge into the next realization to
try. Ten events in ten branches take ten steps, where their prefixes number 1,024.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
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
from proved_cli.conformance.effort import LIMITS, SHARES
from proved_cli.conformance.witness import LOG, Witness, takes_event, transition_of
from proved_cli.models.markings import PackedNet
from proved_cli.models.spaces import explore

# Aligns a realization with the whole net, or gives None if the budget does not allow it.
Align = Callable[[Choices, Budget], Witness | None]

_CACHED_BRANCHES = 500
_IDLE_ROUNDS = 2
# Exploring a branch is charged at a flat rate, whether it is cached or not. This only ends it.
_EXPLORING_STEPS = 1 << 20


class _ModelMove(NamedTuple):
    """A transition that a witness fires."""

    transition: int
    is_synchronous: bool


class _ParallelBranch(NamedTuple):
    """Moves that are connected by their places, and those places."""

    places: frozenset[int]
    moves: list[_ModelMove]


class Branches:
    """Bounds for one net. The automata of its branches are kept from one trace to the next."""

    def __init__(self, packed: PackedNet) -> None:
        """Note the places that each transition touches, which tell what can run side by side."""
        self._packed = packed
        self._places = [
            frozenset(place for place, _ in (*transition.consumes, *transition.produces))
            for transition in packed.net.transitions
        ]
        self._vectors: dict[tuple[frozenset[int], int, int], CostVectors | None] = {}
        self._stops_anywhere = False

    def for_prefixes(self) -> "Branches":
        """The same for running readings, whose last block may stop on the way to its marking."""
        prefixes = copy(self)
        prefixes._stops_anywhere = True
        return prefixes

    def narrow(
        self, nodes: Sequence[Node], upper: int, worst: Witness, align: Align, budget: Budget
    ) -> tuple[int, Witness]:
        """Tighten the upper bound on the cost, and look for a dearer worst case. Returns both.

        Each round bounds the cost by the branches around the latest witness, and aligns the
        realization that this bound suggests, which is the next witness. If that one was tried
        before, it takes the worst so far in reverse. It stops once the two meet, or no longer come
        closer.
        """
        latest: Witness | None = worst
        tried = [worst.choices]
        idle_rounds = 0
        while latest and upper > worst.cost and idle_rounds <= _IDLE_ROUNDS and budget.left > 0:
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
            idle_rounds = 0 if upper - worst.cost < gap else idle_rounds + 1
        return upper, worst

    def bound(self, nodes: Sequence[Node], witness: Witness, budget: Budget) -> Extreme:
        """An upper bound on the cost of every realization, and one that may come near it.

        Any realization can pass the markings that the `witness` has around each block of the trace.
        In between, the transitions fall into branches that share no place, and so can be aligned
        apart. The bound adds up the worst case of each branch, the visible moves between blocks,
        and the events that no branch takes. The realization merges the worst orders of the
        branches.
        """
        budget.spend(len(witness.moves) * self._packed.weight)
        marking, total = self._packed.initial, 0
        choices: Choices = []
        postponed: list[_ModelMove] = []
        for events, moves in _by_block(nodes, witness):
            before, inside, postponed = self._pinned(postponed + moves)
            total += self._visible(before)
            marking += self._effect(before)
            may_stop = self._stops_anywhere and len(choices) + len(events) == len(nodes)
            orders = []
            untaken = dict(events)
            for branch in self._independent(inside):
                taken = self._take_events(branch, nodes, untaken)
                cost, order = self._worst(branch, marking, nodes, taken, may_stop, budget)
                total += cost
                orders.append(order)
            # What no branch can take is at worst a move on the log.
            total += len(untaken)
            orders.append([(i, name or nodes[i].activities[0]) for i, name in untaken.items()])
            marking += self._effect(inside)
            choices += _merged(nodes, events, orders)
        return Extreme(total, choices)

    def _pinned(
        self, moves: list[_ModelMove]
    ) -> tuple[list[_ModelMove], list[_ModelMove], list[_ModelMove]]:
        """Split a block's moves into those before its synchronous ones, among them, and after.

        A move of the model alone is shifted out to either side, unless it shares a place with one
        that must stay. The fewer that stay, the more branches they fall into.
        """
        later, before = self._behind_an_event(moves)
        inside, after = self._behind_an_event(later[::-1])
        return before, inside[::-1], after[::-1]

    def _behind_an_event(
        self, moves: list[_ModelMove]
    ) -> tuple[list[_ModelMove], list[_ModelMove]]:
        """Split the moves into those that are tied to an event and those that are free, in order.

        A move is tied if it is synchronous, or shares a place with an earlier tied one. So the free
        moves could all fire before the tied ones.
        """
        touched: set[int] = set()
        behind, free = [], []
        for move in moves:
            places = self._places[move.transition]
            if not move.is_synchronous and touched.isdisjoint(places):
                free.append(move)
            else:
                behind.append(move)
                touched |= places
        return behind, free

    def _independent(self, moves: list[_ModelMove]) -> list[_ParallelBranch]:
        """Group the moves into branches, so that no two branches share a place.

        Each move joins all the branches so far that it touches into one.
        """
        branches: list[_ParallelBranch] = []
        for move in moves:
            joined = _ParallelBranch(self._places[move.transition], [move])
            apart = []
            for branch in branches:
                if branch.places.isdisjoint(joined.places):
                    apart.append(branch)
                else:
                    joined = _ParallelBranch(
                        joined.places | branch.places, branch.moves + joined.moves
                    )
            branches = [*apart, joined]
        return branches

    def _take_events(
        self, branch: _ParallelBranch, nodes: Sequence[Node], untaken: dict[int, str | None]
    ) -> Choices:
        """Remove from `untaken`, and return, the events that belong to this branch.

        `untaken` has the witness's activity for each node, which must be that of one of the
        branch's moves. An event that the witness dropped belongs to the branch if any of its
        activities does.
        """
        labels = {self._packed.labels[move.transition] for move in branch.moves}
        taken = [
            (index, name)
            for index, name in untaken.items()
            if (name in labels if name else not labels.isdisjoint(nodes[index].activities))
        ]
        for index, _ in taken:
            del untaken[index]
        return taken

    def _worst(
        self,
        branch: _ParallelBranch,
        marking: int,
        nodes: Sequence[Node],
        events: Choices,
        may_stop: bool,
        budget: Budget,
    ) -> Extreme:
        """An upper bound on the cost of a branch's `events`, and the worst order found.

        The net among the branch's places is compiled into an automaton that runs from `marking` to
        where the branch's moves lead, or with `may_stop` to anywhere on the way. It is searched
        like a net of its own. If that is too dear, every event and visible move counts as a
        deviation, which is safe.
        """
        if len(events) == 1 == len(branch.moves):
            [(only_index, _)] = events
            if nodes[only_index].certain:
                return Extreme(0, events)
        start = marking & self._packed.mask(branch.places)
        vectors = self._compiled(branch.places, start, start + self._effect(branch.moves))
        states = vectors.size if vectors else LIMITS.branch_markings
        budget.spend(8 * states * self._packed.weight)
        if vectors is None or budget.left <= 0:
            return Extreme(len(events) + self._visible(branch.moves), _reversed(nodes, events))
        if may_stop:
            vectors = vectors.for_prefixes
        indices = sorted(index for index, _ in events)
        share = budget.share(SHARES.one_branch)
        lattice = Lattice([nodes[i] for i in indices], share, vectors.weight, vectors.size)
        envelope = lattice.envelope(vectors, WORST, share)
        bound, order = find_extreme(vectors, lattice, envelope, WORST, share)
        return Extreme(bound, [(indices[position], name) for position, name in order])

    def _compiled(self, places: frozenset[int], start: int, end: int) -> CostVectors | None:
        """The cost vectors of the net's part among these places, from marking `start` to `end`.

        The result is None if that part has too many markings. Either answer is cached.
        """
        key = places, start, end
        if key not in self._vectors:
            if len(self._vectors) > _CACHED_BRANCHES:
                self._vectors.clear()
            within = [index for index, touched in enumerate(self._places) if touched <= places]
            part = self._packed.part(within, start, end)
            space = explore(part, LIMITS.branch_markings, Budget(_EXPLORING_STEPS))
            share = 1 / _CACHED_BRANCHES
            vectors = CostVectors(Automaton.of(space), cache_share=share) if space else None
            self._vectors[key] = vectors
        return self._vectors[key]

    def _visible(self, moves: list[_ModelMove]) -> int:
        return sum(self._packed.labels[move.transition] is not None for move in moves)

    def _effect(self, moves: list[_ModelMove]) -> int:
        return sum(self._packed.effects[move.transition] for move in moves)


def _by_block(
    nodes: Sequence[Node], witness: Witness
) -> Iterator[tuple[Choices, list[_ModelMove]]]:
    """Cut a witness along the blocks of the trace, and yield each block's events and transitions.

    A block gets the transitions that fire up to its last event. Those after the last block come at
    the end, without events.
    """
    remaining = iter(witness.moves)
    for start, stop in blocks(nodes):
        events, moves = witness.choices[start:stop], []
        for _ in range(sum(activity is not None for _, activity in events)):
            while not takes_event(move := next(remaining)):
                moves.append(_ModelMove(transition_of(move), False))
            if move != LOG:
                moves.append(_ModelMove(transition_of(move), True))
        yield events, moves
    yield [], [_ModelMove(transition_of(move), False) for move in remaining]


def _merged(nodes: Sequence[Node], events: Choices, orders: list[Choices]) -> Choices:
    """One order of a block's `events` that keeps each of the branches' `orders`.

    It always exists: each order can be given rising times inside its events' intervals, and the
    events are sorted by those. At equal times, the branches take turns as they do in `events`.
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
