"""`graphs` as text."""

from collections.abc import Sequence

from proved_cli.behavior.graph import Node
from proved_cli.behavior.variants import Variant, summarize
from proved_cli.errors import listing, plural, printable
from proved_cli.writers.labels import FEW_LABELS, node_shares
from proved_cli.writers.listing import VariantListing
from proved_cli.writers.notation import legend, node_notation, variant_notation
from proved_cli.writers.overview import doubts_of, first_for_people
from proved_cli.writers.text.page import Page
from proved_cli.writers.view import View
from proved_cli.writers.words import percent, top_rows

_MOST_NODES = 60
_MOST_COLUMNS = 40  # of the bars of one variant
_MANY_LABELS = 8  # of one event
_DOUBTS_NAMED = 3  # of each kind


def graphs_text(result: VariantListing, view: View) -> bytes:
    """The log's size, and then either one variant in full or a line for each of several."""
    page = Page(view.screen)
    summary = summarize(result.variants)
    page.heading(
        f"{plural(summary.traces, 'trace')} ({summary.uncertain_traces:,} uncertain), "
        f"{plural(summary.events, 'event')}, {plural(summary.variants, 'variant')}"
    )
    if len(result.chosen) == 1:
        _write_graph(page, result.chosen[0], view.rows_for_people)
    elif result.chosen:
        _write_variants(page, result, view)
        _write_doubts(page, result.chosen)
        page.line("")
        page.note("--variant N lists one graph, and -o variants.html shows them all, with filters.")
    return page.finish()


def _write_variants(page: Page, result: VariantListing, view: View) -> None:
    """A line for each variant, and a legend of the signs that those need."""
    shown, are_typical = first_for_people(result.chosen, view)
    cases = result.cases
    page.heading(
        "Typical variants, since all are equally rare"
        if are_typical
        else "Variants, most frequent first"
    )
    rows = [
        [str(v.id), f"{v.count:,}", percent(v.count / cases), variant_notation(v)] for v in shown
    ]
    page.table([">Variant", ">Cases", ">Share", "~Events"], rows)
    page.left_out(len(shown), len(result.chosen), "variant")
    page.note(legend([variant.graph for variant in shown]))
    if any(map(_has_a_classifiers_labels, shown)):
        page.note(
            "Percentages are means over a variant's cases. With so many labels, unlike cases share "
            "a variant: --min-probability 0.2 tells them apart, and discover shows the main path."
        )


def _has_a_classifiers_labels(variant: Variant) -> bool:
    return any(len(shares or ()) > _MANY_LABELS for shares in node_shares(variant))


def _write_doubts(page: Page, variants: Sequence[Variant]) -> None:
    """Each kind of doubt, with the activities that it touches in the most cases."""
    if doubts := doubts_of(variants, _DOUBTS_NAMED):
        page.heading("Where the doubt lies")
        rows = [
            [
                doubt.title,
                f"{doubt.cases:,}",
                "; ".join(
                    f"{printable(doubt.words(names), 120)} ({cases:,})"
                    for names, cases in doubt.commonest
                ),
            ]
            for doubt in doubts
        ]
        page.table(["", ">Cases", "~Most often"], rows)


def _write_graph(page: Page, variant: Variant, top: int) -> None:
    """Write one variant as a table, with each node's event and the nodes directly after it.

    If some events overlap and the bars are narrow enough, each row also has its event's bar. If
    `top` is 0, all nodes and labels are shown.
    """
    graph = variant.graph
    page.heading(f"Variant {variant.id}: {variant_notation(variant)}")
    page.cases(variant.cases)
    nodes = top_rows(graph.nodes, max(top, _MOST_NODES) if top else 0)
    columns = max((node.last + 1 for node in nodes), default=0)
    has_bars = columns < len(nodes) and columns <= _MOST_COLUMNS
    labels_each = FEW_LABELS if top else None
    rows = []
    for index, (node, shares, successors) in enumerate(
        zip(nodes, node_shares(variant), graph.successors(), strict=False)
    ):
        bar = [_bar(node, columns)] if has_bars else []
        event = node_notation(node, shares, labels_each)
        rows.append([str(index + 1), event, _ids(successors), *bar])
    if rows:
        page.table([">Node", "~Event", "~Directly before", *(["Order"] if has_bars else [])], rows)
    page.left_out(len(nodes), len(graph.nodes), "node")
    page.note(legend([graph]))
    if has_bars:
        page.note("One event is before another just where its bar ends before the other begins.")


def _bar(node: Node, columns: int) -> str:
    return "." * node.first + "#" * (node.last - node.first + 1) + "." * (columns - node.last - 1)


def _ids(ids: range) -> str:
    return f"{ids[0]} to {ids[-1]}" if len(ids) > 4 else listing(map(str, ids))
