"""The grid of a tie with every cell spelled out, for when its slices do not recur.

A cell stands for the count of each label that remains. Cells are numbered like the digits of a
number, with the last axis as the lowest. So one event fewer on an axis is its `stride` cells back.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.prefixes import alternatives
from proved_cli.behavior.trace import Label
from proved_cli.compiling import compiled
from proved_cli.conformance.automaton.lanes import Costs, Goal, Within, pack
from proved_cli.conformance.automaton.minplus import SHORT, Array
from proved_cli.conformance.automaton.vectors import CostVectors

_LANES = 16  # A row of a multiple of this is worked on without a remainder.


class _Options(NamedTuple):
    """Each thing that the next event may be: an activity of some axis, or nothing."""

    axes: Array
    # What it costs without a synchronous move.
    unmatched_costs: Array
    # Where its synchronous moves begin in the next two arrays. This one ends with their total.
    moves_from: Array
    # For each synchronous move: the state that it enters, and the way to it from every state.
    targets: Array
    detours: Array


def filled_grid(
    vectors: CostVectors, goal: Goal, end: int, axes: Sequence[tuple[Label, int]]
) -> Within:
    """A function that gives the costs inside a tie, from the count that remains on each axis.

    `axes` has each label of the tie with its count, and `end` is the cost vector after the tie. The
    grid has a row for each combination of counts and a column for each state, and is filled at
    once.
    """
    size = vectors.size
    padded_size = -(-size // _LANES) * _LANES  # rounded up to a multiple
    lengths = [count + 1 for _, count in axes]
    strides = np.array([prod(lengths[axis + 1 :]) for axis in range(len(axes))])
    grid = np.zeros((prod(lengths), padded_size), np.int16)
    grid[0, :size] = vectors.lanes.array(end)
    options = _options(vectors, [label for label, _ in axes], padded_size)
    _fill(grid, np.array(lengths), strides, options, goal)

    def within(counts: Sequence[int]) -> Costs:
        entries = grid[strides @ counts, :size]
        least = int(entries.min())
        return pack(entries - least), least

    return within


def _options(vectors: CostVectors, labels: Sequence[Label], padded_size: int) -> _Options:
    """Each alternative of each label, with its synchronous moves, as arrays for `_fill`.

    `detours` has a row for each such move, and `padded_size` columns. Those beyond the automaton's
    states hold `SHORT`, which stands for no way.
    """
    axes = []
    unmatched_costs = []
    moves_from = [0]
    targets = [np.zeros(0, np.int64)]
    detours = [np.zeros((0, vectors.size), np.int16)]
    for axis, label in enumerate(labels):
        for activity in alternatives(label):
            axes.append(axis)
            arcs = None if activity is None else vectors.behind[activity]
            if arcs:
                unmatched_costs.append(1)
                moves_from.append(moves_from[-1] + len(arcs.states))
                targets.append(arcs.states)
                detours.append(arcs.rows(np.int16))
            else:
                unmatched_costs.append(0 if activity is None else vectors.unknown_cost)
                moves_from.append(moves_from[-1])
    padded = np.full((moves_from[-1], padded_size), SHORT, np.int16)
    padded[:, : vectors.size] = np.concatenate(detours)
    costs = np.array(unmatched_costs, np.int16)
    return _Options(np.array(axes), costs, np.array(moves_from), np.concatenate(targets), padded)


@compiled
def _fill(grid: Array, lengths: Array, strides: Array, options: _Options, goal: int) -> None:
    """Fill `grid[cell, state]` with the extreme cost of the events that remain, from that state.

    A cell stands for a count on each axis, and row 0, where none remain, is given. Each option for
    the next event leads to a cell with one event fewer, which is filled already. The aligner takes
    the cheapest move for that event. Over the options, a `goal` of 1 keeps the most and -1 the
    least.
    """
    states = grid.shape[1]
    axes, unmatched_costs, moves_from, targets, detours = options
    counts, stepped = np.zeros(len(lengths), np.int64), np.zeros(states, np.int16)
    for cell in range(1, len(grid)):
        # Count on to this cell, carrying from the last axis.
        axis = len(lengths) - 1
        while counts[axis] == lengths[axis] - 1:
            counts[axis] = 0
            axis -= 1
        counts[axis] += 1
        # Start from the opposite of the goal, so that any option beats it.
        for state in range(states):
            grid[cell, state] = -goal * SHORT
        for option in range(len(axes)):
            if not counts[axes[option]]:
                continue
            # One step back: the event is left unmatched, or is taken by a synchronous move.
            smaller, unmatched = cell - strides[axes[option]], unmatched_costs[option]
            for state in range(states):
                stepped[state] = grid[smaller, state] + unmatched
            for move in range(moves_from[option], moves_from[option + 1]):
                onward = grid[smaller, targets[move]]
                for state in range(states):
                    stepped[state] = min(stepped[state], np.int16(onward + detours[move, state]))
            if goal > 0:
                for state in range(states):
                    grid[cell, state] = max(grid[cell, state], stepped[state])
            else:
                for state in range(states):
                    grid[cell, state] = min(grid[cell, state], stepped[state])
