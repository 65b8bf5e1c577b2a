"""The grids of blocks whose events all overlap, shared by a whole log.

Sharing saves time but no steps, so that a result does not depend on what was done before it. A
small grid has a fixed price, and is built in one diagram with all others. A large one gets a
diagram of its own, and costs the steps that this takes.
"""

from math import prod
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.diagram import Diagram, Grid, OverBudget
from proved_cli.conformance.automaton.lanes import Goal
from proved_cli.conformance.automaton.vectors import CostVectors

# Labels with their counts, the commonest first: few slices have such a long axis.
Axes = tuple[tuple[Label, int], ...]

SMALL_GRID = 16_384  # cells, and fewer for a large automaton, whose slices seldom recur
CACHE_BYTES = 250_000_000
_MOST_BYTES = 600_000_000
_MOST_AXES = 100  # each is a level of recursion


class _Attempt(NamedTuple):
    """Without a grid, more than `steps` are needed."""

    grid: Grid | None
    steps: int


class Ties:
    """The grids of one automaton and one goal."""

    def __init__(self, vectors: CostVectors, goal: Goal) -> None:
        self._vectors, self._goal = vectors, goal
        step_bytes = 300 + 2 * vectors.size // vectors.weight
        self._capacity = int(CACHE_BYTES * vectors.cache_share) // step_bytes
        self._most_steps = _MOST_BYTES // step_bytes
        self._forget()

    def grid(self, end: int, axes: Axes, budget: Budget) -> Grid | None:
        """None if it is over budget."""
        if self._room.left < self._most_steps:
            self._forget()
        cells = prod([count + 1 for _, count in axes])
        if cells * self._vectors.weight**2 <= SMALL_GRID:
            price = cells * len(axes) * self._vectors.weight**2 // 16
            if price > budget.left:
                return None
            budget.spend(price)
            return self._shared.grid(end, axes)
        if len(axes) > _MOST_AXES:
            return None
        allowed = max(0, min(budget.left, self._most_steps))
        grid, steps = self._attempts.get((end, axes), (None, -1))
        if grid is None and steps < allowed:
            grid, steps = self._attempts[end, axes] = self._attempt(end, axes, allowed)
        budget.spend(min(steps, allowed))
        return grid if steps <= allowed else None

    def _attempt(self, end: int, axes: Axes, allowed: int) -> _Attempt:
        budget = Budget(allowed)
        try:
            grid = Diagram(self._vectors, self._goal, budget).grid(end, axes)
        except OverBudget:
            return _Attempt(None, allowed)
        self._room.spend(allowed - budget.left)
        return _Attempt(grid, allowed - budget.left)

    def _forget(self) -> None:
        # The margin is so wide that no small grid can exhaust it.
        self._room = Budget(self._capacity + self._most_steps)
        self._shared = Diagram(self._vectors, self._goal, self._room)
        self._attempts: dict[tuple[int, Axes], _Attempt] = {}


def ties_for(vectors: CostVectors, goal: Goal) -> Ties:
    """They live as long as the vectors do."""
    if goal not in vectors.ties:
        vectors.ties[goal] = Ties(vectors, goal)
    ties: Ties = vectors.ties[goal]
    return ties
