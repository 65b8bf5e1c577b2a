"""Adding uncertainty to a log. Events only gain possibilities, so no realization is lost."""

from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, count
from random import Random
from typing import NamedTuple

from proved_cli.behavior.trace import SECOND, Label, Time, Timeline, Trace
from proved_cli.errors import plural, warn
from proved_cli.readers.logs.batch import Batch
from proved_cli.rewriting.entries import Entry, WrittenCase, cases_of, with_true_times
from proved_cli.rewriting.true_times import standalone


class InjectedShares(NamedTuple):
    timestamps: float
    activities: float
    indeterminate: float


class Injector:
    """Draws all lots from a first pass, so each share is met exactly, and with any jobs."""

    def __init__(self, traces: Iterable[Trace], shares: InjectedShares, seed: int) -> None:
        """Draw the events that gain each kind of uncertainty, and what each of them gains.

        Events are numbered through the whole log. One can gain a wider time if it has a neighbour,
        another activity if it lacks one of the log's, and a flag if it has none yet.
        """
        codes: dict[Label, int] = defaultdict(count().__next__)
        code_of_event, sides = array("i"), bytearray()
        self._starts = array("q", [0])
        for trace in traces:
            code_of_event.extend(map(codes.__getitem__, trace.labels))
            sides += _sides(standalone(trace)) if shares.timestamps else bytes(len(trace.labels))
            self._starts.append(len(code_of_event))
        labels = list(codes)
        alphabet = sorted({name for names, _ in labels for name in names})

        def lottery(option: str, is_eligible: Sequence[object]) -> Iterator[tuple[int, Random]]:
            return _winners(option, getattr(shares, option), is_eligible, seed)

        def where(holds: Callable[[tuple[str, ...], bool], bool]) -> bytes:
            """A byte for each event, which says whether its activities and its flag pass."""
            label_passes = [holds(*label) for label in labels]
            return bytes(map(label_passes.__getitem__, code_of_event))

        # Which of its neighbours the event reaches past.
        self._sides = {
            event: rng.choice(range(sides[event])) for event, rng in lottery("timestamps", sides)
        }
        self._activities: dict[int, str] = {}
        lacks_an_activity = where(lambda names, _: len(names) < len(alphabet))
        for event, rng in lottery("activities", lacks_an_activity):
            names, _ = labels[code_of_event[event]]
            while (other := rng.choice(alphabet)) in names:
                pass
            self._activities[event] = other
        unflagged = where(lambda _, is_flagged: not is_flagged)
        self._flags = {event for event, _ in lottery("indeterminate", unflagged)}

    def change(self, batch: Batch) -> list[WrittenCase]:
        """The cases of the batch, with the uncertainty that was drawn for their events."""
        traces = [standalone(trace, needs_times=True) for trace in batch.traces]
        starts = self._starts[batch.records.position : batch.records.position + len(traces)]
        return list(map(self._changed, traces, cases_of(batch, traces), starts))

    def _changed(self, trace: Trace, case: WrittenCase, start: int) -> WrittenCase:
        """Add to one case the uncertainty that was drawn for its events.

        An event may get an interval that reaches past a neighbour, one more possible activity, or
        the flag that it may not have happened. The draws number the events through the whole log,
        and this case's first has the number `start`.
        """
        entries = case.entries
        events = range(start, start + len(entries))
        if sides := {event - start: self._sides[event] for event in self._sides.keys() & events}:
            trace = _widened(trace, _reaches(trace, sides))
            for position in sides:
                interval = trace.earliest[position], trace.latest[position]
                entries[position] = entries[position]._replace(interval=interval)
        for event in self._activities.keys() & events:
            entries[event - start] = _relabelled(entries[event - start], self._activities[event])
        for event in self._flags.intersection(events):
            names, _ = entries[event - start].label
            entries[event - start] = entries[event - start]._replace(label=(names, True))
        return with_true_times(case, trace)


def _winners(
    option: str, share: float, is_eligible: Sequence[object], seed: int
) -> Iterator[tuple[int, Random]]:
    """Draw a `share` of all events among the eligible ones. Each comes with the random source.

    This is selection sampling: an event is taken with the chance of those still wanted over those
    still left. So the count is exact, and each subset is equally likely.
    """
    # Each option has a random source to itself, so that it does not change what another draws.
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


def _reaches(trace: Trace, sides: dict[int, int]) -> dict[int, Time]:
    """By position, the time to which each event in `sides` is to be widened.

    That time lies just past a neighbour, which is the nearest event wholly before or wholly after
    it. `sides` has the index of the chosen neighbour among the one or two that the event has.
    """
    starts, ends = sorted(trace.earliest), sorted(trace.latest)
    if trace.untimed and trace.has_times:  # those cover all others, and are nobody's neighbours
        starts, ends = starts[len(trace.untimed) :], ends[: -len(trace.untimed)]
    marks = sorted({*starts, *ends})
    reaches = {}
    for position, side in sides.items():
        earliest, latest = trace.earliest[position], trace.latest[position]
        # When the nearest event before it ends, and when the nearest after it starts.
        before, after = bisect_left(ends, earliest), bisect_right(starts, latest)
        neighbours = ends[max(before - 1, 0) : before] + starts[after : after + 1]
        reaches[position] = _past(neighbours[side], earliest, latest, marks)
    return reaches


def _widened(trace: Trace, reaches: dict[int, Time]) -> Trace:
    """The trace with the event at each position in `reaches` widened to include that time.

    The intervals, the true times and the order of the ends are all widened. An activity that lasts
    only gains an earlier start or a later end.
    """

    def lowered(column: Sequence[Time], positions: Iterable[int]) -> list[Time]:
        times = list(column)
        for position in positions:
            times[position] = min(times[position], reaches[position])
        return times

    def raised(column: Sequence[Time], positions: Iterable[int]) -> list[Time]:
        times = list(column)
        for position in positions:
            times[position] = max(times[position], reaches[position])
        return times

    times, lasting = trace.true_times, trace.lasting
    without_length = [at for at in reaches if lasting is None or not lasting.lasts[at]]
    if times is not None:
        times = Timeline(
            start_min=lowered(times.start_min, reaches),
            start_max=raised(times.start_max, without_length),
            end_min=lowered(times.end_min, without_length),
            end_max=raised(times.end_max, reaches),
        )
    if lasting is not None:
        lasting = lasting._replace(
            end_earliest=lowered(lasting.end_earliest, without_length),
            end_latest=raised(lasting.end_latest, reaches),
        )
    earliest, latest = lowered(trace.earliest, reaches), raised(trace.latest, reaches)
    return replace(trace, earliest=earliest, latest=latest, true_times=times, lasting=lasting)


def _relabelled(entry: Entry, other: str) -> Entry:
    """The entry with one more possible activity, which has no stated probability."""
    (names, flag), chances = entry.label, entry.chances
    place = bisect_left(names, other)
    if chances and (weights := chances.activities):
        chances = chances._replace(activities=(*weights[:place], None, *weights[place:]))
    return entry._replace(label=((*names[:place], other, *names[place:]), flag), chances=chances)


def _past(neighbour: Time, earliest: Time, latest: Time, marks: list[Time]) -> Time:
    """A time just beyond the `neighbour`, as seen from the interval `earliest` to `latest`.

    Reaching the neighbour is not enough, since intervals that only touch swap with probability 0.
    The time lies at most as far beyond as the interval's far end is from the neighbour, and less
    than half way to the next of the sorted `marks`. So no other order is lost, even to an event
    that reaches over from the other side.
    """
    # `sign` is the direction in which to go on, and `room` how far.
    sign, room = (1, neighbour - earliest) if neighbour > latest else (-1, latest - neighbour)
    beyond = bisect_left(marks, neighbour) + sign
    if 0 <= beyond < len(marks):
        room = min(room, max(0, (sign * (marks[beyond] - neighbour) - 1) // 2))
    unit = SECOND  # a round number, where that costs little
    while unit > 1 and room < 10 * unit:
        unit //= 1000
    return neighbour + sign * (room // unit * unit)
