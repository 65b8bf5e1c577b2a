"""The CSV of `conform`."""

from collections.abc import Iterator
from itertools import islice

from proved_cli.behavior.variants import values_of
from proved_cli.conformance.results import Conformance
from proved_cli.writers.csv.table import table
from proved_cli.writers.view import View
from proved_cli.writers.words import by_concern

_HEADER = ("case", "variant", "lower", "upper", "exact", "verdict", "fitness_min", "fitness_max")
_ESTIMATES = ("expected_cost", "chance_of_fit")


def conform_csv(result: Conformance, view: View) -> bytes:
    shown = by_concern(result.variants)[: view.top] if view.top else result.variants
    estimate, by = result.estimate, result.by

    def rows() -> Iterator[tuple[object, ...]]:
        for r in shown:
            bounds = r.variant.id, r.lower, r.upper, r.exact, r.verdict, *r.fitness
            values = values_of([r.variant], by) if by is not None else ()
            likely = estimate.by_variant[r.variant.id] if estimate else ()
            for at, case in enumerate(r.variant.cases):
                yield case, *bounds, *(likely[at][2:4] if likely else ()), *values[at : at + 1]

    return table(_HEADER + (_ESTIMATES if estimate else ()), by, islice(rows(), view.top or None))
