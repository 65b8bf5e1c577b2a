"""The targets for reading and rewriting logs."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.findings import Finding, Row
from benchmarks.measure import agree, peak_megabytes, process, proved, python, race
from benchmarks.targets import unzipped_bpic

_PANDAS = (
    "import sys, pandas, pm4py; frame = pandas.read_csv(sys.argv[1]); "
    "print(len(pm4py.format_dataframe(frame, *frame.columns[:3])))"
)


def graphs_command(log: Path, *options: str) -> list[str]:
    return proved("graphs", log, "-f", "json", *options)


def options(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    log, injected = unzipped_bpic(data, scratch, 1), scratch / "injected.xes"
    inject = proved("inject", log, "--timestamps", 0.2, "-o", injected)
    process(inject)()
    contenders = {
        "`graphs --precision day` on BPIC 2012 unzipped": (
            graphs_command(log, "--precision", "day"),
            1.3,
        ),
        "`graphs --lifecycle complete` on it": (
            graphs_command(log, "--lifecycle", "complete"),
            1.3,
        ),
        "`graphs` after `inject --timestamps 0.2`": (graphs_command(injected), 1.8),
        "That `inject`": (inject, 4),
        "`realize` on BPIC 2012 unzipped": (proved("realize", log, "-o", scratch / "out.xes"), 4),
    }
    commands = graphs_command(log), *(command for command, _ in contenders.values())
    plain, *timings = race(runs, *map(process, commands))
    for (work, (_, limit)), timing in zip(contenders.items(), timings, strict=True):
        yield Row(work, timing.seconds, "plain `graphs`", plain.seconds, limit)


def tables(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    log, table = unzipped_bpic(data, scratch, 1), scratch / "bpic2012.csv"
    process(proved("convert", log, "-o", table))()
    commands = graphs_command(table), graphs_command(log), python("-c", _PANDAS, table)
    ours, xes, pandas = race(runs, *map(process, commands))
    agree(ours.result, xes.result, "the variants of BPIC 2012")
    agree(json.loads(ours.result)["summary"]["events"], int(pandas.result), "the number of events")
    work = "`graphs -f json` on BPIC 2012 as CSV"
    yield Row(work, ours.seconds, "on its XES", xes.seconds, 1)
    yield Row(work, ours.seconds, "`read_csv` and `format_dataframe`", pandas.seconds, 1)

    commands = [graphs_command(_interleaved(table, times)) for times in (10, 1)]
    tenfold, once = race(runs, *map(process, commands))
    yield Row("Ten times its rows, in the order of time", tenfold.seconds, "once", once.seconds, 11)
    yield Row("Its peak memory", peak_megabytes(commands[0]), "the limit", 1000, 1, "MB")


def inspection(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    log = data / "logs/road-fines.xes.gz"
    ours, peer = race(runs, process(proved("inspect", log)), process(graphs_command(log)))
    yield Row("`inspect` on Road Fines", ours.seconds, "`graphs`", peer.seconds, 2.5)


def _interleaved(table: Path, times: int) -> Path:
    with table.open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    rows.sort(key=lambda row: row[2])
    path = table.with_stem(f"interleaved-{times}")
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        # Each copy has years of its own, so that no two share a timestamp.
        writer.writerows(
            [f"{case}-{copy}", activity, f"{int(time[:4]) + 8 * copy}{time[4:]}", *rest]
            for case, activity, time, *rest in rows
            for copy in range(times)
        )
    return path


WITH_DATA = (options, tables, inspection)
