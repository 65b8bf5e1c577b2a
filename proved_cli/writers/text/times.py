"""`times` as text."""

from collections.abc import Sequence
from functools import partial

from proved_cli.durations.evidence import SpanEnd
from proved_cli.durations.results import GroupWait, Step, Times
from proved_cli.errors import printable
from proved_cli.writers import durations
from proved_cli.writers.durations import extent, spoken, step_time
from proved_cli.writers.running import moment_text
from proved_cli.writers.text.page import STYLES, Cell, Page
from proved_cli.writers.view import View
from proved_cli.writers.words import about, group_name, percent, row_order_line, top_rows

_NAME_LENGTH = 80
_CONTRASTS = 3


def times_text(result: Times, view: View) -> bytes:
    """The figures, the groups, the steps, and the cases that need a look."""
    page, top = Page(view.screen), view.rows_for_people
    page.heading(durations.question_line(result))
    for line in durations.measuring_lines(result):
        page.note(line)
    page.figures(durations.times_figures(result), result.estimate)
    page.note(durations.outcome_notes(result))
    if not result.estimate and result.is_in_doubt:
        page.note("--estimate says what is likely within these bounds.")
    for line in durations.hints(result):
        page.line(line)
    cells = partial(durations.times_cells, whole=result)
    page.groups(result.by or "", result.groups or (), cells, top)
    _contrasts(page, result)
    _steps(page, result, "Waits between activities", result.steps or (), top)
    page.note(durations.steps_note(result))
    _steps(page, result, "Time within activities", result.work or (), top)
    if result.steps and not result.steps[0].exact:
        page.note(durations.GUESS_NOTE)
    if result.steps and not result.estimate:
        page.note(row_order_line(result.row_order))
    _slowest(page, result, top)
    _overdue(page, result, top)
    return page.finish()


def _contrasts(page: Page, result: Times) -> None:
    """The steps in which the groups differ most, each with its slowest and its quickest group."""
    if not result.contrasts:
        return

    def mean_of(group: GroupWait, step: Step) -> str:
        return f"{group_name(group.value)}: {step_time(result, step, group.mean)}"

    page.heading("Steps in which the groups differ most, with their mean waits")
    rows = []
    for step, groups, _ in result.contrasts[:_CONTRASTS]:
        names = step.source, step.target or "(within the activity)"
        means = mean_of(groups[0], step), mean_of(groups[-1], step)
        rows.append([*(printable(name, _NAME_LENGTH) for name in names), *means])
    page.table(["~From", "~To", "~Slowest", "~Quickest"], rows)


def _steps(page: Page, result: Times, title: str, steps: Sequence[Step], top: int) -> None:
    """A table of waits between activities, or of the times within them."""
    if not steps:
        return

    def row(step: Step) -> list[str]:
        names = [printable(name, _NAME_LENGTH) for name in (step.source, step.target) if name]
        count = f"{step.count:,}" if step.exact else about(step.count)
        times = [step_time(result, step, time) for time in (step.mean, step.median, step.total)]
        return [*names, count, *times]

    shown, are_waits = top_rows(steps, top), steps[0].target is not None
    page.heading(f"{title}, the largest total first" + ("" if steps[0].exact else " (estimates)"))
    headers = ["~From", "~To"] if are_waits else ["~Activity"]
    page.table([*headers, ">Count", ">Mean", ">Median", ">Total"], map(row, shown))
    page.left_out(len(shown), len(steps), "step" if are_waits else "activity")


def _slowest(page: Page, result: Times, top: int) -> None:
    """A table of the cases with the longest spans."""
    ranked, rows = durations.slowest(result.cases), []
    for position in top_rows(ranked, top):
        case = result.cases[position]
        row: dict[str, Cell] = {
            "~Case": printable(case.case, _NAME_LENGTH),
            ">Span": extent(result, case.min, case.max),
        }
        if result.estimate:
            row[">Expected"] = "" if case.expected is None else spoken(result, case.expected)
        if result.question.within is not None or result.question.running:
            row["Outcome"] = _outcome(result, position)
        if case.chance_late is not None:
            row[">Chance to be late"] = percent(case.chance_late)
        rows.append(row | _shown(result, position))
    _cases(page, "Slowest cases", rows, len(ranked))


def _overdue(page: Page, result: Times, top: int) -> None:
    """A table of the cases that may be overdue, the oldest first."""
    starts: dict[int, SpanEnd] = {}
    for position, case in enumerate(result.cases):
        if "overdue" in case.outcomes and (start := result.evidence(position).start):
            starts[position] = start
    ranked = sorted(starts, key=lambda position: starts[position].latest.time)
    rows: list[dict[str, Cell]] = [
        {
            "~Case": printable(result.cases[position].case, _NAME_LENGTH),
            "Started by": moment_text(starts[position].latest),
            "Outcome": _outcome(result, position),
            **_shown(result, position),
        }
        for position in top_rows(ranked, top)
    ]
    _cases(page, "Overdue cases, the oldest first", rows, len(ranked))


def _outcome(result: Times, position: int) -> Cell:
    case = result.cases[position]
    words = durations.outcome_word(case)
    if result.question.within is None:
        return words.replace("on time", "ended")
    return words, STYLES.get(durations.verdict_of(case), "")


def _shown(result: Times, position: int) -> dict[str, Cell]:
    """The cells of --show. The space keeps a key apart from our own headers and their marks."""
    values = result.shown(position).items()
    return {f"~ {key}": printable(value, _NAME_LENGTH) for key, value in values}


def _cases(page: Page, title: str, rows: Sequence[dict[str, Cell]], total: int) -> None:
    if rows:
        page.heading(title)
        page.table(list(rows[0]), (list(row.values()) for row in rows))
        page.left_out(len(rows), total, "case")
