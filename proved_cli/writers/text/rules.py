"""`rules` as text."""

from proved_cli.declare.results import Rules
from proved_cli.errors import listing, plural, printable
from proved_cli.writers import declare
from proved_cli.writers.text.page import STYLES, Cell, Page
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows


def rules_text(result: Rules, view: View) -> bytes:
    page, top = Page(view.screen), view.rows_for_people
    page.heading(f"{plural(result.traces, 'case')} against {plural(len(result.rules), 'rule')}")
    page.figures(declare.rules_figures(result), result.estimate)
    if not result.estimate and any(case.undecided for case in result.cases):
        page.note("Undecided: the log allows both. --estimate says what is likely.")
    _rules(page, result, top)
    page.groups(result.by or "", result.groups or (), declare.rules_cells, top)
    ranked = declare.doubted_cases(result)
    if result.traces > 1:
        _cases(page, result, ranked, top)
    elif ranked:
        _breaches(page, result, top)
    return page.finish()


def _rules(page: Page, result: Rules, top: int) -> None:
    shown, rows = top_rows(declare.worst_rules(result), top), list[list[Cell]]()
    headers = list(declare.rule_cells(shown[0]))
    for rule in shown:
        rows.append([f"{rule.id}", printable(rule.words, 300), *declare.rule_cells(rule).values()])
        if note := declare.rule_note(result, rule):
            rows.append(["", (f"  {note}", "dim"), *[""] * len(headers)])
    page.heading("Rules, the most certain breaches first")
    page.table([">#", "~Rule", *(f">{name}" for name in headers)], rows)
    page.left_out(len(shown), len(result.rules), "rule")


def _cases(page: Page, result: Rules, ranked: list[int], top: int) -> None:
    if not ranked:
        return
    shown = [result.cases[at] for at in top_rows(ranked, top)]
    page.heading("Cases, the most certain breaches first")
    page.table(
        ["~Case", "Verdict", "~Rules broken", "~Rules undecided"],
        (
            [
                printable(case.case, 80),
                (case.verdict, STYLES[case.verdict]),
                *(listing(map(str, ids), 8) for ids in (case.deviates, case.undecided)),
            ]
            for case in shown
        ),
    )
    page.left_out(len(shown), len(ranked), "case")
    page.note("--case ID shows the events behind one case's verdicts.")


def _breaches(page: Page, result: Rules, top: int) -> None:
    found = list(declare.breaches(result, 0))
    for rule, verdict, chance, readings in top_rows(found, top):
        page.heading(f"Rule {rule.id}: {rule.words}")
        page.line(f"  {verdict}{chance and f', broken with a chance of {chance}'}", STYLES[verdict])
        page.table(
            ["", "~"],
            (
                [
                    title,
                    ", ".join(f"*{text}*" if is_culprit else text for text, is_culprit in parts),
                ]
                for title, parts in readings
            ),
        )
    page.left_out(len(top_rows(found, top)), len(found), "rule")
    page.note(f"{declare.READINGS_NOTE} Those in *stars* break the rule.")
