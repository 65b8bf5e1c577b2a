"""How near `times --estimate` comes to the true waits, and how quick `times` is."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.blurring import blurred
from benchmarks.coverage import LOGS
from benchmarks.findings import Finding, Row, Table, verdict
from benchmarks.logs import graphs_command
from benchmarks.measure import process, proved, race
from benchmarks.targets import unzipped_bpic
from proved_cli import EstimateOptions, Trace, read_log, times, variants
from proved_cli.durations.log import with_estimate
from proved_cli.durations.results import Times
from proved_cli.estimation.estimator import Estimator
from proved_cli.parallel.batches import Workers

UNITS = {"day": 86_400, "hour": 3_600}
_FIGURES = ("Share on time", "Median", "Mean")
# The most that the error of each figure may be, as a share of the plain difference's.
_TARGETS = {"day": (0.65, 0.8, 1.15), "hour": (0.4, 0.6, 1.15)}
_CASES, _EVENTS, _WAITS, _FEWEST, _HELD = 1_000, 120, 3, 100, 0.85
_SAMPLES = 64
# With its hundreds of activities, its order takes long to learn.
_WIDE, _WIDE_CASES = "bpic2015-1", 200
_METHOD = (
    f"Up to {_CASES:,} random cases of up to {_EVENTS} events from each of {len(LOGS)} public "
    f"logs, and {_WIDE_CASES} of BPIC 2015. A log's waits are the {_WAITS} pairs of activities "
    f"that directly follow each other in the most cases, at least {_FEWEST}, and whose true median "
    "is above 0. Times are cut to the unit, and each trace's events are shuffled. The limit is one "
    f"unit, and each case has {_SAMPLES} samples. *Plain* is the difference of the cut times, "
    "which other tools give. Errors are mean absolute errors over the waits: in units, or as a "
    "share of the cases with a span. The method's constants were tuned on Help Desk, Receipt, "
    "Production, BPIC 2013 and the permits of BPIC 2020."
)


class Trial(NamedTuple):
    """One wait at one unit. Each triple has the share on time, and the median and mean in units."""

    unit: str
    true: Sequence[float]
    plain: Sequence[float]
    estimated: Sequence[float]
    is_held: bool


def trials(data: Path, name: str) -> Iterator[Trial]:
    path = data / f"logs/{name}.xes.gz"
    sharp = [trace for trace in read_log(path) if len(trace.labels) <= _EVENTS]
    sharp = random.Random(0).sample(
        sharp, min(_WIDE_CASES if name == _WIDE else _CASES, len(sharp))
    )
    waits, cases = _frequent_waits(sharp), {trace.case for trace in sharp}
    for unit, size in UNITS.items():
        rough = [trace for trace in blurred(path, unit) if trace.case in cases]
        cut = [
            Trace.from_events(trace.case, [e._replace(latest=e.earliest) for e in trace.events])
            for trace in rough
        ]
        # Learning the order takes longest, and is the same for every wait.
        options = EstimateOptions(samples=_SAMPLES)
        estimator = Estimator(variants(rough, keep_traces=True), options, None, Workers(1), None)
        for source, target in waits:
            question = {"from_": source, "to": target, "within": size}
            true, plain = times(sharp, **question), times(cut, **question)
            found = with_estimate(times(rough, **question), [], estimator, None).estimate
            share = found.on_time.mean / (found.on_time.mean + found.late.mean)
            yield Trial(
                unit,
                _figures(true, size),
                _figures(plain, size),
                (share, found.median.mean / size, found.mean.mean / size),
                found.on_time.low <= true.outcomes["on_time"].min <= found.on_time.high,
            )


def _frequent_waits(traces: Sequence[Trace]) -> list[tuple[str, str]]:
    counts: Counter[tuple[str, str]] = Counter()
    for trace in traces:
        word = [e.activities[0] for e in sorted(trace.events, key=lambda e: e.earliest)]
        counts.update(sorted({(a, b) for a, b in pairwise(word) if a != b}))
    waits: list[tuple[str, str]] = []
    for (a, b), count in counts.most_common():
        if len(waits) < _WAITS and count >= _FEWEST and times(traces, from_=a, to=b).median.min:
            waits.append((a, b))
    return waits


def _figures(result: Times, size: int) -> tuple[float, float, float]:
    on_time, late = (result.outcomes[name].min for name in ("on_time", "late"))
    return on_time / (on_time + late), result.median.min / size, result.mean.min / size


def report(found: Sequence[Trial]) -> Iterator[Finding]:
    rows = []
    for unit, targets in _TARGETS.items():
        own = [trial for trial in found if trial.unit == unit]
        for at, (figure, target) in enumerate(zip(_FIGURES, targets, strict=True)):
            plain = fmean(abs(trial.plain[at] - trial.true[at]) for trial in own)
            ours = fmean(abs(trial.estimated[at] - trial.true[at]) for trial in own)
            cells = f"{plain:.3f}", f"{ours:.3f}", f"{ours / plain:.2f}", str(target)
            rows.append([unit, str(len(own)), figure, *cells, verdict(ours <= target * plain)])
    headers = ["Cut to", "Waits", "Figure", "Error: plain", "estimate", "Ratio", "Target", "Met"]
    yield Table("Accuracy of estimated waits", _METHOD, headers, rows)
    rows = []
    for unit in (*UNITS, "both"):
        held = [trial.is_held for trial in found if unit in (trial.unit, "both")]
        cells = f"{sum(held)} of {len(held)}", f"{fmean(held):.0%}", f"{_HELD:.0%}"
        rows.append([unit, *cells, verdict(fmean(held) >= _HELD)])
    method = "On the same waits: how often the range of the cases on time holds the true count."
    yield Table(
        "Ranges of cases on time", method, ["Cut to", "Held", "Share", "Target", "Met"], rows
    )


def waits(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    yield from report([trial for name in LOGS for trial in trials(data, name)])


def durations(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    once, tenfold = (unzipped_bpic(data, scratch, copies) for copies in (1, 10))
    day, extras = ("--precision", "day"), {"": 1.5, " --steps --estimate": 12}
    commands = [
        proved("times", log, *day, *extra.split(), "-f", "json")
        for extra in extras
        for log in (once, tenfold)
    ]
    graphs, *timings = race(runs, *map(process, (graphs_command(once, *day), *commands)))
    for (extra, limit), one, ten in zip(extras.items(), timings[::2], timings[1::2], strict=True):
        work = f"`times --precision day{extra}` on BPIC 2012"
        yield Row(work, one.seconds, "`graphs --precision day`", graphs.seconds, limit)
        yield Row("The same ten times over", ten.seconds, "once", one.seconds, 11)


WITH_DATA = (durations, waits)
