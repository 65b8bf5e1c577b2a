"""Times under --time-format: numbers in a unit, or text in a pattern of strptime."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.errors import quote
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import TIME_UNITS, DateOrder
from proved_cli.readers.logs.times.instants import (
    DAY,
    HOUR,
    MINUTE,
    NUMERAL,
    ZONES,
    Stamp,
    exact_number,
    parse_stamp,
    whole,
)

_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_MILLISECOND = SECOND // 1000
# A spreadsheet's number for 1970-01-01.
_SERIAL_EPOCH = 25_569
_FIRST = (datetime.min - _EPOCH) // _MICROSECOND * 1000
_LAST = (datetime.max - _EPOCH) // _MICROSECOND * 1000
# Numbers that fall within these years look like times. Few amounts and counts do.
_RECENT = range(20 * 365 * DAY, 70 * 365 * DAY)


def parse_time(text: str, order: DateOrder | None, format: str | None) -> Stamp:
    """The time in a text, under the `format` of --time-format. Raises BadValue if it has none.

    With a unit as the format, a number counts that unit. With a pattern, the text must match it or
    be in ISO, as the dates of a workbook are. Any other text is read in the usual spellings.
    """
    text = text.strip()
    if format in TIME_UNITS and NUMERAL.fullmatch(text):
        return _counted(text, format)
    if format is None or format in TIME_UNITS:
        return parse_stamp(text, order)
    with suppress(ValueError):
        return _patterned(text, format)
    if re.match(r"\d{4}-\d\d-\d\d(?:T|$)", text):
        return parse_stamp(text)
    raise BadValue(f"{quote(text)} does not match the --time-format {quote(format)}.")


def has_day(pattern: str) -> bool:
    """Whether a pattern of strptime has a day, and is not just for a time of day."""
    return bool(re.search("%[djcxuwa]", pattern.replace("%%", "")))


def likely_unit(least: Time, most: Time) -> str | None:
    """The one --time-format under which numbers in this range are recent dates."""
    for unit in TIME_UNITS:
        if all(int(_instant(number, unit)) in _RECENT for number in (least, most)):
            return unit
    return None


def _instant(number: Time, unit: str) -> Time:
    if unit != "excel":
        return whole(number * TIME_UNITS[unit])
    # Spreadsheets keep milliseconds. What is finer is the error of their fractions.
    return round((number - _SERIAL_EPOCH) * (DAY // _MILLISECOND)) * _MILLISECOND


def _counted(text: str, unit: str) -> Stamp:
    """A number of units since 1970 in UTC, or a spreadsheet's serial number in local time.

    A serial number without a fraction stands for its whole day.
    """
    time = _instant(exact_number(text), unit)
    if not _FIRST <= time <= _LAST:
        raise BadValue(
            f"under --time-format {unit}, {quote(text)} is not within the years 1 to 9999. "
            "Check the unit."
        )
    if unit != "excel":
        return Stamp(time, time, 0)
    is_whole_day = text.isdigit()
    return Stamp(time, time + (DAY - 1) * is_whole_day, None)


def _patterned(text: str, pattern: str) -> Stamp:
    """A date by strptime, and the whole day if the pattern has no hour. Raises ValueError."""
    if "%Z" in pattern:  # strptime would know only the names of the machine's own zone
        text = re.sub(r"(?<![A-Za-z])[A-Z]{1,4}\b", lambda name: _numeric_zone(name[0]), text)
    moment = datetime.strptime(text, pattern.replace("%Z", "%z"))
    if not has_day(pattern):
        raise BadValue(
            f"the --time-format {quote(pattern)} is for a time of day, and {quote(text)} has no "
            "column of dates beside it. Name both, as in --timestamp-key Date+Time."
        )
    zone = moment.utcoffset()
    offset = None if zone is None else zone // _MICROSECOND * 1000
    time = (moment.replace(tzinfo=None) - _EPOCH) // _MICROSECOND * 1000 - (offset or 0)
    return Stamp(time, time if re.search("%[HIcX]", pattern) else time + DAY - 1, offset)


def _numeric_zone(name: str) -> str:
    if name not in ZONES:
        return name
    hours, rest = divmod(abs(ZONES[name]), HOUR)
    return f"{'-' if ZONES[name] < 0 else '+'}{hours:02}{rest // MINUTE:02}"
