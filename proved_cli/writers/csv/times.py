"""The CSV of `times`."""

from proved_cli.behavior.groups import value_of
from proved_cli.durations.results import CaseTimes, Times
from proved_cli.writers.csv.table import table
from proved_cli.writers.durations import slowest
from proved_cli.writers.view import View


def times_csv(result: Times, view: View) -> bytes:
    shown = slowest(result.cases)[: view.top] if view.top else range(result.traces)

    def row(at: int) -> list[object]:
        case = result.cases[at]
        value = [] if result.by is None else [value_of(result.sources[at], result.by)]
        return [*case[:3], " ".join(case.outcomes), *(case[4:] if result.estimate else ()), *value]

    return table(CaseTimes._fields[: 6 if result.estimate else 4], result.by, map(row, shown))
