"""`conform` as a page to explore."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import orjson

from proved_cli import limits
from proved_cli.behavior.variants import values_of
from proved_cli.conformance.results import Alignment, Conformance, VariantResult
from proved_cli.errors import printable
from proved_cli.writers.alignments import WITNESS_NOTE, titled
from proved_cli.writers.drawings.deviations import activity_numbers, draw_deviations, legend
from proved_cli.writers.html.pages import inline_json, inline_svg, render_page
from proved_cli.writers.view import View
from proved_cli.writers.words import by_concern, top_rows

# report.js reads a move as the number of its text times four, plus its place in this list.
_KINDS = {"sync": 0, "log": 1, "model": 2, "dropped": 3}


class _Texts(dict[str, int]):
    """Numbers each text once. The activities that deviate come first."""

    def __missing__(self, text: str) -> int:
        number = self[text] = len(self)
        return number


def conform_html(result: Conformance, view: View) -> bytes:
    """The variants that most need a look come first, and are the last to be left out."""
    texts = _Texts(activity_numbers(result))
    variants, cases, detailed = [], 0, 0
    numbers = {group.value: number for number, group in enumerate(result.groups or ())}
    room = limits.REPORT_BYTES
    for one in top_rows(by_concern(result.variants), view.top):
        if cases >= limits.REPORT_CASES:
            break
        row = _variant(one, result, texts, limits.REPORT_CASES - cases)
        if result.by is not None:
            row["groups"] = [
                numbers[value or None] for value in values_of([one.variant], result.by)
            ]
        cases += len(row["cases"])
        if room > 0 and (size := len(orjson.dumps(details := _details(one, texts)))) <= room:
            row |= details
            room, detailed = room - size, detailed + len(row["cases"])
        variants.append(row)
    data = {
        "texts": [printable(text, 200) for text in texts],
        "deviating": len(result.deviations),
        "estimated": result.estimate is not None,
        "verdicts": ["deviates", "undecided", "fits"]
        if result.bound == "both"
        else ["deviates", "may fit"],
        "variants": variants,
        **group_fields(result),
    }
    return render_page(
        "report",
        result.basis,
        view,
        uses=["cases"],
        placed={"probability", "model", *["estimate"] * bool(result.estimate)},
        result=result,
        model_name=PurePath(result.model.name).name,
        model=inline_svg(draw_deviations(result, caption=False)),
        legend=legend(result),
        witness_note=WITNESS_NOTE,
        data=inline_json(data),
        listed=cases,
        detailed=detailed,
        top=view.top,
    )


def _variant(one: VariantResult, result: Conformance, texts: _Texts, most: int) -> dict[str, Any]:
    def deviating(alignment: Alignment | None) -> list[int]:
        moves = alignment.moves if alignment and alignment.cost else ()
        return sorted(
            {texts[m.activity] for m in moves if m.activity and m.kind in ("log", "model")}
        )

    row: dict[str, Any] = {
        "id": one.variant.id,
        "lower": one.lower,
        "upper": one.upper,
        "exact": one.exact,
        "verdict": one.verdict or "may fit",
        "cases": [printable(case, 200) for case in one.variant.cases[:most]],
        "best": deviating(one.best),
        "worst": deviating(one.worst),
    }
    if result.estimate:
        own = result.estimate.by_variant[one.variant.id][:most]
        row |= {
            "cost": [round(case.cost, 3) for case in own],
            "fits": [_short(case.fits) for case in own],
        }
    return row


def _short(chance: float) -> float:
    """Rounding never makes it certain."""
    return chance if chance in (0, 1) else min(max(round(chance, 4), 0.0001), 0.9999)


def _details(one: VariantResult, texts: _Texts) -> dict[str, Any]:
    nodes = one.variant.graph.nodes

    def moves(alignment: Alignment) -> Iterator[int]:
        for kind, activity, node, _ in alignment.moves:
            if kind != "silent":
                yield (
                    4 * texts[activity or " or ".join(nodes[(node or 0) - 1].activities)]
                    + _KINDS[kind]
                )

    return {
        # Three numbers each: the text times two plus the flag, and where it begins and ends.
        "events": [
            number
            for first, last, activities, flag in nodes
            for number in (2 * texts[" or ".join(activities)] + flag, first, last)
        ],
        "alignments": [(title, list(moves(alignment))) for title, alignment in titled(one)],
    }
