"""`times` as text."""

from collections.abc import Sequence

from proved_cli.durations.results import Step, Times
from proved_cli.errors import printable
from proved_cli.writers import durations
from proved_cli.writers.durations import extent, spoken, step_time
from proved_cli.writers.text.page import STYLES, Cell, Page
from proved_cli.writers.view import View
from proved_cli.writers.words import about, percent, row_order_line, top_rows


def times_text(result: Times, view: View) -> bytes:
    page, top = Page(view.screen), view.rows_for_people
    page.heading(durations.question_line(result))
    page.figures(durations.times_figures(result), result.estimate)
    page.note(durations.outcome_notes(result))
    if not result.estimate and any(case.min != case.max for case in result.cases):
        page.note("--estimate says what is likely within these bounds.")
    page.groups(result.by or "", result.groups or (), durations.times_cells, top)
    _steps(page, result, "Waits between activities", result.steps or (), top)
    _steps(page, result, "Time within activities", result.work or (), top)
    if result.steps and not result.steps[0].exact:
        page.note(durations.GUESS_NOTE)
    if result.steps and not result.estimate:
        page.note(row_order_line(result.row_order))
    _slowest(page, result, top)
    return page.finish()


def _steps(page: Page, result: Times, title: str, steps: Sequence[Step], top: int) -> None:
    if not steps:
        return
    shown, are_waits = top_rows(steps, top), steps[0].target is not None
    page.heading(f"{title}, the largest total first" + ("" if steps[0].exact else " (estimates)"))
    page.table(
        [
            *(["~From", "~To"] if are_waits else ["~Activity"]),
            ">Count",
            ">Mean",
            ">Median",
            ">Total",
        ],
        (
            [
                *(printable(name, 80) for name in (step.source, step.target) if name),
                f"{step.count:,}" if step.exact else about(step.count),
                *(step_time(result, step, time) for time in (step.mean, step.median, step.total)),
            ]
            for step in shown
        ),
    )
    page.left_out(len(shown), len(steps), "step" if are_waits else "activity")


def _slowest(page: Page, result: Times, top: int) -> None:
    ranked = durations.slowest(result.cases)
    if not ranked:
        return
    has_limit, rows = result.question.within is not None, []
    for case in (result.cases[at] for at in top_rows(ranked, top)):
        row: dict[str, Cell] = {
            "~Case": printable(case.case, 80),
            ">Span": extent(result, case.min, case.max),
        }
        if result.estimate:
            row[">Expected"] = "" if case.expected is None else spoken(result, case.expected)
        if has_limit:
            row["Outcome"] = (
                durations.outcome_word(case),
                STYLES.get(durations.verdict_of(case), ""),
            )
        if case.chance_late is not None:
            row[">Chance to be late"] = percent(case.chance_late)
        rows.append(row)
    page.heading("Slowest cases")
    page.table(list(rows[0]), (list(row.values()) for row in rows))
    page.left_out(len(rows), len(ranked), "case")
