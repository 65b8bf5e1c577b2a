"""`conform` as a workbook: the summary, a row for each case, and one for each deviation."""

from collections.abc import Iterator, Sequence

from proved_cli.behavior.verdicts import VERDICTS
from proved_cli.conformance.results import Alignment, Conformance, VariantResult
from proved_cli.errors import listing
from proved_cli.writers import alignments, words
from proved_cli.writers.deviations import deviating_moves
from proved_cli.writers.view import View
from proved_cli.writers.workbook.book import Book, SheetColumn, check_rows
from proved_cli.writers.workbook.rows import Cell
from proved_cli.writers.workbook.summary import Bounded, write_figures, write_grounds
from proved_cli.writers.workbook.values import time_cells, typed_value

_MOST_NAMED = 12  # deviations in one cell


def conform_xlsx(result: Conformance, view: View) -> bytes:
    """The workbook of `conform`, with the sheets Summary, Cases and Deviations."""
    check_rows(min(result.traces, view.top or result.traces))
    book = Book(view)
    write_grounds(book, "Conformance of", result.basis, view, *alignments.measuring_lines(result))
    _summary(book, result)
    sheets = _Sheets(result)
    listed = range(result.traces)[: view.top or None]
    book.table("Cases", _case_columns(result), listed, sheets.case_row)
    book.table("Deviations", _deviation_columns(result), listed, sheets.deviation_rows)
    return book.finish()


def _summary(book: Book, result: Conformance) -> None:
    """Write the cost, the fitness and the fitting cases into the summary, then the verdicts."""
    estimate = result.estimate
    figures = [Bounded("Cost", result.lower, result.upper, estimate.cost if estimate else None)]
    if result.traces:
        likely = estimate.fitness if estimate else None
        figures.append(Bounded("Fitness", *result.fitness, likely, "0.000"))
    may_fit = result.traces - (result.verdicts["deviates"] or 0)
    likely_to_fit = estimate.fits if estimate else None
    figures.append(Bounded("Cases that fit", result.verdicts["fits"], may_fit, likely_to_fit))
    write_figures(book, figures, estimate)
    book.sentence(words.COST_NOTE)
    if not result.exact:
        book.sentence("Some bounds are wider than need be, since the work ran out. They are safe.")
    if young := alignments.young_cases_line(result):
        book.sentence(young, "Warning", is_warning=True)

    _write_verdicts(book, result)


def _write_verdicts(book: Book, result: Conformance) -> None:
    """Write the verdicts and the cost of all cases and of each group, and how to read them."""
    book.heading("Cases by verdict")
    verdicts = [name for name in reversed(VERDICTS) if result.verdicts[name] is not None]
    parts = [(words.group_name(group.value), group.result) for group in result.groups or ()]
    rows = [
        [
            name,
            part.traces,
            *(part.verdicts[verdict] for verdict in verdicts),
            part.lower,
            part.upper,
        ]
        for name, part in [("All cases", result), *parts]
    ]
    titles = [name.capitalize() for name in verdicts]
    book.figures([result.by or "", "Cases", *titles, "Cost, at least", "Cost, at most"], rows)
    book.sentence(
        "A case deviates if it breaks the model whatever really happened, and fits if it follows "
        "the model whatever happened. It is undecided if the log allows both.",
        "How to read this",
    )
    book.sentence(
        "The sheet Deviations explains the least cost of each case in one way. Another way may "
        "cost the same, and name other events."
    )


def _case_columns(result: Conformance) -> list[SheetColumn]:
    """The columns of the sheet Cases, in the order of the cells of `_Sheets.case_row`."""
    return [
        SheetColumn("Case", 16, is_kept=True),
        SheetColumn("Variant", 9, is_kept=True),
        SheetColumn("Verdict", 11, is_kept=True),
        SheetColumn("Still running", 10),
        SheetColumn("Cost, at least", 10, is_kept=True),
        SheetColumn("Cost, at most", 10),
        SheetColumn("Bounds", 18),
        SheetColumn("Deviations at best", 50, is_kept=True),
        SheetColumn("Deviations at worst", 50),
        SheetColumn("Expected cost", 11, "0.00"),
        SheetColumn("Chance to deviate", 11, "0.0%"),
        *(SheetColumn(key, 16, is_kept=True) for key in result.show),
        *([] if result.by is None else [SheetColumn(f"Group: {result.by}", 16, is_kept=True)]),
    ]


class _Sheets:
    """The rows of each case. Cases are numbered from 0, those that most need a look first."""

    def __init__(self, result: Conformance) -> None:
        self._result = result
        ranked = words.by_concern(result.variants)
        self._cases = [(checked, at) for checked in ranked for at in range(checked.variant.count)]
        self._shared = {checked.variant.id: _variant_cells(result, checked) for checked in ranked}

    def case_row(self, number: int) -> Iterator[list[Cell]]:
        """The one row of the case with this number, in the order of `_case_columns`."""
        result = self._result
        checked, at = self._cases[number]
        variant = checked.variant
        group = [(variant.attributes or {})[result.by][at]] if result.by is not None else []
        yield [
            variant.cases[at],
            *self._shared[variant.id],
            *_likely(result, checked, at),
            *_shown(result, checked, at),
            *map(str, group),
        ]

    def deviation_rows(self, number: int) -> Iterator[list[Cell]]:
        return _deviation_rows(self._result, *self._cases[number])


def _variant_cells(result: Conformance, checked: VariantResult) -> list[Cell]:
    """The cells from "Variant" to "Deviations at worst", which all cases of a variant share."""
    is_worse = checked.worst is not None and checked.worst.cost > checked.best.cost
    return [
        checked.variant.id,
        checked.verdict or "may fit",
        checked.running if result.running else None,
        checked.lower,
        checked.upper,
        None if checked.exact else "safe but not exact",
        _named(checked.best),
        _named(checked.worst) if is_worse else None,
    ]


def _named(alignment: Alignment | None) -> str | None:
    kinds = {"log": "extra", "model": "skipped"}
    moves = alignment.moves if alignment else ()
    names = [f"{move.activity} {kinds[move.kind]}" for move in moves if move.kind in kinds]
    return listing(names, _MOST_NAMED) or None


def _likely(result: Conformance, checked: VariantResult, at: int) -> Sequence[Cell]:
    """The expected cost of the variant's case at this place, and its chance to deviate."""
    if result.estimate is None:
        return None, None
    estimate = result.estimate.by_variant[checked.variant.id][at]
    is_settled = checked.verdict in ("fits", "deviates")
    return estimate.cost, 1 - estimate.fits if is_settled else words.open_chance(1 - estimate.fits)


def _shown(result: Conformance, checked: VariantResult, at: int) -> list[Cell]:
    if not result.show or result.cases is None:
        return []
    case = result.cases[checked.variant.id][at]
    return [typed_value(case.trace, key, case.value(key)) for key in result.show]


def _deviation_columns(result: Conformance) -> list[SheetColumn]:
    """The columns of the sheet Deviations, in the order of the cells of `_deviation_rows`."""
    return [
        SheetColumn("Case", 16, is_kept=True),
        SheetColumn("Deviation", 11, is_kept=True),
        SheetColumn("Activity", 30, is_kept=True),
        SheetColumn("Number of the event in the case", 18, is_kept=True),
        SheetColumn("Skipped after the event with the number", 22),
        SheetColumn("Time of that event", 20, is_kept=True),
        SheetColumn("Time at the latest", 20),
        *(SheetColumn(key, 16, is_kept=True) for key in result.show),
    ]


def _deviation_rows(result: Conformance, checked: VariantResult, at: int) -> Iterator[list[Cell]]:
    """A row for each extra or skipped step in the best alignment of the variant's case `at`.

    An extra event has its own position, time and attributes. A skipped activity has the position
    and time of the last event before it, and the attributes of the case.
    """
    if not checked.best.cost or result.cases is None:
        return
    case = result.cases[checked.variant.id][at]
    for move in deviating_moves(checked.best, case.events):
        position = move.event.position if move.event else 0
        is_extra = move.kind == "extra"
        texts = move.event.attributes if move.event and is_extra else {}
        yield [
            case.case,
            move.kind,
            move.activity,
            position if is_extra else None,
            None if is_extra else position,
            *time_cells(*move.times),
            *(
                typed_value(case.trace, key, texts.get(key) or case.value(key))
                for key in result.show
            ),
        ]
