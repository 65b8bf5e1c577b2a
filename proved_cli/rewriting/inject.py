"""Adding uncertainty to a log. Events only gain possibilities, so no realization is lost."""

import random
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lxml import etree

from proved_cli.behavior.trace import SECOND, Clock, Label, Time, Trace
from proved_cli.errors import plural, warn
from proved_cli.readers.logs.options import NAME, TIMESTAMP, ReadOptions
from proved_cli.readers.logs.xes.log import read_xes
from proved_cli.readers.logs.xes.spellings.published import (
    CONTINUOUS,
    DISCRETE,
    ENTRY,
    FLAG,
    PROBABILITY,
)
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
from proved_cli.rewriting.copying import copy_log, rereadable

# A trace without timestamps gets one event an hour from 2000-01-01.
_ORIGIN, _SPACING = 946_684_800 * SECOND, 3600 * SECOND


class Shares(NamedTuple):
    timestamps: float
    activities: float
    indeterminate: float


def inject(
    source: Source,
    options: ReadOptions,
    shares: Shares,
    seed: int,
    progress: Progress | None = None,
) -> Iterator[bytes]:
    """The first pass finds the alphabet and counts the events, so each share is met exactly."""
    warn_of_other_keys(options)
    with rereadable(source) as again:
        injector = _Injector(read_xes(again(), options, progress=progress), shares, seed)
        reader = TraceReader(source_name(source), options)
        yield from copy_log(again(), reader, injector.change, progress)


class _Lottery:
    """Draws a fixed number of the eligible events as they stream past, each equally likely."""

    def __init__(self, option: str, share: float, events: int, eligible: int, seed: int) -> None:
        # A generator of its own, so that one option does not change what another draws.
        self.rng = random.Random(f"{option} {seed}")
        self._wanted = round(share * events)
        self._eligible = eligible
        if self._wanted > eligible:
            warn(
                f"--{option} asks for {plural(self._wanted, 'event')}, "
                f"but only {eligible:,} can gain that kind of uncertainty."
            )

    def draw(self) -> bool:
        won = self.rng.random() * self._eligible < self._wanted
        self._eligible -= 1
        self._wanted -= won
        return won


class _Injector:
    def __init__(self, traces: Iterable[Trace], shares: Shares, seed: int) -> None:
        labels: Counter[Label] = Counter()
        with_neighbours = 0
        for trace in traces:
            labels.update(trace.labels)
            with_neighbours += sum(map(bool, _neighbours(trace)))
        self._alphabet = sorted({name for names, _ in labels for name in names})
        eligible = (
            with_neighbours,
            sum(n for (names, _), n in labels.items() if len(names) < len(self._alphabet)),
            sum(n for (_, flag), n in labels.items() if not flag),
        )
        self._times, self._activities, self._flags = (
            _Lottery(option, share, labels.total(), count, seed)
            for option, share, count in zip(shares._fields, shares, eligible, strict=True)
        )

    def change(self, trace: Trace, events: list[ReadEvent]) -> list[Element]:
        spaced = trace.clock == "position"
        if spaced:
            times = [_ORIGIN + index * _SPACING for index in range(len(events))]
            trace = Trace(trace.case, trace.labels, times, times)
        marks = sorted({*trace.earliest, *trace.latest})
        columns = zip(events, trace.events, _neighbours(trace), strict=True)
        for event, (activities, earliest, latest, indeterminate), neighbours in columns:
            for source in event.draft.sources:
                if source not in event.draft.densities:
                    event.element.remove(source)
            self._write_activities(event, activities)
            if event.interval or spaced:
                reach = earliest
                if neighbours and self._times.draw():
                    reach = _past(self._times.rng.choice(neighbours), earliest, latest, marks)
                _write_interval(
                    event, trace.clock, earliest, min(earliest, reach), max(latest, reach)
                )
            elif event.draft.options.timestamp_key != TIMESTAMP:
                set_time(event, None)
            if indeterminate or self._flags.draw():
                entry = _new_list(event.element, ENTRY)
                etree.SubElement(entry, "boolean", key=FLAG, value="true")
                if event.chances and event.chances.flag is not None:
                    text = repr(event.chances.flag).replace("nan", "NaN")
                    etree.SubElement(entry, "float", key=PROBABILITY, value=text)
        return [event.element for event in events]

    def _write_activities(self, event: ReadEvent, activities: tuple[str, ...]) -> None:
        keys = event.draft.options.activity_keys
        stated = event.chances and event.chances.activities
        chances = dict(zip(activities, stated, strict=True)) if stated else {}
        plain = event.draft.plain.get(keys[0]) if len(keys) == 1 else None
        if plain is None or (plain not in activities and len(activities) == 1):
            plain = max(activities, key=lambda name: chances.get(name) or 0)
        set_activity(event, plain)
        if len(activities) < len(self._alphabet) and self._activities.draw():
            while (other := self._activities.rng.choice(self._alphabet)) in activities:
                pass
            activities = (*activities, other)
        if len(activities) > 1 or chances:
            values = _new_list(event.element, DISCRETE)
            for name in activities:
                value = etree.SubElement(values, "string", key=NAME, value=name)
                if (chance := chances.get(name)) is not None:
                    etree.SubElement(value, "float", key=PROBABILITY, value=repr(min(chance, 1.0)))


def _write_interval(
    event: ReadEvent, clock: Clock, own: Time, earliest: Time, latest: Time
) -> None:
    offset = event.interval[0].offset if event.interval else 0
    plain = plain_time(event)
    if plain is None or earliest == latest:
        plain = own
    set_time(event, time_attribute(plain, clock, offset))
    if earliest < latest:
        ends = _new_list(event.element, CONTINUOUS)
        ends.extend(time_attribute(time, clock, offset) for time in (earliest, latest))


def _new_list(event: Element, key: str) -> Element:
    return etree.SubElement(etree.SubElement(event, "list", key=key), "values")


def _past(neighbour: Time, earliest: Time, latest: Time, marks: list[Time]) -> Time:
    """A time beyond the neighbour, since intervals that only touch swap with probability 0.

    It goes as far again at most, and less than half way to the next of the sorted `marks`. So no
    other order is lost, even to an event that reaches over from the other side.
    """
    sign, room = (1, neighbour - earliest) if neighbour > latest else (-1, latest - neighbour)
    beyond = bisect_left(marks, neighbour) + sign
    if 0 <= beyond < len(marks):
        room = min(room, max(0, (sign * (marks[beyond] - neighbour) - 1) // 2))
    unit = next((unit for unit in (SECOND, 1_000_000, 1_000) if room >= 10 * unit), 1)
    return neighbour + sign * (room // unit * unit)


def _neighbours(trace: Trace) -> list[list[Time]]:
    """For each event, when the nearest event before it ends and the nearest after it starts."""
    untimed = set(trace.untimed)
    timed = [index for index in range(len(trace.labels)) if index not in untimed]
    starts = sorted(trace.earliest[index] for index in timed)
    ends = sorted(trace.latest[index] for index in timed)
    nearest = []
    for earliest, latest in zip(trace.earliest, trace.latest, strict=True):
        before, after = bisect_left(ends, earliest), bisect_right(starts, latest)
        nearest.append(ends[max(before - 1, 0) : before] + starts[after : after + 1])
    return nearest
