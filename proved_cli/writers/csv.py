"""Results as tables with a row per case."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from proved_cli.behavior.groups import value_of
from proved_cli.behavior.variants import values_of
from proved_cli.conformance.results import Conformance, VariantResult
from proved_cli.declare.results import Rules
from proved_cli.durations.results import CaseTimes, Times
from proved_cli.readers.logs.tables.formulas import guarded

_HEADER = ("case", "variant", "lower", "upper", "exact", "verdict", "fitness_min", "fitness_max")
_ESTIMATES = ("expected_cost", "chance_of_fit")


def conform_csv(result: Conformance, shown: Iterable[VariantResult], top: int | None) -> bytes:
    estimate, by = result.estimate, result.by

    def rows() -> Iterator[tuple[object, ...]]:
        for r in shown:
            bounds = r.variant.id, r.lower, r.upper, r.exact, r.verdict, *r.fitness
            values = values_of([r.variant], by) if by is not None else ()
            likely = estimate.by_variant[r.variant.id] if estimate else ()
            for at, case in enumerate(r.variant.cases):
                yield case, *bounds, *(likely[at][2:4] if likely else ()), *values[at : at + 1]

    return table(_HEADER + (_ESTIMATES if estimate else ()), by, islice(rows(), top or None))


def times_csv(result: Times, shown: Iterable[int]) -> bytes:
    def row(at: int) -> list[object]:
        case = result.cases[at]
        value = [] if result.by is None else [value_of(result.sources[at], result.by)]
        return [*case[:3], " ".join(case.outcomes), *(case[4:] if result.estimate else ()), *value]

    return table(CaseTimes._fields[: 6 if result.estimate else 4], result.by, map(row, shown))


def rules_csv(result: Rules, shown: Iterable[int]) -> bytes:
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


def table(header: Sequence[str], by: str | None, rows: Iterable[Sequence[object]]) -> bytes:
    """With `by`, each row ends in its case's value."""
    if by is not None:
        header = (*header, f"by:{by}" if by in header else by)
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    return buffer.getvalue().encode(errors="backslashreplace")


def _cell(value: object) -> object:
    if isinstance(value, str):
        text = value.replace("\r", "\\r")  # unquoted, it would start a new row
        return guarded(text, may_be_number=False)
    return str(value).lower() if isinstance(value, bool) else value
