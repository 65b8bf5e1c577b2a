"""Which cases --where keeps."""

from collections.abc import Callable

import numpy as np

from proved_cli.behavior.attributes import DateSpan, Value, meets, time_value
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.batch import Batch, assemble
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import Condition, condition
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.clocks import note_sources
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.times.instants import looks_like_date, parse_stamp

_NOT_COMPARED = (
    "--where cannot compare {details}, in {trace}. Such a value counts as not meeting the test."
)


def matching(records: Records, notes: Notes) -> Mask:
    """For each case, whether it meets every condition of --where.

    A test with an empty value asks for the cases that lack the key. A test of the timestamp is
    about the case's start, and any other is met if one of the case's values meets it. `!=` keeps
    just the cases that `=` drops. `notes` counts those that are left out.
    """
    note_sources(records, notes)  # --shift may name one that only other cases have
    kept = np.ones(len(records.cases), dtype=bool)
    for test in map(condition, records.options.where):
        relation = "=" if test.operator == "!=" else test.operator
        if not test.value:
            holds = ~_has_any_value(records, test.key)
        elif records.is_key(test.key, records.options.timestamp_key):
            holds = _starts_meeting(assemble(records, Notes()), test, relation)
        else:
            holds = _has_value(records, test, relation, notes)
        kept &= ~holds if test.operator == "!=" else holds
    notes.cases_left_out += int((~kept).sum())
    return kept


def _starts_meeting(batch: Batch, test: Condition, relation: str) -> Mask:
    """For each case, whether its earliest possible start has this relation to the test's time.

    A case without times does not meet it. Comparing a date with a plain number is an error.
    """
    limit = _time_limit(batch.records, test)
    holds = np.zeros(len(batch.traces), dtype=bool)
    for number, trace in enumerate(batch.traces):
        if not trace.has_times:
            continue
        if (limit.kind == "number") != (trace.clock == "number"):
            kind = "plain numbers" if trace.clock == "number" else "dates, as in 2024-03-14"
            raise _error(test, f"the log's times are {kind}.")
        starts = zip(trace.timeline.start_min, trace.utc_offsets.start_min, strict=True)
        holds[number] = meets(time_value(*min(starts)), relation, limit)
    return holds


def _time_limit(records: Records, test: Condition) -> Value:
    """The test's value as a time. A plain number is one too, on the scale of the log's numbers."""
    limit = _constant(records, test, ordered=True)
    if limit.kind == "date":
        return limit
    try:
        stamp = parse_stamp(f"{limit.numbers[0]:f}")
    except BadValue as fault:
        raise _error(test, str(fault)) from None
    return limit._replace(date=DateSpan(stamp.start, stamp.end, stamp.offset))


def _has_any_value(records: Records, key: str) -> Mask:
    column = records.convention(key)
    return _cases_with(records, key, lambda text: not column.read(text).is_unknown)


def _has_value(records: Records, test: Condition, relation: str, notes: Notes) -> Mask:
    """The cases with a value that meets the test, in any event or in the case itself.

    A cell that cannot be compared does not meet it. A note counts the cases that were left out only
    for that reason.
    """
    column = records.convention(test.key)
    constant = _constant(records, test, ordered=relation != "=")
    doubtful: dict[str, None] = {}

    def holds(text: str) -> bool:
        """Whether a cell meets the test. A date in an unknown order is an error."""
        cell = column.read(text)
        answer = meets(cell, relation, constant)
        if answer is None and constant.kind == "date" and looks_like_date(text) and not cell.date:
            raise _error(test, f"{quote(text)} {cell.doubt}")
        if answer is None and not cell.is_unknown:
            doubtful[text] = None
        return bool(answer)

    found = _cases_with(records, test.key, holds)
    if doubtful:
        unsure = _cases_with(records, test.key, doubtful.__contains__) & ~found
        _note_cells(records, test.key, list(doubtful), int(unsure.sum()), notes)
    return found


def _note_cells(records: Records, key: str, texts: list[str], cases: int, notes: Notes) -> None:
    """Note the texts that could not be compared, and how many cases that left out."""
    if not cases:
        return
    cells = records.values[key]
    line = records.line(cells.index(texts[0])) if texts[0] in cells else 0
    notes.add(_NOT_COMPARED, line, cases)
    for text in texts:
        notes.add(_NOT_COMPARED, line, 0, f"{quote(text)} in {quote(key)}")


def _cases_with(records: Records, key: str, holds: Callable[[str], bool]) -> Mask:
    """The cases that have a text under the key for which `holds` is true.

    The text may be the case's own, or that of any of its events.
    """
    cells, of_cases = records.values[key], records.own_values(key)
    passing = set(filter(holds, dict.fromkeys([*cells, *of_cases])))
    found = np.array([text in passing for text in of_cases], dtype=bool)
    row_passes = np.fromiter(map(passing.__contains__, cells), bool, len(cells))
    case_of_row = np.repeat(np.arange(len(of_cases)), records.sizes)
    found[case_of_row[row_passes]] = True
    keys = records.options.activity_keys
    if len(keys) == 1 and records.is_key(key, keys[0]):
        # An activity also counts where it is one of several alternatives, or comes from --rename.
        events = assemble(records, Notes()).events
        has_activity = events.where_label(lambda label: any(map(holds, label[0])))
        found[events.case[has_activity]] = True
    return found


def _constant(records: Records, test: Condition, ordered: bool) -> Value:
    try:
        return records.convention(test.key).constant(test.value, ordered)
    except ValueError as fault:
        raise _error(test, str(fault)) from None


def _error(test: Condition, cause: str) -> ProvedError:
    return ProvedError(f"--where {quote(''.join(test))}: {cause}")
