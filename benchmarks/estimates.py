"""How near estimates come to the truth, and how quickly."""

import csv
import gzip
import io
import random
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from statistics import fmean
from typing import IO

from benchmarks.blurring import blurred, certain, true_words
from benchmarks.findings import Calibration, Finding, Row, Table, verdict
from benchmarks.logs import graphs_command
from benchmarks.measure import process, proved, race
from benchmarks.targets import unzipped_bpic
from proved_cli import EstimateOptions, ReadOptions, Trace, conform, realize, variants

# A title, a log, its model and the blur. Then the most that the error and the Brier score may be.
_TRIALS = (
    ("Help Desk, day", "helpdesk", "helpdesk-imf20", "day", 0.02, None),
    ("Help Desk, mixed", "helpdesk", "helpdesk-imf20", "mixed", 0.2, None),
    ("Sepsis, hour", "sepsis", "sepsis", "hour", 0.2, None),
    ("Sepsis, day", "sepsis", "sepsis", "day", 0.9, None),
    ("BPIC 2012, day", "bpic2012", "bpic2012-imf20", "day", None, 0.45),
    ("BPIC 2012, day, learning from 200 cases", "bpic2012", "bpic2012-imf20", "day", 0.3, None),
)
_CASES, _AUDITED, _FOLDS = 3_000, 200, 5
_METHOD = (
    "A true log is blurred: its times are cut to the day or the hour, and each trace's events are "
    "shuffled. *Mixed* gives 20% of events a wrong second label and 20% an interval four events "
    "wide, and flags 10% of the real events and as many invented ones. *Error* is the mean "
    "absolute error of a case's expected cost, and *Brier* the mean squared error of its chance "
    f"to fit. BPIC 2012 is {_CASES:,} random cases, and the {_AUDITED} to learn from are others, "
    "in their true order."
)


def accuracy(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    rows, chances = [], {}
    for title, log, model, blur, most_error, most_brier in _TRIALS:
        path, net = data / f"logs/{log}.xes.gz", data / f"models/{model}.pnml"
        words, traces, teacher = true_words(path), blurred(path, blur), None
        if log == "bpic2012":
            traces = random.Random(0).sample(traces, _CASES + _AUDITED)
            if "learning" in title:
                teacher = certain({trace.case: words[trace.case] for trace in traces[_CASES:]})
            del traces[_CASES:]
        truth = conform(certain({trace.case: words[trace.case] for trace in traces}), net)
        costs = {case: one.lower for one in truth.variants for case in one.variant.cases}
        found, cells = variants(traces, keep_traces=True), []
        for options in (EstimateOptions(weights="stated"), EstimateOptions(learn_from=teacher)):
            result = conform(found, net, estimate=options, jobs=None)
            estimate = result.estimate
            error = fmean(abs(case.cost - costs[case.case]) for case in estimate.cases)
            brier = fmean((case.fits - (not costs[case.case])) ** 2 for case in estimate.cases)
            cells += [f"{estimate.cost.mean:,.0f}", f"{error:.3f}", f"{brier:.3f}"]
        cells[3] += f" ({estimate.cost.low:,} to {estimate.cost.high:,})"
        target = f"error {most_error}" if most_error else f"Brier {most_brier}"
        is_met = error <= most_error if most_error else brier <= most_brier
        if most_brier:
            target += ", and A_SUBMITTED with A_PARTLYSUBMITTED is unsettled"
            is_met &= ("A_PARTLYSUBMITTED", "A_SUBMITTED") in estimate.unsettled
        bounds = f"[{result.lower}, {result.upper}]"
        rows.append([title, f"{truth.lower:,}", bounds, *cells, target, verdict(is_met)])
        undecided = {one.variant.id for one in result.variants if one.verdict == "undecided"}
        chances[title] = [
            (c.fits, not costs[c.case]) for c in estimate.cases if c.variant in undecided
        ]
    headers = ["Log and blur", "True cost", "Bounds", "Stated: cost", "error", "Brier"]
    headers += ["Learned: cost (95% range)", "error", "Brier", "Target", "Met"]
    yield Table("Accuracy of estimates", _METHOD, headers, rows)
    yield Calibration(chances)


def repair(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    rows = []
    for title, (stated, learned), target in (
        ("Help Desk, day: whole traces", _traces_restored(data / "logs/helpdesk.xes.gz"), 0.97),
        ("IKEA ASM: labels", _labels_restored(data / "tables/ikea-i3d.csv.gz"), 0.6),
    ):
        shares = f"{stated:.1%}", f"{learned:.1%}", f"{target:.0%}"
        rows.append([title, *shares, verdict(learned >= target)])
    method = (
        "The share that `realize --likeliest` gets right. IKEA ASM has the probabilities of a "
        f"video classifier. Each of {_FOLDS} folds of its cases learns from the true traces of the "
        "others."
    )
    headers = ["Log", "Stated weights", "Learned weights", "Target", "Met"]
    yield Table("Repairing a log", method, headers, rows)


def _table(rows: Iterable[Sequence[object]]) -> IO[bytes]:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return io.BytesIO(text.getvalue().encode())


def _likeliest(
    rows: Iterable[Sequence[object]], reading: ReadOptions | None, options: EstimateOptions
) -> list[dict[str, str]]:
    chunks = realize(_table(rows), reading, likeliest=options).chunks("csv")
    return list(csv.DictReader(io.StringIO(b"".join(chunks).decode())))


def _traces_restored(path: Path) -> Iterator[float]:
    def day(time: int) -> str:  # by its middle, which is that day in any time zone
        return f"{datetime.fromtimestamp(time / 1e9 + 43_200, UTC):%Y-%m-%d}"

    truth = true_words(path)
    rows = [("case", "activity", "date")]
    rows += [
        (t.case, e.activities[0], day(e.earliest)) for t in blurred(path, "day") for e in t.events
    ]
    for weights in ("stated", "learned"):
        words: dict[str, list[str]] = {case: [] for case in truth}
        for row in _likeliest(rows, None, EstimateOptions(weights=weights)):
            words[row["case:concept:name"]].append(row["concept:name"])
        yield fmean(tuple(word) == truth[case] for case, word in words.items())


def _labels_restored(path: Path) -> Iterator[float]:
    with gzip.open(path, "rt", encoding="utf-8", newline="") as file:
        events = list(csv.DictReader(file))
    columns = ["case_id", "avg_probs_json", "start_timestamp", "gt_label_name"]
    reading = ReadOptions(case_key=columns[0], activity_keys=columns[1], timestamp_key=columns[2])
    words: dict[str, tuple[str, ...]] = {}
    for event in sorted(events, key=lambda event: int(event["start_timestamp"])):
        words[event["case_id"]] = (*words.get(event["case_id"], ()), event["gt_label_name"])
    for weights in ("stated", "learned"):
        right = []
        for fold in range(_FOLDS):
            own = set(sorted(words)[fold::_FOLDS])
            others: list[Trace] = certain({c: w for c, w in words.items() if c not in own})
            options = EstimateOptions(
                weights=weights, learn_from=others if weights == "learned" else None
            )
            rows = [columns, *([e[key] for key in columns] for e in events if e["case_id"] in own)]
            found = _likeliest(rows, reading, options)
            right += [row["concept:name"] == row["gt_label_name"] for row in found]
        yield fmean(right)


def estimating(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    logs = [unzipped_bpic(data, scratch, times) for times in (10, 1)]
    options = "--precision", "day", "--bound", "lower", "--estimate", "-f", "json"
    commands = [
        proved("conform", log, data / "models/bpic2012-imf20.pnml", *options) for log in logs
    ]
    tenfold, once, plain = race(runs, *map(process, (*commands, graphs_command(logs[1]))))
    work = "`conform --precision day --bound lower --estimate` on BPIC 2012"
    yield Row(work, once.seconds, "plain `graphs`", plain.seconds, 15)
    yield Row("The same ten times over", tenfold.seconds, "once", once.seconds, 11)


WITH_DATA = (estimating, accuracy, repair)
