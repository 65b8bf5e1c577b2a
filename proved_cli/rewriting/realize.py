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
from proved_cli.conformance.results import Conformance
from proved_cli.errors import plural, warn
from proved_cli.readers.logs.batch import Batch
from proved_cli.rewriting.entries import Case, entries_of, recorded_times, starts_of, utc_offsets

# Told a trace's position from 0, in the order of `read_log`, and its sorted nodes.
Chooser = Callable[[int, tuple[Node, ...]], Choices]

# ProM keeps milliseconds and pm4py microseconds, so a finer step is a last resort.
_STEPS = (1_000_000, 1_000, 1)


def at_random(seed: int) -> Chooser:
    rng = random.Random(seed)
    return lambda _, nodes: random_choices(nodes, rng)


def best_fitting(conformance: Conformance) -> Chooser:
    best = {result.variant.graph.nodes: result.best.moves for result in conformance.variants}
    return lambda _, nodes: [(move.node - 1, move.activity) for move in best[nodes] if move.node]


def in_turn(variants: Sequence[Variant], choices: Sequence[Sequence[Choices]]) -> Chooser:
    """Each variant has choices for its cases, in the order of the log, unless it is certain."""
    left = {v.graph.nodes: iter(own) for v, own in zip(variants, choices, strict=True) if own}

    def choose(_: int, nodes: tuple[Node, ...]) -> Choices:
        own = left.get(nodes)
        return next(own) if own else [(at, node.activities[0]) for at, node in enumerate(nodes)]

    return choose


class Realizer:
    """For one job only: the chooser is asked in order, and ties are counted."""

    def __init__(self, choose: Chooser) -> None:
        self._choose = choose
        self._tied = 0

    def change(self, batch: Batch) -> list[Case]:
        rows, recorded, offsets = (
            batch.events.row.tolist(),
            recorded_times(batch),
            utc_offsets(batch),
        )
        forms = nodes_with_events(batch.traces)
        cases: list[Case] = []
        for trace, (nodes, order), start in zip(
            batch.traces, forms, starts_of(batch), strict=False
        ):
            choices = self._choose(batch.records.position + len(cases), nodes)
            indices = [order[node] for node, name in choices if name is not None]
            names = [name for _, name in choices if name is not None]
            places = [start + index for index in indices]
            row, offset, plain = ([own[at] for at in places] for own in (rows, offsets, recorded))
            times: Sequence[Time | None] = [None] * len(indices)
            if trace.clock != "position":
                times = _times(trace, indices, plain)
                self._tied += len(set(times)) < len(times)
            labels = [((name,), False) for name in names]
            entries = entries_of(
                row, names, labels, repeat(None), times, repeat(None), offset, plain
            )
            cases.append(Case(trace.clock, entries, is_certain=True))
        return cases

    def finish(self) -> None:
        if self._tied:
            warn(
                f"in {plural(self._tied, 'case')}, the intervals force equal timestamps. The "
                "events stand in the chosen order, so read the output with --ties file-order."
            )


def _times(trace: Trace, indices: list[int], recorded: list[Time | None]) -> list[Time]:
    """A time for each of these events, in their order and with as few ties as can be."""
    starts = [trace.earliest[index] for index in indices]
    if trace.earliest == trace.latest:
        return starts
    untimed = set(trace.untimed)
    wishes = [start if wish is None else wish for start, wish in zip(starts, recorded, strict=True)]
    earliest = [-inf if index in untimed else trace.earliest[index] for index in indices]
    latest = [inf if index in untimed else trace.latest[index] for index in indices]
    options = []
    for step in _STEPS:
        times = _schedule(earliest, latest, wishes, step)
        options.append((sum(a == b for a, b in pairwise(times)), times))
        if not options[-1][0]:
            break
    return min(options, key=lambda option: option[0])[1]


def _schedule(
    earliest: Sequence[Any], latest: Sequence[Any], wishes: list[Time], step: int
) -> list[Time]:
    """Rising times inside the intervals, `step` apart where there is room, and near the wishes."""
    floors = list(accumulate(earliest, max))
    ceilings: list[Any] = [inf]
    for floor, end in zip(reversed(floors), reversed(latest), strict=True):
        ceilings.append(max(floor, min(end, ceilings[-1] - step)))
    times: list[Time] = []
    for floor, ceiling, wish in zip(floors, reversed(ceilings), wishes, strict=False):
        times.append(min(ceiling, max(floor, wish, times[-1] + step if times else wish)))
    return times
