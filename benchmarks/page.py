"""The text and the tables of docs/performance.md."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks import plots
from benchmarks.experiments import SAMPLE_SECONDS, Series
from benchmarks.findings import Calibration, Finding, Row, Table, verdict
from benchmarks.measure import PATIENCE_SECONDS

PLOT = "images/experiments.png"
CALIBRATION = "images/calibration.png"
CONTENDERS = {"reduction": "Transitive reduction", "sweep": "The paper's sweep", "proved": "proved"}


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _ratio(ratio: float) -> str:
    return f"{_figure(100 * ratio)}%" if ratio < 1 else f"{_figure(ratio)}x"


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---"] * len(headers), *rows))


def cells(row: Row) -> list[str]:
    ratio = row.ours / row.theirs
    target = "" if row.limit is None else _ratio(row.limit)
    met = "" if row.limit is None else verdict(ratio <= row.limit)
    ours, theirs = (f"{_figure(value)} {row.unit}" for value in (row.ours, row.theirs))
    return [row.work, ours, f"{row.peer}: {theirs}", _ratio(ratio), target, met]


def plain(finding: Finding) -> str:
    if isinstance(finding, Row):
        return " | ".join(cells(finding))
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


def _section(table: Table, folder: Path) -> str:
    """A page that has the table's title in a comment gets the table there, and this one a link."""
    mark, text = f"<!-- {table.title} -->\n\n", _table(table.headers, table.rows)
    for other in sorted(folder.glob("*.md")):
        before, found, after = other.read_text("utf-8").partition(mark)
        if found:
            after = re.sub(r"\A(\|.*\n)*", "", after)
            other.write_text(f"{before}{mark}{text}\n{after}", encoding="utf-8")
            text = f"The table is in [{other.name}]({other.name})."
    return f"## {table.title}\n\n{table.method}\n\n{text}"


def write_page(
    path: Path, findings: list[Finding], series: list[Series], runs: int, data: bool
) -> None:
    rows = [cells(row) for row in findings if isinstance(row, Row)]
    parts = [
        "# Performance",
        "One command measures all of this, checks that the contenders agree, and writes the page:",
        f"    pip install '.[bench]'\n    python -m benchmarks{' --data DATA' * data}",
        "Without `--data` it runs the synthetic part only. "
        "[Development](development.md#public-data) lists the files of the data folder.",
        f"Hardware and software: {_hardware()}.",
        f"Contenders take turns, and a time is the median of {runs} runs. One that has had "
        f"{PATIENCE_SECONDS} s is not run again. Trust the ratios more than the seconds.",
        "## Speed and memory",
        "A command in `code` is timed as a whole process, with its default jobs. Its peak memory "
        "is summed over its workers. The ratio is proved's figure over the other, and the target "
        "is the most that it may be.",
        _table(["Work", "proved", "Compared with", "Ratio", "Target", "Met"], rows),
        "\n".join(f"- {finding}" for finding in findings if isinstance(finding, str)),
        "Events in memory are `Trace` objects, as `read_log` gives them, with times in arrays. "
        "proved stores a graph in a form that implies its edges, and lists them only for output. "
        "The paper's method for conformance is pm4py's A* on the behavior net for the lower bound, "
        "and on every realization for the upper. Times after parsing include compiling the model.",
        *(_section(table, path.parent) for table in findings if isinstance(table, Table)),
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
