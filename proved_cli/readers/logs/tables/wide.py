"""A table with a row for each case and a column for each milestone, as one of events."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.errors import ProvedError, listing, plural, quote
from proved_cli.readers.logs.options import NAME, TIMESTAMP, ReadOptions
from proved_cli.readers.logs.tables.cells import Column, Texts, as_texts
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


class _Events(NamedTuple):
    """The events of a wide table, case after case."""

    # For each event, the position of its row and the header of its column in the wide table.
    rows: Ints
    origins: Texts
    # Their activities, their times and perhaps their absence, by header.
    columns: dict[str, Column]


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
    activities = as_texts([layout.headers[column] for column in milestones])
    events = _events(activities, milestones.values())
    columns = {layout.headers[layout.case]: table.columns[layout.case].take(events.rows)}
    columns |= events.columns
    for header, cells in _case_attributes(table, milestones, read, options).items():
        columns[header] = cells.take(events.rows)
    headers = list(columns)
    no_cells = [()] * len(headers)
    plain = replace(options, wide=False, case_key=headers[0])
    return replace(
        table,
        layout=replace(find_layout(headers, no_cells, plain, table.name), beside=()),
        columns=dict(enumerate(columns.values())),
        numbers=table.numbers[events.rows],
        top=no_cells,
        warnings=(*table.warnings, *_warnings(table, activities, read)),
        faults=(),
        counts_from_1904=False,  # all columns of serial numbers were activities, and are recounted
        origins=events.origins,
    )


def _events(activities: Texts, milestones: Iterable[Column]) -> _Events:
    """An event for each filled cell of the `milestones`, which are the columns of dates.

    `activities` has the name of each such column. A case without any date keeps one row, which is
    marked as absent.
    """
    times = np.stack([column.texts for column in milestones], axis=1)  # cases by milestones
    empty = set(filter(is_no_day, set(times.ravel().tolist())))
    happened = ~np.vectorize(empty.__contains__, otypes=[bool])(times)
    is_idle = ~happened.any(axis=1)
    happened[is_idle, 0] = True
    rows, milestone = np.nonzero(happened)
    is_absent = is_idle[rows]
    columns = {
        NAME: Column(np.where(is_absent, "", activities[milestone])),
        TIMESTAMP: Column(np.where(is_absent, "", times[rows, milestone])),
    }
    if is_idle.any():
        columns[ABSENT] = Column(as_texts(["1" if absent else "" for absent in is_absent.tolist()]))
    return _Events(rows, activities[milestone], columns)


def _case_attributes(
    table: Table, milestones: dict[int, Column], read: set[int], options: ReadOptions
) -> dict[str, Column]:
    """The columns that become attributes of the case, each under the header `case:HEADER`.

    Those are all but the case id and the columns that were `read` as times. A column of dates, or
    milestone, is among them too if an option names it.
    """
    headers = table.layout.headers
    attributes = {
        _of_the_case(headers[column]): cells
        for column, cells in table.columns.items()
        if column not in read and column != table.layout.case
    }
    named = {plain_name(key.removeprefix("case:")) for key in options.attribute_keys}
    for column, cells in milestones.items():
        if plain_name(headers[column]) in named:
            attributes[_of_the_case(headers[column])] = cells
    return attributes


def _warnings(table: Table, activities: Texts, read: set[int]) -> Iterator[str]:
    """Say which columns were taken and which passed over, and whether a case has several rows."""
    yield f"took the columns {listing(map(quote, activities), 30)} as activities."
    yield from _passed_over(table, read)
    ids = table.columns[table.layout.case].texts.tolist()
    if repeated := len(ids) - len(set(ids)):
        yield f"a case id recurs in {plural(repeated, 'row')}. Its rows are one case."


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
    """The times in each column of dates by its position, and all columns that they come from.

    Each such column is a milestone, and becomes an activity. One of only days is joined with a
    column of times of day that has its name, as Start Date is with Start Time.
    """
    layout, joiner = table.layout, Joiner(table, options)
    of_the_id = {layout.case, *layout.parts(layout.case)}
    others = [column for column in table.columns if column not in of_the_id]
    distinct = {column: dict.fromkeys(table.columns[column].texts.tolist()) for column in others}
    stems = {column: stem(layout.headers[column]) for column in others}
    milestones = {
        column: table.columns[column]
        for column in others
        if _holds_dates(distinct[column], stems[column], options)
    }
    # A column that is empty only because its formulas were never calculated may be one too.
    empty = {column for column in others if not any(distinct[column])}
    read = set(milestones) | (empty & {fault.column for fault in table.faults})
    for day in filter(joiner.has_days, list(milestones)):
        for clock in others:
            is_namesake = stems[day] is not None and stems[clock] == stems[day]
            if is_namesake and clock not in milestones and are_clocks(distinct[clock]):
                milestones[day] = joiner.time((day, clock))
                read.add(clock)
                break
    return milestones, read


def _holds_dates(cells: dict[str, None], header_stem: str | None, options: ReadOptions) -> bool:
    """Whether most of a column's distinct `cells` are dates, which makes it an activity.

    Bare digits such as 20240314 may be ids. They count as dates only if an option says how dates
    are written, or if the header speaks of a date or a time, so that `header_stem` is not None.
    """
    digits_may_be_ids = not options.time_format and not options.date_order and header_stem is None

    def stand_in(cell: str) -> str:
        """A text that clearly is a date, or clearly is none, where the cell would be misjudged."""
        if _NAMES_A_MONTH.fullmatch(cell):  # if it cannot be read, that is an error later
            return "2000-01-01"
        return "an id" if digits_may_be_ids and cell.isdigit() else cell

    return are_dates(map(stand_in, cells), options.time_format)
