"""What the text of an attribute is: a number, a date, a mark for no value, or text.

In a table, the whole column settles what one cell leaves open. XES is streamed, so there each
value is read by itself.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from proved_cli.behavior.attributes import DateSpan, Value
from proved_cli.behavior.zones import DAY, offset_at
from proved_cli.errors import listing, quote
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.numbers import WrittenNumber, is_known_unit, parse_number
from proved_cli.readers.logs.options import DateOrder
from proved_cli.readers.logs.times.formats import parse_time
from proved_cli.readers.logs.times.instants import (
    DIGITS_OF_A_DATE,
    NUMERAL,
    is_missing,
    looks_like_date,
    match_date,
    parse_stamp,
)

DecimalMark = Literal[".", ","]
# Whole numbers may be ids among other ids. Quantities have decimals, separators or units.
ColumnKind = Literal["text", "whole numbers", "quantities", "dates"]

# A workbook that counts its days from 1904 has serial numbers that are smaller by so much.
DAYS_FROM_1900_TO_1904 = 1462
# So many distinct cells, spread over the column, show whether it holds dates.
_CELLS_JUDGED = 200
# Such as V30.0 among codes of diseases that are otherwise digits.
_CODE = re.compile(r"[A-Za-z]+[-_.]?\d[\w.-]*")


class ColumnConvention(NamedTuple):
    """How a column writes its values. The defaults suit a value that stands alone."""

    kind: ColumnKind | None = None
    # None if no cell settles it, or if cells disagree.
    decimal_mark: DecimalMark | None = None
    # All that its numbers have, sorted.
    units: tuple[str, ...] = ()
    date_order: DateOrder | None = None
    time_format: str | None = None
    # If given, a time with an offset lies on the date that this zone's clock shows.
    zone: ZoneInfo | None = None
    counts_from_1904: bool = False

    def read(self, text: str) -> Value:
        """The value of a cell."""
        return _cell_value(self, text)

    def constant(self, text: str, ordered: bool) -> Value:
        """The value of a constant that is compared with the column, by < or > if `ordered`.

        Raises ValueError, with the cause and what to type, if it has no clear meaning.
        """
        value = _value(self._for_constant(text), text.strip())
        if value.kind == "unreadable":
            raise ValueError(f"{quote(text)} {value.doubt}")
        if ordered and value.kind not in ("number", "date"):
            raise ValueError(
                f"{quote(text)} cannot be compared by < or >: it takes a number or a date, as in "
                "1500.5 or 2024-03-14."
            )
        if value.kind != "number" or (self.kind == "text" and not ordered):
            return value
        if len(value.numbers) > 1:
            raise ValueError(
                f"{quote(text)} {_either(value.numbers)}, and no cell of the log shows which. "
                f"Write {' or '.join(map(_unambiguous, sorted(value.numbers)))}."
            )
        if len(self.units) > 1 and not value.unit:
            raise ValueError(
                f"{quote(text)} has no unit, and the cells have several: "
                f"{listing(map(quote, self.units))}. Write it as in '{text} {self.units[0]}'."
            )
        return value

    def _for_constant(self, text: str) -> "ColumnConvention":
        """Without a column to go by, a point is the decimal mark, as in XES itself."""
        if self.kind is None:
            return self._replace(decimal_mark=None if "," in text else ".")
        return self


PLAIN = ColumnConvention()


def settle(cells: Collection[str], known: ColumnConvention) -> ColumnConvention:
    """How a column writes its values, judged by its distinct cells and what is `known` already.

    It holds dates if most of a sample are dates, numbers if at least half of all are numbers, and
    otherwise text. Unless it holds dates, its numbers also give the decimal mark and the units.
    """
    texts = [text for text in cells if text and not is_missing(text)]
    sample = texts[:: len(texts) // _CELLS_JUDGED + 1]
    dates = sum(not text.isdigit() and _may_be_date(text, known) for text in sample)
    if 2 * dates > len(sample):
        return known._replace(kind="dates")
    numbers = _numbers_among(texts)
    if 2 * len(numbers) < len(texts):
        kind: ColumnKind = "text"
    else:
        kind = "whole numbers" if all(map(str.isdigit, numbers)) else "quantities"
    return known._replace(
        kind=kind,
        decimal_mark=known.decimal_mark or _decimal_mark(numbers.values()),
        units=tuple(sorted({number.unit for number in numbers.values()} - {""})),
    )


def _numbers_among(texts: list[str]) -> dict[str, WrittenNumber]:
    """The texts that are numbers, each with its readings.

    A number with an unknown word beside it may be a name, such as 12A, and is left out. But the
    word is taken as a unit if it is the only such word, most texts have it, and a space sets it
    off.
    """
    numbers = {text: number for text in texts if (number := parse_number(text))}
    unknown = {unit for unit in {n.unit for n in numbers.values()} if not is_known_unit(unit)}
    with_word = [text for text, number in numbers.items() if number.unit in unknown]
    is_unit = len(unknown) == 1 and 2 * len(with_word) > len(texts) > 1
    if is_unit and all(len(text.split()) > 1 for text in with_word):
        return numbers
    return {text: number for text, number in numbers.items() if number.unit not in unknown}


def _decimal_mark(numbers: Collection[WrittenNumber]) -> DecimalMark | None:
    """The one mark under which all can be read."""
    point_fits = all(number.with_point is not None for number in numbers)
    comma_fits = all(number.with_comma is not None for number in numbers)
    if point_fits == comma_fits:
        return None
    return "." if point_fits else ","


def _may_be_date(text: str, column: ColumnConvention) -> bool:
    return bool(match_date(text)) or (not parse_number(text) and bool(_date(text, column)))


@lru_cache(65_536)
def _cell_value(column: ColumnConvention, text: str) -> Value:
    """The value of a cell. Other text among quantities or dates is unreadable, and no name.

    It may stand for any number or date, so no comparison with it is certain.
    """
    value = _value(column, text.strip())
    if value.kind == "text" and column.kind == "dates":
        return value._replace(kind="unreadable", doubt="is no date.")
    if value.kind == "text" and column.kind == "quantities" and not _CODE.fullmatch(text):
        return value._replace(kind="unreadable", doubt="is no number.")
    return value


def _value(column: ColumnConvention, text: str) -> Value:
    """What a text says by itself, under the column's decimal mark and order of dates."""
    if not text:
        return Value("missing", text, doubt="is empty.")
    if is_missing(text):
        return Value("mark", text, doubt="stands for no value.")
    number = parse_number(text)
    if number and (not number.unit or number.unit in column.units or is_known_unit(number.unit)):
        return _number_value(column, text, number)
    if date := _date(text, column):
        return Value("date", text, date=date)
    if column.kind != "text" and looks_like_date(text):
        advice = "Say which of its fields comes first with --date-order dmy, mdy or ymd."
        return Value("unreadable", text, doubt=f"is a date in an unknown order. {advice}")
    return Value("text", text, doubt="is no number or date.")


def _number_value(column: ColumnConvention, text: str, number: WrittenNumber) -> Value:
    """The value of a number, by the column's decimal mark.

    If there is no such mark, a number such as 1,500 keeps both readings. Digits that could be a
    date, such as 20240314, carry that date too.
    """
    readings = [
        reading for reading in (number.with_point, number.with_comma) if reading is not None
    ]
    doubt = ""
    if not number.is_ambiguous or column.decimal_mark == ".":
        readings = readings[:1]
    elif column.decimal_mark == ",":
        readings = readings[1:]
    else:
        doubt = f"{_either(readings)}. Export the column without separators of thousands."
    date = None
    if column.time_format or DIGITS_OF_A_DATE.fullmatch(text):
        date = _date(text, column._replace(date_order=column.date_order or "ymd"))
    return Value("number", text, tuple(readings), number.unit, date, doubt)


def _date(text: str, column: ColumnConvention) -> DateSpan | None:
    """The date by --time-format, or else in a usual spelling."""
    stamp = None
    with suppress(BadValue):
        stamp = parse_time(text, column.date_order, column.time_format)
    if stamp is None and column.time_format:
        with suppress(BadValue):
            stamp = parse_stamp(text, column.date_order)
    if stamp is None or stamp.is_number:
        return None
    if column.counts_from_1904 and column.time_format == "excel" and NUMERAL.fullmatch(text):
        shift = DAYS_FROM_1900_TO_1904 * DAY
        return DateSpan(stamp.start + shift, stamp.end + shift, None)
    if column.zone and stamp.offset is not None:
        return DateSpan(stamp.start, stamp.end, offset_at(column.zone, stamp.start))
    return DateSpan(stamp.start, stamp.end, stamp.offset)


def _either(numbers: Collection[Decimal]) -> str:
    return "may be " + " or ".join(f"{number.normalize():f}" for number in sorted(numbers))


def _unambiguous(number: Decimal) -> str:
    """With exactly three decimals, a fourth shows that the point separates no thousands."""
    text = f"{number.normalize():f}"
    return text + "0" if len(text.partition(".")[2]) == 3 else text
