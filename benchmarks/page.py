"""The text and the tables of docs/performance.md."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks import plots
from benchmarks.experiments import SAMPLE_SECONDS, Series
from benchmarks.findings import Aside, Calibration, Check, Finding, Row, Table, verdict
from benchmarks.measure import PATIENCE_SECONDS
from proved_cli.errors import plural

PLOT = "images/experiments.png"
CALIBRATION = "images/calibration.png"
CONTENDERS = {"reduction": "Transitive reduction", "sweep": "The paper's sweep", "proved": "proved"}


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _ratio(ratio: float) -> str:
    return f"{_figure(100 * ratio)}%" if ratio < 1 else f"{_figure(ratio)}x"


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---"] * len(headers), *rows))


def _cells(row: Row) -> list[str]:
    ours = f"{_figure(row.ours)} {row.unit}"
    theirs = f"{row.peer}: {_figure(row.theirs)} {row.unit}"
    return [row.work, ours, theirs, _ratio(row.ours / row.theirs)]


def plain(finding: Finding) -> str:
    """A finding for the terminal. Only there does a row show its target."""
    if isinstance(finding, Row):
        cells = _cells(finding)
        if finding.limit is not None:
            is_met = finding.ours <= finding.limit * finding.theirs
            cells += [f"target {_ratio(finding.limit)}", f"met: {verdict(is_met)}"]
        return " | ".join(cells)
    if isinstance(finding, Table):
        return _table(finding.headers, finding.rows)
    return finding if isinstance(finding, str) else ""


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ", ".join(
        f"{p} {version(p)}" for p in ("numpy", "numba", "lxml", "pm4py", "r4pm", "networkx")
    )
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {packages}"
    )


def _series(series: Series) -> str:
    headers = [series.x_label, *(f"{name} ({series.unit})" for name in CONTENDERS.values())]
    headers += ["proved / reduction", "Sweep / reduction", "Sweep / reduction in the paper"]
    rows = (
        [
            f"{p.x:,g}",
            *map(_figure, (p.reduction, p.sweep, p.proved)),
            *(_ratio(value / p.reduction) for value in (p.proved, p.sweep)),
            p.paper,
        ]
        for p in series.points
    )
    return f"### {series.title}\n\n{_table(headers, rows)}"


def _place(table: Table, folder: Path) -> Path | None:
    """Write the table into the page that has its title in a comment, and return that page."""
    mark = f"<!-- {table.title} -->\n\n"
    for page in sorted(folder.rglob("*.md")):
        before, found, after = page.read_text("utf-8").partition(mark)
        if found:
            after = re.sub(r"\A(\|.*\n)*", "", after)
            text = _table(table.headers, table.rows)
            page.write_text(f"{before}{mark}{text}\n{after}", encoding="utf-8")
            return page
    return None


def _sections(tables: Iterable[Table], folder: Path) -> list[str]:
    """A section for each table that no other page holds, and links to the rest."""
    sections = []
    links = []
    for table in tables:
        if page := _place(table, folder):
            links.append(f"- [{table.title}]({page.relative_to(folder).as_posix()})")
        else:
            text = _table(table.headers, table.rows)
            sections.append(f"## {table.title}\n\n{table.method}\n\n{text}")
    if links:
        lead = "The same run measures these tables, which stand beside their methods."
        sections.append(f"## Figures on other pages\n\n{lead}\n\n" + "\n".join(links))
    return sections


def write_page(
    path: Path, findings: list[Finding], series: list[Series], runs: int, data: bool
) -> None:
    rows = [_cells(row) for row in findings if isinstance(row, Row) and not isinstance(row, Check)]
    remarks = [text for text in findings if isinstance(text, str) and not isinstance(text, Aside)]
    parts = [
        "# Performance",
        "How long will my log take, and how does that compare with other tools? One command "
        "measures all of this, checks that the contenders agree, and writes this page:",
        f"    pip install '.[bench]'\n    python -m benchmarks{' --data DATA' * data}",
        "Without `--data` it runs the synthetic part only. "
        "[Development](development.md#public-data) lists the files of the data folder.",
        f"Hardware and software: {_hardware()}.",
        f"Contenders take turns, and a time is the median of up to {plural(runs, 'run')}. One that "
        f"has had {PATIENCE_SECONDS} s is not run again. Trust the ratios more than the seconds.",
        "## Speed and memory",
        "A command in `code` is timed as a whole process, with its default jobs. Its peak memory "
        "is summed over its workers. The ratio is proved's figure over the other.",
        _table(["Work", "proved", "Compared with", "Ratio"], rows),
        "\n".join(f"- {remark}" for remark in remarks),
        "Events in memory are `Trace` objects, as `read_log` gives them, with times in arrays. "
        "proved stores a graph in a form that implies its edges, and lists them only for output. "
        "The paper's method for conformance is pm4py's A* on the behavior net for the lower bound, "
        "and on every realization for the upper. Times after parsing include compiling the model.",
        *_sections((table for table in findings if isinstance(table, Table)), path.parent),
        "## The paper's experiments",
        "p is the share of events that overlap a neighbour. Synthetic traces draw from 26 "
        "activities, so hardly any two are one variant, and grouping them saves no memory. "
        "Both baselines build networkx graphs, and for the lower bound they use pm4py's A*. "
        "Here the reduction, and A*, run on as many random traces as they manage in "
        f"{SAMPLE_SECONDS} s, and their times are scaled to the whole log. The last column holds "
        "the figures that the paper's text gives, from its own logs and machine.",
        f"![The tables below as plots, on a logarithmic scale]({PLOT})",
        *map(_series, series),
    ]
    (path.parent / PLOT).parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n\n".join(filter(None, parts)) + "\n", encoding="utf-8")
    plots.plot_series(path.parent / PLOT, series, CONTENDERS)
    for finding in findings:
        if isinstance(finding, Calibration):
            plots.plot_calibration(path.parent / CALIBRATION, finding)
