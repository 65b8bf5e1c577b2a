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
        """Prepare to measure the question's span, where activities go by their place in `names`.

        `traces` are the cases to be measured, which are needed if some may be running. With None,
        the measure serves any log, and takes all of its cases as finished.
        """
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
        """Return one gap for each reading, between the events that start and end its span.

        A gap is the distance between the earliest times of the two events, and the width of each
        one's interval. Its kind says whether the span has ended, goes on, or is missing.
        """
        # These matrices have the shape (readings, events).
        times = readings.times
        roles = self.roles[readings.activities]
        are_starts = (roles & (START | BOTH)) > 0
        are_ends = (roles & (END | BOTH)) > 0
        columns = times.start_min, times.start_max, times.end_min, times.end_max
        start_min, start_max, end_min, end_max = self.question.span_columns(columns)

        # For each reading, the column of the event that starts the span, and of that which ends it.
        may_overlap = np.reshape(times.lasts.any(axis=1), (-1, 1))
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
        is_one_moment = (second == first) & ~(
            times.lasts[rows, first] & self.question.is_whole_case
        )
        has_no_length = is_reversed | is_one_moment | (kind > GROWING)
        distance[has_no_length] = NO_LENGTH
        second_width[has_no_length] = 0
        return Gaps(
            case=readings.cases,
            kind=kind,
            weight=readings.weights,
            later=distance.round(6),
            first_width=first_width.round(6),
            second_width=second_width.round(6),
            age=self._ages(readings.cases, kind, begins).round(6),
        )

    def _ages(self, cases: Positions, kind: Positions, begins: Floats) -> Floats:
        """Return the time from when each span `begins` to the export, or 0 unless it goes on."""
        if self.moments is None:
            return np.zeros(len(cases))
        goes_on = (kind == GROWING) | (kind == WAITING)
        return np.where(goes_on, self.moments[cases] - begins, 0)

    def _kinds(self, readings: TimedReadings, are_starts: Mask, are_ends: Mask) -> Positions:
        """Return the state of each reading's span, given which events can start it and end it.

        A reading is running if cases may be, and none of its events finishes it. Its span is then
        `WAITING` without an end, and `GROWING` if a later event may still move the end.
        """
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
