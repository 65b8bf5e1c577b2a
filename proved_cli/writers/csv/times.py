"""The CSV of `times`."""

from collections.abc import Callable

from proved_cli.behavior.groups import value_of
from proved_cli.durations.results import Times
from proved_cli.writers.csv.table import attribute_header, attribute_keys, table
from proved_cli.writers.durations import slowest
from proved_cli.writers.view import View


def times_csv(result: Times, view: View) -> bytes:
    """A row for each case, or with --top for the slowest."""
    cases, sources = result.cases, result.sources
    # By their header: what gives the cell of the case at a position.
    columns: dict[str, Callable[[int], object]] = {
        "case": lambda at: cases[at].case,
        "min": lambda at: cases[at].min,
        "max": lambda at: cases[at].max,
        "outcomes": lambda at: " ".join(cases[at].outcomes),
    }
    if result.estimate:
        columns["expected"] = lambda at: cases[at].expected
        columns["chance_late"] = lambda at: cases[at].chance_late
    if result.chances_overdue is not None:
        columns["chance_overdue"] = result.chances_overdue.__getitem__

    def add_attribute(key: str, option: str) -> None:
        header = attribute_header(key, option, columns)
        columns[header] = lambda at: value_of(sources[at], key)

    for key, option in attribute_keys(result.by, result.show):
        add_attribute(key, option)
    shown = slowest(cases)[: view.top] if view.top else range(result.traces)
    return table(list(columns), None, ([cell(at) for cell in columns.values()] for at in shown))
