"""Tables that come in typed columns: pandas, polars, Arrow and Parquet."""

from collections.abc import Callable, Sequence
from typing import IO, Any

import numpy as np

from proved_cli import limits
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.cells import cell_text, date_texts
from proved_cli.readers.logs.tables.layout import find_layout
from proved_cli.readers.logs.tables.table import Table, as_texts, check_cells, too_large

# Gives the text of a column by its position: of so many rows, or with None of all.
_Column = Callable[[int, int | None], list[str]]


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

    def column(index: int, rows: int | None) -> list[str]:
        own = parquet.iter_batches(rows or 65_536, columns=[headers[index]], use_threads=False)
        texts: list[str] = []
        for batch in own:
            texts += _arrow(batch[0])
            if rows:
                break
        return texts

    try:
        parquet = ParquetFile(file)
        headers, about = parquet.schema_arrow.names, parquet.metadata
        # Spelled out in every row, a long text that repeats could fill the memory.
        texts = [
            f.name
            for f in parquet.schema_arrow
            if str(f.type) in ("string", "large_string", "binary")
        ]
        parquet = ParquetFile(file, read_dictionary=texts)
        check_cells(name, about.num_rows * len(headers))
        groups = map(about.row_group, range(about.num_row_groups))
        if sum(group.total_byte_size for group in groups) > limits.TABLE_BYTES:
            raise too_large(name)
        return _table(name, "parquet", headers, column, options, whole)
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise ProvedError(
            f"{name}: the Parquet file is damaged or cut short: {quote(str(error))}. "
            "Copy or export it again."
        ) from None


def _table(
    name: str,
    format: str,
    headers: Sequence[str],
    column: _Column,
    options: ReadOptions,
    whole: bool,
) -> Table:
    layout = find_layout(headers, options, name)
    everything = range(len(headers))
    columns = {i: as_texts(column(i, None)) for i in (everything if whole else layout.used)}
    filled = columns[layout.case] != ""
    for index in everything:
        if not filled.all():
            filled |= as_texts(column(index, None)) != ""
    sample = [cell for index in everything for cell in column(index, 1)]
    kept = {index: texts[filled] for index, texts in columns.items()}
    return Table(name, layout, kept, np.flatnonzero(filled) + 1, sample, format)


def _pandas(series: Any) -> list[str]:
    if series.dtype.kind != "M" or not hasattr(series.dtype, "tz"):
        values = series.to_numpy() if series.dtype.kind == "M" else None
        if values is not None and values.dtype.kind == "M":
            return date_texts(values, None)
        return [v.strip() if type(v) is str else cell_text(v) for v in series.tolist()]
    return date_texts(series.dt.tz_localize(None).to_numpy(), series.dt.tz_convert(None).to_numpy())


def _polars(series: Any) -> list[str]:
    if str(series.dtype) == "Object":  # Arrow would get only their addresses
        return list(map(cell_text, series.to_list()))
    return _arrow(series.to_arrow())


def _arrow(array: Any) -> list[str]:
    import pyarrow
    from pyarrow import compute, types

    kind = array.type
    if isinstance(array, pyarrow.DictionaryArray):
        words = _arrow(array.dictionary)
        return ["" if index is None else words[index] for index in array.indices.to_pylist()]
    if types.is_timestamp(kind):
        utc = array.cast(pyarrow.timestamp(kind.unit)).to_numpy(zero_copy_only=False)
        if kind.tz is None:
            return date_texts(utc, None)
        return date_texts(compute.local_timestamp(array).to_numpy(zero_copy_only=False), utc)
    values = array.to_pylist()
    if types.is_map(kind):
        values = [pairs and dict(pairs) for pairs in values]
    elif types.is_struct(kind):  # it has a field for every name that any row has
        values = [row and {k: v for k, v in row.items() if v is not None} for row in values]
    texts = [v.strip() if type(v) is str else cell_text(v) for v in values]
    known: dict[str, str] = {}
    return list(map(known.setdefault, texts, texts))
