"""The way from a log to its own model and back, wide ties, and extreme logs."""

import csv
import json
import random
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.blurring import true_words
from benchmarks.findings import Check, Finding, Row, Table
from benchmarks.measure import Watched, agree, process, proved, race, watch
from benchmarks.targets import r4pm_import, unzipped_bpic
from benchmarks.tiny import is_tiny, sized
from proved_cli import conform, read_log

UNIT = "r4pm's import of BPIC 2012"
_MEGABYTES = 2000
_GRACE = 2  # a job is stopped at this multiple of its target
_BY_DAY = "--precision", "day"
_HEADERS = ["Work", "Seconds", "Units", "Peak MB", "Outcome"]
# The widest bounds that BPIC 2015 by day may have against its model of paths.
_LEAST_LOWER, _GREATEST_UPPER = 9_127, 56_500


class _Job(NamedTuple):
    """A command, the most units that it may take, and the least share of exact variants."""

    work: str
    arguments: Sequence[object]
    units: float
    exact: float | None = None
    may_refuse: bool = False


class _Run(NamedTuple):
    job: _Job
    seconds: float
    watched: Watched


def unit_seconds(runs: int, data: Path, scratch: Path) -> float:
    """The time of a process that only reads BPIC 2012, unzipped, with r4pm."""
    return race(runs, process(r4pm_import(unzipped_bpic(data, scratch, 1))))[0].seconds


def own_models(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Logs by day against the models that were mined from their true order, and such mining."""
    models, wide = data / "models", data / "logs/bpic2015-1.xes.gz"
    loans = data / "uncertain/bpic2012-days.csv.gz", models / "bpic2012-complete-imf.pnml"
    parts = data / "uncertain/production-days.csv.gz", models / "production-imf.pnml"
    true_order = data / "logs/production.xes.gz", parts[1], "--lifecycle", "complete"
    jobs = [
        _Job(
            "`conform --precision day --bound lower` on bpic2012-days",
            ["conform", *loans, *_BY_DAY, "--bound", "lower"],
            5.5,
            exact=1,
        ),
        _Job("The same with both bounds", ["conform", *loans, *_BY_DAY], 20, exact=0.98),
        _Job(
            "`conform --precision day --estimate` on production-days",
            ["conform", *parts, *_BY_DAY, "--estimate"],
            20,
        ),
        _Job(
            "`conform` on Production in its true order",
            ["conform", *true_order, "--ties", "file-order"],
            20,
            exact=1,
        ),
        _Job("`discover --miner imf` on BPIC 2015", ["discover", wide, "--miner", "imf"], 20),
        _Job("The same with `--miner auto`", ["discover", wide, "--miner", "auto"], 41),
    ]
    unit = unit_seconds(runs, data, scratch)
    method = (
        "The models were mined by `--miner imf` from the true order of the same cases. A *unit* is "
        f"{UNIT}, here {unit:.2f} s."
    )
    done = [_run(job, runs, unit) for job in sized(jobs, jobs[::3])]
    yield from _findings("From a log to its own model, and back", method, done, unit)


def wide_ties(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """BPIC 2015 by day, whose ties have up to 45 distinct activities."""
    inputs = data / "logs/bpic2015-1.xes.gz", data / "models/bpic2015-1-auto.pnml"
    work = "`conform --precision day` on BPIC 2015"
    unit = unit_seconds(runs, data, scratch)
    done = _run(_Job(work, ["conform", *inputs, *_BY_DAY], 55, exact=0.7), 1, unit)
    if done.watched.status is not None and not is_tiny():
        summary = json.loads(done.watched.output)["summary"]
        lower, upper = summary["lower"], summary["upper"]
        is_narrow = lower >= _LEAST_LOWER and upper <= _GREATEST_UPPER
        agree(is_narrow, True, f"that the bounds [{lower}, {upper}] are narrow enough")
        yield f"On BPIC 2015 by day, the cost lies between {lower:,} and {upper:,}."
    method = f"The model was mined by `--miner auto`. A *unit* is {UNIT}, here {unit:.2f} s."
    yield from _findings("Wide ties", method, [done], unit)


def extremes(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Logs with very many activities, a very long case, and whole cases that tie."""
    rng, names = random.Random(0), [f"a{number}" for number in range(sized(5_000, 25))]
    cases = sized(2_000, 5)
    walks = (sorted(rng.sample(names, 20)) for _ in range(cases))
    many = _write_log(scratch / "many.csv", [names, *walks])
    long = _write_log(scratch / "long.csv", [rng.choices(names[:20], k=sized(100_000, 30))])
    words = list(true_words(data / "logs/bpic2012.xes.gz").values())
    days = _write_log(scratch / "days.csv", rng.sample(words, cases))
    model = data / "models/bpic2012-imf20.pnml"
    commands = {
        "`discover --miner auto`, 5,000 activities": ["discover", many, "--miner", "auto"],
        "The same, one case of 100,000 events": ["discover", long, "--miner", "auto"],
        "`conform --estimate`, 2,000 cases of BPIC 2012 that each lie within one day": [
            *("conform", days, model, *_BY_DAY, "--estimate")
        ],
    }
    unit = unit_seconds(runs, data, scratch)
    method = f"Each job runs once. A *unit* is {UNIT}, here {unit:.2f} s."
    jobs = [_Job(work, command, 41, may_refuse=True) for work, command in commands.items()]
    yield from _findings("Extreme logs", method, [_run(job, 1, unit) for job in jobs], unit)


def time_limit(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """A job that --time-limit cuts short must end in time, with the truth within its bounds."""
    traces = read_log(data / "uncertain/bpic2012-days.csv.gz")
    words = ([names[0] for names, _ in trace.labels] for trace in traces)
    log = _write_log(scratch / "day.csv", words)
    model = data / "models/bpic2012-complete-imf.pnml"
    command = proved("conform", log, model, *_BY_DAY, "--time-limit", "5s", "-f", "json")
    (timing,) = race(runs, process(command))
    in_true_order = conform(log, model).variants
    true_cost = {case: found.lower for found in in_true_order for case in found.variant.cases}
    for found in json.loads(timing.result)["variants"]:
        holds = all(found["lower"] <= true_cost[case] <= found["upper"] for case in found["cases"])
        agree(holds, True, "that the true costs lie within the bounds")
    work = "`conform --time-limit 5s` on bpic2012-days, with each case on one day"
    yield Row(work, timing.seconds, "5 s and 4 units", 5 + 4 * unit_seconds(runs, data, scratch), 1)


def _write_log(path: Path, words: Iterable[Sequence[str]]) -> Path:
    """A CSV log in which each case has a day of its own, and an event every second."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["case", "activity", "time"])
        for case, word in enumerate(words):
            start = datetime(2020, 1, 1, 8) + timedelta(days=case)
            writer.writerows(
                [case, name, start + timedelta(seconds=at)] for at, name in enumerate(word)
            )
    return path


def _run(job: _Job, runs: int, unit: float) -> _Run:
    command = proved(*job.arguments, "-f", "json")
    most_seconds = sized(_GRACE * job.units * unit, 60)
    (timing,) = race(runs, partial(watch, command, most_seconds, 0.05))
    if timing.result.status not in (None, 2 if job.may_refuse else 0):
        agree(timing.result.status, 0, f"the exit status of {job.work}")
    return _Run(job, timing.seconds, timing.result)


def _findings(title: str, method: str, runs: Sequence[_Run], unit: float) -> Iterator[Finding]:
    """Each run beside its targets, and then the table of all their figures."""
    rows = []
    for job, seconds, watched in runs:
        yield Check(job.work, seconds, UNIT, unit, job.units)
        yield Check("Its peak memory", watched.megabytes, "the limit", _MEGABYTES, 1, "MB")
        outcome = {None: "stopped", 0: "a result", 2: "refused"}[watched.status]
        if job.exact is not None and watched.status == 0:
            are_exact = [variant["exact"] for variant in json.loads(watched.output)["variants"]]
            exact, variants = sum(are_exact), len(are_exact)
            yield Check(
                "Its inexact variants", variants - exact, "all", variants, 1 - job.exact, ""
            )
            outcome = f"{exact:,} of {variants:,} variants exact"
        figures = f"{seconds:.1f}", f"{seconds / unit:.1f}", f"{watched.megabytes:,.0f}"
        rows.append([job.work, *figures, outcome])
    yield Table(title, method, _HEADERS, rows)


WITH_DATA = (own_models, wide_ties, time_limit, extremes)
