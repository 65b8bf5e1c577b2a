"""`rules` as a workbook: the summary, and a row for each case and rule that it may break."""

from collections.abc import Iterator, Sequence

from proved_cli.behavior.groups import value_of
from proved_cli.behavior.trace import SECOND
from proved_cli.declare.evidence import Breach, Cited
from proved_cli.declare.results import Rules
from proved_cli.writers import declare, words
from proved_cli.writers.basis import without_folders
from proved_cli.writers.view import View
from proved_cli.writers.workbook.book import Book, SheetColumn, SummaryCell, check_rows
from proved_cli.writers.workbook.rows import Cell
from proved_cli.writers.workbook.summary import Bounded, write_figures, write_grounds
from proved_cli.writers.workbook.values import Unit, time_cells, typed_value, unit_for


def rules_xlsx(result: Rules, view: View) -> bytes:
    """The workbook of `rules`, with the sheets Summary and Breaches."""
    positions = declare.doubted_cases(result)[: view.top or None]
    cases = (result.cases[at] for at in positions)
    check_rows(sum(len(case.deviates + case.undecided + case.pending) for case in cases))
    book = Book(view)
    write_grounds(book, "Rules on", result.basis, view, *declare.measuring_lines(result))
    _summary(book, result, view)
    sheet = _Breaches(result)
    book.table("Breaches", sheet.columns(), positions, sheet.rows)
    return book.finish()


def _summary(book: Book, result: Rules, view: View) -> None:
    """Write into the summary how many cases break a rule, the rules, and the verdicts."""
    certain = result.verdicts["deviates"]
    likely = result.estimate.deviates if result.estimate else None
    broken = Bounded(
        "Cases that break a rule", certain, certain + result.verdicts["undecided"], likely
    )
    write_figures(book, [broken], result.estimate)

    book.heading("Rules")
    for rule in result.rules:
        book.sentence(f"{rule.words}. As it was written: {rule.text}", f"Rule {rule.id}")
        for problem in rule.problems:
            book.sentence(without_folders(problem, view), f"Check rule {rule.id}", is_warning=True)

    _write_verdicts(book, result)


def _write_verdicts(book: Book, result: Rules) -> None:
    """Write the count of each verdict by rule, how to read it, and the same counts by group."""
    likely = result.estimate.deviates if result.estimate else None
    book.heading("Cases by verdict")
    verdicts = [name for name in declare.GRAVEST_FIRST if name in result.verdicts]
    titles = [name.capitalize() for name in verdicts]
    estimated = ["Likely to deviate", "95% range from", "to"] if result.estimate else []
    rows: list[list[SummaryCell]] = [
        [f"Rule {rule.id}", *(rule.verdicts[name] for name in verdicts), *(rule.estimate or ())]
        for rule in result.rules
    ]
    rows.append(["All rules", *(result.verdicts[name] for name in verdicts), *(likely or ())])
    book.figures(["", *titles, *estimated], rows)
    book.sentence(words.rule_verdict_words("pending" in result.verdicts), "How to read this")
    book.sentence("The sheet Breaches has a row for each case and rule that it may break.")
    for hint in declare.hints(result):
        book.sentence(hint, "Warning", is_warning=True)

    if result.groups:
        book.heading(f"By {result.by}")
        rows = [
            [
                words.group_name(group.value),
                group.result.traces,
                *(group.result.verdicts[name] for name in verdicts),
                *(group.result.estimate.deviates if group.result.estimate else ()),
            ]
            for group in result.groups
        ]
        book.figures([result.by or "", "Cases", *titles, *estimated], rows)


class _Breaches:
    """The columns and the rows of the evidence."""

    def __init__(self, result: Rules) -> None:
        self._result = result
        rules = result.checks.rules
        self._keys = list(dict.fromkeys(key for rule in rules for key in rule.cell_keys))
        windows = [float(rule.window.most / SECOND) for rule in rules if rule.window]
        self._unit: Unit = unit_for(min(windows, default=0), result.checks.calendar)

    def columns(self) -> list[SheetColumn]:
        """The columns of the sheet Breaches, in the order of the cells of `rows`."""
        result, unit = self._result, self._unit
        return [
            SheetColumn("Case", 16, is_kept=True),
            SheetColumn("Rule", 7, is_kept=True),
            SheetColumn("Rule in words", 52, is_kept=True),
            SheetColumn("Verdict", 11, is_kept=True),
            SheetColumn("Chance that it is broken", 12, "0.0%"),
            SheetColumn("Finding", 46, is_kept=True),
            SheetColumn(f"Outside the window by at least ({unit.name})", 18, "0.00"),
            SheetColumn(f"By at most ({unit.name})", 14, "0.00"),
            *self._event_columns("Event"),
            *self._event_columns("Related event"),
            SheetColumn("Further events that break it", 40),
            *(SheetColumn(key, 16, is_kept=True) for key in result.show),
            *([] if result.by is None else [SheetColumn(f"Group: {result.by}", 16, is_kept=True)]),
        ]

    def _event_columns(self, role: str) -> list[SheetColumn]:
        """The columns for one event behind a breach, in the order of `_event_cells`."""
        return [
            SheetColumn(role, 24),
            SheetColumn(f"{role}: number in the case", 14),
            SheetColumn(f"{role}: time", 20),
            SheetColumn(f"{role}: time at the latest", 20),
            *(SheetColumn(f"{role}: {key}", 16) for key in self._keys),
        ]

    def rows(self, position: int) -> Iterator[list[Cell]]:
        """A row for each rule that the case at a position does not fit. See `columns`."""
        result = self._result
        case, trace = result.cases[position], result.sources[position]
        group = [] if result.by is None else [value_of(trace, result.by)]
        for breach in result.evidence(position):
            chance = case.chances.get(breach.rule) if case.chances else None
            yield [
                case.case,
                breach.rule,
                result.rules[breach.rule - 1].words,
                breach.verdict,
                words.open_chance(chance) if breach.verdict == "undecided" else chance,
                declare.cause_words(result, breach),
                *self._off_by(breach),
                *self._event_cells(position, breach.event),
                *self._event_cells(position, breach.partner),
                "; ".join(map(declare.cited_words, breach.others)) or None,
                *(typed_value(trace, key, breach.shown[key]) for key in result.show),
                *group,
            ]

    def _off_by(self, breach: Breach) -> Sequence[Cell]:
        if breach.off_by is None:
            return None, None
        least, most = breach.off_by
        return self._unit.of(least), None if most == least else self._unit.of(most)

    def _event_cells(self, position: int, event: Cited | None) -> Sequence[Cell]:
        if event is None:
            return [None] * (4 + len(self._keys))
        trace = self._result.sources[position]
        values = (typed_value(trace, key, event.attributes.get(key, "")) for key in self._keys)
        return [event.activity, event.position, *time_cells(event.earliest, event.latest), *values]
