"""From a table to XES."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from lxml import etree

from proved_cli.behavior.times import date_text
from proved_cli.errors import quote
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import CASE, NAME, TIMESTAMP
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.instants import parse_stamp
from proved_cli.readers.xml import Element
from proved_cli.rewriting.attributes import (
    attribute_columns,
    is_outdated,
    replaced_keys,
    self_explaining,
)
from proved_cli.rewriting.entries import WrittenCase
from proved_cli.rewriting.xes.events import add_doubts, add_true_times, set_activity, set_time

_OF_THE_CASE = "case:"
_INTEGER = r"0|-?[1-9]\d{0,17}"
_TYPES = {
    "int": re.compile(_INTEGER, re.ASCII),
    "float": re.compile(rf"(?:-0|{_INTEGER})(?:\.\d{{1,17}})?", re.ASCII),
    "boolean": re.compile("true|false"),
    "date": re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*", re.ASCII),
}
# The types that the standard's extensions define, whatever the cells look like.
_DEFINED = {
    "cost:total": {"float": _TYPES["float"]},
    "cost:amount": {"float": _TYPES["float"]},
    "identity:id": {"id": re.compile(".*", re.DOTALL)},
}
_TEXT_KEYS = ("concept:", "org:", "lifecycle:", "semantic:", "cost:")


class _Attribute(NamedTuple):
    """A column of the table, with the key and the tag that it gets in XES."""

    header: str
    key: str
    tag: str
    cells: list[str]


def column_type(key: str, cells: Iterable[str]) -> str:
    """The tag for a column: a type that keeps every cell as it is written."""
    key, distinct = key.removeprefix(_OF_THE_CASE), set(cells) - {""}
    candidates = {} if key.startswith(_TEXT_KEYS) else _TYPES
    # A key that a standard extension defines has that type, or else is text.
    for tag, pattern in _DEFINED.get(key, candidates).items():
        has_the_form = all(map(pattern.fullmatch, distinct))
        if has_the_form and (tag != "date" or all(map(_as_date, distinct))):
            return tag
    return "string"


def built_elements(
    records: Records, cases: list[WrittenCase], types: dict[str, str]
) -> Iterator[Element]:
    """A <trace> for each case. `types` has the tag for each column of the table."""
    attributes = list(_attributes(records, types))
    spans = pairwise(accumulate(records.sizes, initial=0))
    for name, (start, stop), case in zip(records.cases, spans, cases, strict=True):
        yield _trace(records, name, case, slice(start, stop), attributes)


def _attributes(records: Records, types: dict[str, str]) -> Iterator[_Attribute]:
    """The other columns of the table, with cells that mean the same in XES.

    A column whose cells had to be rewritten gets its type anew. One that would be taken for the
    activity, the time or a doubt about them goes under `original:`.
    """
    as_written = records.others()
    replaced = replaced_keys(records.options)
    for key, stated in attribute_columns(records).items():
        # XES itself says that the point in a float is the decimal mark.
        is_float = types.get(key) == "float" and records.convention(key).decimal_mark == "."
        cells = stated if is_float else self_explaining(records, key, stated)
        tag = types.get(key, "string") if cells == as_written[key] else column_type(key, cells)
        is_set_aside = key in (NAME, TIMESTAMP) or is_outdated(key, cells, replaced)
        yield _Attribute(key, f"original:{key}" if is_set_aside else key, tag, cells)


def _trace(
    records: Records, name: str, case: WrittenCase, rows: slice, attributes: list[_Attribute]
) -> Element:
    """The <trace> of one case. A column `case:KEY` with one value in its `rows` goes to the top."""
    trace = etree.Element("trace")
    # What is being written, in case lxml refuses it.
    row = rows.start
    part: str | _Attribute = "the case id"
    try:
        etree.SubElement(trace, "string", key=NAME, value=name)
        of_events = []
        for part in attributes:
            is_of_case = part.header.startswith(_OF_THE_CASE) and part.header != CASE
            if is_of_case and len(set(part.cells[rows])) == 1:
                _add(trace, part.tag, part.header.removeprefix(_OF_THE_CASE), part.cells[row])
            else:
                of_events.append(part)
        for entry in case.entries:
            row, part = entry.row, "the activity"
            event = etree.SubElement(trace, "event")
            set_activity(event, entry, was_read=True)
            set_time(event, entry, case.clock, was_read=True)
            add_doubts(event, entry, case.clock)
            add_true_times(event, case, row)
            for part in of_events:
                _add(event, part.tag, part.key, part.cells[row])
    except ValueError:
        what = part if isinstance(part, str) else f"the column {quote(part.header)}"
        message = f"{what} holds a control character, and XES cannot. Remove it, or write CSV."
        raise records.error(row, BadValue(message)) from None
    return trace


def _add(parent: Element, tag: str, key: str, text: str) -> None:
    if text:
        etree.SubElement(parent, tag, key=key, value=(tag == "date" and _as_date(text)) or text)


@lru_cache(16_384)
def _as_date(text: str) -> str | None:
    """The date as XES spells it, or None if it is none. A case's rows often repeat one."""
    try:
        stamp = parse_stamp(text)
    except BadValue:
        return None
    return date_text(stamp.start, stamp.offset)
