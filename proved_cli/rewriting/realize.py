"""A certain log with one realization of each case."""

import random
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from math import inf
from typing import Any

from proved_cli.behavior.canonical import nodes_with_events
from proved_cli.behavior.graph import Node
from proved_cli.behavior.prefixes import Choices
from proved_cli.behavior.realizations import random_choices
from proved_cli.behavior.trace import Time, Trace
from proved_cli.conformance.results import Conformance
from proved_cli.errors import plural, warn
from proved_cli.readers.logs.options import TIMESTAMP, ReadOptions
from proved_cli.readers.logs.xes.traces import ReadEvent, TraceReader
from proved_cli.readers.source import Progress, Source, source_name
from proved_cli.readers.xml import Element
from proved_cli.rewriting.attributes import (
    plain_time,
    set_activity,
    set_time,
    time_attribute,
    warn_of_other_keys,
)
from proved_cli.rewriting.copying import copy_log

Chooser = Callable[[tuple[Node, ...]], Choices]

# ProM keeps milliseconds and pm4py microseconds, so a finer step is a last resort.
_STEPS = (1_000_000, 1_000, 1)


def at_random(seed: int) -> Chooser:
    rng = random.Random(seed)
    return lambda nodes: random_choices(nodes, rng)


def best_fitting(conformance: Conformance) -> Chooser:
    best = {result.variant.graph.nodes: result.best.moves for result in conformance.variants}
    return lambda nodes: [(move.node - 1, move.activity) for move in best[nodes] if move.node]


def realize(
    source: Source,
    options: ReadOptions,
    choose: Chooser,
    progress: Progress | None = None,
    read_before: bool = False,
) -> Iterator[bytes]:
    """If the log was `read_before`, its warnings are not repeated."""
    tied = 0

    def change(trace: Trace, events: list[ReadEvent]) -> list[Element]:
        nonlocal tied
        nodes, order = nodes_with_events(trace)
        chosen = [(order[node], name) for node, name in choose(nodes) if name is not None]
        for index, activity in chosen:
            for element in events[index].draft.sources:
                events[index].element.remove(element)
            set_activity(events[index], activity)
        indices = [index for index, _ in chosen]
        if trace.clock != "position":
            tied += _write_times(trace, events, indices)
        elif options.timestamp_key != TIMESTAMP:
            for index in indices:
                set_time(events[index], None)
        return [events[index].element for index in indices]

    warn_of_other_keys(options)
    reader = TraceReader(source_name(source), options)
    yield from copy_log(source, reader, change, progress)
    if not read_before:
        reader.finish()
    if tied:
        warn(
            f"in {plural(tied, 'case')}, the intervals force equal timestamps. The events stand in "
            "the chosen order, so read the output with --ties file-order."
        )


def _write_times(trace: Trace, events: list[ReadEvent], indices: list[int]) -> bool:
    """Returns whether some times had to be equal."""
    untimed = set(trace.untimed)
    wishes = []
    for index in indices:
        plain = plain_time(events[index])
        wishes.append(trace.earliest[index] if plain is None else plain)
    earliest = [-inf if index in untimed else trace.earliest[index] for index in indices]
    latest = [inf if index in untimed else trace.latest[index] for index in indices]
    options = []
    for step in _STEPS:
        times = _schedule(earliest, latest, wishes, step)
        options.append((sum(a == b for a, b in pairwise(times)), times))
        if not options[-1][0]:
            break
    ties, times = min(options, key=lambda option: option[0])
    usual = next((event.interval[0].offset for event in events if event.interval), 0)
    for index, time in zip(indices, times, strict=True):
        interval = events[index].interval
        offset = interval[0].offset if interval else usual
        set_time(events[index], time_attribute(time, trace.clock, offset))
    return ties > 0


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
