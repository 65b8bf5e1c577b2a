"""`conform` as a page to explore."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any

import orjson

from proved_cli import limits
from proved_cli.behavior.variants import values_of
from proved_cli.conformance.cases import CaseRecord
from proved_cli.conformance.results import Alignment, Conformance, VariantResult
from proved_cli.writers import alignments
from proved_cli.writers.deviations import deviating_moves
from proved_cli.writers.drawings.deviations import activity_numbers, draw_deviations, legend
from proved_cli.writers.html.bars import BarTable
from proved_cli.writers.html.listing import Listing, cell_text
from proved_cli.writers.html.pages import inline_json, inline_svg, render_page
from proved_cli.writers.labels import labels_text
from proved_cli.writers.moments import when_words
from proved_cli.writers.view import View
from proved_cli.writers.words import by_concern, top_rows

# report.js reads a move as the number of its text times four, plus its place in this list.
_KINDS = {"sync": 0, "log": 1, "model": 2, "dropped": 3}
_MOST_DEVIATIONS = 40  # of one case that lead back to their rows


class _Texts(dict[str, int]):
    """Numbers each text once. The activities that deviate come first."""

    def __missing__(self, text: str) -> int:
        number = self[text] = len(self)
        return number


def conform_html(result: Conformance, view: View) -> bytes:
    """The page of `conform`, with the marked model and a list of the cases.

    The variants that most need a look come first, and are the last to be left out.
    """
    rows = _Rows(result)
    for checked in top_rows(by_concern(result.variants), view.top):
        if rows.listed < limits.REPORT_CASES:
            rows.add(checked)
    return render_page(
        "report",
        result.basis,
        view,
        uses=["cases", "bars"],
        placed={"probability", "model", *(["estimate"] if result.estimate else [])},
        result=result,
        alignments=alignments,
        model_name=PurePath(result.model.name).name,
        model=inline_svg(draw_deviations(result, caption=False)),
        legend=legend(result),
        data=inline_json(rows.data()),
        listed=rows.listed,
        detailed=rows.detailed,
        top=view.top,
    )


class _Rows:
    """The data of the list of cases, with a row for each variant."""

    def __init__(self, result: Conformance) -> None:
        """Start an empty list, with the tables of texts, bars and groups that its rows refer to."""
        self._result = result
        self._texts = _Texts(activity_numbers(result))
        self._bars = BarTable([checked.variant for checked in result.variants])
        self._listing = Listing(result.by, result.groups, result.show)
        self._groups = self._groups_by_variant()
        self._rows: list[dict[str, Any]] = []
        self._bytes = 0
        # The cases that are in the list, and those among them that have their alignments.
        self.listed = 0
        self.detailed = 0

    def add(self, checked: VariantResult) -> None:
        """List a variant, with as many of its cases as the page still has room for.

        Its bars and alignments are included only while they fit into the page's limit on bytes.
        """
        count = min(checked.variant.count, limits.REPORT_CASES - self.listed)
        row = self._figures(checked, count)
        if self._bytes < limits.REPORT_BYTES:
            details = self._details(checked, count)
            self._bytes += len(orjson.dumps(details))
            if self._bytes + self._bars.bytes <= limits.REPORT_BYTES:
                row |= details
                self.detailed += count
        self._rows.append(row)
        self.listed += count

    def data(self) -> dict[str, Any]:
        """The rows that were added and the tables that they refer to, as report.js reads them."""
        result = self._result
        has_both_bounds = result.bound == "both"
        return {
            "texts": list(map(cell_text, self._texts)),
            "deviating": len(result.deviations),
            "estimated": result.estimate is not None,
            "running": result.running is not None,
            "verdicts": ["deviates", *(["undecided", "fits"] if has_both_bounds else ["may fit"])],
            "variants": self._rows,
            "bars": self._bars.data(),
            **self._listing.fields(),
        }

    def _groups_by_variant(self) -> dict[int, Sequence[int]]:
        """The number of each case's group, under the id of its variant."""
        if self._result.by is None:
            return {}
        variants = [checked.variant for checked in self._result.variants]
        numbers = iter(self._listing.group_numbers(values_of(variants, self._result.by)))
        return {variant.id: [next(numbers) for _ in variant.cases] for variant in variants}

    def _records(self, checked: VariantResult) -> Sequence[CaseRecord]:
        return self._result.cases[checked.variant.id] if self._result.cases else ()

    def _figures(self, checked: VariantResult, count: int) -> dict[str, Any]:
        """What the list shows of a variant, and of its first `count` cases."""
        result, variant = self._result, checked.variant
        row: dict[str, Any] = {
            "id": variant.id,
            "lower": checked.lower,
            "upper": checked.upper,
            "exact": checked.exact,
            "verdict": checked.verdict or "may fit",
            "running": checked.running,
            "cases": list(map(cell_text, variant.cases[:count])),
            "best": self._deviating_activities(checked.best),
            "worst": self._deviating_activities(checked.worst),
        }
        if self._groups:
            row["groups"] = self._groups[variant.id][:count]
        if result.show:
            records = self._records(checked)[:count]
            row["shown"] = [[cell_text(case.value(key)) for key in result.show] for case in records]
        if result.estimate:
            estimates = result.estimate.by_variant[variant.id][:count]
            row["cost"] = [round(case.cost, 3) for case in estimates]
            row["fits"] = [round(case.fits, 4) for case in estimates]
        return row

    def _deviating_activities(self, alignment: Alignment | None) -> list[int]:
        moves = alignment.moves if alignment and alignment.cost else ()
        names = {move.activity for move in moves if move.kind in ("log", "model")}
        return sorted(self._texts[name] for name in names if name)

    def _details(self, checked: VariantResult, count: int) -> dict[str, Any]:
        """What an opened case shows: the variant's bars and its alignments.

        If the variant certainly deviates, "rows" tells for its first `count` cases at which events.
        Only the first `CASES_DATED` cases of the whole list get those.
        """
        details: dict[str, Any] = {
            "blocks": self._bars.add(checked.variant),
            "alignments": [
                (title, list(self._moves(checked, alignment)))
                for title, alignment in alignments.titled(checked)
            ],
        }
        if checked.best.cost:
            room = max(0, limits.CASES_DATED - self.listed)
            dated = self._records(checked)[: min(count, room)]
            details["rows"] = [_rows_behind(checked.best, case) for case in dated]
        return details

    def _moves(self, checked: VariantResult, alignment: Alignment) -> Iterator[int]:
        """Each move that is not silent as one number, which packs its text and its kind."""
        nodes = checked.variant.graph.nodes
        for move in alignment.moves:
            if move.kind != "silent":
                text = move.activity or labels_text(nodes[(move.node or 0) - 1].activities)
                yield 4 * self._texts[text] + _KINDS[move.kind]


def _rows_behind(alignment: Alignment, case: CaseRecord) -> list[list[str]]:
    """For each deviation of a case, four cells: its activity, its kind, its place and its time.

    An extra event has its own place and time. A skipped activity lies "after" the last event before
    it, and has that event's time.
    """
    lines = []
    for move in list(deviating_moves(alignment, case.events))[:_MOST_DEVIATIONS]:
        if move.event is None:
            place, when = "before the first event", ""
        else:
            after = "after " * (move.kind == "skipped")
            place, when = f"{after}event {move.event.position}", when_words(*move.times)
        lines.append([cell_text(move.activity), move.kind, place, when])
    return lines
