"""`conform` as a table with a row per case."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import islice

from proved_cli.conformance.estimate import Estimate
from proved_cli.conformance.results import VariantResult

_HEADER = ("case", "variant", "lower", "upper", "exact", "verdict", "fitness_min", "fitness_max")
_ESTIMATES = ("expected_cost", "chance_of_fit")


def conform_csv(
    results: Iterable[VariantResult], top: int | None, estimate: Estimate | None
) -> bytes:
    def rows() -> Iterator[tuple[object, ...]]:
        for r in results:
            bounds = r.variant.id, r.lower, r.upper, str(r.exact).lower(), r.verdict, *r.fitness
            if estimate is None:
                yield from ((_inert(case), *bounds) for case in r.variant.cases)
            else:
                cases = estimate.by_variant[r.variant.id]
                yield from ((_inert(one.case), *bounds, one.cost, one.fits) for one in cases)

    header = _HEADER + (_ESTIMATES if estimate else ())
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([header, *islice(rows(), top or None)])
    return buffer.getvalue().encode()


def _inert(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    cell = cell.replace("\r", "\\r")  # unquoted, it would start a new row
    return "'" + cell if cell.lstrip().startswith(tuple("=+-@")) or cell[:1] == "\t" else cell
