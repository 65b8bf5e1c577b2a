"""The targets for wide traces and wide models."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.findings import Finding, Row
from benchmarks.measure import agree, peak_megabytes, process, proved, race
from benchmarks.stalls import UNIT
from benchmarks.targets import r4pm_import, unzipped_bpic


def _exact(output: bytes) -> str:
    """How many variants of a JSON result are exact, in words."""
    variants = json.loads(output)["variants"]
    return f"{sum(variant['exact'] for variant in variants):,} of {len(variants):,} variants"


def days(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """BPIC 2012 by day, whose ties have many copies of a few activities."""
    log, model = unzipped_bpic(data, scratch, 1), data / "models/bpic2012-imf20.pnml"
    by_day = "--precision", "day", "-f", "json"
    command = proved("conform", log, model, *by_day)
    commands = command, proved("discover", log, "--udfg", *by_day), r4pm_import(log)
    both, udfg, unit = race(runs, *map(process, commands))
    peer = UNIT, unit.seconds
    yield Row("`conform --precision day` on BPIC 2012 unzipped", both.seconds, *peer, 11)
    yield Row("Its peak memory", peak_megabytes(command), "a gigabyte", 1_000, 2, "MB")
    yield Row("`discover --udfg --precision day` on it", udfg.seconds, *peer, 3.4)
    agree(process([*command, "--jobs", "1"])() == both.result, True, "the bytes with one job")
    yield f"On BPIC 2012 by day, both bounds are exact for {_exact(both.result)}."


def running_cases(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """What --as-of and --ends-with add to the same job."""
    log, model = unzipped_bpic(data, scratch, 1), data / "models/bpic2012-imf20.pnml"
    command = proved("conform", log, model, "--precision", "day", "-f", "json")
    options = [["--as-of", "end"], ["--ends-with", "A_DECLINED", "--ends-with", "A_CANCELLED"]]
    plain, *timings = race(runs, process(command), *(process(command + more) for more in options))
    for more, timing in zip(options, timings, strict=True):
        work = f"`conform --precision day {' '.join(more)}` on BPIC 2012"
        yield Row(work, timing.seconds, "without", plain.seconds, 1.5)


def branches(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Ties against models with many parallel branches."""
    command = proved(
        "conform", data / "logs/p307-l28.xes.gz", data / "models/p307.pnml", "-f", "json"
    )
    tied, ordered = race(runs, process(command), process([*command, "--ties", "file-order"]))
    yield Row("`conform` on p307-l28", tied.seconds, "`--ties file-order`", ordered.seconds, 30)
    yield f"On p307-l28, both bounds are exact for {_exact(tied.result)}."

    command = proved("discover", data / "uncertain/sepsis-mixed-30.xes.gz", "-f", "json")
    checked, plain = race(runs, process([*command, "--check"]), process(command))
    agree(json.loads(checked.result)["check"]["exact"], True, "the check being exact")
    work = "`discover --check` on sepsis-mixed-30, all exact"
    yield Row(work, checked.seconds, "`discover`", plain.seconds, 5)


WITH_DATA = (days, running_cases, branches)
