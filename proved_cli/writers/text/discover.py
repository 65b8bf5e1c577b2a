"""`discover` as text."""

from proved_cli.discovery.expected import expected_arcs
from proved_cli.discovery.miners.inductive import flower_activities
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.review import Review
from proved_cli.discovery.udfg import BORDER, arcs
from proved_cli.errors import listing, plural, printable
from proved_cli.writers.discovery import (
    DiscoveryReport,
    by_frequency,
    command_for_the_model,
    count_text,
    end_name,
    fitting_share,
    method_of,
    paper_line,
    path_name,
    quality_line,
    trade_off,
)
from proved_cli.writers.text.conform import write_summary
from proved_cli.writers.text.page import Cell, Page
from proved_cli.writers.view import View
from proved_cli.writers.words import about, interval, row_order_line, top_rows

_MISSING_NAMED = 4
_WAYS_OFF = 3  # at each stop of the main path
_MOST_STOPS = 30
_REPEATED = 1.1  # times in a case, on average
_MOST_CANDIDATES = 6


def discover_text(report: DiscoveryReport, view: View) -> bytes:
    """The model and its review first, and then the counts of the graph."""
    result, top = report.result, view.rows_for_people
    head, body = Page(view.screen), Page(view.screen)
    _write_size(head, result)
    _write_model(head, report)
    # Not through a page, which would wrap the command and so break it for copying.
    command = b""
    if report.paper:
        head.line("This command writes the model above. With -o model.svg it draws it.")
        line = printable(command_for_the_model(view.command)) + "\n"
        command = line.encode(view.screen.encoding, "backslashreplace")
    if result.candidates and not report.paper:
        _write_candidates(body, result, top)
    if report.check:
        body.heading("The log against this model")
        write_summary(body, report.check)
    if report.review:
        _write_main_path(body, report, report.review, top)
    _write_activities(body, report, top)
    _write_edges(body, report, top)
    _write_added_edges(body, result, top)
    rest = body.finish()
    return head.finish() + command + (b"\n" + rest if rest else b"")


def _write_size(page: Page, result: Discovery) -> None:
    """The size of the graph and of its slice."""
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


def _write_model(page: Page, report: DiscoveryReport) -> None:
    """The model, how good it is, and what it leaves out."""
    result = report.result
    if result.net is None:
        return
    page.heading(f"{'Process tree' if result.tree else 'Petri net'} ({method_of(result)})")
    if result.tree:
        page.table(["~"], [[str(result.tree)]])
        if result.miner == "inductive" and flower_activities(result.tree):
            page.note("*( tau, ... ) is a flower, which fits any order. --miner auto says more.")
    else:
        page.line(
            f"{plural(len(result.net.activities), 'activity')}, "
            f"{plural(len(result.net.places), 'place')} and "
            f"{plural(len(result.net.transitions), 'transition')}."
            + (" -o model.svg draws it, and -o model.pnml saves it." if not report.paper else "")
        )
    if report.quality:
        page.line(f"Quality: {quality_line(report.quality)}")
    if share := fitting_share(report):
        page.line(f"Cases that fit: {share}")
    if report.review:
        _write_what_is_missing(page, report.review)
    if line := paper_line(report):
        page.line(line)


def _write_what_is_missing(page: Page, review: Review) -> None:
    """The commonest activities and certain paths of the log that the model lacks."""
    activities = [(end_name(name, ""), count) for name, count in review.missing_activities]
    paths = [(path_name(pair), count) for pair, count in review.missing_paths or ()]
    rows = []
    for title, missing in (("Activities", activities), ("Certain paths", paths)):
        lines = [[name, count_text(count)] for name, count in missing[:_MISSING_NAMED]]
        if len(missing) > len(lines):
            lines.append([f"and {len(missing) - len(lines):,} more", ""])
        rows += [["" if index else title, *line] for index, line in enumerate(lines)]
    if rows:
        page.line("It leaves out, with their counts:")
        page.table(["", "~", ">"], rows)
    if review.missing_paths is None:
        page.line("It is too wide to tell quickly which paths it leaves out.")
    elif not rows:
        page.line("It leaves out no activity, and no certain path between two.")


def _write_main_path(page: Page, report: DiscoveryReport, review: Review, top: int) -> None:
    """Write the log's main path as a table, and notes on how far it can be trusted.

    Each activity on the path has a row with the share of the cases that have it, the share that
    goes on to the next, and where the others go.
    """
    stops = review.main_path
    if not stops:
        return
    rows = []
    for stop, following in zip(stops, [*(s.activity for s in stops[1:]), BORDER], strict=True):
        times = f" x{stop.times:.1f}" if stop.times >= _REPEATED else ""
        tie = "tie" if (stop.activity, following) in review.ties else ""
        ways = [f"{end_name(name, '(end)')} {share:.0%}" for name, share in stop.others[:_WAYS_OFF]]
        name = end_name(stop.activity, "(start)") + times
        rows.append([name, f"{stop.cases:.0%}", f"{stop.onward:.0%}", tie, ", ".join(ways)])
    shown = top_rows(rows, max(top, _MOST_STOPS) if top else 0)
    page.heading("The main path of the log, and the commonest ways off it")
    ending = [["(end)", "", "", "", ""]] if len(shown) == len(rows) else []
    page.table(["~Activity", ">Cases", ">Go on", "", "~Or go to"], [*shown, *ending])
    page.left_out(len(shown), len(rows), "step")
    if any(stop.times >= _REPEATED for stop in stops):
        page.note(
            "An activity counts where it first occurs. x2.0: its cases have it twice on average."
        )
    if review.ties:
        page.note("tie: the log mostly leaves this activity and the next unordered.")
    _write_sample_notes(page, report, review)


def _write_sample_notes(page: Page, report: DiscoveryReport, review: Review) -> None:
    """Say what the review's sample of readings leaves open, and what it assumes."""
    draws = review.draws
    if draws.unsettled:
        pairs = (f"{a} and {b}" for a, b in draws.unsettled)
        page.note(f"It gives next to no evidence on the order of {listing(pairs, 3)}.")
    if not draws.sample.exact:
        part = f"{draws.cases:,} random cases" if draws.cases < report.cases else "all cases"
        page.note(f"The shares and the quality are estimates, from {part}.")
    if draws.row_order != report.result.row_order:
        page.note(row_order_line(draws.row_order))


def _write_activities(page: Page, report: DiscoveryReport, top: int) -> None:
    """The table of the slice's activities, with their counts.

    The likeliest come first, since with many alternatives the greatest counts say little.
    """
    result, drawn = report.result, report.review.draws.activities if report.review else None
    means = result.expected.activities if result.expected else None
    if activities := by_frequency(result.kept.activities, means or drawn):
        rows = [
            [end_name(name, ""), interval(*count), *([about(means[name])] if means else [])]
            for name, count in top_rows(activities, top)
        ]
        page.heading("Activities, with their least and greatest count")
        page.table(["~Activity", ">Count", *([">Expected"] if means else [])], rows)
        page.left_out(len(rows), len(activities), "activity")


def _write_edges(page: Page, report: DiscoveryReport, top: int) -> None:
    """The table of the slice's edges, with their counts. The likeliest come first."""
    result, drawn = report.result, report.review.draws.pairs if report.review else None
    means = expected_arcs(result.expected) if result.expected else None
    if edges := by_frequency(arcs(result.kept), means or drawn):
        rows = [
            [
                end_name(source, "(start)"),
                end_name(target, "(end)"),
                interval(*count),
                *([about(means[source, target])] if means else []),
                "certain" if count.min else "possible",
            ]
            for (source, target), count in top_rows(edges, top)
        ]
        page.heading("Edges, with starts and ends")
        page.table(["~From", "~To", ">Count", *([">Expected"] if means else []), ""], rows)
        page.left_out(len(rows), len(edges), "edge")


def _write_added_edges(page: Page, result: Discovery, top: int) -> None:
    """The table of the edges that reconnect the slice, unless the miner makes no use of them."""
    if result.added and result.miner in (None, "inductive", "dfg"):
        rows = [
            [
                end_name(edge.source, "(start)"),
                end_name(edge.target, "(end)"),
                interval(*edge.support),
                ", ".join(edge.via),
            ]
            for edge in top_rows(result.added, top)
        ]
        page.heading("Edges added to reconnect the slice")
        page.table(["~From", "~To", ">Support", "~Via"], rows)
        page.left_out(len(rows), len(result.added), "edge")


def _write_candidates(page: Page, result: Discovery, top: int) -> None:
    """Some candidates from the most fitting to the most precise, and those that failed."""
    candidates = result.candidates
    rows: list[list[Cell]] = [
        [
            candidate.miner,
            f"{candidate.threshold:g}",
            *(f"{score:.3f}" for score in (quality.fitness, quality.precision, quality.f_score)),
            str(quality.nodes),
            ("chosen", "green") if candidate.chosen else "",
        ]
        for candidate, quality in trade_off(candidates, min(top, _MOST_CANDIDATES))
    ]
    page.heading("Candidates, from fitting to precise")
    page.table(["Miner", ">Threshold", ">Fitness", ">Precision", ">F-score", ">Nodes", ""], rows)
    page.left_out(len(rows), sum(c.quality is not None for c in candidates), "candidate")
    if failed := [f"{c.miner} {c.threshold:g} ({c.problem})" for c in candidates if c.problem]:
        page.note(f"Passed over: {', '.join(failed)}.")
    page.note("A higher --min-fitness gives a model of more of the log.")
