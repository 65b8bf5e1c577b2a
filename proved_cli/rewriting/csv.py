"""Writing a log as CSV, which reads back without any option."""

import csv
import io
import marshal
import tempfile
from collections.abc import Iterable, Iterator
from functools import lru_cache

import orjson

from proved_cli.behavior.times import time_text
from proved_cli.behavior.trace import Clock
from proved_cli.errors import plural, warn
from proved_cli.readers.logs.notation import parse_alternatives
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import CASE, NAME, TIMESTAMP
from proved_cli.readers.logs.reader import LogReader
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.tables import headers as usual
from proved_cli.readers.logs.tables.formulas import guarded
from proved_cli.rewriting.attributes import (
    attribute_columns,
    is_outdated,
    replaced_keys,
)
from proved_cli.rewriting.entries import Change, Entry, WrittenCase

_PLAIN = (CASE, NAME, TIMESTAMP)
_UNCERTAIN = (
    *(usual.ACTIVITIES, usual.EARLIEST, usual.LATEST),
    *(usual.MISSING, usual.PROBABILITY, usual.ABSENT),
)
# An attribute of such a name would be taken for one of these columns.
_RESERVED = {usual.plain_name(header) for header in (*_PLAIN, *_UNCERTAIN, *usual.FLAGS)}

_Row = dict[str, str]


def csv_chunks(reader: LogReader, change: Change) -> Iterator[bytes]:
    """The log as CSV, a batch of cases at a time, after `change` has been applied to each.

    Any batch may bring a new column, so the header is known only at the end. Until then the rows
    wait in a temporary file.
    """
    ids = _Ids()
    keys_seen: dict[str, object] = {}
    batch_count = empty_cases = 0
    with tempfile.TemporaryFile() as spool:
        for batch in reader.batches():
            cases = change(batch)
            rows = list(_rows(batch.records, cases, ids))
            for row in rows:
                keys_seen |= row
            # Each batch is stored after its length in eight bytes.
            data = marshal.dumps(rows)
            spool.write(len(data).to_bytes(8) + data)
            batch_count += 1
            empty_cases += sum(not case.entries for case in cases)
        uncertain = [key for key in _UNCERTAIN if key in keys_seen]
        headers = list(dict.fromkeys([*_PLAIN, *uncertain, *keys_seen]))
        yield _lines([headers])
        spool.seek(0)
        for _ in range(batch_count):
            length = int.from_bytes(spool.read(8))
            rows = marshal.loads(spool.read(length))
            yield _lines([row.get(key, "") for key in headers] for row in rows)
    if ids.renamed:
        warn(f"a table needs distinct case ids, so {plural(ids.renamed, 'case')} got a number.")
    if empty_cases:
        warn(
            f"found {plural(empty_cases, 'case')} without events. Such a case has one row, with no "
            f"activity and with 1 in {usual.ABSENT}."
        )


class _Ids:
    """Two traces of one name are two cases, and must not merge."""

    def __init__(self) -> None:
        self.renamed = 0
        self._copies: dict[str, int] = {}

    def unique(self, case: str) -> str:
        """The id, with a number after it if it was taken."""
        name = base = case.strip()
        while not name or name in self._copies:
            self._copies[base] = self._copies.get(base, 1) + 1
            name = f"{base} ({self._copies[base]})".strip()
        self._copies[name] = 1
        self.renamed += name != base
        return name


def _rows(records: Records, cases: list[WrittenCase], ids: _Ids) -> Iterator[_Row]:
    """A row for each event, as its cells by header, and one for each case without events.

    A case's attributes are repeated in each of its rows, as `case:KEY`. An attribute that would be
    misread under its own name gets the prefix `original:`.
    """
    others = attribute_columns(records)
    sizes = zip(records.cases, records.sizes, strict=True)
    # A column that only repeats the ids of the cases is written anew.
    if others.get(CASE) == [case for case, size in sizes for _ in range(size)]:
        del others[CASE]
    replaced = replaced_keys(records.options)
    columns = {
        f"original:{key}" if is_outdated(key, cells, replaced) else _header(key): cells
        for key, cells in others.items()
    }
    for number, case in enumerate(cases):
        attributes = records.case_attributes(number).items()
        shared = {_header(f"case:{key}"): text for key, text in attributes}
        shared[CASE] = ids.unique(records.cases[number])
        if not case.entries:
            yield shared | {usual.ABSENT: "1"}
        for entry in case.entries:
            row = {header: cells[entry.row] for header, cells in columns.items()}
            yield row | shared | _cells(entry, case.clock) | case.stored.get(entry.row, {})


def _header(key: str) -> str:
    return f"original:{key}" if usual.plain_name(key) in _RESERVED else key


def _cells(entry: Entry, clock: Clock) -> _Row:
    """The cells for an event's activity, its time and their uncertainty."""
    (names, is_indeterminate), chances = entry.label, entry.chances
    row = {NAME: _name_cell(entry.activity)}
    if chances and chances.activities:
        weights = (weight and min(weight, 1.0) for weight in chances.activities)
        row[usual.ACTIVITIES] = orjson.dumps(dict(zip(names, weights, strict=True))).decode()
    elif len(names) > 1:
        row[usual.ACTIVITIES] = orjson.dumps(names).decode()
    if entry.time is not None:
        row[TIMESTAMP] = time_text(entry.time, clock, entry.offset)
    for key, time in zip((usual.EARLIEST, usual.LATEST), entry.interval or (), strict=False):
        row[key] = time_text(time, clock, entry.offset)
    if is_indeterminate:
        row[usual.MISSING] = "true"
    if chances and chances.flag is not None:
        row[usual.PROBABILITY] = repr(chances.flag).replace("nan", "invalid")
    if chances and chances.absent is not None:
        row[usual.ABSENT] = repr(chances.absent)
    return row


@lru_cache(4096)
def _name_cell(name: str) -> str:
    """The cell for an activity: its name, or a JSON list of it if the name would be misread.

    That is so for a name that looks like a set of alternatives, for example.
    """
    try:
        if parse_alternatives(name.strip()) == {name: None}:
            return name
    except BadValue:
        pass
    return orjson.dumps([name]).decode()


def _lines(rows: Iterable[list[str]]) -> bytes:
    text = io.StringIO()
    safe = lru_cache(None)(guarded)
    csv.writer(text).writerows(map(safe, row) for row in rows)
    return text.getvalue().encode(errors="backslashreplace")
