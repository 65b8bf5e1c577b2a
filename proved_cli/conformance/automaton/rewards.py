"""The compiled loops of `tours.py`: the relaxed walk, and the tuning of its rewards."""

from typing import NamedTuple

import numpy as np

from proved_cli.compiling import compiled
from proved_cli.conformance.automaton.minplus import Array

# Rewards are fractions of a move's cost. In these units they are integers, and so exact.
UNIT = 256
# The length of the first subgradient step, in moves, and that of the last.
_FIRST_STEP, _LAST_STEP = 1.0, 0.03
# How much of the previous direction a step keeps, which damps its zigzag.
_MOMENTUM = 0.6


class Takings(NamedTuple):
    """The ways to take an event in a synchronous move, tie after tie. Costs are in UNITs."""

    # For each taking: its label, its row of `detours`, and the state that it leads to.
    labels: Array
    rows: Array
    targets: Array
    # By row and state: the moves on the model that lead up to the synchronous one.
    detours: Array
    # Where each tie's takings begin, and its positions in the trace. Both end with their total.
    by_tie: Array
    positions_from: Array
    # For each state, the moves on the model that end the run.
    to_the_end: Array


@compiled
def tune_rewards(
    takings: Takings,
    counts: Array,
    log_costs: Array,
    rewards: Array,
    ahead: Array,
    iterations: int,
    enough: int,
) -> tuple[int, int]:
    """Raise the Lagrangian lower bound by subgradient steps, until it is above `enough`.

    The bound is the cheapest walk that may take any event again and again for a reward, plus the
    rewards of all events. A label that the walk takes more often than it has events gets a lower
    reward, and one that it takes less often a higher, but never above its cost as a move on the
    log.

    `counts`, `log_costs` and `rewards` are by label, and `ahead` is by position and state.
    `rewards` ends as the best that were found, and `ahead` as their costs. It returns their bound
    in UNITs, and the iterations that were done.
    """
    trial, direction = rewards.copy(), np.zeros(len(rewards))
    best, done = -(1 << 60), 0
    while done <= iterations and best <= enough:
        _fill_ahead(takings, trial, ahead)
        bound = int(ahead[0, 0])
        for label in range(len(trial)):
            bound += counts[label] * trial[label]
        if bound > best:
            best = bound
            for label in range(len(trial)):
                rewards[label] = trial[label]
        times_taken = _times_taken(takings, trial, ahead)
        squared_length = 1e-9
        for label in range(len(trial)):
            direction[label] = _MOMENTUM * direction[label] + counts[label] - times_taken[label]
            if trial[label] == log_costs[label] * UNIT and direction[label] > 0:
                direction[label] = 0
            squared_length += direction[label] * direction[label]
        remaining = 1 - done / max(1, iterations)
        step = UNIT * (_LAST_STEP + (_FIRST_STEP - _LAST_STEP) * remaining * remaining)
        for label in range(len(trial)):
            moved = trial[label] + int(step * direction[label] / np.sqrt(squared_length))
            trial[label] = min(moved, log_costs[label] * UNIT)
        done += 1
    _fill_ahead(takings, rewards, ahead)
    return best, done


@compiled
def _fill_ahead(takings: Takings, rewards: Array, ahead: Array) -> None:
    """Fill `ahead` with the cost of the cheapest relaxed walk from each position and state.

    `tune_rewards` makes a lower bound on the alignment cost from this table. The walk goes through
    the model's states, and is relaxed in that it may match an event of a tie any number of times.
    At each position of the trace it matches none, for free, or any one of that position's tie.

    A taking is one way to match an event. It costs its detour, which is the moves on the model that
    enable it, less its label's reward, which is a Lagrange multiplier. So, from the end backwards:

        ahead[position, state] = min(
            ahead[position + 1, state],
            detour(taking, state) - reward(taking) + ahead[position + 1, target(taking)],
        )
    """
    size = ahead.shape[1]
    for state in range(size):
        ahead[-1, state] = takings.to_the_end[state]
    for tie in range(len(takings.by_tie) - 2, -1, -1):
        for position in range(takings.positions_from[tie + 1], takings.positions_from[tie], -1):
            before, after = ahead[position - 1], ahead[position]
            for state in range(size):
                before[state] = after[state]
            for taking in range(takings.by_tie[tie], takings.by_tie[tie + 1]):
                onward = np.int32(after[takings.targets[taking]] - rewards[takings.labels[taking]])
                detours = takings.detours[takings.rows[taking]]
                for state in range(size):
                    before[state] = min(before[state], np.int32(detours[state] + onward))


@compiled
def _times_taken(takings: Takings, rewards: Array, ahead: Array) -> Array:
    """For each label, how often the cheapest relaxed walk takes it.

    The walk is read off `ahead`, its cost from each position and state. At each position it takes
    nothing if that is as cheap, and else the first event whose move accounts for that cost.
    """
    times, state = np.zeros(len(rewards), np.int64), 0
    for tie in range(len(takings.by_tie) - 1):
        for position in range(takings.positions_from[tie], takings.positions_from[tie + 1]):
            if ahead[position, state] == ahead[position + 1, state]:
                continue
            for taking in range(takings.by_tie[tie], takings.by_tie[tie + 1]):
                label, target = takings.labels[taking], takings.targets[taking]
                onward = ahead[position + 1, target] - rewards[label]
                if takings.detours[takings.rows[taking], state] + onward == ahead[position, state]:
                    times[label] += 1
                    state = target
                    break
    return times
