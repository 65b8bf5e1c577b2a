"""Lists with ruled lines, as SAP, database shells and Markdown write them."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

_RULE = re.compile(r"(?=.*[-=]{3})[\s|+:=-]+")


def is_ruled(lines: list[str]) -> bool:
    return any(
        bool(_RULE.fullmatch(rule)) and "|" in row and not _RULE.fullmatch(row)
        for row, rule in pairwise(lines)
    )


def ruled_rows(lines: Iterable[str], skipped: list[int]) -> Iterator[list[str]]:
    """A row for each line. Rules, titles and the header of a further page give empty ones.

    `skipped` gains the numbers of the lines of text that stand below the first row.
    """
    first: list[str] = []
    bars: list[int] = []
    for number, line in enumerate(lines, 1):
        line = line.rstrip().lstrip("\f")
        if "|" not in line or _RULE.fullmatch(line):
            if first and line.strip() and not _RULE.fullmatch(line):
                skipped.append(number)
            yield []
            continue
        own = [match.start() for match in re.finditer(r"\|", line)]
        # A cell may hold a bar of its own, and the columns still line up.
        cuts = bars if len(own) > len(bars) > 0 and set(bars) <= set(own) else own
        cells = [line[a + 1 : b].strip() for a, b in pairwise([-1, *cuts, len(line)])]
        if line.lstrip().startswith("|"):
            cells = cells[1:-1] if line.endswith("|") else cells[1:]
        if cells == first:
            cells = []
        elif len(first) < 2:  # one cell is a boxed title
            first, bars = cells, own
        yield cells
