"""Parquet files, read a column at a time."""

import os
from itertools import islice
from typing import IO, Any

import numpy as np
import pyarrow
from pyarrow.parquet import ParquetFile

from proved_cli import limits
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.arrow import arrow_column
from proved_cli.readers.logs.tables.cells import Column
from proved_cli.readers.logs.tables.frames import table_of_columns
from proved_cli.readers.logs.tables.table import Table, check_cells, check_unpacking, too_large

# The days that 64 bits of nanoseconds can hold.
_FIRST_FINE_DAY, _END_OF_FINE_DAYS = np.datetime64("1678-01-01"), np.datetime64("2262-01-01")
_ROWS_PER_BATCH = 65_536


def read_parquet(file: IO[bytes], name: str, options: ReadOptions, whole: bool) -> Table:
    """The table in a Parquet file. Only the columns that are needed are loaded whole."""
    try:
        parquet = _Parquet(file, name)
        return table_of_columns(name, "parquet", parquet.headers, parquet.column, options, whole)
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise ProvedError(
            f"{name}: the Parquet file is damaged or cut short: {quote(str(error))}. "
            "Copy or export it again."
        ) from None


class _Parquet:
    """The columns of an open file.

    The old type INT96 has nanoseconds and any year. Arrow gives one or the other, so the file is
    opened both ways.
    """

    def __init__(self, file: IO[bytes], name: str) -> None:
        """Open the file both ways, and refuse it if it would unpack to too much."""
        self._name = name
        self._in_nanoseconds = ParquetFile(file)
        self._fields = self._in_nanoseconds.schema_arrow
        self.headers: list[str] = self._fields.names
        _check_size(self._in_nanoseconds.metadata, name, file.seek(0, os.SEEK_END))
        leaves = self._in_nanoseconds.schema
        self._old_times = {leaf.path for leaf in leaves if leaf.physical_type == "INT96"}
        # Spelled out in every row, a long text that repeats could fill the memory.
        kinds = "string", "large_string", "binary"
        texts = [field.name for field in self._fields if str(field.type) in kinds]
        self._any_year = ParquetFile(
            file,
            read_dictionary=texts,
            coerce_int96_timestamp_unit="us",
            page_checksum_verification=True,
        )

    def column(self, index: int, rows: int | None) -> Column:
        """So many rows of a column, or with None all.

        A column of the old type INT96 is read twice: in nanoseconds for the days that those can
        hold, and in microseconds for all others.
        """
        array = self._array(self._any_year, index, rows)
        found = arrow_column(array, self._fields[index])
        if self.headers[index] not in self._old_times or not pyarrow.types.is_timestamp(array.type):
            return found
        days = array.to_numpy().astype("M8[D]")
        is_fine = (days >= _FIRST_FINE_DAY) & (days < _END_OF_FINE_DAYS)
        fine = arrow_column(self._array(self._in_nanoseconds, index, rows))
        return Column(np.where(is_fine, fine.texts, found.texts), "date")

    def _array(self, source: Any, index: int, rows: int | None) -> Any:
        """So many rows of a column as an array of Arrow, or with None all.

        Arrow selects by name, and gives all columns called x, and for s.x also the field of a
        struct s. So the wanted column is picked from each batch by its place among its namesakes.
        """
        header = self.headers[index]
        namesakes_before = self.headers[:index].count(header)
        batches = source.iter_batches(rows or _ROWS_PER_BATCH, columns=[header], use_threads=False)
        arrays, size = [], 0
        for batch in islice(batches, 1 if rows else None):
            arrays.append(batch[batch.schema.get_all_field_indices(header)[namesakes_before]])
            if (size := size + batch.nbytes) > limits.TABLE_BYTES:  # lists unpack beyond their rows
                raise too_large(self._name)
        return pyarrow.chunked_array(arrays, None if arrays else pyarrow.null())


def _check_size(metadata: Any, name: str, packed: int) -> None:
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    check_cells(name, metadata.num_rows * metadata.num_columns)
    if (unpacked := sum(group.total_byte_size for group in groups)) > limits.TABLE_BYTES:
        raise too_large(name)
    check_unpacking(name, packed, unpacked)
