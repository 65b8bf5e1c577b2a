"""The waits between events that directly follow each other, and the time within activities."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from proved_cli.estimation.stated import Floats
from proved_cli.estimation.waits.gaps import Gaps, Positions
from proved_cli.estimation.waits.lengths import LearnedWaits
from proved_cli.estimation.waits.readings import ABSENT, TimedReadings


class StepKinds(NamedTuple):
    """Numbers for the pairs of so many activities, in which `edge` stands for no activity.

    Besides the waits from one activity to another, (edge, a) is a case that begins with a,
    (a, edge) one that ends with it, and (within, a) the time that a takes.
    """

    activities: int

    @property
    def edge(self) -> int:
        return self.activities

    @property
    def within(self) -> int:
        return self.activities + 1

    def number(self, source: Positions | int, target: Positions | int) -> Positions:
        return np.asarray(source * (self.activities + 1) + target)

    def pair(self, number: int) -> tuple[int, int]:
        return divmod(number, self.activities + 1)


class StepWaits(NamedTuple):
    """One kind of step: its gaps, the expected length of each, and the median of all."""

    kind: int
    gaps: Gaps
    lengths: Floats
    median: float


def step_gaps(kinds: StepKinds, readings: TimedReadings) -> Gaps:
    """Return a gap for every step in the readings, with `kinds` numbering what each is.

    A step is a wait from the end of one event to the start of the next, or the time within an
    activity that lasts. The first and the last event of a reading also get a gap, of length 0, so
    that the activities which begin and end cases can be counted.
    """
    # Flat arrays of the events that happened, reading by reading. `rows` has the reading of each.
    rows, events = np.nonzero(readings.activities != ABSENT)
    activity = readings.activities[rows, events]
    times = readings.times.take(rows, events)
    start_width = times.start_max - times.start_min
    end_width = times.end_max - times.end_min

    def gaps(at: Positions, kind: Positions, *intervals: Floats) -> Gaps:
        """Make gaps in the readings of the events `at`. Without `intervals` their length is 0."""
        zeros = np.zeros(len(at))
        later, first_width, second_width = intervals or (zeros, zeros, zeros)
        case, weight = readings.cases[rows[at]], readings.weights[rows[at]]
        return Gaps(case, kind, weight, later, first_width, second_width, zeros)

    before = np.flatnonzero(rows[:-1] == rows[1:])
    after = before + 1
    waits = gaps(
        before,
        kinds.number(activity[before], activity[after]),
        times.start_min[after] - times.end_min[before],
        end_width[before],
        start_width[after],
    )
    lasting = np.flatnonzero(times.lasts)
    work = gaps(
        lasting,
        kinds.number(kinds.within, activity[lasting]),
        times.end_min[lasting] - times.start_min[lasting],
        start_width[lasting],
        end_width[lasting],
    )
    firsts = np.flatnonzero(np.diff(rows, prepend=-1))
    lasts = np.flatnonzero(np.diff(rows, append=-1))
    beginnings = gaps(firsts, kinds.number(kinds.edge, activity[firsts]))
    endings = gaps(lasts, kinds.number(activity[lasts], kinds.edge))
    return Gaps.joined([waits, work, beginnings, endings])


def step_waits(gaps: Gaps, lessons: Gaps | None) -> Iterator[StepWaits]:
    """Yield each kind of step among the gaps, with each gap's expected length and their median.

    Where the log leaves a length open, its distribution is learned: from the `lessons` of the same
    kind if there are any, and else from these gaps. The median is taken over the exact lengths and
    all cells of those distributions, each with its weight.
    """
    taught = {} if lessons is None else dict(lessons.by_kind())
    for kind, of_kind in gaps.by_kind():
        is_wide = of_kind.is_wide
        lengths = of_kind.longest
        values = lengths[~is_wide]
        weights = of_kind.weight[~is_wide]
        if is_wide.any():
            shapes, shape = of_kind.take(is_wide).shapes()
            waits = LearnedWaits.of(taught.get(kind, of_kind), float(lengths.max()), None)
            cells = waits.cells(shapes)
            lengths[is_wide] = cells.means[shape]
            values = np.append(values, cells.middles)
            weights = np.append(weights, cells.chances * shapes.weight[:, None])
        yield StepWaits(kind, of_kind, lengths, _weighted_median(values, weights))


def _weighted_median(values: Floats, weights: Floats) -> float:
    """The least value with at least half of the weight at or below it."""
    order = np.argsort(values)
    running_weight = weights[order].cumsum()
    middle = np.searchsorted(running_weight[:-1], running_weight[-1] / 2 - 1e-9)
    return float(values[order[middle]])
