"""Alignments cut down to what a reader needs, for the terminal and the report."""

from itertools import groupby
from typing import NamedTuple

from proved_cli.conformance.results import Alignment, VariantResult
from proved_cli.errors import plural

WITNESS_NOTE = (
    "These counts describe the best-case and worst-case alignments found. They are not bounds: "
    "other alignments of the same cost may blame other activities."
)
MEANINGS = {
    "sync": "",
    "log": "move on log",
    "model": "move on model",
    "dropped": "taken as not having happened",
}
_LONG = 40


class Row(NamedTuple):
    kind: str  # a move's kind, or "gap" for moves that are left out
    text: str
    node: int | None = None


def titled(result: VariantResult) -> list[tuple[str, Alignment]]:
    """The witnesses under their headings. One that is best and worst at once comes once."""
    named = [("Best case", result.best)]
    if result.worst is not None and result.worst == result.best and result.exact:
        named = [("Best and worst case", result.best)]
    elif result.worst is not None:
        named.append(("Worst case", result.worst))
    found = "" if result.exact else " found"
    return [
        (f"{name}{found}: cost {a.cost}" + ("" if a.optimal else ", not proven optimal"), a)
        for name, a in named
    ]


def alignment_rows(result: VariantResult, alignment: Alignment, most: int) -> list[Row]:
    """The visible moves. Unless `most` is 0, long agreeing runs fold and the rest is cut there."""
    nodes = result.variant.graph.nodes
    rows = [
        Row(kind, activity or " or ".join(nodes[(node or 0) - 1].activities), node)
        for kind, activity, node, _ in alignment.moves
        if kind != "silent"
    ]
    if not most or len(rows) <= _LONG:
        return rows
    folded = []
    for kind, group in groupby(rows, key=lambda row: row.kind):
        run = list(group)
        if kind == "sync" and len(run) > 6:
            run[2:-2] = [Row("gap", f"{len(run) - 4:,} synchronous moves")]
        folded += run
    if len(folded) > most:
        folded[most:] = [Row("gap", f"{plural(len(folded) - most, 'more row')} left out")]
    return folded
