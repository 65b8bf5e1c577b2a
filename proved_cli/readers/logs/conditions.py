"""Which cases --where keeps."""

import re
from collections.abc import Callable

import numpy as np

from proved_cli.behavior.trace import Time
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.batch import Batch, assemble
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import Condition, DateOrder, condition
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.times.formats import parse_time
from proved_cli.readers.logs.times.instants import Stamp, is_missing, looks_like_date, parse_stamp

# Such digits are a code, as 007 is, and equal only themselves.
_CODE = re.compile(r"0\d")


def matching(records: Records, notes: Notes) -> Mask:
    """The cases that meet every condition."""
    kept = np.ones(len(records.cases), dtype=bool)
    for test in map(condition, records.options.where):
        if records.is_key(test.key, records.options.timestamp_key) and test.value:
            holds = _starts(assemble(records, Notes()), test)
        else:
            holds = _has(records, test, notes)
        kept &= ~holds if test.operator == "!=" else holds
    return kept


def _limit(test: Condition, order: DateOrder | None, is_needed: bool) -> Stamp | None:
    """The condition's value as a number or a date."""
    try:
        return parse_stamp(test.value, None if test.value.isdigit() else order)
    except BadValue as fault:
        if not is_needed:
            return None
        cause = fault if looks_like_date(test.value) else "it takes a number or a date."
        raise ProvedError(f"--where {quote(''.join(test))}: {cause}") from None


def _compares(time: Time, offset: int | None, operator: str, limit: Stamp) -> bool:
    """A date stands for its whole day. Without an offset, it is by the log's own clock."""
    if limit.offset is None:
        time += offset or 0
    if operator in ("<", ">="):
        return (time < limit.start) == (operator == "<")
    if operator in (">", "<="):
        return (time > limit.end) == (operator == ">")
    return limit.start <= time <= limit.end


def _starts(batch: Batch, test: Condition) -> Mask:
    limit = _limit(test, batch.records.options.date_order, is_needed=True)
    assert limit
    holds = np.zeros(len(batch.traces), dtype=bool)
    offsets, done = batch.events.first.offset.tolist(), 0
    for number, trace in enumerate(batch.traces):
        timed = [
            (t, offsets[done + i]) for i, t in enumerate(trace.earliest) if i not in trace.untimed
        ]
        done += len(trace.labels)
        if not timed or trace.clock == "position":
            continue
        if limit.is_number != (trace.clock == "number"):
            kind = "plain numbers" if trace.clock == "number" else "dates, as in 2024-03-14"
            raise ProvedError(f"--where {quote(''.join(test))}: the log's times are {kind}.")
        holds[number] = _compares(*min(timed), test.operator, limit)
    return holds


def _has(records: Records, test: Condition, notes: Notes) -> Mask:
    cells, own = records.values[test.key], records.own_values(test.key)
    holds = _test_of(records, test, notes)
    passing = set(filter(holds, {*cells, *own}))
    found = np.array([text in passing for text in own], dtype=bool)
    rows = np.fromiter(map(passing.__contains__, cells), bool, len(cells))
    found[np.repeat(np.arange(len(own)), records.sizes)[rows]] = True
    keys = records.options.activity_keys
    if len(keys) == 1 and records.is_key(test.key, keys[0]):  # as an alternative, or renamed
        events = assemble(records, Notes()).events
        found[events.case[events.where_label(lambda label: any(map(holds, label[0])))]] = True
    return found if test.value else ~found


def _test_of(records: Records, test: Condition, notes: Notes) -> Callable[[str], bool]:
    """Whether a text has the value, or lies beyond it. For `KEY=`, whether it is any value."""
    is_order = test.operator not in ("=", "!=")
    options = records.options
    limit = _limit(test, options.date_order, is_needed=is_order)

    def line(text: str) -> int:
        cells = records.values[test.key]
        return records.line(cells.index(text)) if text in cells else 0

    def holds(text: str) -> bool:
        if not test.value:
            return bool(text)
        if not is_order:
            if text == test.value or text.lower() == test.value.lower() in ("true", "false"):
                return True
            if limit and limit.is_number and (_CODE.match(text) or _CODE.match(test.value)):
                return False
        if limit is None or is_missing(text):
            return False
        try:
            stamp = _as_stamp(text, limit, options.date_order, options.time_format)
        except BadValue as fault:
            if not limit.is_number and looks_like_date(text):
                raise ProvedError(f"--where {quote(''.join(test))}: {fault}") from None
            stamp = None
        if stamp and stamp.is_number == limit.is_number:
            return _compares(stamp.start, stamp.offset, test.operator, limit)
        if is_order:
            kind = "number" if limit.is_number else "date"
            message = f"--where takes what is no {kind} as not meeting it: {{details}}."
            notes.add(message, line(text), detail=quote(text))
        return False

    return holds


def _as_stamp(text: str, like: Stamp, order: DateOrder | None, format: str | None) -> Stamp:
    if like.is_number:
        return parse_stamp(text)
    try:
        return parse_time(text, order, format)
    except BadValue:
        return parse_stamp(text, order)
