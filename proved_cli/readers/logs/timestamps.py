"""Timestamps as exact integers. The machine's time zone and locale play no part."""

import re
from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.errors import quote
from proved_cli.readers.logs.notes import BadValue

UNITS = {"second": SECOND, "minute": 60 * SECOND, "hour": 3600 * SECOND, "day": 86400 * SECOND}
_MINUTE, _HOUR, _DAY = UNITS["minute"], UNITS["hour"], UNITS["day"]
_EPOCH = date(1970, 1, 1).toordinal()

_DATE = re.compile(
    r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d\d?)[-/.](\d\d?)[-/.](\d{4}))"
    r"(?:[T ]\s*(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,30}))?)?)?"
    r"\s*(?:(Z|UTC|GMT)|([+-])(\d\d)(?::?(\d\d))?)?",
    re.ASCII | re.IGNORECASE,
)
_NUMBER = re.compile(r"[+-]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][+-]?\d\d?)?", re.ASCII)
_ADVICE = "Write it as in 2024-02-01T13:45:00+01:00."


class Stamp(NamedTuple):
    """A point in time, or a whole day. `offset` is from UTC, and None if the text gives none."""

    start: Time
    end: Time
    offset: int | None
    is_number: bool = False

    def widened(self, unit: int) -> "Stamp":
        """The whole units that it lies in. Each ends just before the next starts."""
        offset = self.offset or 0
        start = (self.start + offset) // unit * unit - offset
        end = ((self.end + offset) // unit + 1) * unit - 1 - offset
        return Stamp(start, end, self.offset, self.is_number)


def parse_stamp(text: str) -> Stamp:
    text = text.strip()
    if match := _DATE.fullmatch(text):
        try:
            return _date(text, *match.groups())
        except ValueError as error:
            raise BadValue(f"{quote(text)} is not a date: {error}. {_ADVICE}") from None
    if _NUMBER.fullmatch(text):
        time = int(text) * SECOND if text.isdigit() else _whole(Fraction(text) * SECOND)
        return Stamp(time, time, 0, is_number=True)
    raise BadValue(f"{quote(text)} is not a date or a number. {_ADVICE}")


def _date(text: str, *parts: str) -> Stamp:
    year, month, day, one, other, late_year, hour, minute, second, decimals = parts[:10]
    utc, sign, zone_hours, zone_minutes = parts[10:]
    if late_year:
        month, day = sorted((one, other), key=int)
        year = late_year
        if int(month) < int(day) <= 12:
            raise BadValue(f"in {quote(text)} the day and the month could be swapped. {_ADVICE}")
    offset = 0 if utc else None
    if sign:
        if int(zone_hours) > 23 or int(zone_minutes or 0) > 59:
            raise ValueError("the offset from UTC is out of range")
        offset = int(sign + "1") * (int(zone_hours) * _HOUR + int(zone_minutes or 0) * _MINUTE)
    midnight = (date(int(year), int(month), int(day)).toordinal() - _EPOCH) * _DAY - (offset or 0)
    if hour is None:
        return Stamp(midnight, midnight + _DAY - 1, offset)
    clock: Time = int(hour) * _HOUR + int(minute) * _MINUTE + int(second or 0) * SECOND
    if decimals and len(decimals) <= 9:
        clock += int(decimals.ljust(9, "0"))
    elif decimals:
        clock += _whole(Fraction(f".{decimals}") * SECOND)
    if int(minute) > 59 or int(second or 0) > 59 or clock > _DAY:  # 24:00:00 is valid in XML
        raise ValueError("the time of day is out of range")
    return Stamp(midnight + clock, midnight + clock, offset)


def _whole(time: Fraction) -> Time:
    return time.numerator if time.denominator == 1 else time


class _Table(dict[str, int]):
    """What one slice of an ISO timestamp adds to its time. Filled by `parse_stamp`, and capped."""

    def __init__(self, shape: str, complete: Callable[[str], str]) -> None:
        self._shape = re.compile(shape, re.ASCII)
        self._complete = complete

    def __missing__(self, part: str) -> int:
        if not self._shape.fullmatch(part):
            raise BadValue
        if len(self) > 100_000:
            self.clear()
        value = self[part] = int(parse_stamp(self._complete(part)).start)
        return value


_HOURS = _Table(r"\d{4}-\d\d-\d\d[T ](?!24)\d\d", "{}:00".format)
_SECONDS = _Table(r":\d\d:\d\d", "1970-01-01T00{}".format)
_ZONED = _Table(r"(\.\d{1,9})?(Z|[+-]\d\d:?\d\d)", "1970-01-01T00:00:00{}".format)
_NAIVE = _Table(r"(\.\d{1,9})?", "1970-01-01T00:00:00{}".format)


def plain_times(texts: list[str]) -> list[int] | None:
    """The fast path: ISO points in time that all have an offset, or all lack one. Else None."""
    hours, seconds = _HOURS, _SECONDS
    for tails in (_ZONED, _NAIVE):
        try:
            return [hours[t[:13]] + seconds[t[13:19]] + tails[t[19:]] for t in texts]
        except BadValue:
            continue
    return None
