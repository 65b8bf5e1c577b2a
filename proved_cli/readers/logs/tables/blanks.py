"""--skip-blank: leaving out the rows that have no case or no activity."""

from dataclasses import replace

import numpy as np

from proved_cli.errors import plural
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.headers import ABSENT
from proved_cli.readers.logs.tables.table import Table
from proved_cli.readers.logs.times.columns import Mask


def without_blank_rows(table: Table, options: ReadOptions) -> Table:
    """The table without the rows that lack a case id or an activity. A warning counts them."""
    layout = table.layout
    lacking = {"case id": _is_blank(table, layout.case)}
    if not options.wide:
        keys = options.activity_keys
        lacking["activity"] = np.any([_has_no_activity(table, key) for key in keys], axis=0)
    blank = np.any(list(lacking.values()), axis=0)
    if not blank.any():
        return table
    what = " or ".join(name for name, rows in lacking.items() if rows.any())
    warning = (
        f"--skip-blank left out {plural(int(blank.sum()), 'row')} with no {what}. "
        f"The first is row {table.numbers[blank.argmax()]}."
    )
    left_out = set(table.numbers[blank].tolist())
    # A formula without a value only looks blank, so a fault in these columns stays.
    decisive = _key_columns(table, options)
    return replace(
        table,
        columns={index: column.take(~blank) for index, column in table.columns.items()},
        numbers=table.numbers[~blank],
        warnings=(*table.warnings, warning),
        faults=[f for f in table.faults if f.row not in left_out or f.column in decisive],
    )


def _key_columns(table: Table, options: ReadOptions) -> set[int]:
    """The columns of the file that make up the case id and the activity."""
    layout = table.layout
    keyed = [layout.keys[key] for key in options.activity_keys if key in layout.keys]
    return {part for column in (layout.case, *keyed) for part in layout.parts(column)}


def _has_no_activity(table: Table, key: str) -> Mask:
    """The rows that are blank under an activity key.

    A row that lists alternatives, or says that nothing happened, is not blank.
    """
    layout = table.layout
    activity = layout.keys[key]
    blank = _is_blank(table, activity)
    substitutes = f"u:{key}", f"u:{layout.headers[activity]}", ABSENT
    for column in layout.uncertain:
        if layout.headers[column] in substitutes:
            blank &= _is_blank(table, column)
    return blank


def _is_blank(table: Table, column: int) -> Mask:
    """A column that is joined from several is blank where all of them are."""
    parts = table.layout.parts(column)
    blank: Mask = np.all([table.columns[part].texts == "" for part in parts], axis=0)
    return blank
