"""`conform` as text."""

from proved_cli.conformance.estimate import Estimate
from proved_cli.conformance.results import Conformance, VariantResult
from proved_cli.errors import plural, printable
from proved_cli.writers.alignments import MEANINGS, WITNESS_NOTE, Row, alignment_rows, titled
from proved_cli.writers.text.page import STYLES, Cell, Page
from proved_cli.writers.view import View
from proved_cli.writers.words import (
    LEGEND,
    about,
    by_concern,
    conformance_cells,
    conformance_figures,
    graph_notation,
    interval,
    percent,
    top_rows,
)

_MOST_ROWS = 100


def conform_text(result: Conformance, view: View) -> bytes:
    page, top = Page(view.screen), view.rows_for_people
    page.heading(
        f"{plural(result.traces, 'trace')} in {plural(len(result.variants), 'variant')} "
        f"against {result.model.name}"
    )
    write_summary(page, result)
    if not result.estimate and any(
        r.verdict not in ("fits", "deviates") and r.variant.graph.uncertain for r in result.variants
    ):
        page.note("--estimate says how likely the undecided cases are to fit.")
    page.groups(result.by or "", result.groups or (), conformance_cells, top)
    if result.estimate:
        _likeliest_to_deviate(page, result, result.estimate, top)
    if len(result.variants) == 1:
        _alignments(page, result.variants[0], top)
    elif result.variants:
        _variants(page, result, top)
    if result.deviations:
        _deviations(page, result, top)
    return page.finish()


def write_summary(page: Page, result: Conformance) -> None:
    page.figures(conformance_figures(result), result.estimate)


def _likeliest_to_deviate(page: Page, result: Conformance, estimate: Estimate, top: int) -> None:
    undecided = [
        (case, r)
        for r in result.variants
        if r.verdict not in ("fits", "deviates") and r.variant.graph.uncertain
        for case in estimate.by_variant[r.variant.id]
    ]
    if result.traces == 1 or not undecided:
        return
    shown = top_rows(sorted(undecided, key=lambda row: (row[0].fits, -row[0].cost)), top)
    page.heading("Undecided cases that are likeliest to deviate")
    page.table(
        ["~Case", ">Variant", ">Chance to deviate", ">Expected cost", ">Bounds"],
        (
            [
                printable(case.case, 80),
                str(case.variant),
                percent(1 - case.fits),
                about(case.cost),
                interval(r.lower, r.upper) if r.upper is not None else "",
            ]
            for case, r in shown
        ),
    )
    page.left_out(len(shown), len(undecided), "case")


def _variants(page: Page, result: Conformance, top: int) -> None:
    shown = top_rows(by_concern(result.variants), top)
    page.heading("Variants that most need a look")
    page.table(
        [">Variant", ">Cases", ">Cost", "Verdict", "~Events"],
        (
            [
                str(r.variant.id),
                f"{r.variant.count:,}",
                interval(r.lower, r.upper) + ("" if r.exact else "*"),
                (r.verdict, STYLES[r.verdict]) if r.verdict else "may fit",
                graph_notation(r.variant.graph, 8),
            ]
            for r in shown
        ),
    )
    page.left_out(len(shown), len(result.variants), "variant")
    if not all(r.exact for r in shown):
        page.note("* not exact")
    if any(r.variant.graph.uncertain for r in shown):
        page.note(LEGEND)
    page.note("--variant N or --case ID shows the alignments.")


def _alignments(page: Page, result: VariantResult, top: int) -> None:
    page.heading(f"Variant {result.variant.id}: {graph_notation(result.variant.graph)}")
    page.cases(result.variant.cases)
    if result.variant.graph.uncertain:
        page.note(LEGEND)
    for title, alignment in titled(result):
        page.heading(title)
        if rows := alignment_rows(result, alignment, top and max(top, _MOST_ROWS)):
            page.table([">Node", "~Log", "~Model", "~"], map(_cells, rows))


def _cells(row: Row) -> list[Cell]:
    text = printable(row.text, 80)
    if row.kind == "gap":
        return ["", ("...", "dim"), ("...", "dim"), (text, "dim")]
    log, model, style = {
        "sync": (text, text, ""),
        "log": (text, ">>", "red"),
        "model": (">>", text, "magenta"),
        "dropped": (f"({text})", "", "dim"),
    }[row.kind]
    return [str(row.node or ""), (log, style), (model, style), (MEANINGS[row.kind], style)]


def _deviations(page: Page, result: Conformance, top: int) -> None:
    shown = top_rows(result.deviations, top)
    headers = ["~Activity", ">Best: on log", ">on model"]
    page.heading("Deviating moves by activity")
    page.table(
        headers + ([">Worst: on log", ">on model"] if result.bound == "both" else []),
        (
            [printable(row.activity, 80), *(f"{n:,}" for n in (*row.best, *(row.worst or ())))]
            for row in shown
        ),
    )
    page.left_out(len(shown), len(result.deviations), "activity")
    page.note(WITNESS_NOTE)
