"""Finding the two events around the span in each of many readings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from proved_cli.behavior.trace import SECOND, Trace
from proved_cli.durations.question import BOTH, END, START, Question
from proved_cli.estimation.stated import Floats
from proved_cli.estimation.waits.gaps import Gaps, Mask, Positions
from proved_cli.estimation.waits.readings import TimedReadings
from proved_cli.worktime.calendar import on_the_clock

# The kinds of gap. A span has ended, or has an end that a later event may still move. Without an
# end, it waits for one in a running reading, and is open in a finished one. Or it never starts.
ENDED, GROWING, WAITING, OPEN, UNSTARTED = range(5)
# The `later` of a gap without a span, or whose span is 0 since its end comes first.
NO_LENGTH = -1.0


@dataclass(frozen=True)
class SpanMeasure:
    """Gives one gap for each reading. Arrays by activity end in an entry for an absent event.

    Attributes:
        question: What is asked.
        roles: The role of each activity.
        finishes: Whether each activity finishes a case.
        moments: For each case, the moment of the export in seconds from its earliest start. None
            if all readings count as finished.
    """

    question: Question
    roles: Positions
    finishes: Mask
    moments: Floats | None

    @classmethod
    def of(
        cls, question: Question, names: Sequence[str], traces: Sequence[Trace] | None
    ) -> "SpanMeasure":
        """For these cases. Without them it serves any log, whose cases count as finished."""
        running = question.running
        ends = running.ends_with if running else frozenset()
        roles = np.array([*map(question.role, names), question.role(None)])
        finishes = np.array([*map(ends.__contains__, names), False])
        if running is None or traces is None:
            return cls(question, roles, finishes, None)
        moments = np.zeros(len(traces))
        for position, trace in enumerate(traces):
            if trace.labels and running.may_run(trace.labels):
                moment = running.moment_on_the_clock(trace, question.calendar)
                origin = min(on_the_clock(trace, question.calendar).start_min)
                moments[position] = 0 if moment is None else (moment - origin) / SECOND
        return cls(question, roles, finishes, moments.round(6))

    def __call__(self, readings: TimedReadings) -> Gaps:
        """The gap from the start to the end of the span, in each reading.

        Matrices have a row for each reading and a column for each event. A gap is the distance
        between the earliest times of its two events, and the width of each one's interval.
        """
        roles, lasts = self.roles[readings.activities], readings.times.lasts
        are_starts, are_ends = roles & (START | BOTH) > 0, roles & (END | BOTH) > 0
        times = readings.times
        columns = times.start_min, times.start_max, times.end_min, times.end_max
        start_min, start_max, end_min, end_max = self.question.span_columns(columns)

        may_overlap = np.reshape(lasts.any(axis=1), (-1, 1))
        first = _first(are_starts, start_min, may_overlap)
        if self.question.to_the_last:
            second = _last(are_ends, end_max, may_overlap)
        else:
            second = _first(are_ends, end_min, may_overlap)

        rows = np.arange(len(roles))
        begins = start_min[rows, first]
        distance = end_min[rows, second] - begins
        first_width = (start_max - start_min)[rows, first]
        second_width = (end_max - end_min)[rows, second]
        kind = self._kinds(readings, are_starts, are_ends)

        # A span has no length if it ends before it starts, is one instant, or lacks an event.
        is_tied = (distance == 0) & (first_width == second_width)
        is_reversed = (second < first) & (is_tied | ~may_overlap[:, 0])
        is_one_moment = (second == first) & ~(lasts[rows, first] & self.question.is_whole_case)
        has_no_length = is_reversed | is_one_moment | (kind > GROWING)
        distance[has_no_length], second_width[has_no_length] = NO_LENGTH, 0

        # A span that goes on also has an age, from its start to the export.
        age = np.zeros(len(rows))
        if self.moments is not None:
            goes_on = (kind == GROWING) | (kind == WAITING)
            age[goes_on] = (self.moments[readings.cases] - begins)[goes_on]
        lengths = distance.round(6), first_width.round(6), second_width.round(6)
        return Gaps(readings.cases, kind, readings.weights, *lengths, age.round(6))

    def _kinds(self, readings: TimedReadings, are_starts: Mask, are_ends: Mask) -> Positions:
        has_start, has_end = are_starts.any(axis=1), are_ends.any(axis=1)
        is_running = ~self.finishes[readings.activities].any(axis=1) & (self.moments is not None)
        with_an_end = np.where(is_running & self.question.to_the_last, GROWING, ENDED)
        without_an_end = np.where(is_running, WAITING, OPEN)
        return np.where(has_start, np.where(has_end, with_an_end, without_an_end), UNSTARTED)


def _first(candidates: Mask, times: Floats, may_overlap: Mask) -> Positions:
    """The column of the first candidate in each row.

    In a row whose events last and so `may_overlap`, that is the one with the least time. In any
    other row, and among equal times, it is the leftmost.
    """
    ranks = np.where(may_overlap, times, 0)
    columns: Positions = np.where(candidates, ranks, np.inf).argmin(axis=1)
    return columns


def _last(candidates: Mask, times: Floats, may_overlap: Mask) -> Positions:
    """The column of the last candidate in each row, which is the first if all is mirrored."""
    from_the_back = _first(candidates[:, ::-1], -times[:, ::-1], may_overlap)
    columns: Positions = candidates.shape[1] - 1 - from_the_back
    return columns
