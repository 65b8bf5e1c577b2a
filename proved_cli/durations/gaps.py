"""What the weighted readings of cases say about the two events around each span or step."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.trace import SECOND, Timeline, Trace
from proved_cli.durations.spans import BOTH, END, START, Question
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.stated import Floats, Ints32
from proved_cli.estimation.timed import sampled_places, uniform_times
from proved_cli.estimation.weighing import Chunk, Weigher
from proved_cli.worktime.calendar import Calendar, on_the_clock

# The columns of a gap. It belongs to its `OWNER`, a case or a pair of activities, and counts for
# its `WEIGHT`. The interval of its second event begins so much `LATER` than that of its first, and
# each has a width. All are in seconds, and infinite for a reading without a span.
OWNER, WEIGHT, LATER, FIRST_WIDTH, SECOND_WIDTH = range(5)
_MOST_UNIFORM = 1_024


class Readings(NamedTuple):
    """A row for each: its weight, and by event its activity and its four times in seconds.

    Activities are numbered as in `names`. An event that is left out has -1.
    """

    weights: Floats
    activities: Ints32
    times: Floats


# Gives the gaps of a case's readings. The second argument is the case's position.
Measure = Callable[[Readings, int], Floats]


def gaps_of(
    traces: Sequence[Trace],
    names: Sequence[str],
    calendar: Calendar | None,
    estimator: Estimator,
    measure: Measure,
) -> Floats:
    """Stated weights draw uniform times, so their gaps have no width."""
    numbers = {name: number for number, name in enumerate(names)}
    doubtful = estimator.cases_by_position()
    found, cases, extras = [np.zeros((0, 5))], [], []
    is_uniform, rng = estimator.weights == "stated", estimator.rng("times")
    for at, trace in enumerate(traces):
        if not trace.labels:
            continue
        times = _in_seconds(on_the_clock(trace, calendar))
        if case := doubtful.get(at):
            cases.append(case)
            extras.append((at, times))
            continue
        order = np.array(sorted(range(len(trace.labels)), key=trace.earliest.__getitem__))
        activities = np.array([numbers[trace.labels[i][0][0]] for i in order])
        count = (
            min(estimator.weigher.samples, _MOST_UNIFORM)
            if is_uniform and (times[::2] < times[1::2]).any()
            else 1
        )
        places, activities = (own[None].repeat(count, 0) for own in (order, activities))
        found.append(measure(_readings(places, activities, times, is_uniform, rng), at))
    work = partial(_weighed, numbers, is_uniform, measure)
    return np.concatenate([*found, *(gaps for _, gaps in estimator.run(work, cases, extras))])


def _in_seconds(times: Timeline) -> Floats:
    origin = min(times.start_min)
    found: Floats = np.array([[time - origin for time in own] for own in times], dtype=float)
    return (found / SECOND).round(6)


def _weighed(
    numbers: dict[str, int], is_uniform: bool, measure: Measure, weigher: Weigher, chunk: Chunk
) -> Floats:
    rng, found = np.random.default_rng([chunk.seed, 1]), []
    for case, distribution, (at, times) in zip(
        chunk.cases, weigher.weigh(chunk), chunk.extras, strict=True
    ):
        codes = np.array([-1, *map(numbers.__getitem__, distribution.activities)])
        if is_uniform:
            places, letters = sampled_places(
                case, distribution, min(weigher.samples, _MOST_UNIFORM), rng
            )
            readings = _readings(places, codes[letters], times, is_uniform, rng)
        else:
            events, letters = distribution.readings
            readings = Readings(
                distribution.pooled, codes[letters], times[:, np.array(case.places)[events]]
            )
        found.append(measure(readings, at))
    return np.concatenate(found)


def _readings(
    places: Ints32, activities: Ints32, times: Floats, is_uniform: bool, rng: np.random.Generator
) -> Readings:
    own = times[:, places]
    if is_uniform and (times[:2] == times[2:]).all():
        own[:] = uniform_times(own[0], own[1], rng)
    elif is_uniform:  # activities last, and may overlap
        drawn = own[::2] + (own[1::2] - own[::2]) * rng.random(own[::2].shape)
        is_instant = (own[:2] == own[2:]).all(axis=0)
        own[:2], own[2:] = (
            np.where(is_instant, drawn[0], drawn.min(axis=0)),
            np.where(is_instant, drawn[0], drawn.max(axis=0)),
        )
    return Readings(np.full(len(places), 1 / len(places)), activities, own)


def span_gaps(question: Question, roles: Ints32, readings: Readings, case: int) -> Floats:
    """`roles` has that of each activity, and last that of none."""
    role, rows = roles[readings.activities], np.arange(len(readings.weights))
    start_min, start_max, end_min, end_max = readings.times[list(question.columns)]
    starts, ends = (role & (own | BOTH) > 0 for own in (START, END))
    # Of equal times the order decides, and otherwise the times do, since activities may overlap.
    lasts = (readings.times[0] != readings.times[2]).any()
    first = np.where(starts, start_min if lasts else 0, np.inf).argmin(axis=1)
    if question.to_the_last:
        second = (
            role.shape[1]
            - 1
            - np.where(ends, end_max if lasts else 0, -np.inf)[:, ::-1].argmax(axis=1)
        )
    else:
        second = np.where(ends, end_min if lasts else 0, np.inf).argmin(axis=1)
    a, b, c, d = (
        own[rows, at]
        for own, at in (
            (start_min, first),
            (start_max, first),
            (end_min, second),
            (end_max, second),
        )
    )
    gaps = np.stack([np.full(len(rows), case), readings.weights, c - a, b - a, d - c], axis=1)
    gaps[(second <= first) & ((not lasts) | ((a == c) & (b == d))), LATER:] = 0
    gaps[~(starts.any(axis=1) & ends.any(axis=1)), LATER:] = np.inf
    return merged(gaps)


def step_gaps(size: int, readings: Readings, case: int) -> Floats:
    """Owners are `size` times an activity plus the next, or `size` squared plus one that lasts."""
    rows, events = np.nonzero(readings.activities >= 0)
    names, weights = readings.activities[rows, events], readings.weights[rows]
    start_min, start_max, end_min, end_max = readings.times[:, rows, events]
    starting, ending = start_max - start_min, end_max - end_min
    columns = (
        names[:-1] * size + names[1:],
        weights[1:],
        start_min[1:] - end_min[:-1],
        ending[:-1],
        starting[1:],
    )
    waits = np.stack(columns, axis=1)[rows[1:] == rows[:-1]]
    if not (lasts := (start_min != end_min) | (start_max != end_max)).any():
        return merged(waits)
    work = np.stack([size * size + names, weights, end_min - start_min, starting, ending], axis=1)
    return merged(np.concatenate([waits, work[lasts]]))


def merged(gaps: Floats) -> Floats:
    """Equal gaps become one, with all of their weight. They come out sorted by owner."""
    if len(gaps) < 2:
        return gaps
    gaps = gaps[np.lexsort(gaps.T[[SECOND_WIDTH, FIRST_WIDTH, LATER, OWNER]])]
    differs = gaps[1:] != gaps[:-1]
    starts = np.flatnonzero(np.append(True, differs[:, OWNER] | differs[:, LATER:].any(axis=1)))
    weights, gaps = np.add.reduceat(gaps[:, WEIGHT], starts), gaps[starts]
    gaps[:, WEIGHT] = weights
    return gaps
