"""The weighted readings of a log, with the times of their events, in batches for numpy."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.trace import Trace
from proved_cli.estimation.cases import Case
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.stated import Floats
from proved_cli.estimation.timed import sampled_places
from proved_cli.estimation.waits.gaps import Gaps, Mask, Positions
from proved_cli.estimation.waits.matrices import (
    EventTimes,
    drawn_times,
    event_times,
    nanosecond_matrix,
    whole_days,
)
from proved_cli.estimation.weighing import Chunk, Weigher
from proved_cli.worktime.calendar import Calendar

ABSENT = -1  # the activity of an event that did not happen
_BATCH_EVENTS = 200_000
_FEWEST_UNIFORM, _MOST_UNIFORM = 8, 1_024  # draws of uniform times for each case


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
        """Return the waits that `measure` finds in all readings of the cases at `positions`.

        Without positions, all cases are measured. One without any time is skipped. `measure` knows
        an activity by its position in `names`. Where waits are to be learned, each keeps the
        intervals of its two events. Otherwise exact times are drawn from those, for about
        `most_events` events in all.
        """
        everyone = range(len(self.traces))
        chosen = [at for at in positions or everyone if self.traces[at].has_times]
        numbers = {name: number for number, name in enumerate(names)}
        draws = self._affordable_draws(chosen, most_events) if self.is_uniform else None
        job = _Measuring(measure, numbers, draws, self.counts_days)
        uncertain = self.estimator.cases_by_position()
        # The uncertain cases go first, so that their workers are forked from a smaller process.
        doubtful = {at: uncertain[at] for at in chosen if at in uncertain}
        of_uncertain = list(self._of_uncertain_cases(job, doubtful))
        of_certain = self._of_certain_cases(job, [at for at in chosen if at not in uncertain])
        return Gaps.joined([*of_certain, *of_uncertain])

    def _affordable_draws(self, positions: Sequence[int], most_events: int) -> int:
        """Return how often to draw the times of these cases, for about `most_events` in all."""
        events = sum(len(self.traces[at].labels) for at in positions)
        affordable = max(_FEWEST_UNIFORM, most_events // max(1, events))
        return min(self.estimator.weigher.samples, _MOST_UNIFORM, affordable)

    def _of_uncertain_cases(self, job: "_Measuring", cases: Mapping[int, Case]) -> Iterator[Gaps]:
        """Yield the gaps of uncertain cases, which are given by position, chunk by chunk.

        The estimator's workers weigh and measure them. They do not have the traces, so each case
        takes its position and its times along.
        """
        extras = [
            (position, times.only_row(row))
            for batch, times in self._batches(list(cases))
            for row, position in enumerate(batch)
        ]
        in_turn = [cases[position] for position, _ in extras]
        for _, gaps in self.estimator.run(partial(_Measuring.of_chunk, job), in_turn, extras):
            yield gaps

    def _batches(self, positions: Sequence[int]) -> Iterator[tuple[list[int], EventTimes]]:
        """Yield the positions in batches of cases with equally many events, with their times.

        Equal lengths let a batch's times form matrices, with a row for each case.
        """
        by_length: dict[int, list[int]] = defaultdict(list)
        for at in positions:
            by_length[len(self.traces[at].labels)].append(at)
        for length, alike in by_length.items():
            size = 1 + _BATCH_EVENTS // length
            for start in range(0, len(alike), size):
                batch = alike[start : start + size]
                yield batch, event_times([self.traces[at] for at in batch], self.calendar)

    def _of_certain_cases(self, job: "_Measuring", positions: Sequence[int]) -> Iterator[Gaps]:
        """Yield the gaps of cases that have one order and no alternatives, batch by batch.

        Such a case has one reading, with its events sorted by time. But its times may be rough. If
        the job draws times, it then gets a copy for each draw, and the copies share its weight.
        """
        rng = self.estimator.rng("times")
        for batch, times in self._batches(positions):
            traces = [self.traces[at] for at in batch]
            # The matrices have the shape (cases, events).
            earliest = nanosecond_matrix([trace.earliest for trace in traces])
            order = np.argsort(earliest, kind="stable")
            listed = [job.numbers[names[0]] for trace in traces for names, _ in trace.labels]
            activities = np.take_along_axis(np.reshape(listed, order.shape), order, axis=1)
            copies = np.where(self._is_rough(times), job.draws or 1, 1)
            row_of_copy = np.arange(len(batch)).repeat(copies)
            for part in _parts(len(row_of_copy), order.shape[1]):
                rows = row_of_copy[part]
                readings = TimedReadings(
                    cases=np.array(batch)[rows],
                    weights=1 / copies[rows],
                    activities=activities[rows],
                    times=times.take(rows[:, None], order[rows]),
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
class _Measuring:
    """What to measure. `draws` is None where the intervals stay, and no time is drawn."""

    measure: Measure
    numbers: Mapping[str, int]
    draws: int | None
    counts_days: bool

    def measured(self, readings: TimedReadings, rng: np.random.Generator) -> Gaps:
        """Return the gaps that the measure finds in these readings, with equal ones merged.

        If the job has `draws`, each interval is first replaced by one random time within it.
        """
        if self.draws is not None:
            starts, ends = drawn_times(readings.times, readings.activities != ABSENT, rng)
            if self.counts_days:
                starts, ends = whole_days(starts), whole_days(ends)
            sharp = EventTimes(starts, starts, ends, ends, readings.times.lasts)
            readings = readings._replace(times=sharp)
        return self.measure(readings).merged()

    def of_chunk(self, weigher: Weigher, chunk: Chunk) -> Gaps:
        """Weigh a chunk of uncertain cases, and return the gaps in all of their readings.

        For speed, the readings of successive cases with equally many events are stacked and
        measured together, in batches of about `_BATCH_EVENTS` events.
        """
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
        """Yield the weighted readings of each case of a chunk, with the intervals of their events.

        If times are to be drawn, these are `draws` random readings of equal weight. Otherwise they
        are all that the weigher gives. A case with many events in all comes in several parts.
        """
        cases = zip(chunk.cases, weigher.weigh(chunk), chunk.extras, strict=True)
        for case, distribution, (position, times) in cases:
            if self.draws is None:
                events, letters = distribution.readings
                places = np.array(case.places)[events]
                weights = distribution.pooled
            else:
                places, letters = sampled_places(case, distribution, self.draws, rng)
                weights = np.full(self.draws, 1 / self.draws)
            numbers = np.array([ABSENT, *(self.numbers[name] for name in distribution.activities)])
            positions = np.full(len(weights), position)
            # `places` has each event's position in the trace, as (readings, events).
            for part in _parts(*places.shape):
                activities = numbers[letters[part]]
                in_order = times.take(0, places[part])
                yield TimedReadings(positions[part], weights[part], activities, in_order)


def _stacked(batch: Sequence[TimedReadings]) -> TimedReadings:
    """Join readings with equally many events into one batch, row after row."""
    cases, weights, activities, times = zip(*batch, strict=True)
    return TimedReadings(
        np.concatenate(cases),
        np.concatenate(weights),
        np.concatenate(activities),
        EventTimes(*map(np.concatenate, zip(*times, strict=True))),
    )
