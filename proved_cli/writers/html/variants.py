"""`graphs` as a page: each variant as bars, with filters."""

from collections.abc import Sequence
from typing import Any

from proved_cli import limits
from proved_cli.behavior.variants import Variant, summarize
from proved_cli.errors import printable
from proved_cli.writers.html.bars import BarTable
from proved_cli.writers.html.pages import inline_json, render_page
from proved_cli.writers.listing import VariantListing
from proved_cli.writers.overview import are_equally_rare, doubts_of, typical_first
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows

_DOUBTS_NAMED = 4  # of each kind
_FIRST_ROWS = 10


def graphs_html(result: VariantListing, view: View) -> bytes:
    """The page of `graphs`, which draws the chosen variants as far as its limits allow.

    Its shares, colours and summary are those of the whole log.
    """
    variants, shown = result.variants, top_rows(result.chosen, view.top)
    table = BarTable(variants)
    rows = _rows(shown, table)
    listed = shown[: len(rows)]
    ranks = {variant.id: rank for rank, variant in enumerate(typical_first(listed))}
    summary = summarize(variants)
    data = {
        "bars": table.data(),
        "cases": summary.traces,
        "variantCount": summary.variants,
        "variants": [row | {"typical": ranks[row["id"]]} for row in rows],
    }
    return render_page(
        "variants",
        result.basis,
        view,
        uses=("bars", "behavior-graph"),
        summary=summary,
        looks=table.looks,
        numbers=table.activity_numbers,
        doubts=doubts_of(variants, _DOUBTS_NAMED),
        equally_rare=are_equally_rare(listed, _FIRST_ROWS),
        listed_variants=len(rows),
        listed_cases=sum(len(row["cases"]) for row in rows),
        data=inline_json(data),
    )


def _rows(variants: Sequence[Variant], table: BarTable) -> list[dict[str, Any]]:
    """A row for each of the first variants, up to a page's limits on cases and on bytes.

    Their bars are added to `table`, and each row refers to them by the numbers of its blocks.
    """
    rows: list[dict[str, Any]] = []
    cases = row_bytes = 0
    for variant in variants:
        if cases >= limits.REPORT_CASES or table.bytes + row_bytes > limits.REPORT_BYTES:
            break
        ids = [printable(case, 200) for case in variant.cases[: limits.REPORT_CASES - cases]]
        blocks = table.add(variant)
        rows.append({"id": variant.id, "count": variant.count, "cases": ids, "blocks": blocks})
        cases += len(ids)
        row_bytes += 60 + 4 * len(blocks)
    return rows
