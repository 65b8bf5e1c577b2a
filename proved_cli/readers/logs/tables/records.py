"""Some cases of a table, as records."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson
from lxml import etree

from proved_cli.behavior.canonical import Ints
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.labels import Alternatives, Flag, parse_probability
from proved_cli.readers.logs.notation import (
    lenient_probability,
    parse_alternatives,
    parse_flag,
    split_interval,
)
from proved_cli.readers.logs.notes import BadValue, NoActivity, Notes
from proved_cli.readers.logs.pm4py_logs import add_attribute
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.tables.conventions import Conventions
from proved_cli.readers.logs.tables.headers import ABSENT, PROBABILITY
from proved_cli.readers.logs.tables.table import Table
from proved_cli.readers.logs.times.instants import is_missing, looks_like_date
from proved_cli.readers.logs.values import PLAIN, ColumnConvention
from proved_cli.readers.logs.xes.draft import Draft
from proved_cli.readers.logs.xes.spellings import Handler, read_attribute


@dataclass
class TableRecords(Records):
    """Records whose rows point into a table."""

    table: Table
    # For each row, its position in the table.
    positions: Ints
    handlers: dict[str, Handler]
    conventions: Conventions
    # The cells of uncertainty that were not about the control flow, by column and row.
    unread: dict[int, dict[int, str]] = field(default_factory=dict)

    def doubt(self, row: int, notes: Notes) -> Draft:
        """What the row's interval, flag and other columns of uncertainty declare."""
        layout, options = self.table.layout, self.options
        draft = Draft(options, notes, self.line(row))
        # This follows the column that is being read, so that an error can name it.
        column = layout.keys.get(options.timestamp_key)
        try:
            if (time := self.values[options.timestamp_key][row]).startswith("["):
                self._read_times(time, draft)
            draft.add_earliest(self._cell(column := layout.earliest, row))
            draft.add_latest(self._cell(column := layout.latest, row))
            draft.add_flag(parse_flag(self._cell(column := layout.flag, row)))
            for column in layout.uncertain:
                if not is_missing(text := self._cell(column, row)):
                    self._read_uncertain(column, row, text, draft)
        except (BadValue, ValueError, TypeError) as fault:  # the last two from nested values
            raise self._error_at(row, column, str(fault)) from None
        return draft

    def _read_times(self, text: str, draft: Draft) -> None:
        times = _json(text)
        if isinstance(times, list) and len(times) > 2:  # a set, as a DataFrame may hold
            self._read_as_xes(self.options.timestamp_key, times, draft)
        else:
            draft.earliest, draft.latest = split_interval(text)

    def _read_as_xes(self, key: str, value: object, draft: Draft) -> bool:
        """Read a value into the draft as an attribute of XES. False if it declared no doubt."""
        event = etree.Element("event")
        add_attribute(event, key, value)
        attribute = event[0]
        read_attribute(attribute, draft, self.handlers)
        return attribute in draft.sources

    def _read_uncertain(self, column: int, row: int, text: str, draft: Draft) -> None:
        """Add to the draft what one cell of a column such as u:concept:name declares.

        A flag's probability, a chance of absence and a plain set of activities are read here. Any
        other cell is read as XES would read it, and is kept in `unread` if it declares no doubt.
        """
        layout = self.table.layout
        header = layout.headers[column]
        flag = draft.flag or Flag()
        activity_keys = [
            key
            for key in self.options.activity_keys
            if header in (f"u:{key}", f"u:{layout.headers[layout.keys[key]]}")
        ]
        nested = _nested(text)
        if header == PROBABILITY:
            draft.flag = draft.flag and flag._replace(probability=lenient_probability(text))
        elif header == ABSENT:
            draft.flag = flag._replace(absent=parse_probability(text))
        elif activity_keys and nested is None:
            draft.add_alternatives(activity_keys[0], parse_alternatives(text))
        elif not self._read_as_xes(header, nested or text, draft):
            self.unread.setdefault(column, {})[row] = text

    @staticmethod
    def alternatives(key: str, text: str) -> Alternatives:
        return parse_alternatives(text)

    def others(self, wanted: Callable[[str], bool] | None = None) -> dict[str, list[str]]:
        """The loaded columns that hold neither the case, the activity, the time nor a doubt."""
        layout, options = self.table.layout, self.options
        read = {layout.case, layout.flag, layout.earliest, layout.latest, *layout.uncertain}
        read.add(layout.keys.get(options.timestamp_key))
        if len(options.activity_keys) == 1:
            read.add(layout.keys[options.activity_keys[0]])
        columns = {
            layout.headers[column]: self._cells(column)
            for column in sorted(self.table.columns)
            if column not in read and (not wanted or wanted(layout.headers[column]))
        }
        for column, cells in self.unread.items():
            columns[layout.headers[column]] = [cells.get(r, "") for r in range(len(self.positions))]
        return columns

    def case_attributes(self, case: int) -> dict[str, str]:
        return {}

    def own_values(self, key: str) -> list[str]:
        layout = self.table.layout
        if key not in layout.keys or not layout.headers[layout.keys[key]].startswith("case:"):
            return [""] * len(self.cases)
        return self.first_values(key)

    def convention(self, key: str) -> ColumnConvention:
        layout = self.table.layout
        by_header = layout.headers.index(key) if key in layout.headers else None
        column = layout.keys.get(key, by_header)
        return PLAIN if column not in self.table.columns else self.conventions[column]

    def row_numbers(self, rows: Ints) -> Sequence[int]:
        return array("q", self.table.numbers[self.positions[rows]].tolist())

    def samples(self, is_likely: Callable[[str], bool]) -> Mapping[str, Sequence[str]]:
        return self.table.unused_top

    def is_key(self, key: str, other: str) -> bool:
        columns = self.table.layout.keys
        return key in columns and columns[key] == columns.get(other)

    def is_meant_as_date(self, row: int) -> bool:
        return looks_like_date(self.values[self.options.timestamp_key][row])

    def hint_at_times(self, row: int) -> str | None:
        column = self.table.layout.keys.get(self.options.timestamp_key)
        if column is None:
            return None
        return f"their cells in {quote(self.table.layout.headers[column])} hold none"

    def line(self, row: int) -> int:
        return int(self.table.numbers[self.positions[row]])

    def case_line(self, case: int) -> int:
        return self.line(sum(self.sizes[:case]))

    def error(self, row: int, fault: BadValue) -> ProvedError:
        """The fault with its row and column.

        A time may come from its own column or from either end of an interval. The column whose cell
        the message quotes is named, or else an end that is filled.
        """
        layout = self.table.layout
        column = layout.keys.get(fault.key or "")
        if fault.key == self.options.timestamp_key:
            ends = [end for end in (layout.earliest, layout.latest) if self._cell(end, row)]
            quoted = [end for end in (column, *ends) if quote(self._cell(end, row)) in str(fault)]
            column = next(iter(quoted or ends), column)
        message = str(fault)
        if isinstance(fault, NoActivity):
            message = "the event has no activity. Fill it in, or give --skip-blank."
        return self._error_at(row, column, message)

    def case_error(self, case: int, message: str) -> ProvedError:
        place = f"row {self.case_line(case)}, case {quote(self.cases[case])}"
        return ProvedError(f"{self.table.name}, {place}: {message}")

    def _error_at(self, row: int, column: int | None, message: str) -> ProvedError:
        place = self.table.place(int(self.positions[row]), column)
        case = self._cell(self.table.layout.case, row)
        return ProvedError(f"{self.table.name}, {place}, case {quote(case)}: {message}")

    def _cell(self, column: int | None, row: int) -> str:
        return "" if column is None else self.table.columns[column].texts[self.positions[row]]

    def _cells(self, column: int) -> list[str]:
        cells: list[str] = self.table.columns[column].texts[self.positions].tolist()
        return cells


def _nested(text: str) -> dict[str, object] | None:
    """An attribute with children, in the form that pm4py holds it."""
    value = _json(text) if '"children"' in text else None
    is_nested = isinstance(value, dict) and isinstance(value.get("children"), dict | list)
    return value if is_nested else None


def _json(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        return None
