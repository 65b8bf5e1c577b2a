"""The targets for reading and rewriting logs."""

import csv
import gzip
import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.findings import Check, Finding, Row, Table
from benchmarks.measure import agree, peak_megabytes, process, proved, python, race
from benchmarks.targets import r4pm_import, unzipped_bpic

_LARGE_LOGS = {
    "BPIC 2012": "bpic2012",
    "Road Fines": "road-fines",
    "BPIC 2020 permits": "bpic2020-permit",
}
_PANDAS = (
    "import sys, pandas, pm4py; frame = pandas.read_csv(sys.argv[1]); "
    "print(len(pm4py.format_dataframe(frame, *frame.columns[:3])))"
)


def graphs_command(log: Path, *options: str) -> list[str]:
    return proved("graphs", log, "-f", "json", *options)


def against_rust(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """From XES to variants in JSON, beside the bare import of a reader that is written in Rust."""
    rows = []
    for title, name in _LARGE_LOGS.items():
        log = scratch / f"{name}.xes"
        log.write_bytes(gzip.decompress((data / f"logs/{name}.xes.gz").read_bytes()))
        ours, peer = race(runs, process(graphs_command(log)), process(r4pm_import(log)))
        agree(json.loads(ours.result)["summary"]["events"], int(peer.result), "the events")
        work = f"`graphs -f json` on {title} unzipped"
        yield Check(work, ours.seconds, "`r4pm.df.import_xes`", peer.seconds, 0.8)
        seconds = ours.seconds, peer.seconds, ours.cpu_seconds, peer.cpu_seconds
        rows.append([title, f"{log.stat().st_size / 1e6:.0f}", *(f"{s:.2f}" for s in seconds)])
        log.unlink()
    headers = "Log", "MB", "proved, s", "r4pm, s", "proved, CPU s", "r4pm, CPU s"
    yield Table("Reading XES", "", headers, rows)


def options(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """What reading options, uncertainty and rewriting cost on BPIC 2012."""
    log, injected = unzipped_bpic(data, scratch, 1), scratch / "injected.xes"
    inject = proved("inject", log, "--timestamps", 0.2, "-o", injected)
    process(inject)()
    plain, peer = graphs_command(log), r4pm_import(log)
    # For each work: its command, the command that it is compared with, and the limit.
    contenders = {
        "`graphs --precision day` on BPIC 2012 unzipped": (
            graphs_command(log, "--precision", "day"),
            plain,
            1.3,
        ),
        "`graphs --lifecycle complete` on it": (
            graphs_command(log, "--lifecycle", "complete"),
            plain,
            1.3,
        ),
        "`graphs` after `inject --timestamps 0.2`": (graphs_command(injected), plain, 1.6),
        "That `inject`": (inject, peer, 5.4),
        "`realize` on BPIC 2012 unzipped": (
            proved("realize", log, "-o", scratch / "out.xes"),
            peer,
            5.4,
        ),
    }
    commands = plain, peer, *(command for command, _, _ in contenders.values())
    of_plain, of_peer, *timings = race(runs, *map(process, commands))
    for (work, (_, other, limit)), timing in zip(contenders.items(), timings, strict=True):
        if other is plain:
            yield Row(work, timing.seconds, "plain `graphs`", of_plain.seconds, limit)
        else:
            yield Row(work, timing.seconds, "`r4pm.df.import_xes`", of_peer.seconds, limit)


def tables(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """BPIC 2012 as CSV, beside its XES and pandas, and at ten times the size."""
    log, table = unzipped_bpic(data, scratch, 1), scratch / "bpic2012.csv"
    process(proved("convert", log, "-o", table))()
    commands = graphs_command(table), graphs_command(log), python("-c", _PANDAS, table)
    ours, xes, pandas, rust = race(runs, *map(process, (*commands, r4pm_import(log))))
    agree(ours.result, xes.result, "the variants of BPIC 2012")
    agree(json.loads(ours.result)["summary"]["events"], int(pandas.result), "the number of events")
    work = "`graphs -f json` on BPIC 2012 as CSV"
    yield Row(work, ours.seconds, "on its XES", xes.seconds, None)
    yield Row(work, ours.seconds, "`r4pm.df.import_xes` on its XES", rust.seconds, 1.36)
    yield Row(work, ours.seconds, "`read_csv` and `format_dataframe`", pandas.seconds, 1)

    commands = [graphs_command(_interleaved(table, times)) for times in (10, 1)]
    tenfold, once = race(runs, *map(process, commands))
    yield Row("Ten times its rows, in the order of time", tenfold.seconds, "once", once.seconds, 11)
    yield Row("Its peak memory", peak_megabytes(commands[0]), "a gigabyte", 1_000, 1, "MB")


def inspection(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    log = data / "logs/road-fines.xes.gz"
    ours, peer = race(runs, process(proved("inspect", log)), process(graphs_command(log)))
    yield Row("`inspect` on Road Fines", ours.seconds, "`graphs`", peer.seconds, 2.5)


def _interleaved(table: Path, times: int) -> Path:
    """So many copies of a table in one file, with the rows in the order of time."""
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


WITH_DATA = (against_rust, options, tables, inspection)
