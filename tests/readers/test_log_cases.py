"""Small logs, each with a kind of fault that public files have."""

import re
from pathlib import Path

import pytest

from tests import files
from tests.support import proved, proved_json

CASES = Path(__file__).parent / "log_cases"
CONFORM = ["conform", "--fail-on", "deviates"]


@pytest.mark.parametrize(
    ("command", "graph", "warning"),
    [
        (
            "start-complete.xes",
            "a, a, b, b",
            "--pair-lifecycle makes one event of the two, and --lifecycle complete",
        ),
        ("start-complete.xes --pair-lifecycle", "a, b", None),
        ("start-complete.xes --lifecycle complete", "a, b", None),
        ("start-timestamp.xes --start-key start_timestamp", "[a, b]", None),
        ("day-first.csv --case 1", "a, b", "took the columns"),
        ("day-first.xes --date-order dmy", "a, b", None),
        ("lifecycle-typo.xes --lifecycle completed", "(no events)", "The log has 'complete'"),
        ("probs-json.xes", "a, b", "'probs_json' looks like a distribution"),
        ("probs-json.xes --activity-key probs_json --absent-label NA", "{a,x}?, {b,x}", None),
        ("nan-activity.xes", "a, nan, b", "line 5: the activity of 1 event is 'nan'"),
        ("digits-date.xes", "b, a", "only digits"),
        ("digits-date.xes --date-order dmy", "a, b", None),
        ("unknown-time.xes", "a, b", "in file order"),
        ("log.xes.zip", "a, b", None),
        ("classifier.xes --activity-key Task", "a, b", None),
    ],
)
def test_what_is_read(command, graph, warning):
    name, *options = command.split()
    result = proved("graphs", CASES / name, *options)
    assert f"Variant 1: {graph}\n" in re.sub(r" \d+%", "", result.stdout)
    assert warning in result.stderr if warning else not result.stderr


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("day-first.xes", "--date-order dmy"),
        ("ocel2.xml", "(OCEL), which has no cases. Flatten it"),
        ("ampersand.xes", "line 4: the XML is not well formed: there is a bare '&'"),
        ("web-page.xes", "it is a web page"),
        ("truncated.xes", "the file is cut short"),
        ("classifier.xes", "--activity-key Task"),
    ],
)
def test_what_is_refused(name, message):
    assert message in proved(*CONFORM, CASES / name, CASES / "ab.pnml", status=2).stderr


def test_a_table_with_a_case_called_na():
    found = proved_json("graphs", CASES / "day-first.csv")
    assert [v["cases"] for v in found["variants"]] == [["1"], ["NA"]]
    assert found["summary"]["events"] == 3


def test_events_without_traces_are_grouped():
    log = CASES / "log-level-events.xes"
    assert "holds for 2 cases" in proved(*CONFORM, log, CASES / "ab.pnml", status=1).stderr
    for format in ("xes", "csv"):
        copy = proved("convert", log, "-f", format).stdout
        assert proved_json("graphs", "-", input=copy) == proved_json("graphs", log)
    other = log.read_text().replace("case:concept:name", "id")
    assert "events but no traces" in proved("graphs", "-", input=other, status=2).stderr
    assert proved_json("graphs", "-", "--case-key", "id", input=other) == proved_json("graphs", log)


def test_a_file_cut_anywhere_is_called_that():
    text = (CASES / "start-complete.xes").read_text().rstrip()
    for size in range(45, len(text)):
        assert "cut short" in proved("graphs", "-", input=text[:size], status=2).stderr, text[:size]


@pytest.mark.parametrize(
    ("label", "codec", "name"), [("Windows-31J", "cp932", "①出荷"), ("windows-874", "cp874", "ส่ง")]
)
def test_the_names_that_java_has_for_encodings(label, codec, name):
    text = f'<?xml version="1.0" encoding="{label}"?>' + files.log(files.sequence(name))
    assert f"Variant 1: {name}" in proved("graphs", "-", input=text.encode(codec)).stdout


@pytest.mark.parametrize("missing", ["?", "nan", "NaT", ""])
def test_missing_times_and_lifecycles(missing):
    stage = files.attribute("string", "lifecycle:transition", missing)
    text = files.log(files.trace(files.event("a", missing, stage), files.event("b", 1)))
    result = proved("graphs", "-", "--lifecycle", "complete", input=text)
    assert "[a, b]" in result.stdout and "without a timestamp" in result.stderr
