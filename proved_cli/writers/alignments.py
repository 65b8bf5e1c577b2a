"""The words and rows of `conform` that the terminal, the report and the workbook share."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from proved_cli.conformance.cases import EventRecord
from proved_cli.conformance.results import Alignment, Conformance, VariantResult
from proved_cli.errors import plural
from proved_cli.running.moment import Moment
from proved_cli.writers.labels import labels_text, node_shares
from proved_cli.writers.moments import When, when_words
from proved_cli.writers.running import running_line, young_line
from proved_cli.writers.words import by_concern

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
# An alignment of more rows has its long runs of synchronous moves folded.
_LONG_ALIGNMENT, _LONG_RUN = 40, 6


class MoveRow(NamedTuple):
    """A visible move, or with the kind "gap" some moves that are left out."""

    kind: str
    text: str
    node: int | None = None


def listed_variants(result: Conformance, top: int | None) -> Sequence[VariantResult]:
    """For programs: all variants in their order, or with --top those that most need a look."""
    return by_concern(result.variants)[:top] if top else result.variants


def measuring_lines(result: Conformance) -> list[str]:
    """Sentences on the running cases. There are none unless such cases were allowed for."""
    if result.running is None:
        return []
    lines = [running_line(result.running)]
    if count := result.running_cases:
        doubtful = sum(found.variant.count for found in result.variants if len(found.shares) > 1)
        cases = (
            f"{count:,} of {plural(result.traces, 'case')} {'is' if count == 1 else 'are'} running"
        )
        if doubtful:
            cases += f", {doubtful:,} of them only in some readings"
        lines.append(f"{cases}. A running case fits if it has followed the model so far.")
    return lines


def young_cases_line(result: Conformance) -> str:
    """One sentence if accused cases look as if they were still running, and else nothing."""
    from proved_cli.conformance.young import young_cases

    return young_line(young_cases(result), "accused")


def when(moment: Moment | None) -> When:
    """A moment as a date and time on the log's clock, or as the plain number that the log has."""
    if moment is None:
        return None
    return float(str(moment)) if moment.offset is None else datetime.fromisoformat(str(moment))


def event_time(event: EventRecord) -> str:
    """When an event happened, as a person would write it."""
    earliest, latest = when(event.earliest), when(event.latest)
    if earliest is not None and latest is None:
        return f"since {when_words(earliest, earliest)}"
    return when_words(earliest, latest)


def titled(result: VariantResult) -> list[tuple[str, Alignment]]:
    """The best-case and the worst-case alignment, each after a heading that gives its cost.

    If the bounds are exact and both are the same alignment, it is listed once. If they are not
    exact, the headings say "found", since a cheaper or a costlier case may exist.
    """
    named = [("Best case", result.best)]
    if result.worst is not None and result.worst == result.best and result.exact:
        named = [("Best and worst case", result.best)]
    elif result.worst is not None:
        named.append(("Worst case", result.worst))
    found = "" if result.exact else " found"
    headed = []
    for name, alignment in named:
        doubt = "" if alignment.optimal else ", not proven optimal"
        headed.append((f"{name}{found}: cost {alignment.cost}{doubt}", alignment))
    return headed


def alignment_rows(result: VariantResult, alignment: Alignment, most: int) -> list[MoveRow]:
    """A row for each move of an alignment, except for the silent moves of the model.

    A long alignment is shortened, unless `most` is 0. The middle of each long run of synchronous
    moves becomes a single "gap" row, and so does all that follows the first `most` rows.
    """
    nodes, shares = result.variant.graph.nodes, node_shares(result.variant)
    rows = []
    for move in alignment.moves:
        if move.activity is not None:
            rows.append(MoveRow(move.kind, move.activity, move.node))
        elif move.node is not None:
            labels = labels_text(nodes[move.node - 1].activities, shares[move.node - 1])
            rows.append(MoveRow(move.kind, labels, move.node))
    if not most or len(rows) <= _LONG_ALIGNMENT:
        return rows
    folded = []
    for kind, group in groupby(rows, key=lambda row: row.kind):
        run = list(group)
        if kind == "sync" and len(run) > _LONG_RUN:
            run[2:-2] = [MoveRow("gap", f"{len(run) - 4:,} synchronous moves")]
        folded += run
    if len(folded) > most:
        folded[most:] = [MoveRow("gap", f"{plural(len(folded) - most, 'more row')} left out")]
    return folded
