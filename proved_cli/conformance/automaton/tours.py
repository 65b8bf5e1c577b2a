"""The best case of a trace whose ties have too many distinct labels for a grid.

The events of a tie may come in any order. So its best order is a *tour*: a walk through the
automaton that takes each event at most once, and leaves the rest as moves on the log. That is as
hard as the travelling salesman's problem, and yields to the same two methods.

1. Lagrangian relaxation, after Held and Karp. Let the walk take an event as often as it likes, and
   pay it a *reward* each time. If no reward exceeds what a move on the log costs, the cheapest such
   walk plus all events' rewards is a lower bound. Subgradient steps tune the rewards.
2. A beam search over true tours, guided by that relaxation. What it drops for lack of room still
   has a bound, so the least of those is safe. If it drops nothing promising, its tour is the best.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate
from math import prod
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node, blocks, is_antichain
from proved_cli.behavior.prefixes import Choices
from proved_cli.behavior.trace import Label
from proved_cli.conformance.automaton.minplus import ENTRIES_PER_STEP, Array
from proved_cli.conformance.automaton.rewards import UNIT, Takings, tune_rewards
from proved_cli.conformance.automaton.vectors import CostVectors
from proved_cli.conformance.witness import Witness

_NEVER = 1 << 60
# What the beam's work counts for against the budget.
_CANDIDATES_PER_STEP = 200
_STEPS_PER_LAYER = 20


class _Round(NamedTuple):
    """How long the rewards are tuned, and how many tours the beam then keeps."""

    iterations: int
    width: int


_ROUNDS = (_Round(30, 30), _Round(200, 300), _Round(0, 3_000), _Round(0, 30_000))


class _Beam(NamedTuple):
    """Partial tours, one in each row, that have taken equally many events of the tie at hand."""

    states: Array
    costs: Array
    # How many events of each of the tie's labels are left.
    left: Array
    # Where each tour's last taking stands in the `_History`.
    ends: Array


class _History:
    """All takings of a beam search, each with the one before it. Number 0 is the empty tour."""

    def __init__(self) -> None:
        self._before = [np.zeros(1, dtype=np.int64)]
        self._takings = [np.zeros(1, dtype=np.int64)]
        self._size = 1

    def add(self, before: Array, takings: Array) -> Array:
        self._before.append(before)
        self._takings.append(takings)
        self._size += len(takings)
        return np.arange(self._size - len(takings), self._size)

    def tour(self, end: int) -> list[int]:
        """The takings of the tour that ends with this entry, from its first to its last."""
        before, takings = np.concatenate(self._before), np.concatenate(self._takings)
        backwards = []
        while end:
            backwards.append(int(takings[end]))
            end = before[end]
        return backwards[::-1]


def best_tour(
    vectors: CostVectors,
    nodes: Sequence[Node],
    align: Callable[[Choices], Witness],
    budget: Budget,
) -> tuple[int, Witness] | None:
    """A lower bound on the cost, and the cheapest realization found, for a trace of ties alone.

    Each round raises the bound by a relaxation, and then looks for a cheaper order with a wider
    beam search, until the two meet or the next round is too dear. The result is None unless all
    blocks are ties that are not too large, and the budget pays for at least one round.
    """
    ties = [nodes[start:stop] for start, stop in blocks(nodes)]
    if not all(is_antichain(tie) and _can_be_numbered(tie) for tie in ties):
        return None
    tours = _Tours(vectors, ties)
    lower, best = 0, None
    for iterations, width in _ROUNDS:
        if tours.price(iterations, width) > budget.left or (best and best.cost == lower):
            break
        lower = max(lower, tours.tune(iterations, best.cost if best else None, budget))
        if best and best.cost == lower:
            break
        bound, choices = tours.search(width, best.cost if best else _NEVER // UNIT, budget)
        if choices is not None:
            found = align(choices)
            best = found if best is None or found.cost < best.cost else best
        lower = max(lower, bound)
    return (lower, best) if best else None


def _can_be_numbered(tie: Sequence[Node]) -> bool:
    """Whether what is left of a tie always fits into one 64-bit number."""
    return prod(count + 1 for count in Counter(node.label for node in tie).values()) < 1 << 63


class _Tours:
    """The ties of one trace. The same label in two ties counts as two labels."""

    def __init__(self, vectors: CostVectors, ties: Sequence[Sequence[Node]]) -> None:
        """Number the labels of all ties, and list each way to take an event synchronously.

        Each label's reward starts at half of what its move on the log costs.
        """
        self._ties = ties
        counted = [Counter(node.label for node in tie) for tie in ties]
        self._labels: list[Label] = [label for counts in counted for label in counts]
        self._labels_from = [0, *accumulate(map(len, counted))]
        self._positions_from = [0, *accumulate(map(len, ties))]
        self._counts = np.array([count for counts in counted for count in counts.values()])
        # An event that may not have happened is dropped for free.
        self._log_costs = np.array([0 if may_be_absent else 1 for _, may_be_absent in self._labels])
        self._activities: list[str] = []
        self._takings = self._all_takings(vectors)
        self._rewards = self._log_costs * (UNIT // 2)
        # For each position and state, the relaxed cost of the rest, less the rewards that it earns.
        self._ahead = np.zeros((0, 0), dtype=np.int32)

    def price(self, iterations: int, width: int) -> int:
        """The most steps of the budget that one round of `tune` and `search` can spend."""
        candidates = self._candidates
        tuning = (iterations + 1) * candidates * len(self._takings.to_the_end) // ENTRIES_PER_STEP
        layers = self._positions_from[-1]
        return tuning + layers * _STEPS_PER_LAYER + width * candidates // _CANDIDATES_PER_STEP

    def tune(self, iterations: int, known: int | None, budget: Budget) -> int:
        """Return a lower bound on the best-case alignment cost, by Lagrangian relaxation.

        The relaxation may match an event any number of times, and earns a reward for each. Up to
        `iterations` subgradient steps adjust the rewards to raise the bound. The relaxed costs are
        left in `_ahead`, where they guide the beam search.

        It stops once the bound proves that no order is cheaper than a `known` one. Costs are whole
        numbers, so any bound above `known - 1` does that.
        """
        states, positions = len(self._takings.to_the_end), self._positions_from[-1]
        self._ahead = np.zeros((positions + 1, states), dtype=np.int32)
        enough = _NEVER if known is None else (known - 1) * UNIT
        bound, iterations_done = tune_rewards(
            self._takings,
            self._counts,
            self._log_costs,
            self._rewards,
            self._ahead,
            iterations,
            enough,
        )
        entries_per_pass = self._candidates * states
        budget.spend((iterations_done + 1) * entries_per_pass // ENTRIES_PER_STEP)
        return _whole(bound)

    def search(self, width: int, known: int, budget: Budget) -> tuple[int, Choices | None]:
        """A lower bound, and the best realization that the beam finds below a `known` cost.

        Within a tie, the beam takes one more event at a time, and keeps `width` tours. The cheapest
        tour to each state then starts the next tie. The true best is one that reached the end, or
        one that was dropped, so the least over both is a safe bound.
        """
        history = _History()
        states, costs, ends = np.zeros((3, 1), dtype=np.int64)
        least_dropped = _NEVER
        for tie in range(len(self._ties)):
            labels = self._labels_of(tie)
            beam = _Beam(states, costs, np.tile(self._counts[labels], (len(states), 1)), ends)
            layers = [beam]
            for position in range(*self._positions_from[tie : tie + 2]):
                candidates = len(beam.states) * len(self._takings_of(tie))
                budget.spend(_STEPS_PER_LAYER + candidates // _CANDIDATES_PER_STEP)
                beam, dropped = self._next_beam(beam, tie, position, width, known, history)
                least_dropped = min(least_dropped, dropped)
                if not len(beam.states):
                    break
                layers.append(beam)
            states, costs, ends = _ways_out(layers, self._log_costs[labels])
        totals = costs + self._takings.to_the_end[states] // UNIT
        cheapest = int(totals.min())
        bound = min(cheapest, known, _whole(least_dropped))
        if cheapest >= known:
            return bound, None
        return bound, self._choices(history.tour(int(ends[totals.argmin()])))

    def _next_beam(
        self, beam: _Beam, tie: int, position: int, width: int, known: int, history: _History
    ) -> tuple[_Beam, int]:
        """Let each tour of the beam take one more event of the tie, and keep the `width` best.

        Tours are ranked by a lower bound on the whole trace: their cost so far, the relaxed cost
        ahead, and the rewards of the events not yet taken. Those that cannot beat the `known` cost
        are discarded. It also returns, in UNITs, the least bound of a tour that was dropped for
        lack of room.
        """
        takings, labels, numbers = self._takings, self._labels_of(tie), self._takings_of(tie)
        taken, targets = takings.labels[numbers] - labels.start, takings.targets[numbers]
        # By tour and taking: the cost so far, and a bound in UNITs on that of the whole trace.
        detours = takings.detours[takings.rows[numbers], beam.states[:, None]] // UNIT
        costs = beam.costs[:, None] + detours
        later_rewards = self._counts[labels.stop :] @ self._rewards[labels.stop :]
        rewards_left = (beam.left @ self._rewards[labels])[:, None] - self._rewards[labels][taken]
        bounds = costs * UNIT + self._ahead[position + 1, targets] + rewards_left + later_rewards
        tours, options = np.nonzero((beam.left[:, taken] > 0) & (bounds <= (known - 1) * UNIT))
        bounds = bounds[tours, options]

        # Tours that leave the same events and reach the same state differ only in their cost.
        strides = np.cumprod([1, *(self._counts[labels][:-1] + 1)])
        left_codes = (beam.left @ strides)[tours] - strides[taken[options]]
        distinct = _cheapest_of_each(bounds, left_codes, targets[options])
        ranked = distinct[np.argsort(bounds[distinct], kind="stable")]
        dropped = int(bounds[ranked[width]]) if len(ranked) > width else _NEVER
        tours, options = tours[ranked[:width]], options[ranked[:width]]

        left = beam.left[tours]
        left[np.arange(len(tours)), taken[options]] -= 1
        ends = history.add(beam.ends[tours], numbers[options])
        return _Beam(targets[options], costs[tours, options], left, ends), dropped

    def _choices(self, tour: list[int]) -> Choices:
        """The realization of a tour, which is a list of the numbers of its takings.

        In each tie, the events that the tour takes come first, in its order. The others follow, and
        are dropped if they may not have happened.
        """
        takings_by_tie = defaultdict(list)
        for taking in tour:
            tie = int(np.searchsorted(self._takings.by_tie, taking, side="right")) - 1
            takings_by_tie[tie].append(taking)
        choices: Choices = []
        for tie, nodes in enumerate(self._ties):
            waiting = defaultdict(list)
            for index, node in enumerate(nodes, self._positions_from[tie]):
                waiting[node.label].append(index)
            for taking in takings_by_tie[tie]:
                label = self._labels[self._takings.labels[taking]]
                choices.append((waiting[label].pop(0), self._activities[taking]))
            for (activities, indeterminate), indices in waiting.items():
                choices += [(index, None if indeterminate else activities[0]) for index in indices]
        return choices

    def _all_takings(self, vectors: CostVectors) -> Takings:
        """Each way to take an event in a synchronous move: a label, an activity and a target state.

        The activity of each is appended to `_activities`. Takings of one activity share their rows
        of `detours`, even across ties.
        """
        detours = [np.zeros((0, vectors.size), dtype=np.int16)]
        first_rows: dict[str, int] = {}
        labels: list[int] = []
        rows: list[int] = []
        targets: list[int] = []
        row_count = 0
        for number, (activities, _) in enumerate(self._labels):
            for activity in activities:
                if (arcs := vectors.behind[activity]) is None:
                    continue
                count = len(arcs.states)
                if activity not in first_rows:
                    first_rows[activity] = row_count
                    detours.append(arcs.rows(np.int16))
                    row_count += count
                self._activities += [activity] * count
                labels += [number] * count
                rows += range(first_rows[activity], first_rows[activity] + count)
                targets += arcs.states.tolist()
        return Takings(
            np.array(labels, dtype=np.int64),
            np.array(rows, dtype=np.int64),
            np.array(targets, dtype=np.int64),
            np.concatenate(detours).astype(np.int32) * np.int32(UNIT),
            np.searchsorted(labels, self._labels_from),
            np.array(self._positions_from),
            vectors.lanes.array(vectors.end[0]) * np.int32(UNIT),
        )

    @property
    def _candidates(self) -> int:
        """The takings that one walk has to choose from, over all of its positions."""
        return int(np.diff(self._takings.by_tie) @ np.diff(self._positions_from))

    def _labels_of(self, tie: int) -> slice:
        return slice(*self._labels_from[tie : tie + 2])

    def _takings_of(self, tie: int) -> Array:
        return np.arange(*self._takings.by_tie[tie : tie + 2])


def _ways_out(layers: list[_Beam], log_costs: Array) -> tuple[Array, Array, Array]:
    """The `states`, `costs` and `ends` of the cheapest tour to each state, at the end of a tie.

    Any tour may stop, and take what is left as moves on the log.
    """
    states = np.concatenate([beam.states for beam in layers])
    costs = np.concatenate([beam.costs + beam.left @ log_costs for beam in layers])
    ends = np.concatenate([beam.ends for beam in layers])
    cheapest = _cheapest_of_each(costs, states)
    return states[cheapest], costs[cheapest], ends[cheapest]


def _cheapest_of_each(costs: Array, *keys: Array) -> Array:
    """For each distinct combination of `keys`, the index of its least cost.

    All arrays have one length. Sorted by keys and then by cost, each combination starts with that
    entry.
    """
    order = np.lexsort((costs, *keys))
    is_first = np.zeros(len(order), dtype=bool)
    is_first[:1] = True
    for key in keys:
        is_first[1:] |= np.diff(key[order]) != 0
    cheapest: Array = order[is_first]
    return cheapest


def _whole(units: int) -> int:
    """Costs are whole numbers, so a lower bound may be rounded up."""
    return int(-(-units // UNIT))
