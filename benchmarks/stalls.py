"""The targets for the way from a log to its own model and back, and for extreme logs."""

import csv
import json
import random
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.blurring import true_words
from benchmarks.findings import Finding, Row, Table, verdict
from benchmarks.logs import graphs_command
from benchmarks.measure import Watched, agree, process, proved, race, watch
from benchmarks.targets import unzipped_bpic
from proved_cli import conform, read_log

_MEGABYTES = 2000
_GRACE = 2  # a job is stopped at this multiple of its target
_BY_DAY = "--precision", "day"
_HEADERS = ["Work", "Seconds", "Units", "Peak MB", "Outcome", "Target", "Met"]


class _Job(NamedTuple):
    work: str
    arguments: Sequence[object]
    units: float
    exact: float | None = None  # the least share of variants


def own_models(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    models, wide = data / "models", data / "logs/bpic2015-1.xes.gz"
    loans = data / "uncertain/bpic2012-days.csv.gz", models / "bpic2012-complete-imf.pnml"
    parts = data / "uncertain/production-days.csv.gz", models / "production-imf.pnml"
    true_order = data / "logs/production.xes.gz", parts[1], "--lifecycle", "complete"
    jobs = [
        _Job(
            "`conform --precision day --bound lower` on bpic2012-days",
            ["conform", *loans, *_BY_DAY, "--bound", "lower"],
            4,
            exact=1,
        ),
        _Job("The same with both bounds", ["conform", *loans, *_BY_DAY], 15, exact=0.98),
        _Job(
            "`conform --precision day --estimate` on production-days",
            ["conform", *parts, *_BY_DAY, "--estimate"],
            15,
        ),
        _Job(
            "`conform` on Production in its true order",
            ["conform", *true_order, "--ties", "file-order"],
            15,
            exact=1,
        ),
        _Job("`discover --miner imf` on BPIC 2015", ["discover", wide, "--miner", "imf"], 15),
        _Job("The same with `--miner auto`", ["discover", wide, "--miner", "auto"], 30),
    ]
    unit = _unit(runs, data, scratch)
    method = (
        "The models were mined by `--miner imf` from the true order of the same cases. A *unit* is "
        f"`graphs -f json` on BPIC 2012 unzipped, here {unit:.2f} s. Each job must also stay under "
        f"{_MEGABYTES:,} MB, and is stopped at {_GRACE} times its target."
    )
    rows = [_row(job, runs, unit) for job in jobs]
    yield Table("From a log to its own model, and back", method, _HEADERS, rows)


def extremes(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    rng, names = random.Random(0), [f"a{number}" for number in range(5_000)]
    walks = (sorted(rng.sample(names, 20)) for _ in range(2_000))
    many = _table(scratch / "many.csv", [names, *walks])
    long = _table(scratch / "long.csv", [rng.choices(names[:20], k=100_000)])
    words = list(true_words(data / "logs/bpic2012.xes.gz").values())
    days = _table(scratch / "days.csv", rng.sample(words, 2_000))
    model = data / "models/bpic2012-imf20.pnml"
    jobs = [
        _Job(
            "`discover --miner auto`, 5,000 activities", ["discover", many, "--miner", "auto"], 30
        ),
        _Job("The same, one case of 100,000 events", ["discover", long, "--miner", "auto"], 30),
        _Job(
            "`conform --estimate`, 2,000 cases of BPIC 2012 that each lie within one day",
            ["conform", days, model, *_BY_DAY, "--estimate"],
            30,
        ),
    ]
    unit = _unit(runs, data, scratch)
    method = (
        f"A result or a refusal must come within the target, in under {_MEGABYTES:,} MB. "
        f"A unit is {unit:.2f} s. Each job runs once."
    )
    rows = [_row(job, 1, unit, may_refuse=True) for job in jobs]
    yield Table("Extreme logs", method, _HEADERS, rows)


def time_limit(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    traces = read_log(data / "uncertain/bpic2012-days.csv.gz")
    log = _table(scratch / "day.csv", ([names[0] for names, _ in t.labels] for t in traces))
    model = data / "models/bpic2012-complete-imf.pnml"
    command = proved("conform", log, model, *_BY_DAY, "--time-limit", "5s", "-f", "json")
    (timing,) = race(runs, process(command))
    true = {case: one.lower for one in conform(log, model).variants for case in one.variant.cases}
    for one in json.loads(timing.result)["variants"]:
        holds = all(one["lower"] <= true[case] <= one["upper"] for case in one["cases"])
        agree(holds, True, "that the true costs lie within the bounds")
    work = "`conform --time-limit 5s` on bpic2012-days, with each case on one day"
    yield Row(work, timing.seconds, "5 s and 3 units", 5 + 3 * _unit(runs, data, scratch), 1)


def _unit(runs: int, data: Path, scratch: Path) -> float:
    return race(runs, process(graphs_command(unzipped_bpic(data, scratch, 1))))[0].seconds


def _table(path: Path, words: Iterable[Sequence[str]]) -> Path:
    """Each case starts on a day of its own, and has an event every second."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["case", "activity", "time"])
        for case, word in enumerate(words):
            start = datetime(2020, 1, 1, 8) + timedelta(days=case)
            writer.writerows(
                [case, name, start + timedelta(seconds=at)] for at, name in enumerate(word)
            )
    return path


def _row(job: _Job, runs: int, unit: float, may_refuse: bool = False) -> list[str]:
    command = proved(*job.arguments, "-f", "json")
    ((seconds, watched),) = race(runs, partial(watch, command, _GRACE * job.units * unit, 0.05))
    outcome, is_good = _outcome(job, watched, may_refuse)
    is_met = is_good and seconds <= job.units * unit and watched.megabytes < _MEGABYTES
    figures = f"{seconds:.1f}", f"{seconds / unit:.1f}", f"{watched.megabytes:,.0f}"
    target = f"{job.units:g} units" + (f", {job.exact:.0%} exact" if job.exact else "")
    return [job.work, *figures, outcome, target, verdict(is_met)]


def _outcome(job: _Job, watched: Watched, may_refuse: bool) -> tuple[str, bool]:
    if watched.status is None:
        return "stopped", False
    if watched.status == 2 and may_refuse:
        return "refused", True
    agree(watched.status, 0, f"the exit status of {job.work}")
    if job.exact is None:
        return "a result", True
    exact = [variant["exact"] for variant in json.loads(watched.output)["variants"]]
    return f"{sum(exact):,} of {len(exact):,} variants exact", sum(exact) >= job.exact * len(exact)


WITH_DATA = (own_models, time_limit, extremes)
