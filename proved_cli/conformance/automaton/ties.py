"""The grids of blocks whose events all overlap, shared by a whole log.

Sharing saves time but no steps, so that a result does not depend on what was done before it. A grid
has a price by its size. For that it is built in one diagram with all others or, where slices do not
recur, cell by cell. One that is too dear gets a diagram of its own, and costs the steps that this
takes. It is given up early if each axis multiplies them.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from math import prod
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.prefixes import alternatives
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.diagram import Diagram, Grid, OverBudget, cell
from proved_cli.conformance.automaton.lanes import Goal, Within
from proved_cli.conformance.automaton.minplus import ENTRIES_PER_STEP, SHORT
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.effort import LIMITS

# Labels with their counts, the commonest first: few slices have such a long axis.
Axes = tuple[tuple[Label, int], ...]

# The steps that the shared diagram may take beyond what its grids earn. Loading the compiled loop
# takes as long.
_CREDIT = 100_000


class _DiagramAttempt(NamedTuple):
    """It succeeds if it is allowed `needed` steps. Without a grid, it needs that many or more."""

    grid: Grid | None
    steps: int
    needed: int


_UNTRIED = _DiagramAttempt(None, 0, 0)


class TieGrids:
    """The grids of one automaton and one goal."""

    def __init__(self, vectors: CostVectors, goal: Goal) -> None:
        self._vectors, self._goal = vectors, goal
        # Each step of a diagram leaves about this much in its tables, so steps measure memory.
        step_bytes = 300 + 2 * vectors.size // vectors.weight
        self._capacity = int(LIMITS.tie_cache_bytes * vectors.cache_share) // step_bytes
        self._most_steps = LIMITS.working_bytes // step_bytes
        self._forget()

    def grid(self, end: int, axes: Axes, budget: Budget) -> Within | None:
        """A function that gives the costs within a tie, or None if the budget does not allow it.

        `end` is the cost vector after the tie. If the budget can pay for every cell, that fixed
        price is charged. Otherwise the grid is tried as a decision diagram of its own, for the
        steps that this takes. An attempt is remembered, but charged again, so that no result
        depends on the cache.
        """
        if self._room.left < self._most_steps:
            self._forget()
        price = self._price(axes)
        if price is not None and price <= budget.left:
            budget.spend(price)
            return self._at_a_fixed_price(end, axes, price)
        if len(axes) > LIMITS.grid_axes:
            return None
        # A diagram's steps are slow, so it is worth having only for far fewer than the price.
        allowed = max(0, min(budget.left, self._most_steps if price is None else price // 8))
        attempt = self._attempts.get((end, axes), _UNTRIED)
        if attempt.grid is None and attempt.needed <= allowed:
            attempt = self._attempts[end, axes] = self._attempt(end, axes, allowed)
        if attempt.grid is None or attempt.needed > allowed:
            budget.spend(allowed)
            return None
        budget.spend(attempt.steps)
        return partial(cell, attempt.grid)

    def _price(self, axes: Axes) -> int | None:
        """The steps of the budget that it takes to fill every cell of a grid with these axes.

        It is None if the cells would not fit into memory, or a cost into 16 bits. In each cell,
        each alternative passes over the states three times, and once more for each state that its
        arcs enter.
        """
        vectors = self._vectors
        cells = prod([count + 1 for _, count in axes])
        highest_cost = vectors.size + sum(count for _, count in axes)
        if cells * max(16, vectors.size) > LIMITS.grid_entries or highest_cost >= SHORT:
            return None
        names = [name or "" for label, _ in axes for name in alternatives(label)]
        passes = sum(3 + len(arcs.states) if (arcs := vectors.behind[n]) else 3 for n in names)
        return len(axes) * vectors.weight + cells * passes * (16 + vectors.size) // ENTRIES_PER_STEP

    def _at_a_fixed_price(self, end: int, axes: Axes, price: int) -> Within:
        """The costs within a tie whose `price` has been paid, as a function of its counts.

        The diagram that the whole log shares is quick if its slices recur. Each grid earns it some
        credit of steps. If it runs out of those, the grid is filled cell by cell, with the same
        result.
        """
        # What the diagram wastes must stay small beside the time that the cells take.
        earned = price // 16 + 3 * len(axes)
        self._credit.left = min(self._credit.left + earned, self._most_steps)
        with suppress(OverBudget):
            *_, whole = self._shared.grids(end, axes)
            return partial(cell, whole)
        from proved_cli.conformance.automaton.cells import filled_grid

        self._credit.left = 0
        return filled_grid(self._vectors, self._goal, end, axes)

    def _attempt(self, end: int, axes: Axes, allowed: int) -> _DiagramAttempt:
        """Try to build a grid as a diagram of its own, axis by axis, within `allowed` steps.

        It gives up as soon as the growth so far forecasts that they will not do. The result has the
        grid, its steps and the least allowance with which it succeeds, or else no grid.
        """
        budget, needed = Budget(allowed), 0
        steps: list[int] = []
        with suppress(OverBudget):
            for grid in Diagram(self._vectors, self._goal, budget).grids(end, axes):
                steps.append(allowed - budget.left)
                needed = max(needed, _outlook(steps, len(axes)))
                if needed > allowed:
                    break
                if len(steps) == len(axes):
                    self._room.spend(steps[-1])
                    return _DiagramAttempt(grid, steps[-1], needed)
        return _DiagramAttempt(None, 0, allowed + 1)

    def _forget(self) -> None:
        """Start afresh. `_room` counts down the memory of all that is kept from here on."""
        self._room = Budget(self._capacity + self._most_steps)
        self._credit = Budget(_CREDIT, self._room)
        self._shared = Diagram(self._vectors, self._goal, self._credit)
        self._attempts: dict[tuple[int, Axes], _DiagramAttempt] = {}


def _outlook(steps: Sequence[int], axes: int) -> int:
    """The least allowance of steps with which a diagram is worth building further.

    `steps` has the total after each axis so far, out of `axes`. The growth over the last four is
    carried on to all. As it often slows, an eighth of that forecast is enough. The result is at
    least the steps so far, and at most 16 times those, so that no diagram is given up very early.
    """
    growth = (steps[-1] / steps[-5]) ** 0.25 if len(steps) > 4 else 1
    return int(steps[-1] * min(16, max(1, growth ** (axes - len(steps)) / 8)))


def grids_for(vectors: CostVectors, goal: Goal) -> TieGrids:
    """The `TieGrids` of an automaton and a goal, made once and kept with its vectors."""
    if goal not in vectors.tie_grids:
        vectors.tie_grids[goal] = TieGrids(vectors, goal)
    grids: TieGrids = vectors.tie_grids[goal]
    return grids
