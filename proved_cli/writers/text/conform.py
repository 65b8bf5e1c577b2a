"""`conform` as text."""

from collections.abc import Sequence
from dataclasses import replace

from proved_cli.conformance.cases import CaseRecord, EventRecord
from proved_cli.conformance.estimate import Estimate
from proved_cli.conformance.results import Conformance, VariantResult
from proved_cli.errors import plural, printable
from proved_cli.writers.alignments import (
    MEANINGS,
    WITNESS_NOTE,
    MoveRow,
    alignment_rows,
    event_time,
    measuring_lines,
    titled,
    young_cases_line,
)
from proved_cli.writers.notation import legend, variant_notation
from proved_cli.writers.text.page import STYLES, Cell, Page
from proved_cli.writers.view import View
from proved_cli.writers.words import (
    about,
    by_concern,
    conformance_cells,
    conformance_figures,
    interval,
    percent,
    top_rows,
)

_MOST_ROWS = 100
_EVENTS_IN_A_ROW = 8


def conform_text(result: Conformance, view: View) -> bytes:
    """The summary, and then the variants that most need a look, or the alignments of the one."""
    page, top = Page(view.screen), view.rows_for_people
    page.heading(_title(result))
    write_summary(page, result)
    for line in filter(None, [*measuring_lines(result), young_cases_line(result)]):
        page.line(line)
    if not result.estimate and any(map(_is_undecided, result.variants)):
        page.note("--estimate says how likely the undecided cases are to fit.")
    page.groups(result.by or "", result.groups or (), conformance_cells, top)
    if result.estimate:
        _likeliest_to_deviate(page, result, result.estimate, top)
    if len(result.variants) == 1:
        (only,) = result.variants
        _alignments(page, only, result.cases[only.variant.id] if result.cases else (), top)
    elif result.variants:
        _variants(page, result, top)
    if result.deviations:
        _deviations(page, result, top)
    return page.finish()


def write_summary(page: Page, result: Conformance) -> None:
    page.figures(conformance_figures(result), result.estimate)
    if result.estimate and (evidence := result.estimate.model_evidence):
        page.note(f"{evidence.in_words()} --model-evidence ignore leaves the model out.")


def _title(result: Conformance) -> str:
    cases = f"{plural(result.traces, 'trace')} in {plural(len(result.variants), 'variant')}"
    title = f"{cases} against {result.model.name}"
    if result.basis.notes_about("probability"):
        return f"{title}, only for the labels that were kept"
    return title


def _is_undecided(found: VariantResult) -> bool:
    """Whether it is the reading that decides, as far as the bounds tell."""
    return found.verdict not in ("fits", "deviates") and found.variant.graph.uncertain


def _likeliest_to_deviate(page: Page, result: Conformance, estimate: Estimate, top: int) -> None:
    """The table of undecided cases, by their chance to deviate and then by their expected cost."""
    undecided = {found.variant.id: found for found in result.variants if _is_undecided(found)}
    cases = [case for id in undecided for case in estimate.by_variant[id]]
    if result.traces == 1 or not cases:
        return
    listed = top_rows(sorted(cases, key=lambda case: (case.fits, -case.cost)), top)
    rows = []
    for case in listed:
        found = undecided[case.variant]
        bounds = "" if found.upper is None else interval(found.lower, found.upper)
        chance = percent(1 - case.fits)
        rows.append([printable(case.case, 80), str(case.variant), chance, about(case.cost), bounds])
    page.heading("Undecided cases that are likeliest to deviate")
    page.table(["~Case", ">Variant", ">Chance to deviate", ">Expected cost", ">Bounds"], rows)
    page.left_out(len(listed), len(cases), "case")


def _variants(page: Page, result: Conformance, top: int) -> None:
    """Write the table of the variants that most need a look, by their cost over all cases."""
    listed = top_rows(by_concern(result.variants), top)
    page.heading("Variants that most need a look")
    page.table(
        [">Variant", ">Cases", ">Cost", "Verdict", "~Events"],
        (
            [
                str(found.variant.id),
                f"{found.variant.count:,}",
                interval(found.lower, found.upper) + ("" if found.exact else "*"),
                _verdict(found),
                variant_notation(found.variant, _EVENTS_IN_A_ROW),
            ]
            for found in listed
        ),
    )
    page.left_out(len(listed), len(result.variants), "variant")
    if not all(found.exact for found in listed):
        page.note("* not exact")
    page.note(legend([found.variant.graph for found in listed]))
    page.note("--variant N or --case ID shows the alignments.")


def _verdict(found: VariantResult) -> Cell:
    if found.verdict is None:
        return "may fit"
    so_far = " so far" if found.running and found.verdict == "fits" else ""
    return found.verdict + so_far, STYLES[found.verdict]


def _alignments(page: Page, found: VariantResult, records: Sequence[CaseRecord], top: int) -> None:
    """Write one variant, and a table of the moves of its best and its worst alignment.

    With `records` of its cases, each move also has the position, the time and the shown attributes
    of its event in the first case.
    """
    events: Sequence[EventRecord] = ()
    details: list[str] = []
    if records:
        trace = records[0].trace
        found = replace(found, variant=replace(found.variant, traces=[trace]))
        events = records[0].events
        details = [">Event", *(["~Time"] if trace.has_times else [])]
        details += [f"~{printable(key, 40)}" for key in records[0].show]
    page.heading(f"Variant {found.variant.id}: {variant_notation(found.variant)}")
    page.cases(found.variant.cases)
    page.note(legend([found.variant.graph]))
    if records:
        whose = f"case {printable(records[0].case, 80)}" if len(records) > 1 else "the case"
        page.note(f"Event is the position in {whose}, as the file lists it.")
    for title, alignment in titled(found):
        page.heading(title)
        cells = []
        most_rows = max(top, _MOST_ROWS) if top else 0
        for row in alignment_rows(found, alignment, most_rows):
            of_event = [""] * len(details)
            if events and row.node:
                of_event = _event_cells(events[row.node - 1], "~Time" in details)
            node, log, model, meaning = _move_cells(row)
            cells.append([node, log, model, *of_event, meaning])
        if cells:
            page.table([">Node", "~Log", "~Model", *details, "~"], cells)


def _event_cells(event: EventRecord, with_time: bool) -> list[str]:
    values = [printable(text, 80) for text in event.attributes.values()]
    return [str(event.position), *([event_time(event)] if with_time else []), *values]


def _move_cells(row: MoveRow) -> tuple[Cell, Cell, Cell, Cell]:
    """The four cells of a move: its node, the log's side, the model's side, and its meaning."""
    text = printable(row.text, 80)
    if row.kind == "gap":
        return "", ("...", "dim"), ("...", "dim"), (text, "dim")
    log, model, style = {
        "sync": (text, text, ""),
        "log": (text, ">>", "red"),
        "model": (">>", text, "magenta"),
        "dropped": (f"({text})", "", "dim"),
    }[row.kind]
    return str(row.node or ""), (log, style), (model, style), (MEANINGS[row.kind], style)


def _deviations(page: Page, result: Conformance, top: int) -> None:
    """The table of the activities with the most deviating moves."""
    listed = top_rows(result.deviations, top)
    headers = ["~Activity", ">Best: on log", ">on model"]
    if result.bound == "both":
        headers += [">Worst: on log", ">on model"]
    rows = []
    for activity, best, worst in listed:
        counts = [best.log, best.model, *([worst.log, worst.model] if worst else [])]
        rows.append([printable(activity, 80), *(f"{count:,}" for count in counts)])
    page.heading("Deviating moves by activity")
    page.table(headers, rows)
    page.left_out(len(listed), len(result.deviations), "activity")
    page.note(WITNESS_NOTE)
