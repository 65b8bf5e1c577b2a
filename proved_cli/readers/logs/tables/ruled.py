"""Lists with ruled lines, as SAP, database shells and Markdown write them."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

# A line such as |---+---| or =====.
_RULE = re.compile(r"(?=.*[-=]{3})[\s|+:=-]+")


def is_ruled(lines: list[str]) -> bool:
    """Whether a row with bars is followed by a rule, as a header is."""
    return any(
        bool(_RULE.fullmatch(rule)) and "|" in row and not _RULE.fullmatch(row)
        for row, rule in pairwise(lines)
    )


def ruled_rows(lines: Iterable[str], skipped: list[int]) -> Iterator[list[str]]:
    """The cells of each line of a list with bars between its columns.

    Rules, lines without a bar and the header of a further page give empty rows, so that rows keep
    the numbers of their lines. `skipped` gains the numbers of the lines of text without a bar that
    stand below the first row.
    """
    header: list[str] = []
    header_bars: list[int] = []
    for number, line in enumerate(lines, 1):
        line = line.rstrip().lstrip("\f")
        if "|" not in line or _RULE.fullmatch(line):
            if header and line.strip() and not _RULE.fullmatch(line):
                skipped.append(number)
            yield []
            continue
        bars = [match.start() for match in re.finditer(r"\|", line)]
        # A cell may hold a bar of its own, and the columns still line up.
        has_bar_in_cell = len(bars) > len(header_bars) > 0 and set(header_bars) <= set(bars)
        cells = _cells(line, header_bars if has_bar_in_cell else bars)
        if cells == header:
            cells = []
        elif len(header) < 2:  # one cell is a boxed title
            header, header_bars = cells, bars
        yield cells


def _cells(line: str, bars: list[int]) -> list[str]:
    """The texts between the bars at these positions. A frame around the line makes no cells."""
    cells = [line[left + 1 : right].strip() for left, right in pairwise([-1, *bars, len(line)])]
    if line.lstrip().startswith("|"):
        return cells[1:-1] if line.endswith("|") else cells[1:]
    return cells
