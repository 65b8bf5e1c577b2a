"""One log gives the same traces in every format, also after `convert`."""

import csv
import gzip
import io
import random
import zipfile
from datetime import UTC

import pytest

from proved_cli import EstimateOptions, Event, ReadOptions, Trace, conform, convert, read_log
from proved_cli.models.tree import tree_net
from tests import files, tables
from tests.generators import random_events, tree
from tests.support import stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
NAMES = ["é", "NA", "b, c", "=d", "7", "e;f"]
HOUR = 3600 * 10**9
ZERO = int(tables.START.replace(tzinfo=UTC).timestamp()) * 10**9


def random_log(rng):
    """Events as (activities with probabilities, earliest, latest, flag or its probability)."""
    logs = []
    while len(logs) < 25:
        events = []
        for names, earliest, latest, flag in random_events(rng, 5, NAMES):
            weights = [0.25, 0.625] if len(names) > 1 and rng.random() < 0.5 else [None, None]
            chance = rng.choice([True, 0.125]) if flag else False
            events.append((dict(zip(names, weights, strict=False)), earliest, latest, chance))
        logs += [events] * bool(events)
    return logs


def expected(logs):
    return {
        f"{case:03}": [
            (
                (tuple(names), bool(flag)),
                ZERO + earliest * HOUR,
                ZERO + latest * HOUR,
                None if None in names.values() else tuple(names.values()),
                None if isinstance(flag, bool) else flag,
            )
            for names, earliest, latest, flag in events
        ]
        for case, events in enumerate(logs)
    }


def found(log, options=None):
    return {
        trace.case: [
            (*event, *(trace.chances or {}).get(index, (None, None))[:2])
            for index, event in enumerate(
                zip(trace.labels, trace.earliest, trace.latest, strict=True)
            )
        ]
        for trace in read_log(stream(log) if isinstance(log, bytes) else log, options)
    }


def rows_of(rng, logs, time):
    """Intervals are in the cell or in two columns, as chance has it."""
    rows = [
        [
            "Case ID",
            "Activity",
            "Timestamp",
            "indeterminate",
            "u:time:timestamp_min",
            "u:time:timestamp_max",
        ]
    ]
    for case, (names, earliest, latest, flag) in tables.interleaved(rng, logs):
        start, end = time(tables.moment(earliest)), time(tables.moment(latest))
        times = [start, None, None]
        if earliest < latest:
            times = rng.choice(
                [[f"[{start}, {end}]", None, None], [None, start, end], [start, None, end]]
            )
        mark = {True: ["?", "TRUE", "yes", 1], False: ["!", "false", "No", 0, None]}.get(
            flag, [flag, "0,125"]
        )
        rows.append(
            [
                f"{case:03}",
                tables.activity_cell(names, rng.choice),
                times[0],
                rng.choice(mark),
                *times[1:],
            ]
        )
    return rows


def text_rows(rng, logs, pattern):
    return rows_of(rng, logs, lambda moment: moment.strftime(pattern))


def zipped(name, data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._" + name, "junk")
        archive.writestr("README.txt", "About this log")
        archive.writestr("export/" + name, data)
    return buffer.getvalue()


def untidy(rng, logs):
    rows = [
        [f" {'' if cell is None else cell} " for cell in row]
        for row in text_rows(rng, logs, "%d %B %Y %H:%M")
    ]
    return tables.as_csv([["Export of today"], [], rows[0], [""] * 6, *rows[1:], [], [" "]])


def xes(rng, logs):
    def event(names, earliest, latest, flag):
        def chance(value):
            return (
                ""
                if value in (None, True)
                else files.attribute("float", "uncertainty:probability", value)
            )

        def entry(*inside):
            return files.attribute("container", "uncertainty:entry", None, *inside)

        values = [entry(files.name(name), chance(p)) for name, p in names.items()]
        ends = [files.stamp(tables.moment(time).isoformat()) for time in (earliest, latest)]
        return files.event(
            None,
            None,
            files.attribute("list", "uncertainty:discrete_weak", None, *values),
            files.attribute("list", "uncertainty:continuous_strong", None, *ends),
            entry(
                files.attribute("boolean", "uncertainty:indeterminacy", bool(flag)), chance(flag)
            ),
        )

    traces = (
        files.trace(*(event(*e) for e in events), case=f"{n:03}") for n, events in enumerate(logs)
    )
    return files.log(*traces).encode()


def typed_columns(rng, logs):
    rows = tables.interleaved(rng, logs)
    names, earliest, latest, flags = zip(*(event for _, event in rows), strict=True)
    return {
        "case": [f"{case:03}" for case, _ in rows],
        "activity": list(names),
        "time": [tables.moment(time).replace(tzinfo=UTC) for time in earliest],
        "u:time:timestamp_max": [tables.moment(time).replace(tzinfo=UTC) for time in latest],
        "u:missing": list(map(float, flags)),
    }


def parquet(rng, logs):
    import pyarrow

    columns = typed_columns(rng, logs)
    kind = pyarrow.map_(pyarrow.string(), pyarrow.float64())
    columns["activity"] = pyarrow.array(
        [list(names.items()) for names in columns["activity"]], kind
    )
    return tables.as_parquet(**columns)


def pandas_frame(rng, logs):
    import numpy
    import pandas

    columns = typed_columns(rng, logs)
    kinds = [set, list, tuple, numpy.array]
    columns["activity"] = [
        rng.choice(kinds)(list(names)) if None in names.values() else names
        for names in columns["activity"]
    ]
    return pandas.DataFrame(columns)


def polars_frame(rng, logs):
    import polars

    columns = typed_columns(rng, logs)
    columns["activity"] = [tables.activity_cell(names, rng.choice) for names in columns["activity"]]
    return rng.choice([polars.DataFrame, polars.LazyFrame])(columns)


FORMATS = {
    "xes": xes,
    "xes in a zip": lambda *log: zipped("log.xes.gz", gzip.compress(xes(*log))),
    "csv": lambda *log: tables.as_csv(text_rows(*log, "%Y-%m-%dT%H:%M:%SZ")),
    "semicolons, day first, windows": lambda *log: (
        b"sep=;\r\n" + tables.as_csv(text_rows(*log, "%d.%m.%y %H:%M"), "cp1252", delimiter=";")
    ),
    "tabs, month first, utf-16": lambda *log: tables.as_csv(
        text_rows(*log, "%m/%d/%Y %I:%M:%S %p"), "utf-16", delimiter="\t"
    ),
    "all quoted, cr, bom, gzip": lambda *log: gzip.compress(
        tables.as_csv(
            text_rows(*log, "%b %d, %Y %H:%M"),
            "utf-8-sig",
            quoting=csv.QUOTE_ALL,
            lineterminator="\r",
        )
    ),
    "untidy, in a zip": lambda *log: zipped("log.csv", untidy(*log)),
    "xlsx": lambda *log: tables.as_xlsx(
        [[f" {c}" if c == "=d" else c for c in row] for row in rows_of(*log, lambda moment: moment)]
    ),
    "parquet": parquet,
    "pandas": pandas_frame,
    "polars": polars_frame,
}


@pytest.mark.parametrize("format", FORMATS)
def test_the_same_events_and_chances(rng, format):
    logs = random_log(rng)
    log = FORMATS[format](rng, logs)
    assert found(log) == expected(logs)
    for target in ("xes", "csv"):
        data = b"".join(convert(stream(log) if isinstance(log, bytes) else log).chunks(target))
        assert found(data) == expected(logs)


@pytest.mark.parametrize("format", FORMATS)
def test_the_same_variants_and_estimates(format):
    def estimated(log):
        found = conform(stream(log) if isinstance(log, bytes) else log, net, estimate=stated)
        cases = {case.case: (case.cost, case.fits) for case in found.estimate.cases}
        return {one.variant.graph: set(one.variant.cases) for one in found.variants}, cases

    rng, stated = random.Random(format), EstimateOptions(weights="stated")
    logs, net = random_log(rng), tree_net(tree("*", tree("->", *NAMES[:2]), tree("X", *NAMES[2:])))
    by_hand = [
        Trace.from_events(f"{case:03}", [Event(*event) for event in events])
        for case, events in enumerate(logs)
    ]
    graphs, cases = estimated(by_hand)
    log = FORMATS[format](rng, logs)
    copies = (
        convert(stream(log) if isinstance(log, bytes) else log).chunks(to) for to in ("xes", "csv")
    )
    for other_graphs, others in map(estimated, [log, *map(b"".join, copies)]):
        assert other_graphs == graphs
        assert all(others[case] == pytest.approx(cases[case]) for case in cases)


def test_what_pm4py_makes_of_sets_and_arrays():
    import numpy
    import pandas
    import pm4py

    names = [{"a", "b's"}, numpy.array(["a", "b's"]), ["a", "b's"], {numpy.str_("a"), "b's"}]
    frame = pandas.DataFrame({"c": 1, "a": names, "t": pandas.date_range("2024", periods=4)})
    frame["a"] = frame["a"].map(str)
    (trace,) = read_log(pm4py.format_dataframe(frame, "c", "a", "t"))
    assert [event.activities for event in trace.events] == [("a", "b's")] * 4


@pytest.mark.parametrize("library", ["pandas", "parquet"])
def test_a_column_with_a_time_zone_keeps_its_days(library):
    import pandas

    times = pandas.to_datetime(["2024-07-01 00:30", "2024-07-01 23:30"]).tz_localize("Asia/Kolkata")
    frame = pandas.DataFrame({"case": 7.0, "activity": ["a", "b"], "time": times})
    log = frame if library == "pandas" else frame.to_parquet()
    one, other = found(log, ReadOptions(precision="day"))["7"]
    assert one[1:3] == other[1:3] and one[1] == times[0].value - HOUR // 2


def test_lists_and_structs_in_parquet():
    lists = tables.as_parquet(case=[1, 1], activity=[["b", "a"], ["c"]])
    assert [event[0][0] for event in found(lists)["1"]] == [("a", "b"), ("c",)]
    structs = tables.as_parquet(case=[1, 1], activity=[{"a": 0.5, "b": 0.5}, {"c": 1.0}])
    assert [(e[0][0], e[3]) for e in found(structs)["1"]] == [
        (("a", "b"), (0.5, 0.5)),
        (("c",), (1,)),
    ]
