"""Logs that were merged from several systems, and long cases with open or missing times."""

import csv
import random
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from io import BytesIO, StringIO
from itertools import pairwise, product
from pathlib import Path

from benchmarks.exports import Cases, sharp_cases, true_costs
from benchmarks.findings import Check, Finding, Row, Table
from benchmarks.logs import graphs_command
from benchmarks.measure import process, race
from benchmarks.targets import unzipped_bpic
from benchmarks.tiny import sized
from proved_cli import PetriNet, ReadOptions, conform, convert, read_log, variants
from proved_cli.errors import silenced

_MINUTE = 60 * 10**9
_SHARE_EXCHANGED = 0.2
_READINGS = "No option", "`--tolerance`", "`--tolerance --source-key`"


def merged_systems(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """How many real deviations stay certain when a log is split among skewed clocks."""
    deviating, certain, outside = 0, Counter[str](), Counter[str]()
    accused = Counter[str]()
    for name in ("loans", "credit"):
        cases, net = sharp_cases(data, name)
        for systems, minutes in product((2, 3), sized((2, 10, 60), (10,))):
            rng = random.Random(f"{name} {systems} {minutes}")
            system_of = _split(cases, systems, rng)
            true_cases = _with_exchanges(cases, system_of, rng)
            truth = true_costs(true_cases, net)
            deviating += sum(cost > 0 for cost in truth.values())
            skews = [0, minutes * _MINUTE, rng.randrange(minutes * _MINUTE)]
            log = _table(
                (case, row.activity, row.time + skews[system], system)
                for case, rows in true_cases.items()
                for row in rows
                for system in [system_of[row.activity]]
            )
            for reading, options in zip(_READINGS, _options(minutes), strict=True):
                for case, (lower, upper) in _bounds(log, net, options).items():
                    certain[reading] += lower > 0 and truth[case] > 0
                    accused[reading] += lower > 0 and truth[case] == 0
                    outside[reading] += not lower <= truth[case] <= upper
    yield Table(
        "Merged systems",
        "",
        ["Read with", "Deviations that are certain", "Falsely accused", "Cost outside the bounds"],
        [
            [
                name,
                f"{certain[name]:,} of {deviating:,}",
                f"{accused[name]:,}",
                f"{outside[name]:,}",
            ]
            for name in _READINGS
        ],
    )
    missed = deviating - certain[_READINGS[-1]]
    yield Check(
        "Deviations left undecided with `--source-key`", missed, "all", deviating, 0.1, "cases"
    )


def source_speed(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """BPIC 2012 has no column of systems, so its 69 resources stand in for them."""
    log = unzipped_bpic(data, scratch, 1)
    by_source = graphs_command(log, "--source-key", "org:resource", "--tolerance", "10m")
    ours, plain = race(runs, process(by_source), process(graphs_command(log)))
    work = "`graphs --source-key --tolerance` on BPIC 2012"
    yield Row(work, ours.seconds, "plain `graphs`", plain.seconds, 2)


def long_cases(runs: int) -> Iterator[Finding]:
    """The time for one long case, against that for a tenth of it."""
    by_source = ReadOptions(source_key="extra", tolerance="50s")
    works = {
        "Variants of one case from four systems": (
            partial(variants, options=by_source),
            lambda n: (n, n * 7919 % 31 % 4),
        ),
        "Variants of one case in which half have no end": (
            partial(variants, options=ReadOptions(start_key="extra")),
            lambda n: (n + 1 if n % 2 else "", n),
        ),
        "`convert --ties listed` of one case in which half have no time": (
            lambda log: list(convert(log, ReadOptions(ties="listed")).chunks("csv")),
            lambda n: (n // 8 if n % 2 else "", ""),
        ),
    }
    size = sized(30_000, 300)
    for name, (work, cells) in works.items():
        logs = [_table((1, n % 20, *cells(n)) for n in range(k)) for k in (size, size // 10)]
        with silenced():
            long, short = race(
                runs, *[lambda log=log, work=work: work(BytesIO(log)) for log in logs]
            )
        yield Row(f"{name}, of {size:,} events", long.seconds, "a tenth", short.seconds, 13)


def _split(cases: Cases, systems: int, rng: random.Random) -> dict[str, int]:
    """The system that records each activity."""
    activities = sorted({row.activity for rows in cases.values() for row in rows})
    rng.shuffle(activities)
    return {activity: number % systems for number, activity in enumerate(activities)}


def _with_exchanges(cases: Cases, system_of: dict[str, int], rng: random.Random) -> Cases:
    """The cases without equal times. In some, two successive steps of one system change places."""
    changed = {}
    for case, rows in cases.items():
        rows = [row._replace(time=row.time + 1000 * at) for at, row in enumerate(rows)]
        by_system = sorted(range(len(rows)), key=lambda at: system_of[rows[at].activity])
        steps = [
            (first, second)
            for first, second in pairwise(by_system)
            if system_of[rows[first].activity] == system_of[rows[second].activity]
        ]
        if steps and rng.random() < _SHARE_EXCHANGED:
            first, second = rng.choice(steps)
            rows[first], rows[second] = (
                rows[first]._replace(activity=rows[second].activity),
                rows[second]._replace(activity=rows[first].activity),
            )
        changed[case] = rows
    return changed


def _options(minutes: int) -> list[ReadOptions]:
    """One for each of `_READINGS`."""
    options = partial(ReadOptions, time_format="ns")
    tolerance = f"{minutes}m"
    return [
        options(),
        options(tolerance=tolerance),
        options(tolerance=tolerance, source_key="extra"),
    ]


def _bounds(log: bytes, net: PetriNet, options: ReadOptions) -> dict[str, tuple[int, int]]:
    with silenced():
        results = conform(read_log(BytesIO(log), options), net).variants
    return {case: (found.lower, found.upper) for found in results for case in found.variant.cases}


def _table(rows: Iterable[Iterable[object]]) -> bytes:
    text = StringIO()
    csv.writer(text).writerows([("case", "activity", "timestamp", "extra"), *rows])
    return text.getvalue().encode()


SYNTHETIC = (long_cases,)
WITH_DATA = (merged_systems, source_speed)
