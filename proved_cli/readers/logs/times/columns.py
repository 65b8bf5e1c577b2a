"""A column of timestamps. Texts that differ only in their digits are parsed together."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import SECOND, Time
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import TIME_UNITS, DateOrder
from proved_cli.readers.logs.times.formats import parse_time
from proved_cli.readers.logs.times.instants import (
    DAY,
    HOUR,
    MINUTE,
    MONTHS,
    ZONES,
    Stamp,
    evident_order,
    is_missing,
    match_date,
)

# 64-bit integers where all times leave room to be widened, and else Python's numbers.
TimeColumn = NDArray[Any]
Mask = NDArray[np.bool_]
ROOM = 2**62

# The forms of a time. LOCAL is a date without an offset from UTC, and `>= LOCAL` is any date.
MISSING, NUMBER, LOCAL, ZONED = range(4)

# The *shape* of a text is that text with 0 for each digit.
_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_FIRST_YEAR, _LAST_YEAR = 1825, 2114
# The first day of each month in those years and of the month after, in days since 1970.
_MONTH_STARTS = (
    np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="M8[M]")
    .astype("M8[D]")
    .astype(np.int64)
)
_POWERS = 10 ** np.arange(8, -1, -1)


class BadStamp(BadValue):
    def __init__(self, message: str, index: int) -> None:
        super().__init__(message)
        self.index = index


class Stamps(NamedTuple):
    """The fields of `Stamp` as columns. `form` is MISSING, NUMBER, LOCAL or ZONED."""

    start: TimeColumn
    end: TimeColumn
    offset: Ints
    form: Ints

    def take(self, which: Ints | Mask) -> "Stamps":
        return Stamps(*(column[which] for column in self))

    def with_values(self, which: Ints | Mask, values: "Stamps") -> "Stamps":
        """A copy with `values`, one for each of `which`, in their places."""
        columns = []
        for old, new in zip(self, values, strict=True):
            columns.append(old.astype(np.result_type(old, new)))
            columns[-1][which] = new
        return Stamps(*columns)

    def replaced(self, which: Mask, other: "Stamps") -> "Stamps":
        """A copy that has the entries of `other` where `which` is set."""
        return self.with_values(which, other.take(which))


class _Fields(NamedTuple):
    """Texts of one shape: where its groups lie, and a row of digits for each text."""

    match: re.Match[str]
    digits: NDArray[np.uint8]

    def number(self, group: str) -> Ints:
        """The group's value in each text. It is 0 if absent, and a month's name has its number."""
        if (self.match[group] or "").isalpha():
            return np.full(len(self.digits), MONTHS.get(self.match[group].lower(), 0))
        start, stop = self.match.span(group)
        number: Ints = self.digits[:, start:stop] @ _POWERS[9 - (stop - start) :]
        return number


def as_times(times: Sequence[Time]) -> TimeColumn:
    """A column of 64-bit integers if all the times fit, and else of objects."""
    are_whole = set(map(type, times)) <= {int}
    fit = are_whole and min(times, default=0) > -ROOM and max(times, default=0) < ROOM
    return np.array(times, dtype=np.int64 if fit else object)


def parse_stamps(
    texts: Sequence[str], order: DateOrder | None, lenient: bool = False, format: str | None = None
) -> Stamps:
    """What `parse_time` gives for each text. A text that marks no value is MISSING.

    Texts of one shape have their fields in the same places, so ordinary dates and whole numbers are
    computed for all of them at once. What is still unread after that is parsed one by one. A bad
    text raises BadStamp, or is MISSING too if `lenient`.
    """
    start, end, offset, form = np.zeros((4, len(texts)), dtype=np.int64)
    is_unread = np.ones(len(texts), dtype=bool)
    needs_strptime = format and "%" in format
    for shape, rows, characters in () if needs_strptime else _by_shape(texts):
        match = _matched(shape)
        if match and (found := _dates(match, characters, evident_order(match) or order)):
            valid, start[rows], offset[rows] = found
            end[rows] = start[rows] + (0 if match["hour"] else DAY - 1)
            form[rows] = ZONED if match["zone"] or match["sign"] else LOCAL
            is_unread[rows] = ~valid
        elif shape.isdigit() and (unit := _unit(len(shape), order, format)):
            powers = 10 ** np.arange(len(shape) - 1, -1, -1)
            numbers = (characters[:, : len(shape)] - np.uint8(ord("0"))) @ powers
            start[rows] = end[rows] = numbers * unit
            form[rows] = ZONED if format else NUMBER
            is_unread[rows] = numbers >= ROOM // unit
        elif not shape:  # empty texts, which stay MISSING
            is_unread[rows] = False
    stamps = Stamps(start, end, offset, form)
    if not is_unread.any():
        return stamps
    parse = partial(parse_time, order=order, format=format)
    rest = _one_by_one(texts, np.flatnonzero(is_unread).tolist(), parse, lenient)
    return stamps.with_values(is_unread, rest)


def _unit(digits: int, order: DateOrder | None, format: str | None) -> int | None:
    """The nanoseconds that each unit of a whole number of so many digits stands for.

    None if that takes more than a multiplication: the number may not fit into 64 bits, is a
    spreadsheet's, or may be the digits of a date.
    """
    if digits > 18 or format == "excel" or (order and not format and digits >= 8):
        return None
    return TIME_UNITS[format or "s"]


def shapes_of(texts: Sequence[str]) -> set[bytes]:
    """The distinct texts, once every digit is 0."""
    return set("\0".join(texts).encode().translate(_SHAPE).split(b"\0"))


def _by_shape(texts: Sequence[str]) -> Iterator[tuple[bytes, Ints | slice, NDArray[np.uint8]]]:
    """Each shape, the rows that have it, and a matrix with a row of bytes for each such text.

    The shape of a text is that text with 0 for each digit. Where the texts have several shapes,
    rare and long ones are left out.
    """
    data = ("\0".join(texts) + "\0").encode("ascii", "replace")
    shapes = data.translate(_SHAPE)
    characters = np.frombuffer(data, dtype=np.uint8)
    width = shapes.index(0) + 1
    if shapes.count(0) != len(texts):  # a text holds the separator itself
        return
    # As a rule all have the shape of the first, and their characters are a matrix already.
    if len(shapes) == width * len(texts) and shapes == shapes[:width] * len(texts):
        yield shapes[: width - 1], slice(None), characters.reshape(-1, width)
        return
    numbers: dict[bytes, int] = defaultdict(count().__next__)
    shape_of_row = np.fromiter(map(numbers.__getitem__, shapes.split(b"\0")), np.int64, len(texts))
    ends = np.flatnonzero(characters == 0)
    groups = np.split(
        np.argsort(shape_of_row, kind="stable"), np.bincount(shape_of_row).cumsum()[:-1]
    )
    for shape, rows in zip(numbers, groups, strict=True):
        if len(rows) >= 8 and len(shape) < 80:  # fewer are quicker one by one
            yield shape, rows, characters[ends[rows, None] + np.arange(-len(shape), 0)]


@lru_cache(256)
def _matched(shape: bytes) -> re.Match[str] | None:
    return match_date(shape.decode())


def _dates(
    match: re.Match[str], characters: NDArray[np.uint8], order: DateOrder | None
) -> tuple[Mask, Ints, Ints] | None:
    """For texts of one shape: which are ordinary dates, their times, and their UTC offsets.

    Texts have one shape if they differ only in their digits, so `match` says where the fields lie
    in all of them. `characters` has a row of bytes for each text. The result is None if the shape
    needs the parser of single texts.
    """
    if order is None or len(match["decimals"] or "") > 9:
        return None
    group = dict(zip(order, "abc", strict=True))  # the match's group for each of d, m and y
    if len(match[group["y"]]) == 1 or match[group["d"]].isalpha():
        return None
    fields = _Fields(match, characters - np.uint8(ord("0")))
    is_day, days = _days(fields, group["y"], group["m"], group["d"])
    is_clock, clock = _times_of_day(fields)
    is_offset, offset = _offsets(fields)
    return is_day & is_clock & is_offset, days * DAY + clock - offset, offset


def _days(fields: _Fields, years: str, months: str, days: str) -> tuple[Mask, Ints]:
    """Which dates exist and lie in the years that fit, and their days since 1970.

    `years`, `months` and `days` name the groups of the match that hold those fields.
    """
    year, month, day = fields.number(years), fields.number(months), fields.number(days)
    if len(fields.match[years]) == 2:
        year += np.where(year >= 69, 1900, 2000)  # as in POSIX
    valid = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12)
    # Months since the first year. A bad one counts as 0, so that it can be looked up.
    month_number = np.where(valid, (year - _FIRST_YEAR) * 12 + month - 1, 0)
    day_number = _MONTH_STARTS[month_number] + day - 1
    return valid & (day >= 1) & (day_number < _MONTH_STARTS[month_number + 1]), day_number


def _times_of_day(fields: _Fields) -> tuple[Mask, Ints]:
    """Which times of day are ordinary ones, and their nanoseconds since midnight."""
    hour, minute, second = fields.number("hour"), fields.number("minute"), fields.number("second")
    half = (fields.match["half"] or "").lower()
    valid = (hour < (13 if half else 24)) & (minute < 60) & (second < 60)
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    nanoseconds = fields.number("decimals") * 10 ** (9 - len(fields.match["decimals"] or ""))
    return valid, hour * HOUR + minute * MINUTE + second * SECOND + nanoseconds


def _offsets(fields: _Fields) -> tuple[Mask, Ints]:
    """Which offsets from UTC are valid, and their nanoseconds. A zone's name stands for one."""
    sign, name = fields.match["sign"], fields.match["zone"]
    hours, minutes = fields.number("zone_hour"), fields.number("zone_minute")
    offset = (hours * HOUR + minutes * MINUTE) * (-1 if sign == "-" else 1)
    if name and not sign:
        offset += ZONES[name.upper()]
    return (hours < 24) & (minutes < 60), offset


def _one_by_one(
    texts: Sequence[str], rows: list[int], parse: Callable[[str], Stamp], lenient: bool
) -> Stamps:
    """The stamps of the texts in these rows, each distinct text being parsed once.

    A text that marks no value is MISSING. A bad one raises BadStamp, or is MISSING too if
    `lenient`.
    """
    known: dict[str, tuple[Time, Time, int, int]] = {}
    for row in rows:
        if (text := texts[row]) in known:
            continue
        try:
            stamp = None if is_missing(text) else parse(text)
        except BadValue as error:
            if not lenient:
                raise BadStamp(str(error), row) from None
            stamp = None
        if stamp is None:
            known[text] = 0, 0, 0, MISSING
        else:
            form = NUMBER if stamp.is_number else LOCAL if stamp.offset is None else ZONED
            known[text] = stamp.start, stamp.end, stamp.offset or 0, form
    return Stamps(*map(as_times, zip(*(known[texts[row]] for row in rows), strict=True)))
