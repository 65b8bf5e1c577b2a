"""Tables that come in typed columns: pandas, polars, Arrow and Parquet."""

import os
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import accumulate, islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from proved_cli import limits
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.cells import Column, as_texts, column_of, date_texts
from proved_cli.readers.logs.tables.headers import TOP_ROWS
from proved_cli.readers.logs.tables.layout import find_layout
from proved_cli.readers.logs.tables.table import Table, check_cells, check_unpacking, too_large

# Gives a column by its position: so many rows, or with None all.
_Loader = Callable[[int, int | None], Column]
# The days that 64 bits of nanoseconds can hold.
_FINE_DAYS = np.datetime64("1678-01-01"), np.datetime64("2262-01-01")


def read_frame(frame: Any, options: ReadOptions, whole: bool) -> Table:
    name = type(frame).__name__
    if hasattr(frame, "iloc"):
        if any(level and level not in frame.columns for level in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        headers = list(map(str, frame.columns))
        return _table(name, name, headers, lambda i, n: _pandas(frame.iloc[:n, i]), options, whole)
    if hasattr(frame, "collect"):
        frame = frame.collect()
    if hasattr(frame, "to_series"):
        return _table(
            name, name, frame.columns, lambda i, n: _polars(frame.to_series(i)[:n]), options, whole
        )
    if not hasattr(frame, "column_names"):
        raise ProvedError(f"{name}: give a DataFrame of pandas or polars, or a table of Arrow.")
    return _table(name, name, frame.column_names, lambda i, n: _arrow(frame[i][:n]), options, whole)


def read_parquet(file: IO[bytes], name: str, options: ReadOptions, whole: bool) -> Table:
    import pyarrow
    from pyarrow.parquet import ParquetFile

    def load(source: Any, index: int, rows: int | None) -> Any:
        own = source.iter_batches(rows or 65_536, columns=[headers[index]], use_threads=False)
        arrays, size = [], 0
        for batch in islice(own, 1 if rows else None):
            arrays.append(batch[0])
            if (size := size + batch.nbytes) > limits.TABLE_BYTES:  # lists unpack beyond their rows
                raise too_large(name)
        return pyarrow.chunked_array(arrays, None if arrays else pyarrow.null())

    def column(index: int, rows: int | None) -> Column:
        found = _arrow(array := load(parquet, index, rows))
        if headers[index] not in old_times or not len(array):
            return found
        # INT96 has nanoseconds and any year. Arrow gives one or the other.
        days = array.to_numpy().astype("M8[D]")
        is_fine = (days >= _FINE_DAYS[0]) & (days < _FINE_DAYS[1])
        return Column(np.where(is_fine, _arrow(load(fine, index, rows)).texts, found.texts), "date")

    try:
        fine = ParquetFile(file)
        headers = fine.schema_arrow.names
        _check_size(fine.metadata, name, file.seek(0, os.SEEK_END))
        old_times = {leaf.path for leaf in fine.schema if leaf.physical_type == "INT96"}
        # Spelled out in every row, a long text that repeats could fill the memory.
        kinds = "string", "large_string", "binary"
        texts = [field.name for field in fine.schema_arrow if str(field.type) in kinds]
        parquet = ParquetFile(file, read_dictionary=texts, coerce_int96_timestamp_unit="us")
        return _table(name, "parquet", headers, column, options, whole)
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise ProvedError(
            f"{name}: the Parquet file is damaged or cut short: {quote(str(error))}. "
            "Copy or export it again."
        ) from None


def _check_size(about: Any, name: str, packed: int) -> None:
    groups = list(map(about.row_group, range(about.num_row_groups)))
    check_cells(name, about.num_rows * about.num_columns)
    if (unpacked := sum(group.total_byte_size for group in groups)) > limits.TABLE_BYTES:
        raise too_large(name)
    check_unpacking(name, packed, unpacked)


def _table(
    name: str, format: str, headers: Sequence[str], load: _Loader, options: ReadOptions, whole: bool
) -> Table:
    everything = range(len(headers))
    top = [load(index, TOP_ROWS).texts.tolist() for index in everything]
    layout = find_layout(headers, top, options, name)
    columns = {i: load(i, None) for i in (everything if whole or options.wide else layout.used)}
    filled = columns[layout.parts(layout.case)[0]].texts != ""
    for index in everything:
        if not filled.all():
            filled |= load(index, None).texts != ""
    kept = {index: column.take(filled) for index, column in columns.items()}
    return Table(name, layout, kept, np.flatnonzero(filled) + 1, top, format)


def _dates(local: NDArray[Any], utc: NDArray[Any] | None = None) -> Column:
    return Column(as_texts(date_texts(local, utc)), "date")


def _pandas(series: Any) -> Column:
    if series.dtype.kind != "M" or not hasattr(series.dtype, "tz"):
        values = series.to_numpy() if series.dtype.kind == "M" else None
        if values is not None and values.dtype.kind == "M":
            return _dates(values)
        return column_of(series.tolist())
    return _dates(series.dt.tz_localize(None).to_numpy(), series.dt.tz_convert(None).to_numpy())


def _polars(series: Any) -> Column:
    if str(series.dtype) == "Object":  # Arrow would get only their addresses
        return column_of(series.to_list())
    return _arrow(series.to_arrow())


def _arrow(array: Any) -> Column:
    import pyarrow
    from pyarrow import compute, types

    kind = array.type
    if types.is_dictionary(kind):
        parts = getattr(array, "chunks", [array])
        words = [part.dictionary for part in parts]
        known = _arrow(pyarrow.chunked_array(words, kind.value_type))
        starts = accumulate(map(len, words), initial=0)
        places = [
            compute.add(part.indices.cast("int64"), start).fill_null(-1).to_numpy()
            for part, start in zip(parts, starts, strict=False)
        ]
        texts = np.append(known.texts, as_texts([""]))
        return Column(texts[np.concatenate([np.zeros(0, np.int64), *places])], known.type)
    if types.is_date(kind):
        return _dates(array.to_numpy(zero_copy_only=False).astype("M8[D]"))
    if types.is_timestamp(kind):
        utc = array.cast(pyarrow.timestamp(kind.unit)).to_numpy(zero_copy_only=False)
        if kind.tz is None:
            return _dates(utc)
        return _dates(compute.local_timestamp(array).to_numpy(zero_copy_only=False), utc)
    if types.is_duration(kind):
        scale = {"s": 0, "ms": -3, "us": -6, "ns": -9}[kind.unit]
        counts = array.cast("int64").to_pylist()
        seconds = [None if count is None else Decimal(count).scaleb(scale) for count in counts]
        return column_of(seconds)._replace(type="duration")
    try:
        values = array.to_pylist()
    except OverflowError:  # a nested date beyond the year 9999, which only Arrow can print
        values = [" ".join(array[i : i + 1].to_string().split()) for i in range(len(array))]
        return column_of(values)
    if types.is_map(kind):
        values = [pairs and dict(pairs) for pairs in values]
    elif types.is_struct(kind):  # it has a field for every name that any row has
        values = [row and {k: v for k, v in row.items() if v is not None} for row in values]
    return column_of(values)
