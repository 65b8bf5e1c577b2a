"""A* over pairs of a prefix of the trace and a marking, for any net."""

from collections.abc import Sequence
from functools import lru_cache
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.prefixes import Prefix, depth, is_complete
from proved_cli.conformance.automaton.lanes import BEST
from proved_cli.conformance.automaton.lattice import Child, Lattice, Vertex
from proved_cli.conformance.effort import LIMITS, SHARES
from proved_cli.conformance.search.patterns import Pattern
from proved_cli.conformance.witness import LOG, Witness, alone, in_step, takes_event, transition_of
from proved_cli.models.markings import PackedNet
from proved_cli.models.stubborn import StubbornSets

# The weight of the heuristic in a search that is to find any alignment soon.
HURRIED = 3
_CACHED_MARKINGS = 20_000

# A prefix of the trace, and a marking.
_State = tuple[Prefix, int]
# How a state was reached: the cost so far, the state before, the move (None drops an event), and
# the kind and the activity of the event that was taken. A plain tuple, as a search makes millions.
_Record = tuple[int, _State | None, int | None, int | None, str | None]


class SearchResult(NamedTuple):
    """No alignment costs less than `bound`, which is None if there is no alignment at all."""

    bound: int | None
    witness: Witness | None = None


class AStar:
    """The heuristic is the sum of the costs against the patterns, which never overestimates."""

    def __init__(self, packed: PackedNet, patterns: list[Pattern]) -> None:
        self.packed = packed
        self.patterns = patterns
        self.stubborn = StubbornSets(packed)

    def search(self, lattice: Lattice, budget: Budget, greed: int = 1) -> SearchResult:
        """The cheapest alignment of any realization.

        A `greed` above 1 hurries to the end of the trace, and proves nothing about the cost.
        """
        return _BestFirstSearch(self, lattice, budget, greed).run(self.packed.initial)

    def way_to_the_end(self, marking: int, budget: Budget, greed: int = 1) -> SearchResult:
        """The fewest visible steps from a marking to a final one."""
        return _BestFirstSearch(self, Lattice([], Budget(0), 1, 1), budget, greed).run(marking)

    def may_stop(self, marking: int, budget: Budget) -> bool | None:
        """Whether an alignment may end in this marking. None if that could not be told."""
        return marking in self.packed.finals

    @property
    def goes_on_after_the_trace(self) -> bool:
        """Whether moves on the model after the last event can lead to a place to stop."""
        return True


class PrefixAStar(AStar):
    """Aligns with a prefix of a run, which ends where a final marking can still be reached."""

    def __init__(self, whole: AStar, is_sound: bool) -> None:
        """A net that `is_sound` can finish from every marking that it reaches."""
        super().__init__(whole.packed, [pattern.for_prefixes() for pattern in whole.patterns])
        self._whole = whole
        self._is_sound = is_sound
        self._finishing = lru_cache(_CACHED_MARKINGS)(self._try_to_finish)

    def may_stop(self, marking: int, budget: Budget) -> bool | None:
        """Whether a final marking can still be reached from this one. None if that is unknown.

        In a sound net it always can. In any other, a short search tells, and is charged to the
        budget.
        """
        if self._is_sound:
            return True
        # A cached answer costs the same steps, so that no result depends on what came before.
        can_finish, steps = self._finishing(marking)
        budget.spend(steps)
        return can_finish

    @property
    def goes_on_after_the_trace(self) -> bool:
        return False

    def _try_to_finish(self, marking: int) -> tuple[bool | None, int]:
        """Whether a final marking can be reached, or None if unknown, and the steps it took."""
        budget = Budget(LIMITS.finishing_steps)
        bound, witness = self._whole.way_to_the_end(marking, budget, HURRIED)
        can_finish = True if witness else False if bound is None else None
        return can_finish, LIMITS.finishing_steps - budget.left


class _BestFirstSearch:
    """One search: its queue, and the cheapest known way to each state."""

    def __init__(self, astar: AStar, lattice: Lattice, budget: Budget, greed: int) -> None:
        """Start with an empty queue, and work out each pattern's costs ahead for the heuristic."""
        self._astar, self._packed, self._lattice = astar, astar.packed, lattice
        self._budget = Budget(min(budget.left, LIMITS.search_steps), budget)
        self._greed = greed
        self._guides = [
            (pattern.mask, pattern.states, _RemainingCosts(pattern, lattice, self._budget))
            for pattern in astar.patterns
        ]
        self._records: dict[_State, _Record] = {}
        self._queue: list[tuple[int, int, int, int, int, _State, Vertex]] = []
        self._tickets = count()

    def run(self, initial: int) -> SearchResult:
        """Search from the marking `initial`, and return a lower bound with the alignment found.

        The state with the least cost plus heuristic is expanded first, so the first alignment to
        end is optimal, unless the search is hurried or could not tell whether an earlier one may
        end. Out of budget, there is only a bound. If no alignment exists, the bound is None.
        """
        astar, budget, queue = self._astar, self._budget, self._queue
        is_hurried = self._greed > 1
        # The least cost of an alignment that may be valid, though that could not be shown.
        doubted: int | None = None
        self._reach(self._lattice.walk.start, initial, 0, (0, None, None, None, None))
        while queue:
            rank, _, _, _, cost, state, vertex = heappop(queue)
            if self._records[state][0] < cost:
                continue
            prefix, marking = state
            # No alignment costs less than the least rank, unless a cheaper one was left in doubt.
            bound = 0 if is_hurried else rank if doubted is None else doubted
            trace_is_done = is_complete(prefix)
            if trace_is_done:
                may_stop = astar.may_stop(marking, budget)
                if may_stop:
                    is_optimal = not is_hurried and bound == cost
                    return SearchResult(bound, self._witness(state, is_optimal))
                if may_stop is None:
                    doubted = bound
            if not trace_is_done or astar.goes_on_after_the_trace:
                self._expand(state, vertex, cost)
            if budget.left < 0:
                return SearchResult(bound)
        return SearchResult(doubted)

    def _expand(self, state: _State, vertex: Vertex, cost: int) -> None:
        """Queue the states that one more move leads to, and charge the budget for them.

        Each next event is dropped for free if it may not have happened, and else is a move on the
        log. Each transition fires in step with a next event of its activity, and also alone. Only
        those of a stubborn set are tried, since the others can be put off at no cost.
        """
        packed, budget, reach = self._packed, self._budget, self._reach
        prefix, marking = state
        price = packed.weight + len(self._guides) // 8 + len(prefix[1]) // 32
        next_events: dict[str, list[Child]] = {}
        for child in self._lattice.children(prefix, vertex):
            kind, longer, next_vertex = child
            activities, indeterminate = self._lattice.walk.labels[kind]
            if indeterminate:
                reach(longer, marking, next_vertex, (cost, state, None, kind, None))
            else:
                reach(longer, marking, next_vertex, (cost + 1, state, LOG, kind, activities[0]))
            for activity in activities:
                next_events.setdefault(activity, []).append(child)
            if not budget.spend(price):
                break
        enabled, examined = self._astar.stubborn.enabled(marking, tuple(next_events))
        budget.spend(examined * packed.weight // 16)
        for transition in enabled:
            label = packed.labels[transition]
            after = marking + packed.effects[transition]
            synchronous = next_events.get(label, ()) if label is not None else ()
            if not budget.spend(price * (1 + len(synchronous))):
                break
            for kind, longer, next_vertex in synchronous:
                reach(longer, after, next_vertex, (cost, state, in_step(transition), kind, label))
            model_move = cost + (label is not None), state, alone(transition), None, None
            reach(prefix, after, vertex, model_move)

    def _reach(self, prefix: Prefix, marking: int, vertex: Vertex, record: _Record) -> None:
        """Queue a state that was reached by `record`, unless it is known to be no use.

        That is so if it was reached as cheaply before, or if a projection of the net (a pattern)
        cannot finish from its marking. Its heuristic is the sum of the costs that remain in the
        patterns.
        """
        state = prefix, marking
        cost = record[0]
        if (known := self._records.get(state)) and known[0] <= cost:
            return
        remaining = 0
        for mask, states, remaining_costs in self._guides:
            index = states.get(marking & mask)
            if index is None:
                return
            entries, offset = remaining_costs[vertex]
            remaining += entries[index] + offset
        self._records[state] = record
        taken, greed = depth(prefix), self._greed
        # Without greed this is the cost plus the heuristic. Greed also rewards each event taken.
        rank = cost + greed * remaining - (greed - 1) * taken
        # Among equals the oldest goes first, so that endless silent steps cannot trap it.
        heappush(self._queue, (rank, -taken, remaining, next(self._tickets), cost, state, vertex))

    def _witness(self, end: _State, optimal: bool) -> Witness:
        """The alignment that leads to the state `end`, read backwards from the records.

        It costs 1 for each move on the log, and for each visible move of the model alone.
        """
        moves, events = [], []
        state: _State | None = end
        while state:
            _, state, move, kind, activity = self._records[state]
            if move is not None:
                moves.append(move)
            if kind is not None:
                events.append((kind, activity))
        labels = self._packed.labels
        model_moves = [transition_of(move) for move in moves if not takes_event(move)]
        cost = moves.count(LOG) + sum(labels[transition] is not None for transition in model_moves)
        return Witness(cost, self._lattice.walk.choices(reversed(events)), moves[::-1], optimal)


class _RemainingCosts(dict[Vertex, tuple[Sequence[int], int]]):
    """A pattern's envelope as entries and offsets, unpacked where the search comes."""

    def __init__(self, pattern: Pattern, lattice: Lattice, budget: Budget) -> None:
        self._entries = pattern.vectors.lanes.entries
        allowance = budget.share(SHARES.guiding_envelope)
        self._envelope = lattice.envelope(pattern.vectors, BEST, allowance)

    def __missing__(self, vertex: Vertex) -> tuple[Sequence[int], int]:
        vector, offset = self._envelope[vertex]
        unpacked = self[vertex] = self._entries(vector), offset
        return unpacked
