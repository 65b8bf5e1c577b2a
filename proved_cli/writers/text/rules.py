"""`rules` as text."""

from proved_cli.declare.evidence import Breach
from proved_cli.declare.results import Rules
from proved_cli.errors import listing, plural, printable
from proved_cli.writers import declare
from proved_cli.writers.text.page import STYLES, Cell, Page
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows

_MOST_IDS = 8  # of rules in one cell
_MOST_OTHERS = 5  # of the further events behind one breach


def rules_text(result: Rules, view: View) -> bytes:
    """The summary and the rules, and then the worst cases, or all evidence for a single case."""
    page, top = Page(view.screen), view.rows_for_people
    heading = f"{plural(result.traces, 'case')} against {plural(len(result.rules), 'rule')}"
    if result.basis.notes_about("probability"):
        heading += ", only for the labels that were kept"
    page.heading(heading)
    for line in declare.measuring_lines(result):
        page.note(line)
    page.figures(declare.rules_figures(result), result.estimate)
    if not result.estimate and any(case.undecided for case in result.cases):
        page.note("Undecided: the log allows both. --estimate says what is likely.")
    for line in declare.hints(result):
        page.note(line)
    _rules(page, result, top)
    page.groups(result.by or "", result.groups or (), declare.rules_cells, top)
    if ranked := declare.doubted_cases(result):
        if result.traces > 1:
            _cases(page, result, ranked, top)
        else:
            _breaches(page, result, top)
    return page.finish()


def _rules(page: Page, result: Rules, top: int) -> None:
    """A table of the rules, each with its problems and its note below it."""
    shown = top_rows(declare.worst_rules(result), top)
    headers = list(declare.rule_cells(shown[0]))
    rows: list[list[Cell]] = []
    for rule in shown:
        rows.append([f"{rule.id}", printable(rule.words, 300), *declare.rule_cells(rule).values()])
        notes = [(f"  Problem: {problem}", "yellow") for problem in rule.problems]
        if note := declare.rule_note(result, rule):
            notes.append((f"  {note}", "dim"))
        rows += [["", note, *[""] * len(headers)] for note in notes]
    page.heading("Rules, the most certain breaches first")
    page.table([">#", "~Rule", *(f">{name}" for name in headers)], rows)
    page.left_out(len(shown), len(result.rules), "rule")


def _cases(page: Page, result: Rules, ranked: list[int], top: int) -> None:
    """A table of the worst cases, and one of the events behind the gravest breach of each."""
    shown = top_rows(ranked, top)
    headers = ["~Case", "Verdict", "~Rules broken", "~Rules undecided"]
    if result.checks.running:
        headers.append("~Rules pending")
    rows: list[list[Cell]] = []
    for case in (result.cases[at] for at in shown):
        rule_ids = case.deviates, case.undecided, case.pending
        cells = [listing(map(str, ids), _MOST_IDS) for ids in rule_ids]
        rows.append([printable(case.case, 80), _verdict_cell(case.verdict), *cells][: len(headers)])
    page.heading("Cases, the most certain breaches first")
    page.table(headers, rows)
    page.left_out(len(shown), len(ranked), "case")
    page.heading("The first breach of each")
    page.table(
        ["~Case", ">Rule", "~What is wrong", "~Events", *(f"~{key}" for key in result.show)],
        (_evidence_row(result, at) for at in shown),
    )
    page.note("--case ID shows the events behind all of one case's verdicts.")


def _verdict_cell(verdict: str) -> Cell:
    return verdict, STYLES.get(verdict, "")


def _evidence_row(result: Rules, at: int) -> list[str]:
    """The cells for the gravest breach of the case at a position: what is wrong, and where."""
    case = result.cases[at]
    breach = result.breach(at, (case.deviates or case.undecided or case.pending)[0])
    events = [declare.cited_words(event) for event in (breach.event, breach.partner) if event]
    shown = [printable(text, 80) for text in breach.shown.values()]
    name = printable(case.case, 80)
    return [name, str(breach.rule), declare.cause_words(result, breach), "; ".join(events), *shown]


def _breaches(page: Page, result: Rules, top: int) -> None:
    """For the only case: each rule that it does not fit, with its evidence and its readings."""
    found = list(declare.breaches(result, 0))
    shown = top_rows(found, top)
    for rule, verdict, chance, readings in shown:
        breach = result.breach(0, rule.id)
        page.heading(f"Rule {rule.id}: {rule.words}")
        likelihood = f", broken with a chance of {chance}" if chance else ""
        cause = declare.cause_words(result, breach)
        page.line(f"  {verdict}{likelihood}: {cause}", STYLES.get(verdict, ""))
        rows = _cited_rows(breach)
        for title, parts in readings:
            marked = (f"*{part.text}*" if part.is_culprit else part.text for part in parts)
            rows.append([title, ", ".join(marked)])
        page.table(["", "~"], rows)
    page.left_out(len(shown), len(found), "rule")
    page.note(f"{declare.READINGS_NOTE} Those in *stars* break the rule.")


def _cited_rows(breach: Breach) -> list[list[str]]:
    """A row for each event behind a breach, up to a limit, and one for each value of --show."""
    titled = [("Event", breach.event), ("Partner", breach.partner)]
    titled += [("Also", event) for event in breach.others[:_MOST_OTHERS]]
    rows = [[title, declare.cited_words(event)] for title, event in titled if event]
    if len(breach.others) > _MOST_OTHERS:
        rows.append(["", f"and {len(breach.others) - _MOST_OTHERS:,} more"])
    return rows + [[printable(key, 40), printable(text, 80)] for key, text in breach.shown.items()]
