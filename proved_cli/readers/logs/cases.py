"""Where the cases of a batch lie among its events, and questions about each case at once."""

from collections.abc import Iterator

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import Mask, TimeColumn


class CaseLayout:
    """`case` has the case of each event, in rising order. A case may have no events."""

    def __init__(self, records: Records, case: Ints) -> None:
        self._records = records
        self.case = case
        self.count = len(records.cases)
        # The events of case `i` are those from `bounds[i]` up to `bounds[i + 1]`.
        self.bounds: Ints = np.searchsorted(case, np.arange(self.count + 1))

    def spans(self, cases: Mask) -> Iterator[tuple[int, slice]]:
        """The number and the events of each of these cases."""
        chosen = np.flatnonzero(cases)
        spans = map(slice, self.bounds[chosen].tolist(), self.bounds[chosen + 1].tolist())
        return zip(chosen.tolist(), spans, strict=True)

    def having(self, events: Mask) -> Mask:
        """The cases that have one of these events."""
        return np.bincount(self.case[events], minlength=self.count) > 0

    def having_equal(self, times: TimeColumn, events: Mask) -> Mask:
        """The cases in which two of these events have the same time."""
        return self.with_repeats(self.case[events], times[events])

    def with_repeats(self, case: Ints, times: TimeColumn) -> Mask:
        """The cases that have some time twice. `case` has the case of each of the `times`."""
        if times.dtype == object:  # ranks are equal where the times are, and numpy can sort them
            times = np.unique(times, return_inverse=True)[1]
        order = np.lexsort((times, case))
        case, times = case[order], times[order]
        is_repeat = (case[1:] == case[:-1]) & (times[1:] == times[:-1])
        return np.bincount(case[1:][is_repeat], minlength=self.count) > 0

    def greatest(self, values: TimeColumn, events: Mask) -> TimeColumn:
        """For each event, the greatest value that these `events` have in its case, or else 0."""
        case, values = self.case[events], values[events]
        greatest = np.zeros(self.count, dtype=values.dtype)
        greatest[case] = values  # start from one of the case's values, since all may be below 0
        np.maximum.at(greatest, case, values)
        return greatest[self.case]

    def least(self, values: TimeColumn, events: Mask) -> TimeColumn:
        return -self.greatest(-values, events)

    def note_cases(self, notes: Notes, message: str, cases: Mask) -> None:
        """Count these cases under the message, if there are any."""
        if cases.any():
            notes.add(message, self._records.case_line(int(cases.argmax())), int(cases.sum()))
