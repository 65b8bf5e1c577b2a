"""A* over pairs of a prefix and a marking, for any net."""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.prefixes import Prefix, depth
from proved_cli.conformance.automaton.lanes import BEST
from proved_cli.conformance.automaton.lattice import Child, Lattice, Vertex
from proved_cli.conformance.search.patterns import Pattern
from proved_cli.conformance.witness import LOG, Witness, alone, in_step, takes_event, transition_of
from proved_cli.models.markings import PackedNet
from proved_cli.models.stubborn import StubbornSets

_State = tuple[Prefix, int]
# The cost so far, the state before, the move (None drops an event), and its kind and activity.
_Record = tuple[int, _State | None, int | None, int | None, str | None]

# Whatever the budget, a search stops after this many steps, which bounds its memory.
MOST_STEPS = 1_500_000


class Outcome(NamedTuple):
    """No alignment costs less than `bound`, which is None if there is no alignment at all."""

    bound: int | None
    witness: Witness | None = None


class AStar:
    def __init__(self, packed: PackedNet, patterns: list[Pattern]) -> None:
        self._packed = packed
        self._patterns = patterns
        self._stubborn = StubbornSets(packed)

    def search(self, lattice: Lattice, budget: Budget, greed: int = 1) -> Outcome:
        """The cheapest alignment of any realization.

        A `greed` above 1 hurries to the end of the trace, and proves nothing about the cost.
        """
        budget = Budget(min(budget.left, MOST_STEPS), budget)
        packed, walk = self._packed, lattice.walk
        tables = [
            (pattern.mask, pattern.states, _Estimates(pattern, lattice, budget))
            for pattern in self._patterns
        ]
        records: dict[_State, _Record] = {}
        heap: list[tuple[int, int, int, int, int, _State, Vertex]] = []
        ticket = count()
        hurry = greed - 1

        def reach(prefix: Prefix, marking: int, vertex: Vertex, record: _Record) -> None:
            state = prefix, marking
            cost = record[0]
            if (known := records.get(state)) and known[0] <= cost:
                return
            estimate = 0
            for mask, states, table in tables:
                index = states.get(marking & mask)
                if index is None:
                    return
                entries, offset = table[vertex]
                estimate += entries[index] + offset
            records[state] = record
            taken = depth(prefix)
            rank = cost + greed * estimate - hurry * taken
            # Among equals the oldest goes first, so that endless silent steps cannot trap it.
            heappush(heap, (rank, -taken, estimate, next(ticket), cost, state, vertex))

        reach(walk.start, packed.initial, 0, (0, None, None, None, None))
        while heap:
            rank, _, _, _, cost, state, vertex = heappop(heap)
            if records[state][0] < cost:
                continue
            prefix, marking = state
            if not prefix[1] and marking in packed.finals:
                return Outcome(
                    0 if hurry else cost, self._witness(records, state, lattice, not hurry)
                )
            price = packed.weight + len(tables) // 8 + len(prefix[1]) // 32
            takers: dict[str, list[Child]] = {}
            for child in lattice.children(prefix, vertex):
                kind, target, next_vertex = child
                activities, indeterminate = walk.labels[kind]
                if indeterminate:
                    reach(target, marking, next_vertex, (cost, state, None, kind, None))
                else:
                    reach(target, marking, next_vertex, (cost + 1, state, LOG, kind, activities[0]))
                for activity in activities:
                    takers.setdefault(activity, []).append(child)
                if not budget.spend(price):
                    break
            enabled, examined = self._stubborn.enabled(marking, tuple(takers))
            budget.spend(examined * packed.weight // 16)
            for transition in enabled:
                label = packed.labels[transition]
                after = marking + packed.effects[transition]
                synchronous = takers.get(label, ()) if label is not None else ()
                if not budget.spend(price * (1 + len(synchronous))):
                    break
                for kind, target, next_vertex in synchronous:
                    reach(
                        target, after, next_vertex, (cost, state, in_step(transition), kind, label)
                    )
                record = cost + (label is not None), state, alone(transition), None, None
                reach(prefix, after, vertex, record)
            if budget.left < 0:
                return Outcome(0 if hurry else rank)
        return Outcome(None)

    def _witness(
        self, records: dict[_State, _Record], end: _State, lattice: Lattice, optimal: bool
    ) -> Witness:
        moves, path = [], []
        state: _State | None = end
        while state:
            _, state, move, kind, activity = records[state]
            if move is not None:
                moves.append(move)
            if kind is not None:
                path.append((kind, activity))
        labels = self._packed.labels
        cost = sum(
            m == LOG if takes_event(m) else labels[transition_of(m)] is not None for m in moves
        )
        return Witness(cost, lattice.walk.choices(reversed(path)), moves[::-1], optimal)


class _Estimates(dict[Vertex, tuple[Sequence[int], int]]):
    """A pattern's envelope as entries and offsets, unpacked where the search comes."""

    def __init__(self, pattern: Pattern, lattice: Lattice, budget: Budget) -> None:
        self._entries = pattern.vectors.lanes.entries
        self._envelope = lattice.envelope(pattern.vectors, BEST, budget.share(0.25))

    def __missing__(self, vertex: Vertex) -> tuple[Sequence[int], int]:
        vector, offset = self._envelope[vertex]
        estimate = self[vertex] = self._entries(vector), offset
        return estimate
