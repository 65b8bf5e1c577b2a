"""Small or odd inputs that once took minutes or gigabytes. Each must end soon, if in a refusal."""

import gzip
import json
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.findings import Finding, Row
from benchmarks.measure import process, proved, race, watch
from benchmarks.targets import EXAMPLES
from benchmarks.tiny import sized

# A job may take this many start-ups of `discover`, plus its time limit.
_START_UPS = 10
_GIGABYTES = 1
_STOPPED_AFTER_SECONDS = 120
_OUTCOMES = {0: "a result", 2: "a refusal", None: "stopped"}
_HEADER = "case:concept:name,concept:name,time:timestamp"


class _Job(NamedTuple):
    title: str
    arguments: list[object]
    time_limit: float = 0


def oversized(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Each job runs once, and is set beside the start-up of `discover`."""
    (start_up,) = race(runs, process(proved("discover", EXAMPLES / "discovery.xes")))
    for job in _jobs(scratch):
        started = time.perf_counter()
        watched = watch(proved(*job.arguments), _STOPPED_AFTER_SECONDS, pause=0.05)
        seconds = time.perf_counter() - started - job.time_limit
        if watched.status not in _OUTCOMES:
            raise SystemExit(f"{job.title} ended with the status {watched.status}.")
        work = f"{job.title}: {_OUTCOMES[watched.status]}"
        yield Row(work, max(seconds, 0), "the start-up of `discover`", start_up.seconds, _START_UPS)
        yield Row("Its peak memory", watched.megabytes, "a gigabyte", 1_000, _GIGABYTES, "MB")


def _jobs(scratch: Path) -> Iterator[_Job]:
    """Writes the input of each job as it comes to it."""

    def written(name: str, *lines: str) -> Path:
        (scratch / name).write_text("\n".join(lines) + "\n", "utf-8")
        return scratch / name

    length = sized(200, 5)
    prefixes = (f"{case},a{at},{_time(at)}" for case in range(length) for at in range(case + 1))
    yield _Job(
        "`discover --time-limit 2s` on the 200 prefixes of one sequence, beyond that limit",
        ["discover", written("prefixes.csv", _HEADER, *prefixes), "--time-limit", "2s"],
        time_limit=2,
    )

    events = range(sized(30_000, 30))
    unended = (f"1,a{at % 20},{_time(2 * at + 1) * (at % 2)},{_time(2 * at)}" for at in events)
    yield _Job(
        "`graphs --start-key` on a case of 30,000 events, half without an end",
        ["graphs", written("unended.csv", f"{_HEADER},start", *unended), "--start-key", "start"],
    )
    untimed = (f"1,a{at % 20},{_time(at // 4)[:10] * (at % 2)}" for at in events)
    yield _Job(
        "`convert --ties listed` on such a case, half without a time",
        ["convert", written("untimed.csv", _HEADER, *untimed), "--ties", "listed"],
    )

    two_ties = (f"1,a{at},{_time(at % 2)}" for at in range(sized(2_200, 10)))
    yield _Job(
        "`graphs -f pnml` on 1.2 million edges",
        ["graphs", written("edges.csv", _HEADER, *two_ties), "-f", "pnml"],
    )

    rows = (
        json.dumps({"case:concept:name": at // 5, "concept:name": "a", f"key{at}": 1})
        for at in range(sized(33_000, 30))
    )
    yield _Job(
        "`inspect` on 2 MB of JSON Lines, each row with a new key",
        ["inspect", written("keys.jsonl", *rows)],
    )
    yield _Job("`graphs` on the same", ["graphs", scratch / "keys.jsonl"])

    yield _Job(
        "`rules` with a line of 180 kB of `x: `",
        ["rules", EXAMPLES / "orders.csv", written("long.decl", "x: " * sized(60_000, 9))],
    )

    events_in_turn = (f"1,a{at % 20},{_time(at)}" for at in range(sized(2_000, 20)))
    long_case = written("long.csv", _HEADER, *events_in_turn)
    yield _Job("`times --steps` on one case of 2,000 events", ["times", long_case, "--steps"])
    yield _Job("The same by day", ["times", long_case, "--steps", "--precision", "day"])
    distinct = (f"1,a{at},{_time(at)}" for at in range(sized(2_000, 20)))
    yield _Job(
        "The same with 2,000 activities, as timed",
        ["times", written("distinct.csv", _HEADER, *distinct), "--steps"],
    )

    yield _Job("`graphs` on a gzipped trace of 280 MB of `<a/>`", ["graphs", _bomb(scratch)])


def _time(minutes: int) -> str:
    return (datetime(2024, 1, 1) + timedelta(minutes=minutes)).isoformat()


def _bomb(scratch: Path) -> Path:
    """About a megabyte of gzip."""
    path = scratch / "huge.xes.gz"
    with gzip.open(path, "wb", compresslevel=1) as file:
        file.write(b"<log><trace>")
        for _ in range(280):
            file.write(b"<a/>" * sized(250_000, 1))
        file.write(b"</trace></log>")
    return path


WITH_DATA = (oversized,)
