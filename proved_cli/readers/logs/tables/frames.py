"""Tables that come in typed columns: those of pandas, polars and Arrow."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from proved_cli.errors import ProvedError
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.cells import Column, column_of, date_column
from proved_cli.readers.logs.tables.headers import TOP_ROWS
from proved_cli.readers.logs.tables.layout import find_layout
from proved_cli.readers.logs.tables.table import Table

# Gives a column by its position: so many rows, or with None all.
Loader = Callable[[int, int | None], Column]


def read_frame(frame: Any, options: ReadOptions, whole: bool) -> Table:
    """The table in a DataFrame of pandas or polars, or in a table of Arrow.

    The library is told by the object's attributes, so that none needs to be imported. The named
    levels of pandas' index are columns too.
    """
    name = type(frame).__name__
    headers: Sequence[str] | None
    load: Callable[[Any, int, int | None], Column]
    if hasattr(frame, "iloc"):
        if any(level and level not in frame.columns for level in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        headers, load = list(map(str, frame.columns)), _of_pandas
    elif hasattr(frame, "collect") or hasattr(frame, "to_series"):
        frame = frame.collect() if hasattr(frame, "collect") else frame
        headers, load = getattr(frame, "columns", None), _of_polars
    else:
        headers, load = getattr(frame, "column_names", None), _of_arrow
    if headers is None:
        raise ProvedError(f"{name}: give a DataFrame of pandas or polars, or a table of Arrow.")
    return table_of_columns(name, name, headers, partial(load, frame), options, whole)


def table_of_columns(
    name: str, format: str, headers: Sequence[str], load: Loader, options: ReadOptions, whole: bool
) -> Table:
    """The table of a source whose columns can be loaded one at a time, without its empty rows.

    The first cells of all columns decide the layout. Then only the columns that it uses are kept,
    or all with `whole` or --wide.
    """
    everything = range(len(headers))
    top = [load(index, TOP_ROWS).texts.tolist() for index in everything]
    layout = find_layout(headers, top, options, name)
    columns = {i: load(i, None) for i in (everything if whole or options.wide else layout.used)}
    # A row with a case id is not empty, so as a rule no other column needs a look.
    filled = columns[layout.parts(layout.case)[0]].texts != ""
    for index in everything:
        if not filled.all():
            filled |= load(index, None).texts != ""
    kept = {index: column.take(filled) for index, column in columns.items()}
    return Table(name, layout, kept, np.flatnonzero(filled) + 1, top, format)


def _of_pandas(frame: Any, index: int, rows: int | None) -> Column:
    """A column of pandas. Dates and narrow floats are not converted by way of Python's."""
    series = frame.iloc[:rows, index]
    if hasattr(series.dtype, "pyarrow_dtype"):
        return _from_arrow(series.array.__arrow_array__())
    if series.dtype.kind == "M" and hasattr(series.dtype, "tz"):
        local, utc = series.dt.tz_localize(None), series.dt.tz_convert(None)
        return date_column(local.to_numpy(), utc.to_numpy())
    if series.dtype.kind == "M":
        return date_column(series.to_numpy())
    is_narrow_float = series.dtype.kind == "f" and getattr(series.dtype, "itemsize", 8) < 8
    return column_of(list(series.array) if is_narrow_float else series.tolist())


def _of_polars(frame: Any, index: int, rows: int | None) -> Column:
    series = frame.to_series(index)[:rows]
    if str(series.dtype) == "Object":  # Arrow would get only their addresses
        return column_of(series.to_list())
    return _from_arrow(series.to_arrow())


def _of_arrow(table: Any, index: int, rows: int | None) -> Column:
    return _from_arrow(table[index][:rows], table.schema[index])


def _from_arrow(array: Any, field: Any = None) -> Column:
    from proved_cli.readers.logs.tables.arrow import arrow_column  # pyarrow is slow to import

    return arrow_column(array, field)
