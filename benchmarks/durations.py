"""How near `times --estimate` comes to the true waits, and how quick and small `times` is."""

import random
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.blurring import blurred
from benchmarks.findings import Check, Finding, Row, Table
from benchmarks.fitting import RangeTrial
from benchmarks.measure import process, proved, race, watch
from benchmarks.targets import r4pm_import, unzipped_bpic
from benchmarks.tiny import sized
from proved_cli import EstimateOptions, Trace, read_log, times, variants
from proved_cli.durations.estimates import drawn_logs, drawn_totals
from proved_cli.durations.results import Times
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.ranges import DrawnTotal
from proved_cli.estimation.waits.readings import WeighedLog
from proved_cli.estimation.waits.source import WaitSource
from proved_cli.parallel.batches import Workers

_LOGS = (
    "helpdesk", "sepsis", "receipt", "repair-example", "production", "bpic2012", "bpic2013-closed",
    "bpic2015-1", "bpic2019-variants", "bpic2020-domestic", "bpic2020-permit",
)  # fmt: skip
_UNITS = {"day": 86_400, "hour": 3_600}
_CASES, _MOST_EVENTS, _SAMPLES = 1_000, 120, 64
_WAITS_PER_LOG, _FEWEST_CASES = 3, 100
# With its hundreds of activities, its order takes long to learn.
_WIDE, _WIDE_CASES = "bpic2015-1", 200
_METHOD = (
    f"Up to {_CASES:,} random cases of up to {_MOST_EVENTS} events from each of {len(_LOGS)} "
    f"public logs, and {_WIDE_CASES} of BPIC 2015. A log's waits are the {_WAITS_PER_LOG} pairs of "
    f"activities that directly follow each other in the most cases, at least {_FEWEST_CASES}, and "
    "whose true median is above 0. Times are cut to the unit, and each case's events are shuffled. "
    "The limit is one unit. *Plain* is the difference of the cut times, which other tools give. "
    "Errors are mean absolute errors over the waits: in units, or as a share of the cases."
)


class Figures(NamedTuple):
    """The share of the spans that are on time, and their median and mean in units."""

    share_on_time: float
    median: float
    mean: float


# The most that the error of each figure may be, as a share of the plain difference's.
_TARGETS = {"day": Figures(0.65, 0.8, 1.15), "hour": Figures(0.4, 0.6, 1.15)}


class Trial(NamedTuple):
    """One wait of one log, cut to one unit."""

    log: str
    unit: str
    true: Times
    plain: Times
    totals: Mapping[str, DrawnTotal]

    def figures(self, result: Times) -> Figures:
        on_time, late = result.outcomes["on_time"].min, result.outcomes["late"].min
        size = _UNITS[self.unit]
        return Figures(on_time / (on_time + late), result.median.min / size, result.mean.min / size)

    @property
    def estimated(self) -> Figures:
        means, size = {name: total.mean for name, total in self.totals.items()}, _UNITS[self.unit]
        share = means["on_time"] / (means["on_time"] + means["late"])
        return Figures(share, means["median"] / size, means["mean"] / size)


@cache
def trials(data: Path) -> list[Trial]:
    return [trial for name in sized(_LOGS, _LOGS[:1]) for trial in _trials_of(data, name)]


def _trials_of(data: Path, name: str) -> Iterator[Trial]:
    """Each frequent wait of a log at each unit."""
    path = data / f"logs/{name}.xes.gz"
    short = [trace for trace in read_log(path) if len(trace.labels) <= _MOST_EVENTS]
    count = min(_WIDE_CASES if name == _WIDE else _CASES, len(short))
    sharp = random.Random(0).sample(short, count)
    pairs, cases = _frequent_waits(sharp), {trace.case for trace in sharp}
    for unit, size in _UNITS.items():
        rough = [trace for trace in blurred(path, unit) if trace.case in cases]
        cut = [
            Trace.from_events(trace.case, [e._replace(latest=e.earliest) for e in trace.events])
            for trace in rough
        ]
        # Learning the order takes longest, and is the same for every wait.
        options = EstimateOptions(samples=_SAMPLES)
        estimator = Estimator(variants(rough, keep_traces=True), options, None, Workers(1), None)
        source = WaitSource(WeighedLog(rough, estimator, None))
        for first, second in pairs:
            question = {"from_": first, "to": second, "within": size}
            bounds = times(rough, **question)
            totals = drawn_totals(bounds, drawn_logs(bounds, source), is_learned=True)
            yield Trial(name, unit, times(sharp, **question), times(cut, **question), totals)


def _frequent_waits(traces: Sequence[Trace]) -> list[tuple[str, str]]:
    """The pairs of activities that directly follow each other most often, and not at once."""
    cases: Counter[tuple[str, str]] = Counter()
    for trace in traces:
        word = [e.activities[0] for e in sorted(trace.events, key=lambda e: e.earliest)]
        cases.update(
            sorted({(first, second) for first, second in pairwise(word) if first != second})
        )
    pairs: list[tuple[str, str]] = []
    for (first, second), count in cases.most_common():
        if len(pairs) == _WAITS_PER_LOG or count < sized(_FEWEST_CASES, 10):
            break
        if times(traces, from_=first, to=second).median.min:
            pairs.append((first, second))
    return pairs


def range_trials(data: Path) -> Iterator[RangeTrial]:
    """For the benchmark `coverage`, which fits the ranges: the cases on time, and the median."""
    for trial in trials(data):
        on_time, median = trial.true.outcomes["on_time"].min, trial.true.median.min
        yield RangeTrial(trial.log, f"On time, by {trial.unit}", trial.totals["on_time"], on_time)
        yield RangeTrial(trial.log, f"Median, by {trial.unit}", trial.totals["median"], median)


def waits(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """The errors of the estimates, beside those of the plain difference of the cut times."""
    rows = []
    for unit, targets in _TARGETS.items():
        of_unit = [trial for trial in trials(data) if trial.unit == unit]
        for at, field in enumerate(Figures._fields):
            plain = fmean(abs(t.figures(t.plain)[at] - t.figures(t.true)[at]) for t in of_unit)
            ours = fmean(abs(t.estimated[at] - t.figures(t.true)[at]) for t in of_unit)
            figure, plain = field.replace("_", " "), plain or 1e-9
            cells = f"{plain:.3f}", f"{ours:.3f}", f"{ours / plain:.2f}"
            rows.append([unit, str(len(of_unit)), figure.capitalize(), *cells])
            work = f"Error of the estimated {figure}, by {unit}"
            yield Check(work, 100 * ours, "the plain difference", 100 * plain, targets[at], "%")
    headers = ["Cut to", "Waits", "Figure", "Error: plain", "estimate", "Ratio"]
    yield Table("Accuracy of estimated waits", _METHOD, headers, rows)


def durations(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """The time of `times` on BPIC 2012 by day, and on that log ten times over."""
    once, tenfold = unzipped_bpic(data, scratch, 1), unzipped_bpic(data, scratch, 10)
    (importing,) = race(runs, process(r4pm_import(once)))
    for options, limit in (((), 2), (("--steps", "--estimate"), 16)):
        arguments = "--precision", "day", *options, "-f", "json"
        small, large = race(
            runs, *(process(proved("times", log, *arguments)) for log in (once, tenfold))
        )
        work = f"`times {' '.join(arguments[:-2])}` on BPIC 2012"
        yield Row(work, small.seconds, "r4pm's import", importing.seconds, limit)
        yield Row("The same ten times over", large.seconds, "once", small.seconds, 11)


def running_times(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """What --as-of, --ends-with and --count-days add to the time of a job."""
    log = unzipped_bpic(data, scratch, 1)
    command = proved("times", log, "--precision", "day", "--within", "14d", "-f", "json")
    ends = [f"--ends-with={name}" for name in ("A_ACTIVATED", "A_DECLINED", "A_CANCELLED")]
    extras = {
        "--as-of": ["--as-of=end"],
        "--ends-with": ends,
        "--count-days": ["--count-days=working"],
    }
    contenders = (process([*command, *extra]) for extra in ([], *extras.values()))
    plain, *timings = race(runs, *contenders)
    for option, timing in zip(extras, timings, strict=True):
        work = f"`times {option}` on BPIC 2012 by day"
        yield Row(work, timing.seconds, "without it", plain.seconds, 1.5)


def long_case_steps(runs: int) -> Iterator[Finding]:
    """The memory of `times --steps` on one long case with many ties."""
    rng, events = random.Random(0), sized(2_000, 50)
    rows = (
        f"1,{rng.choice('abcdefgh')},2024-01-{1 + 28 * at // events:02}" for at in range(events)
    )
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "long-case.csv"
        log.write_text("\n".join(["case,activity,time", *rows]))
        for weights in ("learned", "stated"):
            watched = watch(proved("times", log, "--steps", "--weights", weights, "-f", "json"))
            assert watched.status == 0
            work = f"`times --steps` on one case of {events:,} events, {weights} weights"
            yield Row(work, watched.megabytes, "a gigabyte", 1_000, 1, "MB")


WITH_DATA = (durations, running_times, waits)
SYNTHETIC = (long_case_steps,)
