"""Which readings of a case are finished, and which may go on after the export."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from proved_cli.behavior.editing import with_events
from proved_cli.behavior.order import precedence
from proved_cli.behavior.trace import Label, Time, Trace
from proved_cli.running.moment import Moment
from proved_cli.worktime.hours import HOUR

if TYPE_CHECKING:  # `conform` has no calendar, and starts sooner without importing one
    from proved_cli.worktime.calendar import Calendar


@dataclass(frozen=True)
class Running:
    """What --as-of and --ends-with say about a log.

    A reading of a case is *finished* if it has an event of `ends_with`. Any other is *running*:
    more events may come, at the moment or later, and after all that it has.

    Attributes:
        as_of: The moment of the export. None if the log proves no time.
        ends_with: The activities that finish a case. Without any, every case is running.
        is_end_of_log: Whether the moment was taken from the log, and not given.
    """

    as_of: Moment | None
    ends_with: frozenset[str] = frozenset()
    is_end_of_log: bool = True

    @property
    def moment(self) -> Time | None:
        """The moment of the export, as the times of a trace are given."""
        return None if self.as_of is None else self.as_of.time

    def may_finish(self, labels: Iterable[Label]) -> bool:
        """Whether a case with these labels has a finished reading."""
        return any(not self.ends_with.isdisjoint(names) for names, _ in labels)

    def may_run(self, labels: Iterable[Label]) -> bool:
        """Whether a case with these labels has a running reading."""
        return not any(map(self.is_certain_end, labels))

    def is_certain_end(self, label: Label) -> bool:
        """Whether an event finishes its case in every reading."""
        names, is_indeterminate = label
        return not is_indeterminate and self.ends_with.issuperset(names)

    def moment_on_the_clock(self, trace: Trace, calendar: "Calendar | None") -> Time | None:
        """The moment of the export in the calendar's working time, as this case counts it.

        Without a calendar it is the moment itself, and None if there is no moment. The calendar
        must cover the moment. Without a time zone, the moment has the log's offset from UTC, unless
        that is further from the case's than summer time explains: then it has the case's.
        """
        if self.as_of is None or calendar is None:
            return self.moment
        time, offset = self.as_of.time, self.as_of.offset or 0
        if calendar.zone is None and trace.has_times:
            last_offset = _last_offset(trace)
            offset = offset if abs(offset - last_offset) <= HOUR else last_offset
        return calendar.at(time, offset)

    def cut(self, trace: Trace) -> Trace:
        """The trace without the events that certainly begin after a moment that was given.

        Beyond the log's own end lie only events that may not have happened, and those stay.
        """
        moment = self.moment
        if moment is None or self.is_end_of_log or not trace.has_times:
            return trace
        starts = trace.timeline.start_min
        if max(starts) <= moment:
            return trace
        return with_events(trace, [at for at, start in enumerate(starts) if start <= moment])

    def going_on_after_an_end(self, traces: Sequence[Trace]) -> list[Trace]:
        """The cases in which an event certainly comes after one that finishes them."""
        ends = {label for label in labels_of(traces) if self.is_certain_end(label)}
        found = []
        for trace in traces:
            if ends.isdisjoint(trace.labels):
                continue
            order = precedence(trace)
            first_end = min(
                order.closes[i] for i, label in enumerate(trace.labels) if label in ends
            )
            if first_end < max(order.opens):
                found.append(trace)
        return found


def _last_offset(trace: Trace) -> int:
    """The offset from UTC of the event that ends last."""
    if isinstance(trace.offsets, int):
        return trace.offsets
    ends = trace.timeline.end_min
    return trace.offsets[ends.index(max(ends))]


def labels_of(traces: Iterable[Trace]) -> set[Label]:
    """The distinct labels of some cases."""
    return set[Label]().union(*(trace.labels for trace in traces))


def activities_of(traces: Iterable[Trace]) -> list[str]:
    """The sorted activities that some event of these cases may have."""
    return sorted({name for names, _ in labels_of(traces) for name in names})
