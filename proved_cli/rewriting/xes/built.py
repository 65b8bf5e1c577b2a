"""From a table to XES."""

import re
from collections.abc import Iterable, Iterator

from lxml import etree

from proved_cli.behavior.times import date_text
from proved_cli.errors import quote
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import NAME, TIMESTAMP
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.instants import parse_stamp
from proved_cli.readers.xml import Element
from proved_cli.rewriting.entries import Case, attribute_columns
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


def column_type(key: str, cells: Iterable[str]) -> str:
    """The tag for a column: a type that keeps every cell as it is written."""
    key, distinct = key.removeprefix(_OF_THE_CASE), set(cells) - {""}
    for tag, pattern in _DEFINED.get(key, {} if key.startswith(_TEXT_KEYS) else _TYPES).items():
        if all(map(pattern.fullmatch, distinct)) and (
            tag != "date" or all(map(_as_date, distinct))
        ):
            return tag
    return "string"


def built_elements(records: Records, cases: list[Case], types: dict[str, str]) -> Iterator[Element]:
    others, written = attribute_columns(records), records.others()
    types = types | {k: column_type(k, cells) for k, cells in others.items() if cells != written[k]}
    start = 0
    for name, size, case in zip(records.cases, records.sizes, cases, strict=True):
        trace = etree.Element("trace")
        row, key = start, "the case id"
        try:
            etree.SubElement(trace, "string", key=NAME, value=name)
            own = dict(others)
            for key, cells in others.items():
                of_case = key.startswith(_OF_THE_CASE) and key != _OF_THE_CASE + NAME
                if of_case and len(set(cells[start : start + size])) == 1:
                    _add(trace, types[key], key.removeprefix(_OF_THE_CASE), own.pop(key)[start])
            for entry in case.entries:
                row, key = entry.row, "the activity"
                event = etree.SubElement(trace, "event")
                set_activity(event, entry, was_read=True)
                set_time(event, entry, case.clock, was_read=True)
                add_doubts(event, entry, case.clock)
                add_true_times(event, case, row)
                for key, cells in own.items():
                    shown = f"original:{key}" if key in (NAME, TIMESTAMP) else key
                    _add(event, types.get(key, "string"), shown, cells[row])
        except ValueError:
            what = key if key not in others else f"the column {quote(key)}"
            message = f"{what} holds a control character, and XES cannot. Remove it, or write CSV."
            raise records.error(row, BadValue(message)) from None
        start += size
        yield trace


def _add(parent: Element, tag: str, key: str, text: str) -> None:
    if text:
        etree.SubElement(parent, tag, key=key, value=(tag == "date" and _as_date(text)) or text)


def _as_date(text: str) -> str | None:
    try:
        stamp = parse_stamp(text)
    except BadValue:
        return None
    return date_text(stamp.start, stamp.offset)
