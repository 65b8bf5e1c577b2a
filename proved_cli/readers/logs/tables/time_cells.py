"""What a column says about time, judged by all of its cells: dates, days, or times of day."""

import re
from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from fractions import Fraction
from itertools import islice

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import TIME_UNITS
from proved_cli.readers.logs.times.formats import has_day, likely_unit, parse_time
from proved_cli.readers.logs.times.instants import (
    DAY,
    HOUR,
    MINUTE,
    NUMERAL,
    exact_number,
    is_missing,
    looks_like_date,
)

# Databases and spreadsheets put a time of day on a day of their own.
_NO_DAY = r"(?:(?:1899-12-3[01]|1900-01-01|1970-01-01|0001-01-01)[T ]|0 days )?"
# A time of day such as 9:30, 09.30.15 or 9 pm, perhaps with a zone. The group leaves out such a
# day before it, and "Uhr" or "h" after it.
_CLOCK = re.compile(
    rf"{_NO_DAY}(\d\d?(?::\d\d(?::\d\d(?:[.,:]\d+)?)?|\.\d\d\.\d\d(?:[.,]\d+)?|(?=\s?[ap]\.?m))"
    r"(?:\s*[ap]\.?m\.?)?(?:\s*(?!uhr)[a-z]{3,4}|Z|\s*[+-]\d\d(?::?\d\d)?)?)(?:\s*(?:uhr|h))?",
    re.IGNORECASE,
)
# Such as 9h30 or PT09H30M15S.
_LETTERED = re.compile(r"(?:PT)?(\d\d?)H(\d\d?)(?:M(?:(\d\d?)S)?)?", re.IGNORECASE)
# A day, or a time of day.
DOTTED = re.compile(r"(\d\d?)\.(\d\d)\.\d\d")
# A day, then 00:00 or 12:00 AM, and perhaps a zone.
_MIDNIGHT = re.compile(
    r"(.+?)[T ,:]+(?:0?0[:.]00(?:[:.]00(?:[.,]0+)?)?|12:00(?::00)? ?AM)(Z|\s?UTC|[+-]\d\d:?\d\d)?"
)
# Beyond HHMMSS with milliseconds, a number is a whole time of its own.
_LARGEST_CLOCK = 240_000_000
# So many values are not all valid clock readings by chance.
_MANY = 20
_JUDGED = 200


class Ambiguous(Exception):
    """The numbers could be times of day in several ways. The argument is one of them."""


def split_midnight(text: str) -> tuple[str, str]:
    """A date without its 00:00, and its offset from UTC."""
    match = _MIDNIGHT.fullmatch(text)
    return (match[1], match[2] or "") if match else (text, "")


def is_no_day(text: str) -> bool:
    return is_missing(text) or text in ("0", "00000000")


def are_dates(cells: Iterable[str], format: str | None) -> bool:
    """Whether most cells are dates. The rest are then errors, and no reason to pass them over."""
    return _mostly(lambda text: _is_date(text, format), (c for c in cells if not is_no_day(c)))


def are_days(cells: Collection[str], format: str | None) -> bool:
    """Whether the cells are mostly dates, and none has a time of day other than midnight."""
    if any(":" in split_midnight(text)[0] for text in cells):
        return False
    # 14.30.00 has no month, and so is a time of day.
    dotted = [match for match in map(DOTTED.fullmatch, cells) if match]
    if not all(0 < int(match[1]) <= 31 and 0 < int(match[2]) <= 12 for match in dotted):
        return False
    if format and "%" in format:  # it is for the day and the time together
        return _mostly(_is_day_text, (c for c in cells if not is_no_day(c)))
    if format != "excel":
        return are_dates(cells, None)
    has_fractions = any("." in cell and NUMERAL.fullmatch(cell) for cell in cells)
    return not has_fractions and are_dates(cells, format)


def are_clocks(cells: Iterable[str]) -> bool:
    """Whether most of the filled cells could be times of day, spelled out or as plain numbers."""

    def could_be(text: str) -> bool:
        if NUMERAL.fullmatch(text):
            return 0 <= exact_number(text) < _LARGEST_CLOCK and not _is_day_text(text)
        return _written_clock(text) is not None

    return _mostly(could_be, (cell for cell in cells if not is_missing(cell)))


def times_of_day(cells: Collection[str], format: str | None) -> dict[str, str] | None:
    """By the text of each filled cell, its time of day. None if the cells are no times of day.

    A `format` says how to read them, as a pattern or as the unit of numbers. Without one, the
    meaning of numbers is guessed, which may raise Ambiguous. A cell that is unlike the others stays
    as it is, and fails where it is parsed.
    """
    texts = [text for text in cells if not is_missing(text)]
    if format and "%" in format and not has_day(format):
        return {text: _by_pattern(text, format) for text in texts}
    if not are_clocks(texts):
        return None
    numerals = [text for text in texts if NUMERAL.fullmatch(text)]
    clocks = {text: _written_clock(text) or text for text in texts}
    if 2 * len(numerals) <= len(texts):
        return clocks
    numbers = list(map(exact_number, numerals))
    if format not in TIME_UNITS:
        times = _guessed_clocks(numerals, numbers)
    elif max(numbers) * TIME_UNITS[format] > DAY:
        return None
    elif format == "excel":
        times = _fractions(numbers)
    else:
        times = [number * TIME_UNITS[format] for number in numbers]
    return clocks | dict(zip(numerals, map(_clock_text, times), strict=True))


def padded(text: str, pattern: str) -> str:
    """A time of day as a number has lost its leading zeros, which strptime needs."""
    fields = re.search("%H(?:%M(?:%S)?)?$", pattern)
    return text.zfill(len(fields[0])) if fields and text.isdigit() else text


def _mostly(holds: Callable[[str], bool], texts: Iterable[str]) -> bool:
    """Whether it holds for more than half of the first few texts."""
    sample = list(islice(texts, _JUDGED))
    return bool(sample) and 2 * sum(map(holds, sample)) > len(sample)


def _is_day_text(text: str) -> bool:
    """Whether it looks like a date. Six characters are taken for hhmmss instead."""
    return len(text) != 6 and looks_like_date(text)


def _is_date(text: str, format: str | None) -> bool:
    """Whether the text is a date under the --time-format, or in a usual spelling."""
    if format in TIME_UNITS and NUMERAL.fullmatch(text):
        return likely_unit(number := exact_number(text), number) == format
    if format and "%" in format:
        try:
            return bool(parse_time(text, None, format))
        except BadValue:
            pass
    return looks_like_date(text)


def _written_clock(text: str) -> str | None:
    """The time of day that a text spells out, or None. Plain numbers are not read here."""
    if match := _LETTERED.fullmatch(text):
        return ":".join(f"{int(part or 0):02}" for part in match.groups())
    match = _CLOCK.fullmatch(text)
    return match and match[1]


def _by_pattern(text: str, pattern: str) -> str:
    try:
        return datetime.strptime(padded(text, pattern), pattern).timetz().isoformat()
    except ValueError:
        return _written_clock(text) or text


def _guessed_clocks(numerals: list[str], numbers: list[Time]) -> list[Time]:
    """Numbers as times of day: the digits of a clock, fractions of a day, or hours.minutes.

    Raises Ambiguous if they could just as well count seconds, minutes or hours.
    """
    largest = max(numbers)
    times = None
    if all(number.denominator == 1 for number in numbers):
        times = _whole_numbers_as_clocks(numerals, list(map(int, numbers)))
    elif largest <= 1:
        times = _fractions(numbers)
    elif all((100 * number).denominator == 1 for number in numbers):
        # 9.30 is half past nine, unless all are quarters, which suggests decimal hours.
        are_quarters = all((4 * number).denominator == 1 for number in numbers)
        if not are_quarters:
            times = _from_digits([int(10_000 * number) for number in numbers])
    if times is None:
        raise Ambiguous(numerals[numbers.index(largest)])
    return times


def _whole_numbers_as_clocks(numerals: list[str], numbers: list[int]) -> list[Time] | None:
    """The numbers as hhmmss or as hhmm, or None if they may as well be counts.

    They are no counts if one is more than a day has seconds or minutes, if one is padded with
    zeros, or if there are so many that they would not all be valid by chance.
    """
    largest, is_many = max(numbers), len(numbers) >= _MANY
    padded_widths = {len(text) for text in numerals if text[0] == "0" and text != "0"}
    if not largest:
        return [0] * len(numbers)
    if (largest >= 10_000 or 6 in padded_widths) and (with_seconds := _from_digits(numbers)):
        is_clear = largest >= DAY // SECOND or 6 in padded_widths or is_many
        return with_seconds if is_clear else None
    is_clear = largest >= DAY // MINUTE or 4 in padded_widths or (is_many and largest >= 100)
    return _from_digits([100 * number for number in numbers]) if is_clear else None


def _from_digits(numbers: list[int]) -> list[Time] | None:
    """Numbers with the digits hhmmss as times of day, or None if any is no valid time."""
    fields = [(n // 10_000, n // 100 % 100, n % 100) for n in numbers]
    times: list[Time] = [h * HOUR + m * MINUTE + s * SECOND for h, m, s in fields]
    is_valid = all(m < 60 and s < 60 for _, m, s in fields) and max(times) <= DAY
    return times if is_valid and min(numbers) >= 0 else None


def _fractions(numbers: list[Time]) -> list[Time]:
    """Fractions of a day as times of day, to the millisecond that spreadsheets keep."""
    return [round(Fraction(number) * 86_400_000) * 10**6 for number in numbers]


def _clock_text(time: Time) -> str:
    seconds, nanoseconds = divmod(int(time), SECOND)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}.{nanoseconds:09}" if nanoseconds else clock
