"""The values of attributes, and how two of them compare.

`--where`, `--by` and the conditions of rules all go through this module. A comparison has three
answers: True, False, and None where it cannot be made.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple, Protocol

from proved_cli.errors import plural, quote, warn

ValueKind = Literal["missing", "mark", "number", "date", "text", "unreadable"]

# The unit of a value such as 9:30. Its number counts seconds.
CLOCK_UNIT = "h:mm"

_RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# Marks that are also real codes, as NA is for Namibia and NIL for a fine that was not dismissed.
_MARKS_THAT_MAY_BE_CODES = {"na", "none", "nil", "#", "-", "--", "---", "\u2013", "\u2014", "."}


class DateSpan(NamedTuple):
    """A point in time, or a whole day, in nanoseconds since 1970.

    Without an `offset` from UTC, `start` and `end` are the readings of a wall clock.
    """

    start: int | Fraction
    end: int | Fraction
    offset: int | None


class Value(NamedTuple):
    """What a cell or a constant says."""

    kind: ValueKind
    text: str
    # One number. Where nothing settles the separator, as in 1,500, there are two: the first if
    # the decimal mark is a point, and the second if it is a comma.
    numbers: tuple[Decimal, ...] = ()
    unit: str = ""
    # A number has one too if it can stand for a date, as 20240314 does.
    date: DateSpan | None = None
    # Why comparisons with it may fail, in words that follow the quoted text.
    doubt: str = ""

    @property
    def is_unknown(self) -> bool:
        """Whether it surely stands for no value: it is empty, or a mark such as `?` or NULL."""
        if self.kind == "mark":
            return self.text.lower() not in _MARKS_THAT_MAY_BE_CODES
        return self.kind == "missing"


class Convention(Hashable, Protocol):
    """How one column writes its values. It is hashable, so that answers for a cell are cached."""

    def read(self, text: str) -> Value:
        """The value of a cell."""

    def constant(self, text: str, ordered: bool) -> Value:
        """The value of a constant that is compared with the column, by < or > if `ordered`.

        Raises ValueError, with the cause and what to type, if it has no clear meaning.
        """


class CaseValue(str):
    """The text by which a case is grouped. It is empty if the case has no value."""

    # Equal for texts that say the same, such as 5 and 5.0.
    meaning: Hashable = None
    # The case's other rows have other values.
    is_one_of_several = False


class Attribute(NamedTuple):
    """What a case has under one key. A text that is missing is empty."""

    # The value of the case itself, apart from its events.
    case_value: str
    # That, or else the first value among the case's rows.
    value: CaseValue
    events: Sequence[str]
    column: Convention
    # In a table, the row of each event.
    rows: Sequence[int] = ()
    # The key names the log's time, so a condition on it is about the time of each reading.
    is_timestamp: bool = False

    def text_at(self, position: int) -> str:
        """The text of an event. One that has none takes the case's."""
        return self.events[position] or self.case_value

    def at(self, position: int) -> Value:
        return self.column.read(self.text_at(position))


class _HasAttributes(Protocol):
    @property
    def attributes(self) -> Mapping[str, Attribute] | None: ...


def time_value(time: int | Fraction, offset: int | Fraction | None) -> Value:
    """The time of an event, to be compared with dates."""
    return Value("date", "", date=DateSpan(time, time, None if offset is None else int(offset)))


def compare(left: Value, relation: str, right: Value) -> bool | None:
    """Whether `left relation right` holds for two cells, or None if they do not tell.

    `relation` is one of =, !=, <, <=, > and >=. Numbers compare by value, except that a code such
    as 007 equals only the same text. Dates compare in time. Any other numbers, dates and texts can
    only be equal or not, and a cell that is missing, a mark for no value or unreadable tells
    nothing.
    """
    if not {left.kind, right.kind} <= {"number", "date", "text"}:
        return None
    holds = _RELATIONS[relation]
    is_equality = relation in ("=", "!=")
    if left.kind == right.kind == "number":
        if is_equality and (_is_code(left) or _is_code(right)):
            return holds(left.text, right.text)
        return _compare_numbers(left, holds, right)
    if left.date and right.date:
        return holds(_sign_of_difference(left.date, right.date), 0)
    return holds(_folded(left.text), _folded(right.text)) if is_equality else None


def meets(cell: Value, relation: str, constant: Value) -> bool | None:
    """As `compare`, for a cell and a constant. An empty cell meets no test.

    For = and !=, the texts themselves decide where they are the same, where the constant is a mark
    for no value, such as NULL, and where the cell is a mark that may be a code, such as NA.
    """
    if cell.kind == "missing":
        return False
    if relation in ("=", "!="):
        is_named_mark = constant.kind == "mark" and cell.kind != "unreadable"
        is_other_code = cell.kind == "mark" and constant.kind == "text" and not cell.is_unknown
        if cell.text == constant.text or is_named_mark or is_other_code:
            return _RELATIONS[relation](cell.text, constant.text)
    return compare(cell, relation, constant)


def meaning(value: Value) -> Hashable:
    """A key that is the same for values that certainly say the same."""
    if value.kind == "number" and not _is_code(value):
        return value.numbers, value.unit
    return value.date if value.kind == "date" else _folded(value.text)


def has_key(traces: Iterable[_HasAttributes], key: str) -> bool:
    """Whether any of these cases or their events has a value under the key."""
    found = (trace.attributes.get(key) for trace in traces if trace.attributes)
    return any(attribute.case_value or any(attribute.events) for attribute in found if attribute)


def name_cell(case: str, key: str, attribute: Attribute, position: int) -> str:
    """The cell of an event as a message names it, with its text and its place."""
    place = f"row {attribute.rows[position]}" if attribute.rows else f"event {position + 1}"
    return f"{quote(attribute.text_at(position))} in {quote(key)} ({place}, case {quote(case)})"


def positions_by_value(key: str, values: Iterable[str]) -> dict[str | None, list[int]]:
    """The positions of the cases with each value, under its first spelling. None is no value.

    Warns if cases have several values, since the order of their rows then decides their group.
    """
    spellings: dict[Hashable, str] = {}
    positions: dict[str | None, list[int]] = defaultdict(list)
    with_several = 0
    for position, value in enumerate(values):
        spelling = value
        if isinstance(value, CaseValue):
            with_several += value.is_one_of_several
            spelling = spellings.setdefault(value.meaning, value)
        positions[str(spelling) or None].append(position)
    if with_several:
        warn(
            f"{quote(key)} has several values within {plural(with_several, 'case')}. --by takes "
            "that of the first row, so the groups depend on the order of the rows. Group by an "
            "attribute that stays the same within a case."
        )
    return dict(positions)


def _compare_numbers(left: Value, holds: Callable[[Any, Any], bool], right: Value) -> bool | None:
    """Compare two numbers. None if their units differ, or if both readings of 1,500 do.

    A number without a unit is taken to be in that of the other, unless that is a time such as 9:30.
    """
    units = {left.unit, right.unit}
    if len(units) > 1 and ("" not in units or CLOCK_UNIT in units):
        return None
    with_point = holds(left.numbers[0], right.numbers[0])
    with_comma = holds(left.numbers[-1], right.numbers[-1])
    return with_point if with_point == with_comma else None


def _sign_of_difference(left: DateSpan, right: DateSpan) -> int:
    """-1 if `left` lies before `right`, 1 if after, and 0 if they overlap, as a time and its day.

    A side without an offset from UTC is read on the wall clock of the other side.
    """
    shift = 0
    if left.offset is None or right.offset is None:
        shift = (left.offset or 0) - (right.offset or 0)
    if left.end + shift < right.start:
        return -1
    return 1 if left.start + shift > right.end else 0


def _is_code(value: Value) -> bool:
    """Digits with a leading zero, such as 007, equal only themselves."""
    return value.text.isdigit() and value.text[0] == "0" and len(value.text) > 1


def _folded(text: str) -> str:
    """True is true. Other text keeps its letter case."""
    return text.lower() if text.lower() in ("true", "false") else text
