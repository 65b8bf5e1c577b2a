"""A table with a row for each case and a column for each milestone, as one of events."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from proved_cli.errors import ProvedError, listing, plural, quote
from proved_cli.readers.logs.options import NAME, TIMESTAMP, ReadOptions
from proved_cli.readers.logs.tables.cells import Column, as_texts
from proved_cli.readers.logs.tables.headers import ABSENT, plain_name, stem
from proved_cli.readers.logs.tables.joins import Joiner
from proved_cli.readers.logs.tables.layout import find_layout
from proved_cli.readers.logs.tables.table import Table, check_faults
from proved_cli.readers.logs.tables.time_cells import are_clocks, are_dates, is_no_day
from proved_cli.readers.logs.times.instants import looks_like_date

_CELLS_SEARCHED = 1000
# A date with the name of a month in any language, as in 02/ago/24 or 3. März 2024.
_MONTH = r"[^\W\d_]{3,10}\.?"
_NAMES_A_MONTH = re.compile(
    rf"(?:\d\d?(?:[-/]{_MONTH}[-/](?:\d\d){{1,2}}|\.? (?:de )?{_MONTH} (?:de )?(?:19|20)\d\d)"
    rf"|{_MONTH} \d\d?, (?:19|20)\d\d)(?:,? \d\d?:\d\d.*)?"
)


def as_events(table: Table, options: ReadOptions) -> Table:
    """A table with a row for each date in the given one, named by the header of its column.

    All other columns become attributes of the case. So does a column of dates that an option names.
    """
    layout = table.layout
    milestones, read = _milestones(table, options)
    check_faults(table, read)
    if not milestones:
        raise ProvedError(
            f"{table.name}: --wide takes each column of dates as an activity, and there is none. "
            "If they are spelled in an unusual way, give --time-format."
        )
    names = as_texts([layout.headers[column] for column in milestones])
    times = np.stack([column.texts for column in milestones.values()], axis=1)
    empty = set(filter(is_no_day, set(times.ravel().tolist())))
    happened = ~np.vectorize(empty.__contains__, otypes=[bool])(times)
    # A case in which nothing happened keeps one row, which says so.
    idle = ~happened.any(axis=1)
    happened[idle, 0] = True
    rows, which = np.nonzero(happened)
    columns = {
        layout.headers[layout.case]: table.columns[layout.case].take(rows),
        NAME: Column(np.where(idle[rows], "", names[which])),
        TIMESTAMP: Column(np.where(idle[rows], "", times[rows, which])),
    }
    if idle.any():
        columns[ABSENT] = Column(
            as_texts(["1" if is_idle else "" for is_idle in idle[rows].tolist()])
        )
    for column, cells in table.columns.items():
        if column not in read and column != layout.case:
            columns[_of_the_case(layout.headers[column])] = cells.take(rows)
    named = {plain_name(key.removeprefix("case:")) for key in options.attribute_keys}
    for column, cells in milestones.items():
        if plain_name(layout.headers[column]) in named:
            columns[_of_the_case(layout.headers[column])] = cells.take(rows)
    headers = list(columns)
    plain = replace(options, wide=False, case_key=headers[0])
    warnings = [f"took the columns {listing(map(quote, names), 30)} as activities."]
    warnings += _passed_over(table, read)
    if repeated := len(times) - len(set(table.columns[layout.case].texts.tolist())):
        warnings.append(f"a case id recurs in {plural(repeated, 'row')}. Its rows are one case.")
    return replace(
        table,
        layout=replace(find_layout(headers, [()] * len(headers), plain, table.name), beside=()),
        columns=dict(enumerate(columns.values())),
        numbers=table.numbers[rows],
        top=[()] * len(headers),
        warnings=(*table.warnings, *warnings),
        faults=(),
        counts_from_1904=False,  # all columns of serial numbers were activities, and are recounted
        origins=names[which],
    )


def _of_the_case(header: str) -> str:
    return "case:" + header.removeprefix("case:")


def _passed_over(table: Table, read: set[int]) -> Iterator[str]:
    """A warning for each column with too few dates to be an activity."""
    for column, cells in table.columns.items():
        if column in read or column in (table.layout.case, *table.layout.parts(table.layout.case)):
            continue
        texts = islice(dict.fromkeys(cells.texts.tolist()), _CELLS_SEARCHED)
        if date := next((t for t in texts if not t.isdigit() and looks_like_date(t)), None):
            yield (
                f"{quote(table.layout.headers[column])} has dates such as {quote(date)}, but "
                "mostly other text, so it is no activity. To make it one, empty the other cells."
            )


def _milestones(table: Table, options: ReadOptions) -> tuple[dict[int, Column], set[int]]:
    """The times of each column of dates, and all columns that they come from."""
    layout, joiner = table.layout, Joiner(table, options)
    of_the_id = {layout.case, *layout.parts(layout.case)}
    cells = {
        i: dict.fromkeys(c.texts.tolist()) for i, c in table.columns.items() if i not in of_the_id
    }
    stems = {i: stem(layout.headers[i]) for i in cells}
    found = {i: table.columns[i] for i in cells if _holds_dates(cells[i], stems[i], options)}
    # A column that is empty only because its formulas were never calculated may be one too.
    read = {*found, *(i for i in cells if not any(cells[i]))} & {f.column for f in table.faults}
    for day in filter(joiner.has_days, list(found)):
        named = (i for i in cells if stems[i] == stems[day] is not None and i not in found)
        if (clock := next((i for i in named if are_clocks(cells[i])), None)) is not None:
            found[day] = joiner.time((day, clock))
            read.add(clock)
    return found, read | set(found)


def _holds_dates(cells: dict[str, None], stem: str | None, options: ReadOptions) -> bool:
    """Whether a column is an activity. Eight digits may be an id, so they need a telling header."""
    may_be_ids = not options.time_format and not options.date_order and stem is None

    def as_judged(cell: str) -> str:
        if _NAMES_A_MONTH.fullmatch(cell):  # if it cannot be read, that is an error later
            return "2000-01-01"
        return "an id" if may_be_ids and cell.isdigit() else cell

    return are_dates(map(as_judged, cells), options.time_format)
