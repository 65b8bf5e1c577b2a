"""A certain log with one realization of each case."""

import random
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise, repeat
from math import inf
from typing import Any

from proved_cli.behavior.canonical import nodes_with_events
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices
from proved_cli.behavior.realizations import random_choices
from proved_cli.behavior.trace import Time, Trace
from proved_cli.behavior.variants import Variant
from proved_cli.errors import plural, warn
from proved_cli.readers.logs.batch import Batch
from proved_cli.rewriting.entries import (
    WrittenCase,
    entries_of,
    realized_case,
    recorded_times,
    starts_of,
    utc_offsets,
)

# Chooses a trace's realization from its sorted nodes. It is asked in the order of `read_log`.
Chooser = Callable[[tuple[Node, ...]], Choices]

# ProM keeps milliseconds and pm4py microseconds, so a finer step is a last resort.
_STEPS = (1_000_000, 1_000, 1)


def at_random(seed: int) -> Chooser:
    rng = random.Random(seed)
    return lambda nodes: random_choices(nodes, rng)


def in_turn(variants: Sequence[Variant], choices: Sequence[Sequence[Choices]]) -> Chooser:
    """A chooser that hands out choices which were made beforehand.

    `choices` has a list for each variant, with an entry for each of its cases in the order of the
    log. For a certain variant the list is empty, and its events are taken as they stand.
    """
    pairs = zip(variants, choices, strict=True)
    remaining = {variant.graph.nodes: iter(of_cases) for variant, of_cases in pairs if of_cases}

    def choose(nodes: tuple[Node, ...]) -> Choices:
        if nodes in remaining:
            return next(remaining[nodes])
        return [(index, node.activities[0]) for index, node in enumerate(nodes)]

    return choose


class Realizer:
    """Makes the traces of one log certain. The chooser is asked in order, and ties are counted."""

    def __init__(self, choose: Chooser) -> None:
        self._choose = choose
        self._tied = 0

    def change(self, batch: Batch) -> list[WrittenCase]:
        """Each trace with the chosen events, in the chosen order, and with one time for each."""
        rows = batch.events.row.tolist()
        recorded = recorded_times(batch)
        offsets = utc_offsets(batch)
        nodes_and_orders = nodes_with_events(batch.traces)
        cases: list[WrittenCase] = []
        for trace, (nodes, order), start in zip(
            batch.traces, nodes_and_orders, starts_of(batch), strict=False
        ):
            choices = self._choose(nodes)
            positions = [order[node] for node, name in choices if name is not None]
            names = [name for _, name in choices if name is not None]
            in_batch = [start + position for position in positions]
            recorded_of_case = [recorded[at] for at in in_batch]
            times: Sequence[Time | None] = [None] * len(positions)
            if trace.clock != "position":
                times = _times(trace, positions, recorded_of_case)
                self._tied += len(set(times)) < len(times)
            entries = entries_of(
                [rows[at] for at in in_batch],
                names,
                [((name,), False) for name in names],  # one activity each, which did happen
                repeat(None),  # no chances
                times,
                repeat(None),  # no interval
                [offsets[at] for at in in_batch],
                recorded_of_case,
            )
            cases.append(realized_case(trace, positions, entries))
        return cases

    def finish(self) -> None:
        if self._tied:
            warn(
                f"in {plural(self._tied, 'case')}, the intervals force equal timestamps. The "
                "events stand in the chosen order, so read the output with --ties file-order."
            )


def _times(trace: Trace, indices: list[int], recorded: list[Time | None]) -> list[Time]:
    """A time for each of these events, in their order and with as few ties as can be.

    Each stays in its interval, and near its `recorded` time if it has one. Events are kept a
    millisecond apart, and by a finer step only if that leaves fewer ties.
    """
    starts = [trace.earliest[index] for index in indices]
    if trace.earliest == trace.latest:
        return starts
    untimed = set(trace.untimed)
    wishes = [start if wish is None else wish for start, wish in zip(starts, recorded, strict=True)]
    earliest = [-inf if index in untimed else trace.earliest[index] for index in indices]
    latest = [inf if index in untimed else trace.latest[index] for index in indices]
    schedules = []
    for step in _STEPS:
        schedules.append(_schedule(earliest, latest, wishes, step))
        if not _ties(schedules[-1]):
            break
    return min(schedules, key=_ties)


def _ties(times: Sequence[Time]) -> int:
    return sum(a == b for a, b in pairwise(times))


def _schedule(
    earliest: Sequence[Any], latest: Sequence[Any], wishes: list[Time], step: int
) -> list[Time]:
    """Rising times inside the intervals, `step` apart where there is room, and near the wishes.

    An event's floor is the latest start up to it. Its ceiling, found from the back, leaves a step
    for each later event.
    """
    floors = list(accumulate(earliest, max))
    ceilings: list[Any] = [inf]
    for floor, end in zip(reversed(floors), reversed(latest), strict=True):
        ceilings.append(max(floor, min(end, ceilings[-1] - step)))
    times: list[Time] = []
    for floor, ceiling, wish in zip(floors, reversed(ceilings), wishes, strict=False):
        times.append(min(ceiling, max(floor, wish, times[-1] + step if times else wish)))
    return times
