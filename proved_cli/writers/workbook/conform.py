"""`conform` as a workbook: the summary, a row for each case, and one for each deviation."""

import io
from collections.abc import Iterator, Sequence
from itertools import islice

from proved_cli.behavior.variants import values_of
from proved_cli.behavior.verdicts import VERDICTS
from proved_cli.conformance.results import Alignment, Conformance, VariantResult
from proved_cli.errors import listing
from proved_cli.writers import alignments, words
from proved_cli.writers.deviations import deviating_moves
from proved_cli.writers.view import View
from proved_cli.writers.workbook.book import Book, Cell, Column, check_rows, new_book
from proved_cli.writers.workbook.summary import Bounded, write_figures, write_grounds
from proved_cli.writers.workbook.values import time_cells, typed_value

_MOST_NAMED = 12  # deviations in one cell


def conform_xlsx(result: Conformance, view: View) -> bytes:
    check_rows(min(result.traces, view.top or result.traces))
    ranked = words.by_concern(result.variants)
    all_cases = ((checked, at) for checked in ranked for at in range(checked.variant.count))
    listed = list(islice(all_cases, view.top or None))
    file = io.BytesIO()
    with new_book(file) as book:
        details = alignments.measuring_lines(result)
        write_grounds(book, "Conformance of", result.basis, view, *details)
        _summary(book, result)
        rows = (row for checked in ranked for row in _case_rows(result, checked))
        book.table("Cases", _case_columns(result), list(islice(rows, len(listed))))
        deviations = [row for checked, at in listed for row in _deviation_rows(result, checked, at)]
        book.table("Deviations", _deviation_columns(result), deviations)
    return file.getvalue()


def _summary(book: Book, result: Conformance) -> None:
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


def _case_columns(result: Conformance) -> list[Column]:
    return [
        Column("Case", 16, is_kept=True),
        Column("Variant", 9, is_kept=True),
        Column("Verdict", 11, is_kept=True),
        Column("Still running", 10),
        Column("Cost, at least", 10, is_kept=True),
        Column("Cost, at most", 10),
        Column("Bounds", 18),
        Column("Deviations at best", 50, is_kept=True),
        Column("Deviations at worst", 50),
        Column("Expected cost", 11, "0.00"),
        Column("Chance to deviate", 11, "0.0%"),
        *(Column(key, 16, is_kept=True) for key in result.show),
        *([] if result.by is None else [Column(f"Group: {result.by}", 16, is_kept=True)]),
    ]


def _case_rows(result: Conformance, checked: VariantResult) -> Iterator[list[Cell]]:
    variant = checked.variant
    is_worse = checked.worst is not None and checked.worst.cost > checked.best.cost
    of_the_variant: list[Cell] = [
        variant.id,
        checked.verdict or "may fit",
        checked.running if result.running else None,
        checked.lower,
        checked.upper,
        None if checked.exact else "safe but not exact",
        _named(checked.best),
        _named(checked.worst) if is_worse else None,
    ]
    groups = () if result.by is None else values_of([variant], result.by)
    for at, case in enumerate(variant.cases):
        likely = _likely(result, checked, at)
        yield [case, *of_the_variant, *likely, *_shown(result, checked, at), *groups[at : at + 1]]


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


def _deviation_columns(result: Conformance) -> list[Column]:
    return [
        Column("Case", 16, is_kept=True),
        Column("Deviation", 11, is_kept=True),
        Column("Activity", 30, is_kept=True),
        Column("Number of the event in the case", 18, is_kept=True),
        Column("Skipped after the event with the number", 22),
        Column("Time of that event", 20, is_kept=True),
        Column("Time at the latest", 20),
        *(Column(key, 16, is_kept=True) for key in result.show),
    ]


def _deviation_rows(result: Conformance, checked: VariantResult, at: int) -> Iterator[list[Cell]]:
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
