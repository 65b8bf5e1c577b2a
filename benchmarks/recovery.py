"""How many labels of a classifier `realize --likeliest --model` gets right, and how quickly."""

import csv
import gzip
import random
from collections.abc import Iterator, Sequence
from math import exp
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.findings import Check, Finding, Row, Table
from benchmarks.measure import process, proved, race
from benchmarks.tiny import sized
from proved_cli import EstimateOptions, Event, PetriNet, ReadOptions, Trace, read_log, read_model
from proved_cli.behavior.prefixes import Choices
from proved_cli.behavior.variants import group_variants
from proved_cli.conformance.pricing import Pricer
from proved_cli.conformance.recovery import likeliest_with_model
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.likeliest import likeliest
from proved_cli.limits import DEFAULT_BUDGET
from proved_cli.parallel.batches import Workers

_IKEA_KEYS = {
    "case_key": "case_id",
    "activity_keys": "avg_probs_json",
    "timestamp_key": "start_timestamp",
    "absent_label": "NA",
}
_IKEA_OPTIONS = (
    *("--case-key", "case_id", "--activity-key", "avg_probs_json"),
    *("--timestamp-key", "start_timestamp", "--absent-label", "NA"),
)
# A public log whose events a made-up classifier labels, its model, and how to read it.
_SIMULATED = (
    ("logs/helpdesk.xes.gz", "helpdesk-imf20.pnml"),
    ("logs/sepsis.xes.gz", "sepsis.pnml"),
    ("logs/credit.xes.gz", "credit.bpmn"),
    ("logs/a32f0n20.xes.gz", "a32.pnml"),
)
_CASES, _LABELS = 300, 4


class Labelled(NamedTuple):
    """Traces whose events are in order, and the true label of each event. None is no activity."""

    title: str
    traces: Sequence[Trace]
    truth: dict[str, list[str | None]]
    net: PetriNet


class Accuracy(NamedTuple):
    """The share of labels that each method gets right."""

    best_score: float
    learned: float
    shortest_path: float
    both: float


def accuracy_of(labelled: Labelled) -> Accuracy:
    """The shortest path is that through the model and the scores as they are stated."""
    variants = group_variants(labelled.traces, keep_traces=True)
    pricer = Pricer(labelled.net, None, DEFAULT_BUDGET)

    def right(choices: Sequence[Sequence[Choices]]) -> float:
        return fmean(
            name == labelled.truth[case][node]
            for variant, of_cases in zip(variants, choices, strict=True)
            for case, chosen in zip(variant.cases, of_cases, strict=True)
            for node, name in chosen
        )

    stated = Estimator(variants, EstimateOptions(weights="stated"), None, Workers(1), None)
    learned = Estimator(variants, EstimateOptions(), None, Workers(1), None)
    return Accuracy(
        best_score=right(likeliest(stated)),
        learned=right(likeliest(learned)),
        shortest_path=right(likeliest_with_model(stated, pricer)),
        both=right(likeliest_with_model(learned, pricer)),
    )


def ikea_tables(data: Path, scratch: Path, parity: str) -> tuple[Labelled, Path]:
    """The Lack tables of IKEA ASM with even or odd ids, also as a file."""
    with gzip.open(data / "tables/ikea-i3d.csv.gz", "rt", encoding="utf-8", newline="") as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if "Lack" in row["case_name"] and int(row["case_id"]) % 2 == (parity == "odd")
        ]
    rows.sort(key=lambda row: int(row["start_timestamp"]))
    path = scratch / f"ikea-{parity}.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    truth: dict[str, list[str | None]] = {}
    for row in rows:
        label = row["gt_label_name"]
        truth.setdefault(row["case_id"], []).append(None if label == "NA" else label)
    traces, net = read_log(path, ReadOptions(**_IKEA_KEYS)), data / "models/ikea-lack.pnml"
    return Labelled(f"IKEA ASM, {parity} ids", traces, truth, read_model(net)), path


def simulated(data: Path, path: str, model: str) -> Labelled:
    """Each event has scores for its true label and three others. The true one leads in half."""
    rng = random.Random(0)
    sharp = [
        trace for trace in read_log(data / path, ReadOptions(lifecycle="complete")) if trace.labels
    ]
    truth = {
        str(number): [e.activities[0] for e in sorted(trace.events, key=lambda e: e.earliest)]
        for number, trace in enumerate(rng.sample(sharp, min(_CASES, len(sharp))))
    }
    alphabet = sorted({name for word in truth.values() for name in word})

    def scores(true: str) -> dict[str, float]:
        others = [name for name in alphabet if name != true]
        names = [true, *rng.sample(others, min(_LABELS - 1, len(others)))]
        odds = {name: exp(rng.gauss(name == true, 1)) for name in names}
        return {name: value / sum(odds.values()) for name, value in odds.items()}

    traces = [
        Trace.from_events(case, [Event(scores(name), at, at) for at, name in enumerate(word)])
        for case, word in truth.items()
    ]
    title = f"{Path(path).name.partition('.')[0]}, simulated scores"
    return Labelled(title, traces, truth, read_model(data / "models" / model))


def recovery(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    even, even_path = ikea_tables(data, scratch, "even")
    odd, _ = ikea_tables(data, scratch, "odd")
    logs = [even, odd, *(simulated(data, *source) for source in sized(_SIMULATED, _SIMULATED[:1]))]
    found = {labelled.title: accuracy_of(labelled) for labelled in logs}
    headers = ["Log", "Best score", "`--likeliest`", "Shortest path", "`--likeliest --model`"]
    rows = [[title, *(f"{share:.1%}" for share in shares)] for title, shares in found.items()]
    yield Table("Recovering labels", "The share of labels that are right.", headers, rows)
    yield Check(
        f"Wrong labels: {even.title}", 100 - 100 * found[even.title].both, "all", 100, 0.33, "%"
    )
    for title, shares in found.items():
        better = 100 * max(shares.learned, shares.shortest_path)
        work = f"The better of `--likeliest` and the shortest path: {title}"
        yield Check(work, better, "both together", 100 * shares.both, 1.03, "%")
    alone = "realize", even_path, *_IKEA_OPTIONS, "--likeliest", "-f", "csv"
    model = "--model", data / "models/ikea-lack.pnml"
    ours, theirs = race(runs, process(proved(*alone, *model)), process(proved(*alone)))
    yield Row("`realize --likeliest --model` on IKEA", ours.seconds, "no model", theirs.seconds, 3)


WITH_DATA = (recovery,)
