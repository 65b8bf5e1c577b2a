"""Public logs with times of day, and rough exports of them whose truth is known."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from proved_cli import Event, PetriNet, ReadOptions, Trace, conform, discover, read_log, read_model

UNITS = {"day": 86_400 * 10**9, "hour": 3_600 * 10**9}
ROW_ORDERS = ("true", "shuffled", "mixed", "appended")
CASES, MOST_EVENTS = 1_000, 120


class Source(NamedTuple):
    """A log, how to read it, and its drawn model. Without one, a model is mined."""

    path: str
    reading: ReadOptions = ReadOptions(lifecycle="complete")
    model: str | None = None
    cases: int = CASES


def _table(name: str, case: str, activity: str, time: str, **more: object) -> Source:
    reading = ReadOptions(case_key=case, activity_keys=activity, timestamp_key=time, **more)
    return Source(f"tables/{name}.csv.gz", reading)


_MINED = (
    "helpdesk", "receipt", "repair-example", "production", "bpic2012", "bpic2013-closed",
    "bpic2014", "bpic2019-variants", "bpic2020-domestic", "bpic2020-permit",
)  # fmt: skip
SOURCES = {
    **{name: Source(f"logs/{name}.xes.gz") for name in _MINED},
    # Its model does not compile, so each case takes long.
    "bpic2015-1": Source("logs/bpic2015-1.xes.gz", cases=60),
    "sepsis": Source("logs/sepsis.xes.gz", model="models/sepsis.pnml"),
    "credit": Source("logs/credit.xes.gz", model="models/credit.bpmn"),
    "loans": _table("loans", "case_id", "activity", "end_time")._replace(model="models/loans.bpmn"),
    "callcenter": _table("disco-callcenter", "Case ID", "Activity", "End Date"),
    "refund": _table("disco-refund", "Order Nr.", "Status", "Complete Timestamp"),
    "pizza": _table("celonis-pizza", "CASE_ID", "ACTIVITY_EN", "EVENTTIME"),
    "patients": _table(
        "bupar-patients",
        "patient",
        "handling",
        "time",
        lifecycle_key="registration_type",
        lifecycle="complete",
    ),
    "interval": _table("pm4py-interval", "case:concept:name", "concept:name", "time:timestamp"),
}


class Row(NamedTuple):
    activity: str
    time: int


# The rows of each case, by its name.
Cases = dict[str, list[Row]]


def sharp_cases(data: Path, name: str) -> tuple[Cases, PetriNet]:
    """Random cases of a log in their true order, and a model that was not mined from them."""
    source = SOURCES[name]
    traces = read_log(data / source.path, source.reading)
    traces = [trace for trace in traces if 0 < len(trace.labels) <= MOST_EVENTS]
    random.Random(0).shuffle(traces)
    count = min(source.cases, len(traces) if source.model else len(traces) // 2)
    cases = _rows_of(traces[:count])
    if source.model:
        return cases, read_model(data / source.model)
    return cases, discover(in_listed_order(_rows_of(traces[count : 2 * count])), miner="imf").net


def _rows_of(traces: Sequence[Trace]) -> Cases:
    """Events of equal times stay in the order of the file, which is taken to be true."""
    cases = {}
    for number, trace in enumerate(traces):
        rows = [Row(event.activities[0], event.latest) for event in trace.events]
        cases[str(number)] = sorted(rows, key=lambda row: row.time)
    return cases


def in_listed_order(cases: Cases) -> list[Trace]:
    """Certain traces."""
    return [
        Trace.from_events(case, [Event((row.activity,), at, at) for at, row in enumerate(rows)])
        for case, rows in cases.items()
    ]


def true_costs(cases: Cases, net: PetriNet) -> dict[str, int]:
    results = conform(in_listed_order(cases), net, bound="lower").variants
    return {case: result.lower for result in results for case in result.variant.cases}


def ties_of(rows: Sequence[Row], unit: str) -> Iterator[list[Row]]:
    for _, tie in groupby(rows, lambda row: row.time // UNITS[unit]):
        yield list(tie)


def exported(cases: Cases, unit: str, row_order: str) -> list[Trace]:
    """The cases with their times cut to the unit, and the rows of each tie in that order.

    *Mixed* shuffles every fourth case. *Appended* lists one frequent activity last in its ties.
    """
    rng, size, traces = random.Random(0), UNITS[unit], []
    appended = _most_displaced(cases, unit)
    for number, (case, rows) in enumerate(cases.items()):
        events = []
        for tie in ties_of(rows, unit):
            if row_order == "shuffled" or (row_order == "mixed" and number % 4 == 0):
                rng.shuffle(tie)
            if row_order == "appended":
                tie.sort(key=lambda row: row.activity == appended)
            start = tie[0].time // size * size
            events += [Event((row.activity,), start, start + size - 1) for row in tie]
        traces.append(Trace.from_events(case, events))
    return traces


def _tied_neighbours(cases: Cases, unit: str) -> Counter[tuple[str, str]]:
    return Counter(
        (first.activity, second.activity)
        for rows in cases.values()
        for tie in ties_of(rows, unit)
        for first, second in pairwise(tie)
        if first.activity != second.activity
    )


def _most_displaced(cases: Cases, unit: str) -> str | None:
    """Of the activities that start no case, the one that most often ties with a later one."""
    starts = {rows[0].activity for rows in cases.values()}
    counts: Counter[str] = Counter()
    for (first, _), count in _tied_neighbours(cases, unit).items():
        counts[first] += count
    return max(counts, key=lambda name: (name not in starts, counts[name]), default=None)


def with_pair_turned(cases: Cases, net: PetriNet, unit: str, share: float) -> Cases | None:
    """The cases, of which this share really turns round two neighbours, wherever they meet.

    The pair is the one that ties most often, among those that mostly tie, that the log also shows
    apart, and that cost more when turned. None if there is no such pair.
    """
    meetings = Counter(
        (first.activity, second.activity)
        for rows in cases.values()
        for first, second in pairwise(rows)
    )
    cost = sum(true_costs(cases, net).values())
    for pair, ties in _tied_neighbours(cases, unit).most_common(8):
        if meetings[pair] / 2 < ties <= meetings[pair] - 5:
            turned = _turned(cases, pair, share)
            if sum(true_costs(turned, net).values()) >= cost + share * ties / 2:
                return turned
    return None


def _turned(cases: Cases, pair: tuple[str, str], share: float) -> Cases:
    rng, turned = random.Random(1), {}
    for case, rows in cases.items():
        turned[case] = list(rows)
        if rng.random() < share:
            for at, (first, second) in enumerate(pairwise(rows)):
                if (first.activity, second.activity) == pair:
                    turned[case][at] = Row(second.activity, first.time)
                    turned[case][at + 1] = Row(first.activity, second.time)
    return turned
