"""The traces of one part of an XES document, as records."""

import re
from abc import abstractmethod
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Literal

import orjson
from lxml import etree

from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.labels import Alternatives
from proved_cli.readers.logs.notation import parse_distribution
from proved_cli.readers.logs.notes import BadValue, NoActivity, Notes
from proved_cli.readers.logs.options import CASE, INSTANCE, NAME, TIMESTAMP
from proved_cli.readers.logs.records import Doubt, Records
from proved_cli.readers.logs.times.instants import looks_like_date, match_date
from proved_cli.readers.logs.xes.document import Part
from proved_cli.readers.logs.xes.draft import Draft, members, value_of
from proved_cli.readers.logs.xes.spellings import Handler, read_attribute
from proved_cli.readers.xml import Element, local_name

_KEYED: Any = etree.XPath("*/*/*[@key = $key]")
_KEYED_AT_ANY_LEVEL: Any = etree.XPath("*/*[@key = $key] | */*/*[@key = $key]")
_PLAIN_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_KEY_OF_A_TIME = re.compile(r"stamp|(?:^|[\W_])(?:time|date|datetime|ts)$", re.IGNORECASE)
_NUMBER_TAGS = {"int", "float", "double"}


@dataclass
class ElementRecords(Records):
    """Records of XES, whichever way their elements are held."""

    name: str
    handlers: dict[str, Handler]
    # The keys of the log's classifiers.
    classifiers: list[list[str]]
    # The keys that its events have.
    keys: list[str]
    # The doubts that were read so far, by row.
    drafts: dict[int, Draft] = field(default_factory=dict, kw_only=True)

    @abstractmethod
    def event(self, row: int) -> Element:
        """The element of a row. It is the same object each time."""

    @abstractmethod
    def trace(self, case: int) -> Element:
        """An element with the attributes of a case."""

    @abstractmethod
    def unusual_attributes(self, row: int) -> list[Element]:
        """The children of a doubtful row's element that need a closer look."""

    @abstractmethod
    def event_values(self, key: str) -> list[str]:
        """What each event has under a key, which need not be among those that are read."""

    @abstractmethod
    def trace_keys(self) -> list[str]:
        """The keys that the cases themselves have, in order of appearance."""

    @abstractmethod
    def trace_values(self, keys: Container[str]) -> list[str]:
        """The first value that each case itself has under any of the keys."""

    @abstractmethod
    def tags_of(self, keys: Sequence[str]) -> set[str]:
        """The tags of the events' and the cases' attributes with these keys."""

    def stated_type(self, key: str) -> Literal["number", "date", "text"] | None:
        """The type that the XES tags under a key state, or None if no attribute has the key.

        A mix of types counts as text, which assumes the least about how numbers are written.
        """
        tags = self.tags_of((key, key.removeprefix("case:")))
        if not tags:
            return None
        return "number" if tags <= _NUMBER_TAGS else "date" if tags == {"date"} else "text"

    def doubt(self, row: int, notes: Notes) -> Doubt:
        """The uncertainty that a row's attributes declare.

        It raises BadValue if the event has two different values for a key that decides its
        activity, its times, its order or its instance.
        """
        draft = self.drafts[row] = Draft(self.options, notes, self.line(row))
        options = self.options
        decisive = *options.activity_keys, options.timestamp_key, options.start_key
        decisive += options.order_key, INSTANCE
        for child in self.unusual_attributes(row):
            key = child.get("key", "")
            if key not in self.values or key == self.options.indeterminate_key:
                read_attribute(child, draft, self.handlers)
            elif value_of(child) != self.values[key][row] and key in decisive:
                raise BadValue(f"the event has two values for {quote(key)}. Keep one.")
        return draft

    @staticmethod
    def alternatives(key: str, text: str) -> Alternatives:
        """A name, or under a key of the user's choice perhaps a distribution over names.

        A text that fails as a distribution is a name too, unless it was clearly meant as one.
        """
        if key == NAME:
            return {text: None}
        try:
            return parse_distribution(text) or {text: None}
        except BadValue:
            if text.lstrip().startswith('{"') and not _is_json_of_text(text):
                raise
            return {text: None}

    def others(self, wanted: Callable[[str], bool] | None = None) -> dict[str, list[str]]:
        """The attributes of the events as columns, but for the standard activity and time.

        `wanted` chooses among their keys. Without it, nested and repeated attributes are kept too,
        as a copy needs them, and only those that declared a doubt are left out.
        """
        keys = self.options.activity_keys
        left_out = {NAME} if tuple(keys) == (NAME,) else set()
        if self.options.timestamp_key == TIMESTAMP:
            left_out.add(TIMESTAMP)
        if wanted:  # a search for a few keys is far quicker than a look at every attribute
            return {
                key: self.values[key] if key in self.values else self.event_values(key)
                for key in self.keys
                if key not in left_out and wanted(key)
            }
        rows = sum(self.sizes)
        columns: dict[str, list[str]] = defaultdict(lambda: [""] * rows)
        for row in range(rows):
            sources = self.drafts[row].sources if row in self.drafts else []
            plain = (child for child in self.event(row) if child not in sources)
            for key, text in _texts(plain).items():
                if key not in left_out:
                    columns[key][row] = text
        return dict(columns)

    def case_attributes(self, case: int) -> dict[str, str]:
        texts = _texts(child for child in self.trace(case) if local_name(child) != "event")
        if texts.get(NAME, "") in ("", self.cases[case]):
            texts.pop(NAME, None)
        return texts

    def own_values(self, key: str) -> list[str]:
        if key == CASE:
            return self.cases
        if key in self.options.activity_keys:  # a trace's name is no activity
            return [""] * len(self.cases)
        return self.trace_values((key, key.removeprefix("case:")))

    def is_meant_as_date(self, row: int) -> bool:
        return self.options.timestamp_key in self._date_keys(row)

    def hint_at_times(self, row: int) -> str | None:
        """A phrase on why an event without a time may have been meant to have one, or else None.

        It names what the event has in place of a time, or another attribute that looks like one.
        """
        key = self.options.timestamp_key
        if value := self.values[key][row]:
            return f"its value is {quote(value)}"
        keys = [child.get("key", "") for child in self.event(row)]
        if key in keys:
            return "it is empty"
        if dates := self._date_keys(row):
            return f"there is a date {quote(dates[0])}"
        for child in self.event(row):
            if _holds_a_time(child):
                return f"there is a time in the attribute {quote(child.get('key', ''))}"
        return None if key == TIMESTAMP else "there is no such key"

    def error(self, row: int, fault: BadValue) -> ProvedError:
        """The fault with its line and case, or with the event's number if it has no line."""
        starts = [0, *accumulate(self.sizes)]
        case = bisect_right(starts, row) - 1
        place = f"case {quote(self.cases[case])}"
        line = self.line(row)
        place = f"line {line}, {place}" if line else f"{place}, event {row - starts[case] + 1}"
        advice = self._classifier_advice(row) if isinstance(fault, NoActivity) else ""
        return ProvedError(f"{self.name}, {place}: {fault}{advice}")

    def case_error(self, case: int, message: str) -> ProvedError:
        line = f", line {line}" if (line := self.case_line(case)) else ""
        return ProvedError(f"{self.name}{line}, case {quote(self.cases[case])}: {message}")

    def _date_keys(self, row: int) -> list[str]:
        return [child.get("key", "") for child in self.event(row).iterchildren("{*}date")]

    def _classifier_advice(self, row: int) -> str:
        """Advice to name the keys of a classifier of the log, if the event has them all."""
        import shlex

        present = {child.get("key") for child in self.event(row) if value_of(child).strip()}
        for keys in self.classifiers:
            # Some tools leave a key with spaces unquoted.
            for named in (keys, [" ".join(keys)]):
                if named and present.issuperset(named):
                    options = " ".join(f"--activity-key {shlex.quote(key)}" for key in named)
                    return f" The log's classifier suggests {options}"
        return ""


@dataclass
class XesRecords(ElementRecords):
    """Records that were read from a tree, which a copy of the log can edit."""

    part: Part
    # The children of the root that a copy keeps, and the elements of the cases and the rows.
    children: list[Element]
    traces: list[Element]
    elements: list[Element]
    unusual: dict[int, list[Element]]

    def event(self, row: int) -> Element:
        return self.elements[row]

    def trace(self, case: int) -> Element:
        return self.traces[case]

    def unusual_attributes(self, row: int) -> list[Element]:
        return self.unusual[row]

    def event_values(self, key: str) -> list[str]:
        found = {child.getparent(): value_of(child) for child in _KEYED(self.part.root, key=key)}
        return [found.get(event, "") for event in self.elements]

    def trace_keys(self) -> list[str]:
        keys = (child.get(b"key") for trace in self.traces for child in trace)
        return list(dict.fromkeys(filter(None, keys)))

    def trace_values(self, keys: Container[str]) -> list[str]:
        return [
            next((value_of(child) for child in trace if child.get(b"key", "") in keys), "")
            for trace in self.traces
        ]

    def tags_of(self, keys: Sequence[str]) -> set[str]:
        found = (child for key in {*keys} for child in _KEYED_AT_ANY_LEVEL(self.part.root, key=key))
        return set(map(local_name, found))

    def line(self, row: int) -> int:
        return self.part.line(self.elements[row])

    def case_line(self, case: int) -> int:
        return self.part.line(self.traces[case])


def _holds_a_time(attribute: Element) -> bool:
    """A plain number may be any id, so it counts only under a key that speaks of time."""
    text = value_of(attribute).strip()
    if _PLAIN_NUMBER.fullmatch(text):
        return bool(_KEY_OF_A_TIME.search(attribute.get("key", "")))
    return bool(match_date(text)) and looks_like_date(text)


def _is_json_of_text(text: str) -> bool:
    """An object that is no distribution, and was never meant as one."""
    try:
        return not any(isinstance(value, int | float) for value in orjson.loads(text).values())
    except orjson.JSONDecodeError:
        return False


def _texts(attributes: Iterable[Element]) -> dict[str, str]:
    """The attributes by key. One with nested attributes is JSON, in the form that pm4py holds.

    A key that comes again with another value gets a number, as in "cost (2)".
    """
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
