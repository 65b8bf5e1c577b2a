"""How near estimates come to the truth, and how quickly."""

import csv
import gzip
import io
import random
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from statistics import fmean
from typing import IO, NamedTuple

from benchmarks.blurring import blurred, certain, true_words
from benchmarks.findings import Calibration, Check, Finding, Row, Table
from benchmarks.measure import agree, process, proved, race
from benchmarks.targets import r4pm_import, unzipped_bpic
from benchmarks.tiny import sized
from proved_cli import Conformance, EstimateOptions, ReadOptions, Trace, conform, realize, variants


class _Trial(NamedTuple):
    """A log, its model and its blur, with the most that the error or the Brier score may be."""

    title: str
    log: str
    model: str
    blur: str
    most_error: float | None = None
    most_brier: float | None = None
    is_taught: bool = False


_TRIALS = (
    _Trial("Help Desk, day", "helpdesk", "helpdesk-imf20", "day", 0.02),
    _Trial("Help Desk, mixed", "helpdesk", "helpdesk-imf20", "mixed", 0.2),
    _Trial("Sepsis, hour", "sepsis", "sepsis", "hour", 0.2),
    _Trial("Sepsis, day", "sepsis", "sepsis", "day", 0.9),
    _Trial("BPIC 2012, day", "bpic2012", "bpic2012-imf20", "day", most_brier=0.45),
    _Trial(
        "BPIC 2012, day, learning from 200 cases",
        "bpic2012",
        "bpic2012-imf20",
        "day",
        0.3,
        is_taught=True,
    ),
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


class _Scored(NamedTuple):
    """A result with an estimate, the mean absolute error of its costs, and its Brier score."""

    result: Conformance
    error: float
    brier: float

    @property
    def cells(self) -> list[str]:
        cost = self.result.estimate.cost
        total = f"{cost.mean:,.0f} ({cost.low:,} to {cost.high:,})"
        return [total, f"{self.error:.3f}", f"{self.brier:.3f}"]


def _scored(trial: _Trial, data: Path) -> tuple[dict[str, int], _Scored, _Scored]:
    """Each case's true cost, and the results with stated and with learned weights."""
    path, net = data / f"logs/{trial.log}.xes.gz", data / f"models/{trial.model}.pnml"
    words, traces, teacher = true_words(path), blurred(path, trial.blur), None
    if trial.log == "bpic2012":
        count, audited = sized((_CASES, _AUDITED), (5, 5))
        traces = random.Random(0).sample(traces, count + audited)
        if trial.is_taught:
            teacher = certain({trace.case: words[trace.case] for trace in traces[count:]})
        del traces[count:]
    truth = conform(certain({trace.case: words[trace.case] for trace in traces}), net)
    costs = {case: result.lower for result in truth.variants for case in result.variant.cases}
    found = variants(traces, keep_traces=True)

    def scored(**options: object) -> _Scored:
        weights = EstimateOptions(samples=sized(None, 16), **options)
        result = conform(found, net, estimate=weights, jobs=sized(None, 1))
        cases = result.estimate.cases
        error = fmean(abs(case.cost - costs[case.case]) for case in cases)
        brier = fmean((case.fits - (not costs[case.case])) ** 2 for case in cases)
        return _Scored(result, error, brier)

    return costs, scored(weights="stated"), scored(learn_from=teacher)


def accuracy(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """The errors of estimates on logs that were blurred, and how well their chances hold."""
    rows, chances = [], {}
    for trial in sized(_TRIALS, _TRIALS[1::4]):
        costs, stated, learned = _scored(trial, data)
        result = learned.result
        bounds = f"[{result.lower}, {result.upper}]"
        rows.append(
            [trial.title, f"{sum(costs.values()):,}", bounds, *stated.cells, *learned.cells]
        )
        if trial.most_error:
            work = f"Error of a case's cost: {trial.title}"
            yield Check(work, 100 * learned.error, "one move", 100, trial.most_error, "%")
        else:
            work = f"Brier score: {trial.title}"
            yield Check(work, 100 * learned.brier, "the worst", 100, trial.most_brier, "%")
            is_named = ("A_PARTLYSUBMITTED", "A_SUBMITTED") in result.estimate.unsettled
            agree(is_named, True, "that A_SUBMITTED with A_PARTLYSUBMITTED is unsettled")
        undecided = {each.variant.id for each in result.variants if each.verdict == "undecided"}
        chances[trial.title] = [
            (case.fits, not costs[case.case])
            for case in result.estimate.cases
            if case.variant in undecided
        ]
    headers = ["Log and blur", "True cost", "Bounds", "Stated: cost (95% range)", "error", "Brier"]
    headers += ["Learned: cost (95% range)", "error", "Brier"]
    yield Table("Accuracy of estimates", _METHOD, headers, rows)
    yield Calibration(chances)


def repair(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """How much of the truth `realize --likeliest` restores."""
    rows = []
    for title, (stated, learned), most_wrong in (
        ("Help Desk, day: whole traces", _traces_restored(data / "logs/helpdesk.xes.gz"), 0.03),
        ("IKEA ASM: labels", _labels_restored(data / "tables/ikea-i3d.csv.gz"), 0.4),
    ):
        rows.append([title, f"{stated:.1%}", f"{learned:.1%}"])
        yield Check(f"Not restored: {title}", 100 - 100 * learned, "all", 100, most_wrong, "%")
    method = (
        "The share that `realize --likeliest` gets right. IKEA ASM has the probabilities of a "
        f"video classifier. Each of {_FOLDS} folds of its cases learns from the true traces of the "
        "others."
    )
    yield Table("Repairing a log", method, ["Log", "Stated weights", "Learned weights"], rows)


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
            held_out = set(sorted(words)[fold::_FOLDS])
            others: list[Trace] = certain({c: w for c, w in words.items() if c not in held_out})
            options = EstimateOptions(
                weights=weights, learn_from=others if weights == "learned" else None
            )
            tested = [event for event in events if event["case_id"] in held_out]
            rows = [columns, *([event[key] for key in columns] for event in tested)]
            found = _likeliest(rows, reading, options)
            right += [row["concept:name"] == row["gt_label_name"] for row in found]
        yield fmean(right)


def estimating(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    logs = [unzipped_bpic(data, scratch, times) for times in (10, 1)]
    options = "--precision", "day", "--bound", "lower", "--estimate", "-f", "json"
    commands = [
        proved("conform", log, data / "models/bpic2012-imf20.pnml", *options) for log in logs
    ]
    tenfold, once, plain = race(runs, *map(process, (*commands, r4pm_import(logs[1]))))
    work = "`conform --precision day --bound lower --estimate` on BPIC 2012"
    yield Row(work, once.seconds, "r4pm's import", plain.seconds, 20)
    yield Row("The same ten times over", tenfold.seconds, "once", once.seconds, 11)


WITH_DATA = (estimating, accuracy, repair)
