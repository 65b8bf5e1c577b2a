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
    """Return the waits from the end of each event of a rule to the end of that rule's next event.

    `members` has the shape (rules, activities + 1), and marks the activities of each rule. Its last
    column is False, and stands for `ABSENT`. A gap's kind is the flat index of (rule, first
    activity, second activity).
    """
    found = []
    size = members.shape[1]
    for rule, is_member in enumerate(members):
        rows, events = np.nonzero(is_member[readings.activities])
        times = readings.times.take(rows, events)
        first, gaps = _between_neighbours(rows, times.end_min, times.end_max)
        activity = readings.activities[rows, events]
        kind = (rule * size + activity[first]) * size + activity[first + 1]
        case = readings.cases[rows[first]]
        weight = readings.weights[rows[first]]
        found.append(gaps._replace(case=case, kind=kind, weight=weight).merged())
    return Gaps.joined(found)


def _between_neighbours(rows: Positions, lows: Floats, highs: Floats) -> tuple[Positions, Gaps]:
    """Return the indices of the events that have a next one in their reading, and the gaps to it.

    The arguments list events reading by reading: each one's reading, and the ends of its interval.
    A gap's `case` and `kind` are here the index of its first event, and its weight is 0.
    """
    first = np.flatnonzero(rows[:-1] == rows[1:])
    widths = highs - lows
    zeros = np.zeros(len(first))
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
        """Draw when each event ends in some readings of a case, as a matrix (readings, events).

        `places` and `letters` have that shape too. A place is the event's position in the trace. A
        letter numbers `activities` from 1, or is 0 if the event did not happen.

        Times are uniform in their intervals, except that the rule's own events are spaced by the
        learned waits, if there are any. Among those events they never fall along a row. They are
        nanoseconds on the calendar's clock, from the case's earliest end, in whole days if it
        counts days.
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
            rows, _ = at
            waits = self._waits(rows, letters[at], activities, lows[at], highs[at], times[at], rng)
            times[at] = _placed(rows, waits, lows[at], highs[at], rng)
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
        """Draw each event's wait since the one before it in its reading, which is 0 for the first.

        The arrays list events reading by reading, and `rows` has the reading of each. If the log
        leaves a wait open and waits between its two activities were learned, in either direction,
        it is drawn from those. Reading r uses the learned distribution number r % `WAYS`. Any other
        wait is the distance of the two `uniform` times.
        """
        first, gaps = _between_neighbours(rows, lows, highs)
        waits = np.zeros(len(rows))
        waits[first + 1] = uniform[first + 1] - uniform[first]
        size = len(activities)
        pairs = (letters[first] - 1) * size + letters[first + 1] - 1
        # The `case` of these gaps is the index of their first event.
        wide_gaps = gaps._replace(kind=pairs).take(gaps.is_wide)
        for pair, of_pair in wide_gaps.by_kind():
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
    """Return a time for each event, such that it follows the one before by its entry in `waits`.

    The arrays list events reading by reading, and `rows` has the reading of each. A reading begins
    at a random time that keeps all of its events between their `lows` and `highs`. If there is no
    such time, the events that fall outside are moved into their intervals.
    """
    if not len(rows):
        return waits
    # Each event gets a row and a column in a padded matrix (readings, events).
    is_first = np.diff(rows, prepend=-1) > 0
    firsts = np.flatnonzero(is_first)
    row = is_first.cumsum() - 1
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
