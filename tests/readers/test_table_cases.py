"""Small exports that are easy to misread. Unless its entry says more, each is `clean.csv`."""

import json
from pathlib import Path

import pytest

from proved_cli import read_log
from tests.support import proved, proved_json, stream

CASES = Path(__file__).parent / "table_cases"
ENTRIES = json.loads((CASES / "expected.json").read_text("utf-8"))

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["file"])
@pytest.mark.parametrize("format", ["csv", "xes"])
def test_cases(entry, format):
    arguments = CASES / entry["file"], *entry["options"]
    result = proved("convert", *arguments, "-f", format, status=2 if "error" in entry else 0)
    if "error" in entry or "warning" in entry:
        assert entry.get("error", entry.get("warning")) in result.stderr
        return
    traces, clean = read_log(stream(result.stdout_bytes)), read_log(CASES / "clean.csv")
    graphs = proved_json("graphs", *arguments)
    assert graphs == proved_json("graphs", "-", input=result.stdout_bytes)
    if "order" in entry:
        (variant,) = graphs["variants"]
        assert [node["activities"] for node in variant["nodes"]] == [[a] for a in entry["order"]]
        assert variant["edges"] == [[1, 2]]
    elif "untimed" in entry:
        untimed = [trace.labels[at][0] for trace in traces for at in trace.untimed]
        assert untimed == [(entry["untimed"],)]
    else:
        assert [trace.case for trace in traces] == entry.get("ids", ["71", "72"])
        assert [trace.events for trace in traces] == [trace.events for trace in clean]
        assert entry.get("keeps", "") in result.stdout
