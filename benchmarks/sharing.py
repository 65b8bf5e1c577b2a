"""What a page or a workbook costs on a large log, beside the JSON of the same result."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.findings import Check, Finding, Table
from benchmarks.measure import peak_megabytes, process, proved, race
from proved_cli import discover, read_log
from proved_cli.writers.models.nets import pnml

_FORMATS = {"json": "JSON", "html": "Page", "xlsx": "Workbook"}
_RULES = (
    "Response[Create Fine, Send Fine] | | |0,90,d",
    "Response[Create Fine, Payment] |A.amount > 30",
)
_METHOD = (
    "Road Fines has 150,370 cases. `times` has a deadline, `rules` two rules, and `conform` a "
    "model that `--miner imf` mined. Each cell has the time and the peak memory."
)


def sharing(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Each command with cases to list, in each format."""
    log, model = data / "logs/road-fines.xes.gz", scratch / "road-fines.pnml"
    model.write_bytes(pnml(discover(read_log(log), miner="imf").net))
    questions = {
        "times": ["--from", "Create Fine", "--to", "Send Fine", "--within", "90d"],
        "rules": [f"--rule={rule}" for rule in _RULES],
        "conform": [model],
    }
    rows = []
    for name, question in questions.items():
        commands = [proved(name, log, *question, "-o", scratch / f"out.{end}") for end in _FORMATS]
        timings = race(runs, *map(process, commands))
        cells = []
        for kind, command, timing in zip(_FORMATS.values(), commands, timings, strict=True):
            megabytes = peak_megabytes(command)
            cells.append(f"{timing.seconds:.1f} s, {megabytes:,.0f} MB")
            if kind != "JSON":
                yield Check(f"{kind} of `{name}`", timing.seconds, "JSON", timings[0].seconds, 2)
                yield Check("Its peak memory", megabytes, "a gigabyte", 1_000, 1, "MB")
        rows.append([f"`{name}`", *cells])
    yield Table("Pages and workbooks", _METHOD, ["Command", *_FORMATS.values()], rows)


WITH_DATA = (sharing,)
