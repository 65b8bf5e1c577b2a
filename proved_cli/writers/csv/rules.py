"""The CSV of `rules`."""

from collections.abc import Iterator

from proved_cli.behavior.groups import value_of
from proved_cli.declare.results import Rules
from proved_cli.writers.csv.table import table
from proved_cli.writers.declare import worst_cases
from proved_cli.writers.view import View


def rules_csv(result: Rules, view: View) -> bytes:
    shown = worst_cases(result)[: view.top] if view.top else range(result.traces)

    def rows() -> Iterator[tuple[object, ...]]:
        for at in shown:
            case = result.cases[at]
            value = [] if result.by is None else [value_of(result.sources[at], result.by)]
            for id in sorted((*case.deviates, *case.undecided)):
                verdict = "deviates" if id in case.deviates else "undecided"
                chance = [case.chances[id]] if case.chances else []
                yield case.case, *result.rules[id - 1][:3], verdict, *chance, *value

    header = ("case", "rule", "text", "words", "verdict", *["chance"] * bool(result.estimate))
    return table(header, result.by, rows())
