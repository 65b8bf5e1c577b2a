"""A page of text for people. Nothing in it is ever read as markup."""

import io
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from rich.console import Console
from rich.table import Table
from rich.text import Text

from proved_cli.behavior.groups import Group
from proved_cli.errors import listing, printable
from proved_cli.writers.view import Screen
from proved_cli.writers.words import Figure, Weighed, group_name, left_out, row_order_line, top_rows

T = TypeVar("T")
Cell = str | tuple[str, str]  # text, or text and its style
STYLES = {"fits": "green", "undecided": "yellow", "deviates": "red", "pending": "blue"}


class Page:
    def __init__(self, screen: Screen) -> None:
        """Start an empty page in memory, with the width, colours and encoding of the `screen`."""
        self._encoding = screen.encoding
        self._buffer = io.StringIO()
        self._console = Console(
            file=self._buffer,
            width=screen.width,
            height=25,
            force_terminal=screen.colour,
            force_jupyter=False,
            color_system="standard" if screen.colour else None,
            legacy_windows=False,
        )

    def heading(self, text: str) -> None:
        if self._buffer.tell():
            self._console.print()
        self.line(text, "bold")

    def line(self, text: str, style: str = "") -> None:
        self._console.print(self._text((text, style)))

    def note(self, text: str | None) -> None:
        if text:
            self.line(text, "dim")

    def cases(self, cases: Sequence[str]) -> None:
        self.note(("Case " if len(cases) == 1 else "Cases ") + listing(cases))

    def left_out(self, shown: int, total: int, noun: str) -> None:
        if shown < total:
            self.note(left_out(shown, total, noun))

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
        """Write an indented table, with a row of headers unless all of them are empty.

        A header that starts with `>` aligns its column right. With `~`, the column may wrap. These
        marks are not printed.
        """
        table = Table(
            box=None, show_header=any(h.strip(">~") for h in headers), padding=(0, 0, 0, 2)
        )
        table.header_style = "underline"
        for header in headers:
            table.add_column(
                header.lstrip(">~"),
                justify="right" if header.startswith(">") else "left",
                no_wrap="~" not in header[:2] and self._console.width >= 70,  # or else all wrap
                overflow="fold",
            )
        for row in rows:
            table.add_row(*map(self._text, row))
        self._console.print(table)

    def figures(self, figures: Sequence[Figure], estimate: Weighed | None) -> None:
        """A table of each figure's bounds, and with an estimate, of its likely value and range."""
        if estimate is None:
            self.table(["", "~"], (figure[:2] for figure in figures))
            return
        self.table(
            ["", "~In every reading", f"~Estimate, {estimate.weights} weights", "~95% range"],
            ([f.name, f.bounds, f.likely and f"about {f.likely}", f.spread] for f in figures),
        )
        self.note(row_order_line(estimate.row_order))

    def groups(
        self, key: str, groups: Sequence[Group[T]], cells: Callable[[T], dict[str, str]], top: int
    ) -> None:
        """A row for each group of --by. `cells` gives a group's figures, under their headings."""
        rows = [(group.value, cells(group.result)) for group in top_rows(groups, top)]
        if rows:
            self.heading(f"By {key}")
            _, first_row = rows[0]
            headers = ["~", *(f">~{name}" for name in first_row)]
            self.table(headers, ([group_name(value), *row.values()] for value, row in rows))
            self.left_out(len(rows), len(groups), "group")

    def finish(self) -> bytes:
        lines = self._buffer.getvalue().splitlines()
        return "".join(line.rstrip(" ") + "\n" for line in lines).encode(self._encoding)

    def _text(self, cell: Cell) -> Text:
        plain, style = (cell, "") if isinstance(cell, str) else cell
        # Escaped before the layout, so that columns line up where the terminal lacks a letter.
        safe = printable(plain).encode(self._encoding, "backslashreplace").decode(self._encoding)
        return Text(safe, style)
