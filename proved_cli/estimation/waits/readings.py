"""The weighted readings of a log, with the times of their events, in batches for numpy."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.trace import Time, Timeline, Trace
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.stated import Floats
from proved_cli.estimation.timed import sampled_places, uniform_times
from proved_cli.estimation.waits.gaps import Gaps, Mask, Positions
from proved_cli.estimation.weighing import Chunk, Weigher
from proved_cli.worktime.calendar import Calendar, on_the_clock

ABSENT = -1  # the activity of an event that did not happen
_DAY = 86_400
_BATCH_EVENTS = 200_000
_FEWEST_UNIFORM, _MOST_UNIFORM = 8, 1_024  # draws of uniform times for each case


class EventTimes(NamedTuple):
    """Matrices with a row for each reading and a column for each of its events, in its order.

    Times are seconds on the calendar's clock, from the earliest start of their case.
    """

    start_min: Floats
    start_max: Floats
    end_min: Floats
    end_max: Floats
    lasts: Mask

    def take(self, rows: Positions | int, events: NDArray[Any]) -> "EventTimes":
        return EventTimes(*(matrix[rows, events] for matrix in self))


class TimedReadings(NamedTuple):
    """Readings of cases that have equally many events."""

    # For each reading: the position of its case, and its chance within the case.
    cases: Positions
    weights: Floats
    # For each reading and event: the number of its activity, or `ABSENT`.
    activities: Positions
    times: EventTimes


# Finds the waits of interest in some readings. It may be sent to other processes.
Measure = Callable[[TimedReadings], Gaps]


def event_times(traces: Sequence[Trace], calendar: Calendar | None) -> EventTimes:
    """The times of cases with equally many events, with a row for each case in file order.

    Where dates are counted, a time also has the part of its day, so that it can be drawn evenly.
    """
    timelines = [on_the_clock(trace, calendar) for trace in traces]
    origins = _microseconds([[min(times.start_min)] for times in timelines])
    if calendar and calendar.count_days:
        timelines = [
            _with_parts_of_days(*pair, calendar) for pair in zip(timelines, traces, strict=True)
        ]
    columns = [(_microseconds(rows) - origins) / 1e6 for rows in zip(*timelines, strict=True)]
    lasts = np.zeros(columns[0].shape, dtype=bool)
    for row, trace in enumerate(traces):
        if trace.any_lasts:
            lasts[row] = trace.lasts
    start_min, start_max, end_min, end_max = (column.astype(float) for column in columns)
    return EventTimes(start_min, start_max, end_min, end_max, lasts)


def _with_parts_of_days(dates: Timeline, trace: Trace, calendar: Calendar) -> Timeline:
    columns = []
    for column in zip(dates, trace.timeline, trace.utc_offsets, strict=True):
        events = zip(*column, strict=True)
        columns.append([date + calendar.part_of_day(time, offset) for date, time, offset in events])
    return Timeline(*columns)


def _exact(rows: Sequence[Sequence[Time]]) -> NDArray[Any]:
    """A matrix of nanoseconds. Years beyond 2261 need more than 64 bits."""
    try:
        return np.array(list(chain.from_iterable(rows)), dtype=np.int64).reshape(len(rows), -1)
    except OverflowError:
        return np.array(list(map(list, rows)), dtype=object)


def _microseconds(rows: Sequence[Sequence[Time]]) -> NDArray[Any]:
    """Rounded, so that a unit which ends a nanosecond before the next has a round width."""
    rounded: NDArray[Any] = (_exact(rows) + 500) // 1_000
    return rounded


def whole_days(times: Floats) -> Floats:
    """Times of `event_times` without the part of their day."""
    days: Floats = np.floor(times / _DAY) * _DAY
    return days


@dataclass(frozen=True)
class WeighedLog:
    """Cases with the estimator that weighs their readings, and the calendar that times them."""

    traces: Sequence[Trace]
    estimator: Estimator
    calendar: Calendar | None

    @property
    def counts_days(self) -> bool:
        return bool(self.calendar and self.calendar.count_days)

    @property
    def is_uniform(self) -> bool:
        """Whether times are drawn evenly from their intervals, so that no wait is learned."""
        return self.estimator.weights == "stated" or self.counts_days

    @property
    def is_sharp(self) -> bool:
        """Whether every case has one reading, with no doubt about any time."""
        if any(self.estimator.cases):
            return False
        timed = [at for at, trace in enumerate(self.traces) if trace.has_times]
        return not any(self._is_rough(times).any() for _, times in self._batches(timed))

    def gaps(
        self,
        measure: Measure,
        names: Sequence[str],
        most_events: int,
        positions: Iterable[int] | None = None,
    ) -> Gaps:
        """What `measure` finds in the readings of the cases at `positions`, or of all.

        `names` numbers the activities. Uniform times are drawn for about `most_events` events in
        all, and their gaps have no width. A case without any time has no readings.
        """
        everyone = range(len(self.traces))
        chosen = [at for at in positions or everyone if self.traces[at].has_times]
        events = sum(len(self.traces[at].labels) for at in chosen)
        affordable = max(_FEWEST_UNIFORM, most_events // max(1, events))
        draws = min(self.estimator.weigher.samples, _MOST_UNIFORM, affordable)
        numbers = {name: number for number, name in enumerate(names)}
        job = _Job(measure, numbers, draws if self.is_uniform else None, self.counts_days)
        uncertain = self.estimator.cases_by_position()
        found = list(self._of_certain_cases(job, [at for at in chosen if at not in uncertain]))
        weighed = [at for at in chosen if at in uncertain]
        times_of = {
            at: EventTimes(*(matrix[row : row + 1] for matrix in times))  # type: ignore[arg-type]
            for batch, times in self._batches(weighed)
            for row, at in enumerate(batch)
        }
        cases = [uncertain[at] for at in weighed]
        extras = [(at, times_of[at]) for at in weighed]
        results = self.estimator.run(partial(_Job.of_chunk, job), cases, extras)
        return Gaps.joined([*found, *(gaps for _, gaps in results)])

    def _batches(self, positions: Sequence[int]) -> Iterator[tuple[list[int], EventTimes]]:
        """The cases in batches with equally many events, and the times of each batch."""
        by_length: dict[int, list[int]] = defaultdict(list)
        for at in positions:
            by_length[len(self.traces[at].labels)].append(at)
        for length, alike in by_length.items():
            size = 1 + _BATCH_EVENTS // length
            for start in range(0, len(alike), size):
                batch = alike[start : start + size]
                yield batch, event_times([self.traces[at] for at in batch], self.calendar)

    def _of_certain_cases(self, job: "_Job", positions: Sequence[int]) -> Iterator[Gaps]:
        """Such a case has one order and one activity for each event, but maybe rough times."""
        rng = self.estimator.rng("times")
        for batch, times in self._batches(positions):
            traces = [self.traces[at] for at in batch]
            order = np.argsort(_exact([trace.earliest for trace in traces]), kind="stable")
            listed = [job.numbers[names[0]] for trace in traces for names, _ in trace.labels]
            activities = np.take_along_axis(np.reshape(listed, order.shape), order, axis=1)
            copies = np.where(self._is_rough(times), job.draws or 1, 1)
            rows = np.arange(len(batch)).repeat(copies)
            for part in _parts(len(rows), order.shape[1]):
                picked = rows[part]
                readings = TimedReadings(
                    np.array(batch)[picked],
                    1 / copies[picked],
                    activities[picked],
                    times.take(picked[:, None], order[picked]),
                )
                yield job.measured(readings, rng)

    def _is_rough(self, times: EventTimes) -> Mask:
        """For each case, whether any of its times is in doubt on the calendar's clock."""
        earliest = np.hstack([times.start_min, times.end_min])
        latest = np.hstack([times.start_max, times.end_max])
        if self.counts_days:
            earliest, latest = whole_days(earliest), whole_days(latest)
        return np.asarray((earliest < latest).any(axis=1))


def _parts(rows: int, events: int) -> Iterator[slice]:
    """Runs of rows that hold about `_BATCH_EVENTS` events each, so that memory stays small."""
    size = 1 + _BATCH_EVENTS // events
    return (slice(start, start + size) for start in range(0, rows, size))


@dataclass(frozen=True)
class _Job:
    """What to measure. `draws` is None where the intervals stay, and no time is drawn."""

    measure: Measure
    numbers: Mapping[str, int]
    draws: int | None
    counts_days: bool

    def measured(self, readings: TimedReadings, rng: np.random.Generator) -> Gaps:
        if self.draws is not None:
            starts, ends = drawn_times(readings.times, readings.activities != ABSENT, rng)
            if self.counts_days:
                starts, ends = whole_days(starts), whole_days(ends)
            sharp = EventTimes(starts, starts, ends, ends, readings.times.lasts)
            readings = readings._replace(times=sharp)
        return self.measure(readings).merged()

    def of_chunk(self, weigher: Weigher, chunk: Chunk) -> Gaps:
        """The gaps of uncertain cases. Readings of equal length are measured together."""
        rng = np.random.default_rng([chunk.seed, 1])
        found: list[Gaps] = []
        batch: list[TimedReadings] = []
        events = 0
        for readings in self._readings(weigher, chunk, rng):
            is_alike = batch and batch[0].activities.shape[1] == readings.activities.shape[1]
            if batch and (events >= _BATCH_EVENTS or not is_alike):
                found.append(self.measured(_stacked(batch), rng))
                batch, events = [], 0
            batch.append(readings)
            events += readings.activities.size
        return Gaps.joined([*found, self.measured(_stacked(batch), rng)]).merged()

    def _readings(
        self, weigher: Weigher, chunk: Chunk, rng: np.random.Generator
    ) -> Iterator[TimedReadings]:
        cases = zip(chunk.cases, weigher.weigh(chunk), chunk.extras, strict=True)
        for case, distribution, (position, times) in cases:
            if self.draws is None:
                events, letters = distribution.readings
                places, weights = np.array(case.places)[events], distribution.pooled
            else:
                places, letters = sampled_places(case, distribution, self.draws, rng)
                weights = np.full(self.draws, 1 / self.draws)
            numbers = np.array([ABSENT, *(self.numbers[name] for name in distribution.activities)])
            positions = np.full(len(weights), position)
            for part in _parts(*places.shape):
                activities, in_order = numbers[letters[part]], times.take(0, places[part])
                yield TimedReadings(positions[part], weights[part], activities, in_order)


def _stacked(batch: Sequence[TimedReadings]) -> TimedReadings:
    """The rows of all, in one."""
    cases, weights, activities, times = zip(*batch, strict=True)
    return TimedReadings(
        np.concatenate(cases),
        np.concatenate(weights),
        np.concatenate(activities),
        EventTimes(*map(np.concatenate, zip(*times, strict=True))),
    )


def drawn_times(
    times: EventTimes, happened: Mask, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A start and an end for each event, each uniform in its interval.

    They follow the order of their row, unless activities last there, which may overlap.
    """
    starts = times.start_min + (times.start_max - times.start_min) * rng.random(happened.shape)
    ends = times.end_min + (times.end_max - times.end_min) * rng.random(happened.shape)
    starts, ends = (
        np.where(times.lasts, np.minimum(starts, ends), starts),
        np.where(times.lasts, np.maximum(starts, ends), starts),
    )
    if (plain := ~times.lasts.any(axis=1)).any():
        in_order = uniform_times(times.end_min[plain], times.end_max[plain], rng, happened[plain])
        starts[plain] = ends[plain] = in_order
    return starts, ends
