"""Where traces came from, so that they answer a question as their file would."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar

from proved_cli.behavior.basis import Period
from proved_cli.behavior.times import date_text
from proved_cli.behavior.trace import Trace
from proved_cli.errors import Note, warn
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.reader import LogReader
from proved_cli.readers.source import is_file, source_name

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Origin:
    """The log that some traces were read from, how, and with which warnings."""

    name: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    notes: tuple[Note, ...] = ()
    cases_left_out: int = 0
    # The keys of its attributes. They are gathered only where an option names an attribute.
    keys_seen: frozenset[str] = frozenset()
    # Kept only if cases were chosen: the absolute path, or the DataFrame. A stream is used up.
    log: Any = None

    @classmethod
    def of(cls, log: Any, options: ReadOptions) -> "Origin":
        """The origin of the traces that these options will read from the log.

        If they choose cases, the path or the table is kept, so that the whole log can be read
        later. A stream cannot be.
        """
        name = source_name(log) if is_file(log) else type(log).__name__
        if not (options.cases or options.where):
            return cls(name, options)
        if isinstance(log, str | os.PathLike):
            return cls(name, options, log=os.path.abspath(log))
        return cls(name, options, log=None if is_file(log) else log)

    def after(self, reader: LogReader) -> "Origin":
        """With what a reader knows once it has read the log."""
        notes = reader.notes
        keys_seen = frozenset(notes.keys_seen)
        return replace(self, cases_left_out=notes.cases_left_out, keys_seen=keys_seen)

    @property
    def is_selection(self) -> bool:
        return bool(self.options.cases or self.options.where)

    def source(self) -> Any:
        """The log to read again, or None, with a warning, if that is no longer possible."""
        if self.log is None or (isinstance(self.log, str) and not os.path.isfile(self.log)):
            warn(
                f"{self.name}: it cannot be read again, so the chosen cases stand for the whole "
                "log. Give the log itself with its options, in place of traces that are read."
            )
            return None
        return self.log


class ReadList(list[Entry]):
    """The traces or variants of a log, which remember their origin. A copy is a plain list."""

    def __init__(self, entries: Iterable[Entry], origin: Origin) -> None:
        super().__init__(entries)
        self.origin = origin

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def period_of(traces: Sequence[Trace]) -> Period | None:
    """The days of the first and of the last event. None if no event has a date."""
    dated = [trace for trace in traces if trace.clock == "date" and trace.has_times]
    if not dated:
        return None
    # The interval of an event without a time covers all others, and says nothing itself.
    columns = [trace.timeline.start_min if trace.untimed else trace.earliest for trace in dated]
    firsts = list(map(min, columns))
    lasts = list(map(max, columns))
    first_case = dated[firsts.index(min(firsts))]
    last_case = dated[lasts.index(max(lasts))]
    return Period(min(_days(first_case)), max(_days(last_case)))


def _days(trace: Trace) -> list[date]:
    """The first day on which each activity may have started and ended, by its own clock."""
    times, offsets = trace.timeline, trace.utc_offsets
    moments = zip(
        [*times.start_min, *times.end_min], [*offsets.start_min, *offsets.end_min], strict=True
    )
    return [date.fromisoformat(date_text(time, int(offset))[:10]) for time, offset in moments]
