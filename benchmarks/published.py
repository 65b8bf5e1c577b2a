"""The table of van der Aa, Leopold and Weidlich, with our estimate beside their best.

Their paper is Partial Order Resolution of Event Logs for Process Conformance Checking (2020).
"""

import random
from collections.abc import Iterator
from math import sqrt
from pathlib import Path
from statistics import fmean

from benchmarks.blurring import certain
from benchmarks.findings import Finding, Table
from benchmarks.tiny import sized
from proved_cli import EstimateOptions, Trace, conform, discover, read_log

# A title, the log, and the least error that they report for it.
_LOGS = (
    ("BPIC 2012", "bpic2012", 0.052),
    ("BPIC 2014", "bpic2014", 0.088),
    ("Road fines", "road-fines", 0.011),
)
_CASES = 5_000
_OPTIONS = EstimateOptions(row_order="ignore", samples=64)
_METHOD = (
    "The root mean squared error of the fitness of the cases with ties, where the order of the "
    f"file is the truth, on {_CASES:,} random cases with `--row-order ignore`. Our models are "
    "mined by `--miner imf` and are not theirs, so the columns do not compare like with like. The "
    "plain lower bound does about as well, so this shows little about learning."
)


def _has_tie(trace: Trace) -> bool:
    return len(set(trace.earliest)) < len(trace.earliest)


def _errors(traces: list[Trace]) -> tuple[float, float]:
    """Those of the estimate and of the lower bound."""
    words = {
        trace.case: tuple(e.activities[0] for e in sorted(trace.events, key=lambda e: e.earliest))
        for trace in traces
    }
    net = discover(certain(words), miner="imf").net
    true = conform(certain(words), net, bound="lower")
    truth = {case: result.lower for result in true.variants for case in result.variant.cases}
    found = conform(traces, net, bound="lower", estimate=_OPTIONS)
    lower = {case: result.lower for result in found.variants for case in result.variant.cases}
    expected = {case.case: case.cost for case in found.estimate.cases}
    sizes = {t.case: len(t.labels) + found.shortest_run for t in traces if _has_tie(t)}

    def error(costs: dict[str, float]) -> float:
        squares = [((costs[case] - truth[case]) / size) ** 2 for case, size in sizes.items()]
        return sqrt(fmean(squares or [0]))

    return error(expected), error(lower)


def published(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    rows = []
    for title, name, theirs in sized(_LOGS, _LOGS[:1]):
        traces = read_log(data / f"logs/{name}.xes.gz")
        errors = _errors(random.Random(0).sample(traces, min(_CASES, len(traces))))
        with_ties = f"{sum(map(_has_tie, traces)):,}"
        rows.append([title, with_ties, *(f"{error:.3f}" for error in (theirs, *errors))])
    headers = ["Log", "Cases with ties", "Their best", "Our estimate", "Our lower bound"]
    yield Table("A published table", _METHOD, headers, rows)


WITH_DATA = (published,)
