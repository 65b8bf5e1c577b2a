"""The CSV of `conform`."""

from collections.abc import Callable
from itertools import islice

from proved_cli.conformance.results import Conformance, VariantResult
from proved_cli.writers.alignments import listed_variants
from proved_cli.writers.csv.table import attribute_header, attribute_keys, table
from proved_cli.writers.view import View

# The cell of a case, given by its variant's result and its index among that variant's cases.
_Column = Callable[[VariantResult, int], object]

_BOUNDS: dict[str, _Column] = {
    "case": lambda found, index: found.variant.cases[index],
    "variant": lambda found, _: found.variant.id,
    "lower": lambda found, _: found.lower,
    "upper": lambda found, _: found.upper,
    "exact": lambda found, _: found.exact,
    "verdict": lambda found, _: found.verdict,
    "fitness_min": lambda found, _: found.fitness.min,
    "fitness_max": lambda found, _: found.fitness.max,
}


def conform_csv(result: Conformance, view: View) -> bytes:
    """A row for each case, variant after variant."""
    columns = _columns(result)
    rows = (
        [cell(found, index) for cell in columns.values()]
        for found in listed_variants(result, view.top)
        for index in range(found.variant.count)
    )
    return table(list(columns), None, islice(rows, view.top or None))


def _columns(result: Conformance) -> dict[str, _Column]:
    """By its header, the function that gives a column's cell: the bounds, and what options add."""
    columns = dict(_BOUNDS)
    if result.running:
        columns["running"] = lambda found, _: found.running
    if result.estimate:
        likely = result.estimate.by_variant
        columns["expected_cost"] = lambda found, index: likely[found.variant.id][index].cost
        columns["chance_of_fit"] = lambda found, index: likely[found.variant.id][index].fits

    def add_attribute(key: str, option: str) -> None:
        header = attribute_header(key, option, columns)
        columns[header] = lambda found, index: (found.variant.attributes or {})[key][index]

    for key, option in attribute_keys(result.by, result.show):
        add_attribute(key, option)
    return columns
