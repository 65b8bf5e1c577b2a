"""`times` as a workbook: the summary, a row for each case, and the steps if they were asked for."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from math import isinf

from proved_cli.behavior.groups import value_of
from proved_cli.durations.evidence import SpanEnd
from proved_cli.durations.results import Extent, Step, Times
from proved_cli.estimation.spread import Spread
from proved_cli.writers import durations, words
from proved_cli.writers.concern import chance_to_miss, spans_by_concern
from proved_cli.writers.labels import labels_text
from proved_cli.writers.moments import when_of
from proved_cli.writers.view import View
from proved_cli.writers.workbook.book import Book, Formatted, SheetColumn, SummaryCell, check_rows
from proved_cli.writers.workbook.rows import Cell
from proved_cli.writers.workbook.summary import DECIMAL, Bounded, write_figures, write_grounds
from proved_cli.writers.workbook.values import Unit, time_cells, typed_value, unit_for


def times_xlsx(result: Times, view: View) -> bytes:
    """The workbook of `times`, with the sheets Summary, Cases and, if there are any, Steps.

    All durations are in one unit, which suits the time limit or else the median span.
    """
    positions = spans_by_concern(result)[: view.top or None]
    check_rows(len(positions))
    typical = result.question.limit or (result.median.max if result.median else 0)
    unit = unit_for(typical, result.question.calendar)
    book = Book(view)
    write_grounds(book, "Times of", result.basis, view, *durations.measuring_lines(result))
    _summary(book, result, unit)
    book.table("Cases", _columns(result, unit), positions, partial(_case_row, result, unit))
    if steps := [*(result.steps or ()), *(result.work or ())]:
        book.table("Steps", _step_columns(unit), range(len(steps)), partial(_step_row, steps, unit))
    return book.finish()


def _summary(book: Book, result: Times, unit: Unit) -> None:
    """Write the figures and the notes into the summary, and with --by a table of the groups."""
    write_figures(book, [*_counts(result), *_statistics(result, unit)], result.estimate)
    book.sentence(f"{durations.question_line(result)}. {durations.outcome_notes(result)}")
    if result.steps:
        book.sentence(f"The sheet Steps has the waits. {durations.steps_note(result)}")
    for hint in durations.hints(result):
        book.sentence(hint, "Warning", is_warning=True)
    if result.groups:
        _write_groups(book, result, unit)


def _write_groups(book: Book, result: Times, unit: Unit) -> None:
    """Write a row for each group, with the bounds on its outcomes and on its median span."""
    book.heading(f"By {result.by}")
    outcomes = durations.shown_outcomes(result)
    titles = [*outcomes.values(), f"Median ({unit.name})"]
    bounds = [f"{title}, {side}" for title in titles for side in ("at least", "at most")]
    rows: list[list[SummaryCell]] = []
    for group in result.groups or ():
        counts = [count for name in outcomes for count in group.result.outcomes[name]]
        median = [Formatted(unit.of(seconds), DECIMAL) for seconds in group.result.median or ()]
        rows.append([words.group_name(group.value), group.result.traces, *counts, *median])
    book.figures([result.by or "", "Cases", *bounds], rows)


def _counts(result: Times) -> list[Bounded]:
    counts = [
        Bounded(title, *result.outcomes[name], getattr(result.estimate, name, None))
        for name, title in durations.shown_outcomes(result).items()
    ]
    return [*counts, Bounded("Reversed", *result.reversed)] if result.reversed.max else counts


def _statistics(result: Times, unit: Unit) -> list[Bounded]:
    """The mean, the median and the 90% figure of the spans, with their estimates, in `unit`.

    The eventual median, which counts the running cases too, is only an estimate and has no bounds.
    """

    def in_unit(title: str, bounds: Extent | None, likely: Spread | None) -> Bounded:
        least, most = map(unit.of, bounds or (None, None))
        spread = likely and [None if isinf(seconds) else unit.of(seconds) for seconds in likely]
        return Bounded(f"{title} ({unit.name})", least, most, spread, DECIMAL)

    estimate = result.estimate
    statistics = [
        in_unit("Mean", result.mean, estimate.mean if estimate else None),
        in_unit("Median", result.median, estimate.median if estimate else None),
        in_unit("90% within", result.p90, estimate.p90 if estimate else None),
    ]
    if estimate and estimate.eventual_median:
        statistics.append(in_unit("Eventual median", None, estimate.eventual_median))
    return statistics


def _columns(result: Times, unit: Unit) -> list[SheetColumn]:
    """The columns of the sheet Cases, in the order of the cells of `_case_row`."""
    return [
        SheetColumn("Case", 16, is_kept=True),
        SheetColumn("Outcome", 18, is_kept=True),
        SheetColumn(f"Time taken, at least ({unit.name})", 18, "0.00", is_kept=True),
        SheetColumn(f"Time taken, at most ({unit.name})", 18, "0.00", is_kept=True),
        SheetColumn(f"Likely ({unit.name})", 14, "0.00"),
        SheetColumn("Chance to miss the deadline", 16, "0.0%"),
        SheetColumn("Started with", 24),
        SheetColumn("Started", 20, is_kept=True),
        SheetColumn("Started at the latest", 20),
        SheetColumn("Ended with", 24),
        SheetColumn("Ended", 20, is_kept=True),
        SheetColumn("Ended at the latest", 20),
        *(SheetColumn(key, 16, is_kept=True) for key in result.show),
        *([] if result.by is None else [SheetColumn(f"Group: {result.by}", 16, is_kept=True)]),
    ]


def _case_row(result: Times, unit: Unit, position: int) -> Iterator[list[Cell]]:
    """The one row of the case at a position, in the order of `_columns`.

    The chance to miss the deadline needs an estimate and a limit. If the log allows both, it is
    kept from showing as 0% or 100%.
    """
    case, trace = result.cases[position], result.sources[position]
    evidence = result.evidence(position)
    chance: float | None = None
    if result.estimate and result.question.within is not None:
        chance = chance_to_miss(result, position)
        may_miss = not {"late", "overdue"}.isdisjoint(case.outcomes)
        if may_miss and durations.verdict_of(case) == "undecided":
            chance = words.open_chance(chance)
    is_bare_span = result.question.within is None and case.outcomes == ("on_time",)
    yield [
        case.case,
        "ended" if is_bare_span else durations.outcome_word(case),
        unit.of(case.min),
        unit.of(case.max),
        unit.of(case.expected),
        chance,
        *_end_cells(evidence.start, activity_varies=len(result.question.sources) != 1),
        *_end_cells(evidence.end, activity_varies=len(result.question.targets) != 1),
        *(typed_value(trace, key, text) for key, text in result.shown(position).items()),
        *([] if result.by is None else [value_of(trace, result.by)]),
    ]


@lru_cache(16_384)
def _end_cells(end: SpanEnd | None, activity_varies: bool) -> Sequence[Cell]:
    """The activity, where the question does not fix it, and the earliest and the latest time."""
    if end is None:
        return None, None, None
    activity = labels_text(end.activities) if activity_varies else None
    return activity, *time_cells(when_of(*end.earliest), when_of(*end.latest))


def _step_columns(unit: Unit) -> list[SheetColumn]:
    """The columns of the sheet Steps, in the order of the cells of `_step_row`."""
    return [
        SheetColumn("From", 30),
        SheetColumn("To", 30),
        SheetColumn("Count", 12, "#,##0"),
        *(
            SheetColumn(f"{title} ({unit.name})", 16, DECIMAL)
            for title in ("Mean", "Median", "Total")
        ),
        SheetColumn("Kind of figure", 14),
    ]


def _step_row(steps: Sequence[Step], unit: Unit, position: int) -> Iterator[list[Cell]]:
    """The one row of the step at a position, in the order of `_step_columns`."""
    step = steps[position]
    yield [
        step.source,
        "(within the activity)" if step.target is None else step.target,
        step.count,
        *map(unit.of, (step.mean, step.median, step.total)),
        "exact" if step.exact else "estimate",
    ]
