"""The traces of one part of an XES document, as records."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import orjson
from lxml import etree

from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.labels import Alternatives
from proved_cli.readers.logs.notation import parse_distribution
from proved_cli.readers.logs.notes import BadValue, NoActivity, Notes
from proved_cli.readers.logs.options import CASE, INSTANCE, NAME, TIMESTAMP
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.xes.document import Part
from proved_cli.readers.logs.xes.draft import Draft, members, value_of
from proved_cli.readers.logs.xes.spellings import Handler, read_attribute
from proved_cli.readers.xml import Element, local_name

_KEYED: Any = etree.XPath("*/*/*[@key = $key]")


@dataclass
class XesRecords(Records):
    name: str
    part: Part
    # The children of the root that a copy keeps, and the elements of the cases and the rows.
    children: list[Element]
    traces: list[Element]
    elements: list[Element]
    # For each doubtful row, its attributes that need a closer look.
    unusual: dict[int, list[Element]]
    handlers: dict[str, Handler]
    # The keys of the log's classifiers.
    classifiers: list[list[str]]
    # The keys that its events have.
    keys: list[str]
    drafts: dict[int, Draft] = field(default_factory=dict)

    def doubt(self, row: int, notes: Notes) -> Draft:
        draft = self.drafts[row] = Draft(self.options, notes, self.line(row))
        options = self.options
        decisive = *options.activity_keys, options.timestamp_key, options.start_key
        decisive += options.order_key, INSTANCE
        for child in self.unusual[row]:
            key = child.get("key", "")
            if key not in self.values or key == self.options.indeterminate_key:
                read_attribute(child, draft, self.handlers)
            elif value_of(child) != self.values[key][row] and key in decisive:
                raise BadValue(f"the event has two values for {quote(key)}. Keep one.")
        return draft

    @staticmethod
    def alternatives(key: str, text: str) -> Alternatives:
        if key == NAME:
            return {text: None}
        try:
            return parse_distribution(text) or {text: None}
        except BadValue:
            if text.lstrip().startswith('{"') and not _is_json_of_text(text):
                raise
            return {text: None}

    def others(self, wanted: Callable[[str], bool] | None = None) -> dict[str, list[str]]:
        keys = self.options.activity_keys
        own = {NAME} & set(keys) if len(keys) == 1 else set()
        own |= {TIMESTAMP} & {self.options.timestamp_key}
        columns: dict[str, list[str]] = {}
        if wanted:  # a search for a few keys is far quicker than a look at every attribute
            return {key: self._column(key) for key in self.keys if key not in own and wanted(key)}
        for row, event in enumerate(self.elements):
            sources = self.drafts[row].sources if row in self.drafts else []
            for key, text in _texts(child for child in event if child not in sources).items():
                if key not in own:
                    if key not in columns:
                        columns[key] = [""] * len(self.elements)
                    columns[key][row] = text
        return columns

    def case_attributes(self, case: int) -> dict[str, str]:
        texts = _texts(child for child in self.traces[case] if local_name(child) != "event")
        if texts.get(NAME, "") in ("", self.cases[case]):
            texts.pop(NAME, None)
        return texts

    def own_values(self, key: str) -> list[str]:
        if key == CASE:
            return self.cases
        if key in self.options.activity_keys:  # a trace's name is no activity
            return [""] * len(self.cases)
        names = key, key.removeprefix("case:")
        return [
            next((value_of(child) for child in trace if child.get(b"key") in names), "")
            for trace in self.traces
        ]

    def is_meant_as_date(self, row: int) -> bool:
        return self.options.timestamp_key in self._dates(row)

    def hint_at_times(self, row: int) -> str | None:
        key = self.options.timestamp_key
        if value := self.values[key][row]:
            return f"its value is {quote(value)}"
        if dates := self._dates(row):
            return "it is empty" if key in dates else f"there is a date {quote(dates[0])}"
        if any(child.get("key") == key for child in self.elements[row]):
            return "it is empty"
        return None if key == TIMESTAMP else "there is no such key"

    def line(self, row: int) -> int:
        return self.part.line(self.elements[row])

    def case_line(self, case: int) -> int:
        return self.part.line(self.traces[case])

    def error(self, row: int, fault: BadValue) -> ProvedError:
        starts = [0, *accumulate(self.sizes)]
        case = bisect_right(starts, row) - 1
        place = f"case {quote(self.cases[case])}"
        line = self.line(row)
        place = f"line {line}, {place}" if line else f"{place}, event {row - starts[case] + 1}"
        advice = self._classified(row) if isinstance(fault, NoActivity) else ""
        return ProvedError(f"{self.name}, {place}: {fault}{advice}")

    def case_error(self, case: int, message: str) -> ProvedError:
        line = f", line {line}" if (line := self.case_line(case)) else ""
        return ProvedError(f"{self.name}{line}, case {quote(self.cases[case])}: {message}")

    def _column(self, key: str) -> list[str]:
        if key in self.values:
            return self.values[key]
        found = {child.getparent(): value_of(child) for child in _KEYED(self.part.root, key=key)}
        return [found.get(event, "") for event in self.elements]

    def _dates(self, row: int) -> list[str]:
        return [child.get("key", "") for child in self.elements[row].iterchildren("{*}date")]

    def _classified(self, row: int) -> str:
        import shlex

        present = {child.get("key") for child in self.elements[row] if value_of(child).strip()}
        for keys in self.classifiers:
            # Some tools leave a key with spaces unquoted.
            for named in (keys, [" ".join(keys)]):
                if named and present.issuperset(named):
                    options = " ".join(f"--activity-key {shlex.quote(key)}" for key in named)
                    return f" The log's classifier suggests {options}"
        return ""


def _is_json_of_text(text: str) -> bool:
    """An object that is no distribution, and was never meant as one."""
    try:
        return not any(isinstance(value, int | float) for value in orjson.loads(text).values())
    except orjson.JSONDecodeError:
        return False


def _texts(attributes: Iterable[Element]) -> dict[str, str]:
    """The attributes by key. One with nested attributes is JSON, in the form that pm4py holds."""
    texts: dict[str, str] = {}
    for child in attributes:
        key = name = child.get(b"key") or local_name(child)
        text = orjson.dumps(_nested(child)).decode() if len(child) else value_of(child)
        copies = 1
        while texts.setdefault(key, text) != text:
            copies += 1
            key = f"{name} ({copies})"
    return texts


def _nested(element: Element) -> Any:
    children = [(child.get("key", ""), _nested(child)) for child in members(element)]
    return {"value": element.get("value"), "children": children} if children else value_of(element)
