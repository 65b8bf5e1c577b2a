"""One timestamp as an exact integer. The machine's time zone and locale play no part."""

import re
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.errors import quote
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import UNITS, DateOrder

MINUTE, HOUR, DAY = UNITS["minute"], UNITS["hour"], UNITS["day"]
_EPOCH = date(1970, 1, 1).toordinal()

_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
MONTHS = {name[:size]: number for number, name in enumerate(_MONTHS, 1) for size in (3, 4, 9)}

# Hours east of UTC. Names with several meanings, such as CST, IST and BST, are not here.
_ZONE_NAMES = {
    0: "Z UT UTC GMT WET", 1: "CET MET MEZ WEST WAT", 2: "CEST MEST MESZ EET SAST CAT",
    3: "EEST EAT", 8: "HKT SGT AWST", 9: "JST KST", 9.5: "ACST", 10: "AEST", 10.5: "ACDT",
    11: "AEDT", 12: "NZST", 13: "NZDT", -3: "BRT", -4: "EDT", -5: "EST CDT", -6: "MDT",
    -7: "MST PDT", -8: "PST AKDT", -9: "AKST", -10: "HST",
}  # fmt: skip
ZONES = {name: int(h * HOUR) for h, names in _ZONE_NAMES.items() for name in names.split()}

# A zone's name, an offset, or both, as in Z, +01:00, GMT+1 or +01:00[Europe/Berlin].
_ZONE = (
    rf"\s*(?P<zone>{'|'.join(ZONES)})?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?"
    r"(?:\s*UTC|\s[a-z]{3,4}|\[[\w/+-]+\])?)?"
)
_FLAGS = re.ASCII | re.IGNORECASE
# Perhaps a weekday, then the three fields a, b and c of a day with marks between them, and perhaps
# a time of day and a zone. As in 2024-03-14T16:10:05Z, 14.03.24 or Thu, March 14th, 2024 4 pm.
_SEPARATED = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}[.,]?\s+)?"
    r"(?P<a>\d{4}|\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/.年]\s?|\s+|(?<=\d)(?=[a-z]))"
    r"(?P<b>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/.,月]\s?|\s+|(?<=[a-z]))"
    r"(?P<c>\d{4}|\d\d?)[.日]?"
    # A hyphen before hh:mm alone is the day's offset from UTC.
    r"(?:(?:[T:_/]|-(?=\d\d?\.\d\d|\d\d?:\d\d:)|,?\s(?:at|-|/)?)\s*+"
    r"(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)|(?=\s?[ap]\.?m))"
    r"(?:[:.](?P<second>\d\d)(?:[.,:](?P<decimals>\d{1,30}))?)?"
    r"(?:[\s\u202f\xa0]*(?P<half>[ap])\.?m\.?)?)?" + _ZONE,
    _FLAGS,
)
# As Java and Unix print a date: Thu Mar 14 16:10:05 CET 2024.
_YEAR_LAST = re.compile(r"([a-z]{3} [a-z]{3} +\d\d?)( \d\d:[\d:.]+(?: \S+)?)( \d{4})", _FLAGS)
# As in 20240314T161005. It has the same groups, so `half` is there but empty.
_COMPACT = re.compile(
    r"(?P<a>\d{4})(?P<b>\d\d)(?P<c>\d\d)[T ](?P<hour>\d\d):?(?P<minute>\d\d)"
    r"(?::?(?P<second>\d\d)(?:[.,](?P<decimals>\d{1,30}))?)?(?P<half>)" + _ZONE,
    _FLAGS,
)
NUMERAL = re.compile(r"[+-]?(?:\d{1,30}[.,]?\d{0,30}|\.\d{1,30})(?:[eE][+-]?\d\d?)?", re.ASCII)
# Eight digits of a day, and perhaps hhmm or hhmmss.
DIGITS_OF_A_DATE = re.compile(r"(\d{8})(?:(\d\d)(\d\d)(\d\d)?)?", re.ASCII)
_ADVICE = "Write it as in 2024-02-01T13:45:00+01:00, or give its pattern to --time-format."
_NO_VALUE = {
    "", "?", "-", "--", "---", "\u2013", "\u2014", ".", "#", "na", "n/a", "n.a.", "#n/a", "#nv",
    "<na>", "nan", "nat", "null", "(null)", "<null>", "[null]", "\\n", "none", "nil", "(blank)",
    "(empty)", "undefined",
}  # fmt: skip
_NO_DATE = re.compile(r"(?:0000[-./]00[-./]00|00[-./]00[-./]0000|00/00/00)(?:[ T][0:.]+)?")
CHOOSE_ORDER = "Say which comes first with --date-order dmy or --date-order mdy."
CHOOSE_YEAR = "Say which comes first with --date-order ymd, dmy or mdy."


class Stamp(NamedTuple):
    """A point in time, or a whole day. `offset` is from UTC, and None if the text gives none."""

    start: Time
    end: Time
    offset: int | None
    is_number: bool = False


def is_missing(text: str) -> bool:
    """How tables, and logs that were tables, say that there is no value."""
    text = text.strip()
    return text.lower() in _NO_VALUE or (text[0] == "0" and bool(_NO_DATE.fullmatch(text)))


def match_date(text: str) -> re.Match[str] | None:
    """The groups `a`, `b` and `c` are the fields of the day, in the order of the text."""
    return _SEPARATED.fullmatch(text) or _COMPACT.fullmatch(text)


def evident_order(match: re.Match[str]) -> DateOrder | None:
    """The order of the fields, where a year of four digits or a month's name gives it away."""
    if match["a"].isalpha():
        return "mdy"
    if len(match["a"]) == 4:
        return "ymd"
    return "dmy" if match["b"].isalpha() else None


def parse_stamp(text: str, order: DateOrder | None = None) -> Stamp:
    """The time of a date in any usual spelling, or of a plain number. Else it raises BadValue.

    `order` is that of day, month and year, for dates that do not show it. If it is given, eight
    digits are a date too.
    """
    text = text.strip()
    usual = spaced(text, order) if order else text
    if moved := _YEAR_LAST.fullmatch(text):
        usual = moved.expand(r"\1\3\2")
    if match := match_date(usual):
        try:
            return _date(text, match, order)
        except ValueError as error:
            raise BadValue(f"{quote(text)} is not a date: {error}. {_ADVICE}") from None
    if NUMERAL.fullmatch(text):
        time = whole(exact_number(text) * SECOND)
        return Stamp(time, time, 0, is_number=True)
    dated, _, zone = text.rpartition(" ")
    if zone.isalpha() and zone.isupper() and match_date(dated):
        raise BadValue(
            f"the time zone of {quote(text)} is unknown, or has several meanings. {_ADVICE}"
        )
    raise BadValue(f"{quote(text)} is not a date or a number. {_ADVICE}")


def exact_number(numeral: str) -> Time:
    return int(numeral) if numeral.isdigit() else Fraction(numeral.replace(",", "."))


def spaced(text: str, order: DateOrder) -> str:
    """The digits of a date, with separators between its fields."""
    if not (match := DIGITS_OF_A_DATE.fullmatch(text)):
        return text
    day, *clock = filter(None, match.groups())
    cut = 4 if order == "ymd" else 2
    return f"{day[:cut]}-{day[cut : cut + 2]}-{day[cut + 2 :]} {':'.join(clock)}".strip()


def _date(text: str, match: re.Match[str], order: DateOrder | None) -> Stamp:
    """The stamp of a text that has the form of a date. Raises ValueError for a bad field."""
    offset = ZONES[match["zone"].upper()] if match["zone"] else None
    if match["sign"]:
        hours, minutes = int(match["zone_hour"]), int(match["zone_minute"] or 0)
        if hours > 23 or minutes > 59:
            raise ValueError("the offset from UTC is out of range")
        offset = int(match["sign"] + "1") * (hours * HOUR + minutes * MINUTE)
    midnight = (_day(text, match, order).toordinal() - _EPOCH) * DAY - (offset or 0)
    if match["hour"] is None:
        return Stamp(midnight, midnight + DAY - 1, offset)
    time = midnight + _clock(match)
    return Stamp(time, time, offset)


def _day(text: str, match: re.Match[str], given: DateOrder | None) -> date:
    """The date, with its fields in the order that the text shows, or else in the `given` one.

    Without either, the numbers must allow only one date, or BadValue is raised. A field that is not
    valid raises ValueError.
    """
    order = evident_order(match) or given
    if order is None:
        first, second, third = map(int, match.group("a", "b", "c"))
        if len(match["a"]) == len(match["c"]) == 2 and second <= 12 and 0 < third <= 31:
            raise BadValue(f"{quote(text)} may begin with the year. {CHOOSE_YEAR}")
        if first != second and max(first, second) <= 12:
            raise BadValue(
                f"in {quote(text)} the day and the month could be swapped. {CHOOSE_ORDER}"
            )
        order = "dmy" if first > second else "mdy"
    fields = dict(zip(order, match.group("a", "b", "c"), strict=True))
    month = int(fields["m"]) if fields["m"].isdigit() else MONTHS.get(fields["m"].lower())
    if month is None or not fields["d"].isdigit():
        raise ValueError("only English names of months are read")
    if len(fields["y"]) == 1:
        raise ValueError("the year has one digit")
    year = int(fields["y"])
    if len(fields["y"]) == 2:
        year += 1900 if year >= 69 else 2000  # as in POSIX
    return date(year, month, int(fields["d"]))


def _clock(match: re.Match[str]) -> Time:
    """The nanoseconds since midnight of a matched time of day, which may have am or pm.

    More than nine decimals give a Fraction. It raises ValueError for a time that no clock shows.
    """
    hour = int(match["hour"])
    minute = int(match["minute"] or 0)
    second = int(match["second"] or 0)
    half = (match["half"] or "").lower()
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    elif half == "a":
        raise ValueError("the time of day is out of range")
    clock = hour * HOUR + minute * MINUTE + second * SECOND
    finer: Time = 0
    if decimals := match["decimals"]:
        clock += int(decimals[:9].ljust(9, "0"))
        if decimals[9:].strip("0"):
            finer = Fraction(f".{decimals[9:]}")
    if max(minute, second) > 59 or clock + bool(finer) > DAY:  # 24:00:00 is valid in XML
        raise ValueError("the time of day is out of range")
    return clock + finer


def whole(time: Time) -> Time:
    """The time as an int, if it is a Fraction with a whole value."""
    return time.numerator if time.denominator == 1 else time


def looks_like_date(text: str) -> bool:
    """Whether it is a date in some order of its fields, or just the digits of one."""
    orders: tuple[DateOrder, ...] = "dmy", "mdy", "ymd"
    for order in orders:
        with suppress(BadValue):
            stamp = parse_stamp(text, order)
            is_recent = -100 < stamp.start // (365 * DAY) < 100
            if not stamp.is_number and (is_recent or not text.isdigit()):
                return True
    return False
