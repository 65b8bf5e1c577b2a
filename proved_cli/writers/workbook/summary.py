"""What the summaries of all workbooks share: what a result rests on, and its figures."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from proved_cli.behavior.basis import Basis
from proved_cli.writers.basis import grounds, without_folders
from proved_cli.writers.view import View
from proved_cli.writers.words import Weighed, estimate_words
from proved_cli.writers.workbook.book import Book, Formatted, SummaryCell

COUNT = "#,##0"
DECIMAL = "#,##0.00"


class Bounded(NamedTuple):
    """A figure with its bounds and, if there is one, its estimate. None is not known."""

    name: str
    least: float | None
    most: float | None
    # The mean, and the two ends of its range.
    likely: Sequence[float | None] | None = None
    number_format: str = COUNT


def write_grounds(book: Book, title: str, basis: Basis, view: View, *details: str) -> None:
    """The opening of the summary. `details` are further sentences on how it was measured."""
    opening = grounds(basis, view)
    book.title(f"{title} {opening.log}")
    book.heading("What this rests on")
    book.sentence(opening.log, "Log")
    if opening.period:
        book.sentence(opening.period, "Period")
    book.sentence(opening.cases, "Cases")
    for number, sentence in enumerate([*opening.options, *filter(None, details)]):
        book.sentence(sentence, "" if number else "Assumptions")
    book.sentence(opening.version, "Made with")
    if opening.command:
        book.sentence(opening.command, "Command")
    for note in basis.notes:
        book.sentence(without_folders(note.message, view), "Warning", is_warning=True)


def write_figures(book: Book, figures: Iterable[Bounded], estimate: Weighed | None) -> None:
    """The bounds of each figure, and beside them the estimate with its range."""
    book.heading("Figures")
    titles = ["", "At least", "At most"]
    if estimate:
        titles += ["Likely", "95% range from", "to"]
    book.figures(titles, map(_cells, figures))
    book.sentence(
        "The log leaves some things open. Whatever really happened, the true figure lies between "
        "'At least' and 'At most'.",
        "How to read this",
    )
    if estimate:
        book.sentence(" ".join(estimate_words(estimate)))


def _cells(figure: Bounded) -> Sequence[SummaryCell]:
    numbers = [figure.least, figure.most, *(figure.likely or ())]
    return [figure.name, *(Formatted(number, figure.number_format) for number in numbers)]
