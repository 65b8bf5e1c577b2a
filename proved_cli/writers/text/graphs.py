"""`graphs` and `realize --all` as text."""

from collections.abc import Sequence

from proved_cli.behavior.realizations import Realizations
from proved_cli.behavior.variants import Variant, summarize
from proved_cli.errors import listing, plural
from proved_cli.writers.text.page import Page
from proved_cli.writers.view import Screen
from proved_cli.writers.words import LEGEND, graph_notation, node_notation, percent, top_rows

_MOST_NODES = 60


def graphs_text(
    variants: Sequence[Variant], chosen: Sequence[Variant], top: int, screen: Screen
) -> bytes:
    page = Page(screen)
    summary = summarize(variants)
    page.heading(
        f"{plural(summary.traces, 'trace')} ({summary.uncertain_traces:,} uncertain), "
        f"{plural(summary.events, 'event')}, {plural(summary.variants, 'variant')}"
    )
    if len(chosen) == 1:
        _one_graph(page, chosen[0], top)
    elif chosen:
        shown = top_rows(chosen, top)
        page.heading("Variants, most frequent first")
        page.table(
            [">Variant", ">Cases", ">Share", "~Events"],
            (
                [
                    str(v.id),
                    f"{v.count:,}",
                    f"{v.count / summary.traces:.1%}",
                    graph_notation(v.graph),
                ]
                for v in shown
            ),
        )
        page.left_out(len(shown), len(chosen), "variant")
        if any(variant.graph.uncertain for variant in shown):
            page.note(LEGEND)
        page.note("--variant N lists one graph, and -o graphs.svg draws them.")
    return page.finish()


def _one_graph(page: Page, variant: Variant, top: int) -> None:
    graph = variant.graph
    page.heading(f"Variant {variant.id}: {graph_notation(graph)}")
    page.cases(variant.cases)
    rows = list(zip(graph.nodes, graph.successors(), strict=True))
    shown = top_rows(rows, top and max(top, _MOST_NODES))
    if shown:
        page.table(
            [">Node", "~Event", "~Directly before"],
            (
                [str(id), node_notation(node), _ids(successors)]
                for id, (node, successors) in enumerate(shown, 1)
            ),
        )
    page.left_out(len(shown), len(rows), "node")
    if graph.uncertain:
        page.note(LEGEND)


def _ids(ids: range) -> str:
    return f"{ids[0]} to {ids[-1]}" if len(ids) > 4 else listing(map(str, ids))


def realizations_text(listed: Sequence[Realizations], total: int, screen: Screen) -> bytes:
    page = Page(screen)
    for one in listed:
        variant, count = one.variant, plural(len(one.realizations), "realization")
        page.heading(
            f"Variant {variant.id}, {plural(variant.count, 'case')}: "
            + (count if one.complete else f"stopped after {count}")
        )
        rows = [
            [str(n), ", ".join(word) or "(empty)"] for n, word in enumerate(one.realizations, 1)
        ]
        if one.probabilities is None:
            page.table([">", "~"], rows)
        else:
            pairs = sorted(zip(one.probabilities, rows, strict=True), key=lambda pair: -pair[0])
            page.table([">Chance", "~"], ([percent(chance), row[1]] for chance, row in pairs))
            page.note(f"Estimates for case {variant.cases[0]}.")
        if not one.complete:
            page.note("The list is not complete. --limit N sets its length.")
    if not total:
        page.line("The log has no traces.")
    page.left_out(len(listed), total, "variant")
    return page.finish()
