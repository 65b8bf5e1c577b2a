"""Adding uncertainty to a log. Events only gain possibilities, so no realization is lost."""

from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress, count
from random import Random
from typing import NamedTuple

from proved_cli.behavior.trace import SECOND, Label, Time, Trace
from proved_cli.errors import plural, warn
from proved_cli.readers.logs.batch import Batch
from proved_cli.rewriting.entries import Case, Entry, cases_of, standalone


class Shares(NamedTuple):
    timestamps: float
    activities: float
    indeterminate: float


class Injector:
    """Draws all lots from a first pass, so each share is met exactly, and with any jobs."""

    def __init__(self, traces: Iterable[Trace], shares: Shares, seed: int) -> None:
        codes: dict[Label, int] = defaultdict(count().__next__)
        label, sides = array("i"), bytearray()
        self._starts = array("q", [0])
        for trace in traces:
            label.extend(map(codes.__getitem__, trace.labels))
            sides += _sides(standalone(trace)) if shares.timestamps else bytes(len(trace.labels))
            self._starts.append(len(label))
        labels = list(codes)
        alphabet = sorted({name for names, _ in labels for name in names})

        def lottery(option: str, is_eligible: Sequence[object]) -> Iterator[tuple[int, Random]]:
            return _winners(option, getattr(shares, option), is_eligible, seed)

        def where(holds: Callable[[Label], bool]) -> bytes:
            return bytes(map([holds(one) for one in labels].__getitem__, label))

        # By the number of the event in the whole log, what it gains.
        self._reaches = {
            event: rng.choice(range(sides[event])) for event, rng in lottery("timestamps", sides)
        }
        self._activities: dict[int, str] = {}
        for event, rng in lottery("activities", where(lambda one: len(one[0]) < len(alphabet))):
            while (other := rng.choice(alphabet)) in labels[label[event]][0]:
                pass
            self._activities[event] = other
        self._flags = {
            event for event, _ in lottery("indeterminate", where(lambda one: not one[1]))
        }

    def change(self, batch: Batch) -> list[Case]:
        traces = [standalone(trace, needs_times=True) for trace in batch.traces]
        cases = cases_of(batch, traces)
        for position, (trace, case) in enumerate(
            zip(traces, cases, strict=True), batch.records.position
        ):
            entries, start = case.entries, self._starts[position]
            own = range(start, start + len(entries))
            _widen(
                trace, entries, {e - start: self._reaches[e] for e in self._reaches.keys() & own}
            )
            for event in self._activities.keys() & own:
                entries[event - start] = _relabelled(
                    entries[event - start], self._activities[event]
                )
            for event in self._flags.intersection(own):
                entry = entries[event - start]
                entries[event - start] = entry._replace(label=(entry.label[0], True))
        return cases


def _winners(
    option: str, share: float, is_eligible: Sequence[object], seed: int
) -> Iterator[tuple[int, Random]]:
    """The share of all events, drawn evenly among the eligible, and a generator for their gain."""
    # One of its own, so that one option does not change what another draws.
    rng = Random(f"{option} {seed}")
    wanted, left = round(share * len(is_eligible)), sum(map(bool, is_eligible))
    if wanted > left:
        warn(
            f"--{option} asks for {plural(wanted, 'event')}, "
            f"but only {left:,} can gain that kind of uncertainty."
        )
    for event in compress(count(), is_eligible if wanted else ()):
        if rng.random() * left < wanted:
            wanted -= 1
            yield event, rng
        left -= 1


def _sides(trace: Trace) -> bytes:
    """For each event, on how many sides it has a neighbour."""
    first_end, last_start = min(trace.latest, default=0), max(trace.earliest, default=0)
    intervals = zip(trace.earliest, trace.latest, strict=True)
    return bytes([(first_end < start) + (end < last_start) for start, end in intervals])


def _widen(trace: Trace, entries: list[Entry], sides: dict[int, int]) -> None:
    if not sides:
        return
    starts, ends = map(sorted, _timed(trace))
    marks = sorted({*starts, *ends})
    for index, side in sides.items():
        earliest, latest = trace.earliest[index], trace.latest[index]
        # When the nearest event before it ends, and when the nearest after it starts.
        before, after = bisect_left(ends, earliest), bisect_right(starts, latest)
        nearest = ends[max(before - 1, 0) : before] + starts[after : after + 1]
        reach = _past(nearest[side], earliest, latest, marks)
        entries[index] = entries[index]._replace(
            interval=(min(earliest, reach), max(latest, reach))
        )


def _relabelled(entry: Entry, other: str) -> Entry:
    (names, flag), chances = entry.label, entry.chances
    place = bisect_left(names, other)
    if chances and (weights := chances.activities):
        chances = chances._replace(activities=(*weights[:place], None, *weights[place:]))
    return entry._replace(label=((*names[:place], other, *names[place:]), flag), chances=chances)


def _timed(trace: Trace) -> tuple[Sequence[Time], Sequence[Time]]:
    if not trace.untimed:
        return trace.earliest, trace.latest
    timed = sorted(set(range(len(trace.labels))).difference(trace.untimed))
    return [trace.earliest[index] for index in timed], [trace.latest[index] for index in timed]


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
