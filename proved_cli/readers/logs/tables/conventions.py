"""How each column of a table writes its values, settled once from all of its cells."""

import re

from proved_cli.readers.logs.options import DateOrder, ReadOptions
from proved_cli.readers.logs.tables.dates import evident_date_order
from proved_cli.readers.logs.tables.table import Table
from proved_cli.readers.logs.times.instants import is_missing
from proved_cli.readers.logs.values import ColumnConvention, settle

_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")


class Conventions(dict[int, ColumnConvention]):
    """The convention of each column by its position, settled when it is first asked for.

    `options` have the table's order of day and month. A column whose own dates show another one
    follows that, unless the user has `given` the order.
    """

    def __init__(self, table: Table, options: ReadOptions, given: DateOrder | None) -> None:
        self._table = table
        self._options = options
        self._given = given

    def __missing__(self, position: int) -> ColumnConvention:
        """Work out and remember how the column at a position writes its numbers and dates.

        What its type, its dates and the options tell is taken first, and its cells decide the rest.
        """
        table, options = self._table, self._options
        column = table.columns[position]
        cells = dict.fromkeys(column.texts.tolist())
        # Three decimals throughout, in a file that commas divide, are no thousands.
        is_fixed_point = table.delimiter == "," and all(
            _THREE_DECIMALS.fullmatch(cell) or is_missing(cell) for cell in cells
        )
        is_typed = column.type in ("float", "decimal", "duration")
        known = ColumnConvention(
            decimal_mark="." if is_typed or is_fixed_point else None,
            date_order=self._given or evident_date_order(table, position) or options.date_order,
            time_format=options.time_format,
            zone=options.zone,
            counts_from_1904=table.counts_from_1904 and position not in table.recounted,
        )
        self[position] = settle(cells, known)
        return self[position]
