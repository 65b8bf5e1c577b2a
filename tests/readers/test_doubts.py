"""Each way to doubt a timestamp, against its definition."""

from datetime import timedelta
from itertools import permutations

import pytest

from proved_cli import ProvedError, ProvedWarning, ReadOptions, convert, inject, read_log, realize
from proved_cli.behavior.canonical import nodes_with_events
from tests import files, tables
from tests.support import proved, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
UNITS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}


def text(seconds):
    return (tables.START + timedelta(seconds=seconds)).isoformat() + "+05:30"


def written(rng, logs):
    """Events are dicts. As XES or as CSV, and `time` and `start` count seconds."""
    standard = {
        "name": "concept:name",
        "time": "time:timestamp",
        "stage": "lifecycle:transition",
        "instance": "concept:instance",
    }
    logs = [
        [
            {
                standard.get(k, k): text(v) if k in ("time", "start") else v
                for k, v in e.items()
                if v is not None
            }
            for e in events
        ]
        for events in logs
    ]
    if rng.random() < 0.5:
        keys = sorted({key for events in logs for event in events for key in event})
        rows = [
            [case, *map(event.get, keys)] for case, events in enumerate(logs) for event in events
        ]
        return tables.as_csv([["case", *keys], *rows])

    def event(values):
        return files.event(
            None, None, *(files.attribute("string", *item) for item in values.items())
        )

    return files.log(*(files.trace(*map(event, events)) for events in logs))


def precedence(trace):
    nodes, order = nodes_with_events([trace])[0]
    pairs = permutations(zip(nodes, order, strict=True), 2)
    return {(i, j) for (a, i), (b, j) in pairs if a.last < b.first}


def check(rng, logs, precedes, kept=None, **options):
    """Also in a copy, which is read without the options."""
    data, options = written(rng, logs), ReadOptions(**options)
    expected = [
        {(i, j) for (i, a), (j, b) in permutations(enumerate(events), 2) if precedes(a, b)}
        for events in kept or logs
    ]
    assert list(map(precedence, read_log(stream(data), options))) == expected
    for copy, format in ((convert, "xes"), (convert, "csv"), (inject, "xes")):
        copied = b"".join(copy(stream(data), options).chunks(format))
        assert list(map(precedence, read_log(stream(copied)))) == expected
    certain = b"".join(realize(stream(data), options).chunks(rng.choice(["xes", "csv"])))
    assert [len(trace.labels) for trace in read_log(stream(certain))] == list(
        map(len, kept or logs)
    )


def random_logs(rng, step=1, **more):
    def event():
        own = {key: draw() for key, draw in more.items()}
        return {"name": rng.choice("abc"), "time": step * rng.randrange(8), **own}

    return [[event() for _ in range(rng.randint(1, 7))] for _ in range(80)]


@pytest.mark.parametrize("usual", [None, "hour"])
def test_precision_of(rng, usual):
    own = {"a": "day", "b": "minute"}

    def unit(event):
        size = UNITS.get(own.get(event["name"], usual))
        start = event["time"] // size * size if size else event["time"]
        return start, start + (size - 0.5 if size else 0)

    logs = random_logs(rng, time=lambda: rng.choice([1, 30, 1800, 43200]) * rng.randrange(5))
    check(rng, logs, lambda a, b: unit(a)[1] < unit(b)[0], precision_of=own, precision=usual)


@pytest.mark.parametrize(
    ("tolerance", "seconds"),
    [("90s", 90), ("1m30s", 90), ("0.05h", 180), (timedelta(seconds=89), 89), ("0", 0)],
)
def test_tolerance(rng, tolerance, seconds):
    logs = random_logs(rng, step=45)
    check(rng, logs, lambda a, b: b["time"] - a["time"] > seconds, tolerance=tolerance)


@pytest.mark.parametrize(("precision", "size"), [(None, 1), ("minute", 60)])
def test_order_key(rng, precision, size):
    def precedes(a, b):
        if a["time"] // size != b["time"] // size:
            return a["time"] < b["time"]
        return None not in (a["n"], b["n"]) and a["n"] < b["n"]

    logs = random_logs(
        rng, time=lambda: 25 * rng.randrange(4), n=lambda: rng.choice([None, -1, 2, 2.5, 10])
    )
    check(rng, logs, precedes, order_key="n", precision=precision)


def test_order_key_and_then_file_order(rng):
    logs = random_logs(rng, time=lambda: rng.randrange(2), n=lambda: rng.randrange(3))
    logs = [[event | {"row": row} for row, event in enumerate(events)] for events in logs]

    def precedes(a, b):
        return (a["time"], a["n"], a["row"]) < (b["time"], b["n"], b["row"])

    check(rng, logs, precedes, order_key="n", ties="file-order")


def test_order_key_invents_no_order():
    table = "case,activity,time,n\n1,a,2024-01-01,1\n1,b,2024-01-01,2\n1,c,2024-01-01 20:00,3\n"
    table += "2,b,,2\n2,a,,1"
    with pytest.warns(ProvedWarning, match=r"in 1 trace, .* stay unordered despite --order-key"):
        traces = read_log(stream(table), ReadOptions(order_key="n"))
    assert list(map(precedence, traces)) == [set(), {(1, 0)}]


def test_times_a_nanosecond_apart_keep_their_order():
    table = "case,activity,time,n\n1,a,1,1\n1,b,1,2\n1,c,1,3\n1,d,1.000000001,0"
    (trace,) = read_log(stream(table), ReadOptions(order_key="n"))
    assert precedence(trace) == {(i, j) for j in range(4) for i in range(j)}


def ends_before(a, b):
    """Two points at one time each end as the other starts, which orders neither."""
    (a_start, a_end), (b_start, b_end) = (
        (e["time"] if e["start"] is None else e["start"], e["time"]) for e in (a, b)
    )
    return a_end <= b_start and not b_end <= a_start


def lasting_logs(rng):
    logs = random_logs(rng, start=lambda: rng.choice([None, 0, 1, 2, 5]))
    return [
        [e | {"start": None if e["start"] is None else e["time"] - e["start"]} for e in es]
        for es in logs
    ]


def test_start_key(rng):
    check(rng, lasting_logs(rng), ends_before, start_key="start")


def test_start_key_with_a_tolerance(rng):
    def precedes(a, b):
        return (b["time"] if b["start"] is None else b["start"]) - a["time"] > 1

    check(rng, lasting_logs(rng), precedes, start_key="start", tolerance="1s")


@pytest.mark.parametrize("lifecycle", [None, "complete"])
def test_pair_lifecycle(rng, lifecycle):
    stages = ["start", "START", "complete", "Complete", "schedule", None]
    logs = random_logs(
        rng,
        name=lambda: rng.choice("ab"),
        stage=lambda: rng.choice(stages),
        instance=lambda: rng.choice([None, None, None, "x"]),
    )
    kept = []
    for events in logs:
        own = [
            e | {"start": None, "row": i, "stage": (e["stage"] or "").lower()}
            for i, e in enumerate(events)
        ]
        in_time = sorted(own, key=lambda e: e["time"])
        for end in (e for e in in_time if e["stage"] == "complete"):
            for e in in_time:
                alike = (e["name"], e["instance"]) == (end["name"], end["instance"])
                if e["stage"] == "start" and alike and e["time"] <= end["time"] and e in own:
                    own.remove(e)
                    end["start"] = e["time"]
                    break
        kept.append([e for e in own if not lifecycle or e["stage"] in ("", lifecycle)])
    check(rng, logs, ends_before, kept, pair_lifecycle=True, lifecycle=lifecycle)


def test_pairs_in_a_case_without_times():
    table = "case,activity,step\n1,a,start\n1,b,start\n1,a,complete\n1,b,complete\n1,c,start"
    options = ReadOptions(pair_lifecycle=True, lifecycle_key="step")
    with pytest.warns(ProvedWarning, match="row 6: --pair-lifecycle found no partner for 1 event"):
        (trace,) = read_log(stream(table), options)
    (copy,) = read_log(stream(b"".join(convert(stream(table), options).chunks())))
    assert precedence(trace) == precedence(copy) == {(0, 2), (1, 2)}


def test_no_discarded_digit_shows(rng):
    logs = random_logs(
        rng, step=20_000, start=lambda: -rng.randrange(10**5), n=lambda: rng.randrange(3)
    )
    blurred = [
        [e | {key: e[key] // 86400 * 86400 for key in ("time", "start")} for e in es] for es in logs
    ]
    for options in ({}, {"order_key": "n"}, {"tolerance": "1h"}):
        one, other = (
            read_log(stream(written(rng, own)), ReadOptions(precision="day", **options))
            for own in (logs, blurred)
        )
        assert [trace.events for trace in one] == [trace.events for trace in other]


@pytest.mark.parametrize(
    ("option", "warning"),
    [
        (["--start-key", "x"], "no event has a value for 'x', so --start-key does nothing"),
        (["--order-key", "x"], "so --order-key does nothing"),
        (["--precision-of", "A=day"], "names 'A', which no event has"),
        (["--pair-lifecycle"], "so --pair-lifecycle does nothing"),
        (["--case-key", "x"], "'x' is no attribute of 1 trace"),
    ],
)
def test_an_option_that_does_nothing_says_so(option, warning):
    assert warning in proved("graphs", "-", *option, input=files.log(files.sequence("a"))).stderr


def test_bad_options_and_values():
    for option in (
        ["--tolerance", "5"],
        ["--precision-of", "a"],
        ["--precision-of", "a=week"],
        ["--encoding", "x"],
    ):
        assert "Error: " in proved("graphs", "-", *option, input="<log/>", status=2).stderr
    with pytest.warns(ProvedWarning, match="row 2: the start lies after the end in 1 event.*'1'"):
        read_log(stream("case,activity,time,s\n1,a,1,2"), ReadOptions(start_key="s"))
    with pytest.raises(ProvedError, match="row 2, column 's', case '1': 'x' is not a"):
        read_log(stream("case,activity,time,s\n1,a,1,x"), ReadOptions(order_key="s"))
