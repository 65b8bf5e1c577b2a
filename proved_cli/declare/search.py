"""A reading that keeps a rule, and one that breaks it.

The search places one event after another. Readings merge where the same events remain and the rule
remembers the same. Where a window may or may not be met, the times are split into zones.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from proved_cli.behavior.trace import Time
from proved_cli.declare import monitors
from proved_cli.declare.monitors import Memory, Step
from proved_cli.declare.problems import ABSENT, Problem
from proved_cli.declare.templates import Rule
from proved_cli.declare.zones import Zone

# A move takes about as long as this many steps of an alignment.
_MOVE = 10


class Move(NamedTuple):
    event: int
    role: int
    # Before the clocks that are no longer needed were dropped.
    zone: Zone | None


class Found(NamedTuple):
    """`paths` has a reading for each answer to "is it kept?" that was found."""

    paths: dict[bool, list[Move]]
    is_complete: bool


class _State(NamedTuple):
    remaining: int
    memory: Memory | None
    zone: Zone | None


class _OutOfBudget(Exception):
    pass


def search(rule: Rule, problem: Problem, budget: int) -> Found:
    return _Search(rule, problem, budget).run()


@lru_cache(20_000)
def answers(rule: Rule, problem: Problem, budget: int) -> tuple[frozenset[bool], bool]:
    found = search(rule, problem, budget)
    return frozenset(found.paths), found.is_complete


def times_of(path: list[Move]) -> list[Time]:
    """Times for the events that happen. From the last on, each is as early as its zone allows."""
    fixed: dict[int, Time] = {}
    moves = [move for move in path if move.zone]
    for number in reversed(range(len(moves))):
        zone: Any = moves[number].zone
        # Its second clock is the time of the event before.
        events = [moves[number - 1].event if number else -2, *zone.clocks[2:]]
        for is_known in (True, False):
            for clock, event in zip(zone.clocks[1:], events, strict=True):
                if (event in fixed) == is_known:
                    time = fixed.setdefault(event, -zone.most[zone.clocks.index(clock)][0])
                    zone = zone.limited(-1, clock, time).limited(clock, -1, -time)
    return [fixed[move.event] for move in moves]


class _Search:
    def __init__(self, rule: Rule, problem: Problem, budget: int) -> None:
        self._rule, self._problem, self._budget = rule, problem, budget
        self._twins = _twins(problem)
        self._deadlines = sorted(
            (high, event)
            for event, (_, high) in enumerate(problem.intervals)
            if ABSENT not in problem.roles[event]
        )

    def run(self) -> Found:
        rule, problem = self._rule, self._problem
        zone = Zone() if problem.intervals else None
        first = _State((1 << len(problem.roles)) - 1, monitors.start(rule), zone)
        paths: dict[bool, list[Move]] = {}
        seen, stack = {first}, list[tuple[_State, Any]]([(first, None)])
        try:
            while stack and len(paths) < 2:
                state, trail = stack.pop()
                if state.memory is None and False in paths:
                    continue
                if not state.remaining:
                    is_kept = state.memory is not None and monitors.is_kept(rule, state.memory)
                    paths.setdefault(is_kept, _unwound(trail))
                moves = [one for one in self._moves(state) if one[1] not in seen]
                seen.update(after for _, after in moves)
                # A breach is followed to its end first, which takes no search.
                moves.sort(key=lambda one: (one[1].memory is None, -one[0].event))
                stack += ((after, (move, trail)) for move, after in moves)
        except _OutOfBudget:
            return Found(paths, False)
        return Found(paths, bool(paths))

    def _moves(self, state: _State) -> Iterator[tuple[Move, _State]]:
        problem, untried = self._problem, state.remaining
        while untried:
            event = (untried & -untried).bit_length() - 1
            untried &= untried - 1
            if problem.predecessors[event] & state.remaining:
                return
            if self._twins[event] & state.remaining:
                continue
            remaining = state.remaining ^ 1 << event
            for role in problem.roles[event]:
                self._spend(_MOVE + (state.remaining.bit_length() >> 9))
                if role == ABSENT:
                    yield Move(event, role, None), state._replace(remaining=remaining)
                    continue
                for zone, in_time in self._zones(state, event, role):
                    step = Step(event, role, remaining, in_time)
                    memory = state.memory and monitors.advanced(
                        self._rule, problem, state.memory, step
                    )
                    held = [one.event for own in memory.held for one in own] if memory else []
                    self._spend(len(held))
                    later = zone and zone.moved_to(event, set(held) - {-1})
                    yield Move(event, role, zone), _State(remaining, memory, later)

    def _zones(self, state: _State, event: int, role: int) -> list[tuple[Zone | None, list[int]]]:
        """Each with the events held whose distance to this one lies in the window there."""
        if state.zone is None or self._rule.window is None:
            return [(None, [])]
        low, high = self._problem.intervals[event]
        # Whatever is yet to happen must still be able to.
        high = min(high, next((h for h, e in self._deadlines if state.remaining >> e & 1), high))
        zone = state.zone.after(event, low, high)
        parts: list[tuple[Zone, list[int]]] = [(zone, [])] if zone else []
        held = state.memory.held if state.memory and role else ()
        self._spend(len(state.zone.clocks) ** 2)
        for other in sorted({one.event for own in held for one in own if one.maybe >> event & 1}):
            self._spend(len(parts) * len(state.zone.clocks) ** 2)
            parts = [
                (part, in_time + [other] * is_inside)
                for whole, in_time in parts
                for part, is_inside in whole.split(other, event, self._rule.window)
            ]
        return list(parts)

    def _spend(self, steps: int) -> None:
        self._budget -= steps
        if self._budget < 0:
            raise _OutOfBudget


def _twins(problem: Problem) -> list[int]:
    """For each event, the earlier ones that it could swap with. They go in their own order."""
    size = len(problem.roles)
    # Predecessors only grow, so the first successor stands for all.
    successors, known = [size] * size, 0
    for later, mask in enumerate(problem.predecessors):
        new, known = mask & ~known, mask
        while new:
            successors[(new & -new).bit_length() - 1] = later
            new &= new - 1
    last: dict[object, int] = {}
    twins = []
    for event, kind in enumerate(zip(*filter(None, problem), successors, strict=True)):
        other = last.get(kind)
        is_twin = other is not None and all(
            mask >> event & 1 == mask >> other & 1
            for own in {*problem.targets, *problem.activations}
            for mask in own
        )
        twins.append(1 << other if is_twin and other is not None else 0)
        last[kind] = event
    return twins


def _unwound(trail: Any) -> list[Move]:
    path = []
    while trail:
        move, trail = trail
        path.append(move)
    return path[::-1]
