"""The grid of a tie with every cell spelled out, for when its slices do not recur."""

from collections.abc import Callable, Sequence
from math import prod

import numpy as np

from proved_cli.behavior.prefixes import alternatives
from proved_cli.behavior.trace import Label
from proved_cli.compiling import compiled
from proved_cli.conformance.automaton.lanes import Costs, Goal, pack
from proved_cli.conformance.automaton.minplus import SHORT, Array
from proved_cli.conformance.automaton.vectors import CostVectors

_LANES = 16  # A row of a multiple of this is worked on without a remainder.


def filled_grid(
    vectors: CostVectors, goal: Goal, end: int, axes: Sequence[tuple[Label, int]]
) -> Callable[[Sequence[int]], Costs]:
    """The costs for the counts that remain."""
    size, width = vectors.size, -(-vectors.size // _LANES) * _LANES
    options, states = [], [np.zeros(0, np.int64)]
    rows, done = [np.zeros((0, size), np.int16)], 0
    for axis, (label, _) in enumerate(axes):
        for activity in alternatives(label):
            arcs = None if activity is None else vectors.behind[activity]
            cost = 0 if activity is None else 1 if arcs else vectors.unknown_cost
            options.append((axis, cost, done, done := done + (len(arcs.states) if arcs else 0)))
            if arcs:
                states.append(arcs.states)
                rows.append(arcs.rows(np.int16))
    sizes = [count + 1 for _, count in axes]
    strides = np.array([prod(sizes[axis + 1 :]) for axis in range(len(axes))])
    grid = np.zeros((prod(sizes), width), np.int16)
    grid[0, :size] = vectors.lanes.array(end)
    padded = np.full((done, width), SHORT, np.int16)
    padded[:, :size] = np.concatenate(rows)
    _fill(grid, np.array(sizes), strides, np.array(options), np.concatenate(states), padded, goal)

    def within(counts: Sequence[int]) -> Costs:
        entries = grid[strides @ counts, :size]
        least = int(entries.min())
        return pack(entries - least), least

    return within


@compiled
def _fill(
    grid: Array, sizes: Array, strides: Array, options: Array, states: Array, rows: Array, goal: int
) -> None:
    """An option is its axis, the cost of its move on the log, and its range of `rows`."""
    width = grid.shape[1]
    counts, after = np.zeros(len(sizes), np.int64), np.zeros(width, np.int16)
    for cell in range(1, len(grid)):
        axis = len(sizes) - 1
        while counts[axis] == sizes[axis] - 1:
            counts[axis] = 0
            axis -= 1
        counts[axis] += 1
        for state in range(width):
            grid[cell, state] = -goal * SHORT
        for option in range(len(options)):
            if not counts[options[option, 0]]:
                continue
            source, alone = cell - strides[options[option, 0]], np.int16(options[option, 1])
            for state in range(width):
                after[state] = grid[source, state] + alone
            for row in range(options[option, 2], options[option, 3]):
                read = grid[source, states[row]]
                for state in range(width):
                    after[state] = min(after[state], np.int16(read + rows[row, state]))
            if goal > 0:
                for state in range(width):
                    grid[cell, state] = max(grid[cell, state], after[state])
            else:
                for state in range(width):
                    grid[cell, state] = min(grid[cell, state], after[state])
