"""`discover` as text."""

from proved_cli.conformance.results import Conformance
from proved_cli.discovery.expected import expected_arcs
from proved_cli.discovery.miners.inductive import flower_activities
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import arcs
from proved_cli.errors import plural, printable
from proved_cli.writers.text.conform import write_summary
from proved_cli.writers.text.page import Page
from proved_cli.writers.view import Screen
from proved_cli.writers.words import (
    about,
    by_frequency,
    interval,
    model_title,
    quality_line,
    row_order_line,
    top_rows,
    trade_off,
)


def discover_text(result: Discovery, check: Conformance | None, top: int, screen: Screen) -> bytes:
    page = Page(screen)
    whole, kept = result.udfg, result.kept
    page.heading(
        f"Directly-follows graph: {plural(len(whole.activities), 'activity')}, "
        f"{plural(len(whole.edges), 'edge')} ({'exact' if whole.exact else 'safe but not exact'})"
    )
    if kept != whole:
        page.line(
            f"The slice keeps {plural(len(kept.activities), 'activity')} and "
            f"{plural(len(kept.edges), 'edge')}."
        )
    page.note(row_order_line(result.row_order))
    _model(page, result, top)
    if check:
        page.heading("The log against this model")
        write_summary(page, check)

    expected = result.expected
    likely = [">Expected"] if expected else []
    if activities := by_frequency(kept.activities, expected.activities if expected else None):
        shown = top_rows(activities, top)
        page.heading("Activities, with their least and greatest count")
        page.table(
            ["~Activity", ">Count", *likely],
            (
                [_name(a, ""), interval(*n), *([about(expected.activities[a])] if expected else [])]
                for a, n in shown
            ),
        )
        page.left_out(len(shown), len(activities), "activity")
    means = expected_arcs(expected) if expected else None
    if edges := by_frequency(arcs(kept), means):
        rows = [
            [
                _name(a, "(start)"),
                _name(b, "(end)"),
                interval(*n),
                *([about(means[a, b])] if means else []),
                "certain" if n.min else "possible",
            ]
            for (a, b), n in top_rows(edges, top)
        ]
        page.heading("Edges, with starts and ends")
        page.table(["~From", "~To", ">Count", *likely, ""], rows)
        page.left_out(len(rows), len(edges), "edge")
    if result.added and result.miner not in ("imf", "auto"):
        rows = [
            [_name(source, "(start)"), _name(target, "(end)"), interval(*support), ", ".join(via)]
            for source, target, via, support in top_rows(result.added, top)
        ]
        page.heading("Edges added to reconnect the slice")
        page.table(["~From", "~To", ">Support", "~Via"], rows)
        page.left_out(len(rows), len(result.added), "edge")
    return page.finish()


def _model(page: Page, result: Discovery, top: int) -> None:
    if result.net is None:
        return
    page.heading(model_title(result))
    if result.tree:
        page.table(["~"], [[str(result.tree)]])
        if result.miner == "inductive" and flower_activities(result.tree):
            page.note("*( tau, ... ) is a flower, which fits any order. --miner auto says more.")
    else:
        page.line(
            f"{plural(len(result.net.activities), 'activity')}, "
            f"{plural(len(result.net.places), 'place')} and "
            f"{plural(len(result.net.transitions), 'transition')}. "
            "-o model.svg draws it, and -o model.pnml saves it."
        )
    if result.quality:
        page.line(f"Quality: {quality_line(result.quality)}")
    if result.candidates:
        _candidates(page, result, top)


def _candidates(page: Page, result: Discovery, top: int) -> None:
    rows = trade_off(result.candidates, top and min(top, 6))
    page.heading("Candidates, from fitting to precise")
    page.table(
        ["Miner", ">Threshold", ">Fitness", ">Precision", ">F-score", ">Nodes", ""],
        (
            [
                one.miner,
                f"{one.threshold:g}",
                *(f"{score:.3f}" for score in quality[:3]),
                str(quality.nodes),
                ("chosen", "green") if one.chosen else "",
            ]
            for one, quality in rows
        ),
    )
    page.left_out(len(rows), sum(one.quality is not None for one in result.candidates), "candidate")
    failed = [f"{c.miner} {c.threshold:g} ({c.problem})" for c in result.candidates if c.problem]
    if failed:
        page.note(f"Passed over: {', '.join(failed)}.")
    page.note("A higher --min-fitness gives a model of more of the log.")


def _name(activity: str | None, border: str) -> str:
    return printable(activity, 80) if activity else border
