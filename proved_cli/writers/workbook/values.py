"""Attributes, times and durations as cells."""

from datetime import datetime
from typing import NamedTuple

from proved_cli.behavior.attributes import Convention
from proved_cli.behavior.trace import Trace
from proved_cli.worktime.calendar import Calendar
from proved_cli.writers.moments import When, when_of, whole_day
from proved_cli.writers.workbook.rows import Cell

_EXCEL_DIGITS = 15


class Unit(NamedTuple):
    """What a column of durations counts."""

    name: str
    seconds: int

    def of(self, seconds: float | None) -> float | None:
        return None if seconds is None else seconds / self.seconds


_UNITS = (Unit("days", 86_400), Unit("hours", 3_600), Unit("minutes", 60), Unit("seconds", 1))


def unit_for(typical_seconds: float, calendar: Calendar | None) -> Unit:
    """The largest unit that a typical duration reaches, or the one that the calendar counts."""
    if calendar and calendar.count_days:
        return Unit(f"{calendar.count_days} days", 86_400)
    if calendar:
        return Unit("working hours", 3_600)
    return next((unit for unit in _UNITS if typical_seconds >= unit.seconds), _UNITS[-1])


def time_cells(earliest: When, latest: When) -> tuple[Cell, Cell]:
    """A time, and the latest that it may be. The second is empty for a moment or a whole day."""
    if day := whole_day(earliest, latest):
        return day, None
    return _without_zone(earliest), None if latest == earliest else _without_zone(latest)


def _without_zone(moment: When) -> When:
    """Excel knows no zones, so a time stays as its own clock showed it."""
    return moment.replace(tzinfo=None) if isinstance(moment, datetime) else moment


def typed_value(trace: Trace, key: str, text: str) -> Cell:
    """The text that a case or one of its events has under a key, by the type of its column."""
    attribute = trace.attributes.get(key) if trace.attributes else None
    return typed(text, attribute.column) if text and attribute else text or None


def typed(text: str, column: Convention) -> Cell:
    """The text as a number or a date, if its column makes that certain and nothing is lost.

    Any other stays text, such as 007, a number of twenty digits, or 5 kg, which would lose its
    unit.
    """
    value = column.read(text)
    if value.kind == "number" and len(value.numbers) == 1 and not value.unit:
        number = value.numbers[0]
        is_code = text.isdigit() and text.startswith("0") and len(text) > 1
        is_held = number.is_finite() and len(number.as_tuple().digits) <= _EXCEL_DIGITS
        if is_held and not is_code and abs(number.adjusted()) < 300:
            return float(number)
    if value.kind == "date" and value.date:
        offset = value.date.offset or 0
        moment, _ = time_cells(when_of(value.date.start, offset), when_of(value.date.end, offset))
        return moment
    return text
