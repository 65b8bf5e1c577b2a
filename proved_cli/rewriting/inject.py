"""Adding uncertainty to a log. Events only gain possibilities, so no realization is lost."""

import random
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from proved_cli.behavior.trace import SECOND, Label, Time, Trace
from proved_cli.errors import plural, warn
from proved_cli.readers.logs.batch import Batch
from proved_cli.rewriting.entries import Case, Entry, cases_of, standalone


class Shares(NamedTuple):
    timestamps: float
    activities: float
    indeterminate: float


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


class Injector:
    """A first pass finds the alphabet and counts the events, so each share is met exactly."""

    def __init__(self, traces: Iterable[Trace], shares: Shares, seed: int) -> None:
        labels: Counter[Label] = Counter()
        with_neighbours = 0
        for trace in traces:
            labels.update(trace.labels)
            if shares.timestamps:
                with_neighbours += len(_with_neighbours(standalone(trace)))
        self._shares = shares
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

    def change(self, batch: Batch) -> list[Case]:
        traces = [standalone(trace, needs_times=True) for trace in batch.traces]
        cases = cases_of(batch, traces)
        for trace, case in zip(traces, cases, strict=True):
            if self._shares.timestamps:
                self._widen(trace, case.entries)
            if self._shares.activities:
                case.entries[:] = map(self._relabelled, case.entries)
            if self._shares.indeterminate:
                case.entries[:] = map(self._flagged, case.entries)
        return cases

    def _widen(self, trace: Trace, entries: list[Entry]) -> None:
        starts, ends = map(sorted, _timed(trace))
        marks = sorted({*starts, *ends})
        draw = self._times.draw
        for index in _with_neighbours(trace):
            if draw():
                earliest, latest = trace.earliest[index], trace.latest[index]
                # When the nearest event before it ends, and when the nearest after it starts.
                before, after = bisect_left(ends, earliest), bisect_right(starts, latest)
                nearest = ends[max(before - 1, 0) : before] + starts[after : after + 1]
                reach = _past(self._times.rng.choice(nearest), earliest, latest, marks)
                interval = min(earliest, reach), max(latest, reach)
                entries[index] = entries[index]._replace(interval=interval)

    def _relabelled(self, entry: Entry) -> Entry:
        (names, flag), chances = entry.label, entry.chances
        if len(names) == len(self._alphabet) or not self._activities.draw():
            return entry
        while (other := self._activities.rng.choice(self._alphabet)) in names:
            pass
        place = bisect_left(names, other)
        if chances and (weights := chances.activities):
            chances = chances._replace(activities=(*weights[:place], None, *weights[place:]))
        return entry._replace(
            label=((*names[:place], other, *names[place:]), flag), chances=chances
        )

    def _flagged(self, entry: Entry) -> Entry:
        names, flag = entry.label
        return entry if flag or not self._flags.draw() else entry._replace(label=(names, True))


def _timed(trace: Trace) -> tuple[Sequence[Time], Sequence[Time]]:
    if not trace.untimed:
        return trace.earliest, trace.latest
    timed = sorted(set(range(len(trace.labels))).difference(trace.untimed))
    return [trace.earliest[index] for index in timed], [trace.latest[index] for index in timed]


def _with_neighbours(trace: Trace) -> list[int]:
    """The events that some other event precedes or follows."""
    first_end, last_start = min(trace.latest, default=0), max(trace.earliest, default=0)
    intervals = enumerate(zip(trace.earliest, trace.latest, strict=True))
    return [index for index, (start, end) in intervals if first_end < start or end < last_start]


def _past(neighbour: Time, earliest: Time, latest: Time, marks: list[Time]) -> Time:
    """A time beyond the neighbour, since intervals that only touch swap with probability 0.

    It goes as far again at most, and less than half way to the next of the sorted `marks`. So no
    other order is lost, even to an event that reaches over from the other side.
    """
    sign, room = (1, neighbour - earliest) if neighbour > latest else (-1, latest - neighbour)
    beyond = bisect_left(marks, neighbour) + sign
    if 0 <= beyond < len(marks):
        room = min(room, max(0, (sign * (marks[beyond] - neighbour) - 1) // 2))
    unit = SECOND  # a round number, where that costs little
    while unit > 1 and room < 10 * unit:
        unit //= 1000
    return neighbour + sign * (room // unit * unit)
