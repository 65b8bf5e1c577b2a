"""`discover` as text."""

from proved_cli.conformance.results import Conformance
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import arcs
from proved_cli.errors import plural, printable
from proved_cli.writers.text.conform import write_summary
from proved_cli.writers.text.page import Page, Screen
from proved_cli.writers.words import by_frequency, interval, top_rows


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
    if result.tree:
        page.heading("Process tree (Inductive Miner)")
        page.table(["~"], [[str(result.tree)]])
    elif result.net:
        page.heading("Petri net that replays the paths of the slice")
        page.line(
            f"{plural(len(result.net.places), 'place')} and "
            f"{plural(len(result.net.transitions), 'transition')}. -o model.pnml saves it."
        )
    if check:
        page.heading("The log against this model")
        write_summary(page, check)

    if activities := by_frequency(kept.activities):
        shown = top_rows(activities, top)
        page.heading("Activities, with their least and greatest count")
        page.table(["~Activity", ">Count"], ([_name(a, ""), interval(*n)] for a, n in shown))
        page.left_out(len(shown), len(activities), "activity")
    if edges := by_frequency(arcs(kept)):
        rows = [
            [
                _name(a, "(start)"),
                _name(b, "(end)"),
                interval(*n),
                "certain" if n.min else "possible",
            ]
            for (a, b), n in top_rows(edges, top)
        ]
        page.heading("Edges, with starts and ends")
        page.table(["~From", "~To", ">Count", ""], rows)
        page.left_out(len(rows), len(edges), "edge")
    if result.added:
        rows = [
            [_name(source, "(start)"), _name(target, "(end)"), interval(*support), ", ".join(via)]
            for source, target, via, support in top_rows(result.added, top)
        ]
        page.heading("Edges added to reconnect the slice")
        page.table(["~From", "~To", ">Support", "~Via"], rows)
        page.left_out(len(rows), len(result.added), "edge")
    return page.finish()


def _name(activity: str | None, border: str) -> str:
    return printable(activity, 80) if activity else border
