"""Times for the events of a rule with a window, from the waits that the log teaches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.trace import SECOND, Trace
from proved_cli.estimation.stated import Floats
from proved_cli.estimation.timed import uniform_times
from proved_cli.estimation.waits.gaps import Gaps, Mask, Positions
from proved_cli.estimation.waits.lengths import WAYS, LearnedWaits
from proved_cli.estimation.waits.matrices import event_times, whole_days
from proved_cli.estimation.waits.readings import TimedReadings
from proved_cli.worktime.calendar import Calendar


def window_gaps(members: Mask, readings: TimedReadings) -> Gaps:
    """The measure for windows: from the end of one event of a rule to the end of its next.

    `members` has a row for each rule, which marks its activities and ends in False for `ABSENT`.
    A gap's kind is the flat index of (rule, first activity, second activity).
    """
    found = []
    size = members.shape[1]
    for rule, is_member in enumerate(members):
        rows, events = np.nonzero(is_member[readings.activities])
        times = readings.times.take(rows, events)
        first, gaps = _between_neighbours(rows, times.end_min, times.end_max)
        activity = readings.activities[rows, events]
        kind = (rule * size + activity[first]) * size + activity[first + 1]
        case, weight = readings.cases[rows[first]], readings.weights[rows[first]]
        found.append(gaps._replace(case=case, kind=kind, weight=weight).merged())
    return Gaps.joined(found)


def _between_neighbours(rows: Positions, lows: Floats, highs: Floats) -> tuple[Positions, Gaps]:
    """For events that are listed row by row: those with a next one in their row, and the gaps.

    A gap's `case` is here the place of its first event in the list.
    """
    first = np.flatnonzero(rows[:-1] == rows[1:])
    widths, zeros = highs - lows, np.zeros(len(first))
    later = lows[first + 1] - lows[first]
    return first, Gaps(first, first, zeros, later, widths[first], widths[first + 1], zeros)


@dataclass(frozen=True)
class WindowTimes:
    """Draws the times of the events of one rule.

    Attributes:
        activities: Those of the rule.
        waits: For two of them, the wait from one to the other where no third lies between. It is
            empty if times are uniform.
        calendar: The clock of the times.
    """

    activities: frozenset[str]
    waits: Mapping[tuple[str, str], LearnedWaits]
    calendar: Calendar | None

    def drawn(
        self,
        trace: Trace,
        places: NDArray[Any],
        letters: NDArray[Any],
        activities: Sequence[str],
        rng: np.random.Generator,
    ) -> Floats:
        """When each event of some readings of a case ends. Row r is drawn by the way r % `WAYS`.

        `places` has the position of each event in the trace. Its letter numbers `activities` from
        1, or is 0 if it did not happen. The times are nanoseconds on the calendar's clock, from
        the case's earliest end. Among the rule's events they never fall along a row.
        """
        case = event_times([trace], self.calendar)
        lows, highs = case.end_min[0, places], case.end_max[0, places]
        times = uniform_times(lows, highs, rng, letters > 0)
        origin = case.end_min.min(keepdims=True)
        if self.calendar and self.calendar.count_days:
            times, origin = whole_days(times), whole_days(origin)
        elif self.waits:
            is_member = np.array([False, *(name in self.activities for name in activities)])
            at = np.nonzero(is_member[letters])
            waits = self._waits(at[0], letters[at], activities, lows[at], highs[at], times[at], rng)
            times[at] = _placed(at[0], waits, lows[at], highs[at], rng)
        nanoseconds: Floats = ((times - origin) * 1e6).round() * (SECOND // 10**6)
        return nanoseconds

    def _waits(
        self,
        rows: Positions,
        letters: Positions,
        activities: Sequence[str],
        lows: Floats,
        highs: Floats,
        uniform: Floats,
        rng: np.random.Generator,
    ) -> Floats:
        """For events that are listed row by row, the wait since the one before, or 0.

        A wait is the distance of the two `uniform` times, unless its gap is wide and the waits of
        its two activities were learned. Then it is drawn from those, by the way of its row.
        """
        first, gaps = _between_neighbours(rows, lows, highs)
        waits = np.zeros(len(rows))
        waits[first + 1] = uniform[first + 1] - uniform[first]
        size = len(activities)
        pairs = (letters[first] - 1) * size + letters[first + 1] - 1
        for pair, of_pair in gaps._replace(kind=pairs).take(gaps.is_wide).by_kind():
            source, target = activities[pair // size], activities[pair % size]
            if learned := self.waits.get((source, target)) or self.waits.get((target, source)):
                shapes, shape = of_pair.shapes()
                # Cells are worked out once for each combination of a shape and a way.
                wanted = shape * WAYS + rows[of_pair.case] % WAYS
                distinct, row_of = np.unique(wanted, return_inverse=True)
                cells = learned.cells(shapes.take(distinct // WAYS), distinct % WAYS)
                waits[of_pair.case + 1] = cells.drawn(row_of, rng)
        return waits


def _placed(
    rows: Positions, waits: Floats, lows: Floats, highs: Floats, rng: np.random.Generator
) -> Floats:
    """Times with these waits between them, for events that are listed row by row.

    Each row begins anywhere that keeps its events within their intervals. Where nothing does, some
    are moved into theirs.
    """
    if not len(rows):
        return waits
    is_first = np.diff(rows, prepend=-1) > 0
    firsts, row = np.flatnonzero(is_first), is_first.cumsum() - 1
    column = np.arange(len(rows)) - firsts[row]

    def matrix(values: Floats, padding: float) -> Floats:
        padded = np.full((len(firsts), column.max() + 1), padding)
        padded[row, column] = values
        return padded

    # The first event of a row may lie from `earliest` to `latest`, and the rest follow it.
    elapsed = matrix(waits, 0).cumsum(axis=1)
    lows = np.maximum.accumulate(matrix(lows, -np.inf), axis=1)
    highs = np.minimum.accumulate(matrix(highs, np.inf)[:, ::-1], axis=1)[:, ::-1]
    earliest = (lows - elapsed).max(axis=1, keepdims=True)
    latest = (highs - elapsed).min(axis=1, keepdims=True)
    beginning = earliest + (latest - earliest) * rng.random(earliest.shape)
    times: Floats = np.maximum(np.minimum(beginning + elapsed, highs), lows)[row, column]
    return times
