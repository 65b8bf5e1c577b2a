"""`conform` as a table with a row per case."""

import csv
import io
from collections.abc import Iterable
from itertools import islice

from proved_cli.conformance.results import VariantResult

_HEADER = ("case", "variant", "lower", "upper", "exact", "verdict", "fitness_min", "fitness_max")


def conform_csv(results: Iterable[VariantResult], top: int | None) -> bytes:
    rows = (
        (_inert(case), r.variant.id, r.lower, r.upper, str(r.exact).lower(), r.verdict, *r.fitness)
        for r in results
        for case in r.variant.cases
    )
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([_HEADER, *islice(rows, top or None)])
    return buffer.getvalue().encode()


def _inert(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    cell = cell.replace("\r", "\\r")  # unquoted, it would start a new row
    return "'" + cell if cell.lstrip().startswith(tuple("=+-@")) or cell[:1] == "\t" else cell
