import csv
import gzip
import io

import pytest

from proved_cli import ProvedError, ReadOptions, convert, inject, read_log, realize, variants
from proved_cli.readers import source
from proved_cli.readers.logs.xes import log as xes
from tests import files, oracle
from tests.generators import random_events
from tests.readers.test_chances import flag
from tests.readers.test_xes import FORMS, chances
from tests.support import EXAMPLES, HEALTHCARE, pm4py_log, proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
ODD = [
    " a ",
    "{a, b}",
    '["x"]',
    "{a",
    "=1+1",
    "'=x",
    "-5",
    "@a",
    "a\r\nb",
    "nan",
    "'",
    "{a: 1}",
    'q"',
]


def copy(text, format, **options):
    return b"".join(convert(stream(text), ReadOptions(**options)).chunks(format))


def rows(data):
    return list(csv.DictReader(io.StringIO(data.decode(), newline="")))


@pytest.mark.parametrize("form", ["plain", "prefix", "namespace", "doctype", "stray text"])
def test_any_names_come_back_from_either_format(rng, form):
    logs = [random_events(rng, 5, ODD) for _ in range(30)]
    text = FORMS[form](files.uncertain_log(logs, rng.choice))
    table = copy(text, "csv")
    for data in (copy(text, "xes"), table, copy(table, "xes"), copy(table, "csv")):
        assert variants(stream(data)) == variants(stream(text))


def test_cells_that_a_spreadsheet_would_run_stay_text():
    events = files.event(
        "=a", 1, files.attribute("string", "+k", "@v"), files.attribute("int", "n", -5)
    )
    data = copy(files.log(files.trace(events, case="-c")), "csv")
    (row,) = rows(data)
    assert [row[key] for key in ("case:concept:name", "concept:name", "'+k", "n")] == [
        "'-c",
        "'=a",
        "'@v",
        "-5",
    ]
    assert copy(data, "csv") == data and b'key="+k" value="@v"' in copy(data, "xes")


def test_other_attributes_are_kept(write):
    more = [
        files.attribute(*one)
        for one in [
            ("string", "org:resource", "12"),
            ("int", "n", 7),
            ("string", "id", "007"),
            ("string", "indeterminate", "x"),
        ]
    ]
    events = files.event("a", 1, *more, files.stamp(0, "start"), chances("org:role", x=0.5, y=0.5))
    table = copy(
        files.log(files.trace(files.attribute("float", "age", 3.5), events, case="k")), "csv"
    )
    assert "org:role" in rows(table)[0]["uncertainty:discrete_weak"]
    (trace,) = pm4py_log(write("out.xes", copy(table, "xes")))
    assert trace.attributes == {"concept:name": "k", "age": 3.5}
    values = [trace[0][key] for key in ("org:resource", "n", "id", "original:indeterminate")]
    assert values == ["12", 7, "007", "x"] and trace[0]["start"].hour == 0


def test_cases_that_a_table_cannot_hold_as_they_are():
    unknown = files.attribute("container", "uncertainty:continuous_weak")
    text = files.log(
        files.sequence("a", case="x"),
        files.sequence("b", case="x "),
        files.trace(case="empty"),
        files.trace(files.event("b"), files.event("a")),
        files.trace(files.event("a", 1, unknown), files.event("b", 2, unknown)),
        files.trace(files.event("a", 1), files.event("b", 2), files.event("c")),
    )
    result = proved("convert", "-", "-f", "csv", input=text)
    assert "1 case got a number" in result.stderr and "1 case without events" in result.stderr
    after = variants(stream(result.stdout_bytes))
    assert [v.graph for v in after] == [v.graph for v in variants(stream(text))]
    assert [v.cases[0] for v in after] == ["x", "x (2)", "empty", "4", "5", "6"]


@pytest.mark.parametrize("format", ["xes", "csv"])
def test_all_chances_come_back(format):
    events = [files.event(None, 1, chances(a=0.5, NA=0.25), flag(p)) for p in (0, 1, 0.3)]
    text = files.log(files.trace(*events, files.event(None, 2, chances(a=0.1, b=0.2, NA=0.7))))
    (before,) = read_log(stream(text), ReadOptions(absent_label="NA"))
    (after,) = read_log(stream(copy(text, format, absent_label="NA")))
    assert (after.labels, after.chances) == (before.labels, before.chances)
    assert [own.flag for own in after.chances.values()] == [0, 1, 0.3, None]


def test_times_become_standard():
    text = files.log(
        files.trace(
            files.event("a", "1/2/2024 8:00"),
            files.event(
                "b", None, files.attribute("string", "time:timestamp", "2024-03-01T00:00:00")
            ),
        )
    )
    data = copy(text, "xes", date_order="dmy")
    assert (
        data.count(b'<date key="time:timestamp" value="2024-0') == 2 and b"2024-02-01T08:00" in data
    )


@pytest.mark.parametrize("format", ["xes", "csv"])
def test_inject_and_realize_give_the_same_for_a_table(rng, format):
    logs = [random_events(rng, 4) for _ in range(20)]
    text = files.uncertain_log(logs)
    for command in (
        ["inject", "--timestamps=.3", "--activities=.3", "--indeterminate=.3"],
        ["realize"],
    ):
        one, other = (
            proved(*command, "-", "-f", format, input=data).stdout_bytes
            for data in (text, copy(text, "csv"))
        )
        assert [t.events for t in read_log(stream(one))] == [
            t.events for t in read_log(stream(other))
        ]
    for events, trace in zip(logs, read_log(stream(other)), strict=True):
        assert tuple(names[0] for names, _ in trace.labels) in oracle.realizations(events)


def test_the_api_equals_the_commands(tmp_path):
    table, model = EXAMPLES / "healthcare.csv", HEALTHCARE[1]
    realize(table, model=model).save(tmp_path / "fit.csv.gz")
    fitting = gzip.decompress((tmp_path / "fit.csv.gz").read_bytes())
    assert fitting == proved("realize", table, "--model", model, "-f", "csv").stdout_bytes
    assert proved_json("conform", "-", model, input=fitting)["summary"]["upper"] == 0
    inject(table, timestamps=0.5, seed=2).save(target := io.BytesIO())
    assert target.getvalue() == proved("inject", table, "--timestamps=.5", "--seed=2").stdout_bytes
    convert(pm4py_log(EXAMPLES / "clinic.xes")).save(tmp_path / "clinic.csv")
    assert variants(tmp_path / "clinic.csv") == variants(EXAMPLES / "clinic.xes")
    assert "org:group" in rows((tmp_path / "clinic.csv").read_bytes())[0]


def test_a_failure_loses_nothing(write):
    target = write("out.xes", "precious")
    with pytest.raises(ProvedError, match="row 2, case '1': the column 'x' holds a control"):
        convert(stream("case,activity,x\n1,a,\x07")).save(target)
    assert target.read_text() == "precious" and list(target.parent.iterdir()) == [target]
    assert (
        "as XES or CSV"
        in proved("convert", HEALTHCARE[0], "-o", target.with_suffix(".xlsx"), status=2).stderr
    )


@pytest.mark.parametrize("odd", ["", "<!-- <trace> -->", "<trace/>"])
def test_several_cores_write_the_same(rng, odd, monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 400)
    monkeypatch.setattr(xes, "SERIAL_BYTES", 5000)
    text = files.uncertain_log([random_events(rng) for _ in range(150)], rng.choice)
    text = text.replace("</trace>", "</trace>" + odd, 40)
    shares = {"timestamps": 0.3, "activities": 0.2, "indeterminate": 0.1}
    one, two = (b"".join(inject(stream(text), jobs=n, **shares).chunks()) for n in (1, 2))
    assert one == two and b'value="150"' in one
