"""A copy reads as its source did, where the source needed other keys or whole columns."""

import pytest

from tests.support import proved, proved_json

OTHER_KEYS = """<log><trace>
<event><string key="concept:name" value="a"/><string key="step" value="x"/>
<date key="time:timestamp" value="2024-01-01T10:00:00Z"/>
<date key="due" value="2024-02-01T10:00:00Z"/>
<list key="uncertainty:discrete_strong"><values>
<string key="concept:name" value="a"/><string key="concept:name" value="b"/></values></list>
<list key="uncertainty:continuous_strong"><values>
<date key="time:timestamp" value="2024-01-01T00:00:00Z"/>
<date key="time:timestamp" value="2024-12-01T00:00:00Z"/></values></list></event>
<event><string key="concept:name" value="c"/><string key="step" value="y"/>
<date key="time:timestamp" value="2024-01-02T10:00:00Z"/>
<date key="due" value="2024-02-02T10:00:00Z"/>
</event></trace></log>"""
FORMATS = "xes", "csv"


@pytest.mark.parametrize("option", [("--activity-key", "step"), ("--timestamp-key", "due")])
@pytest.mark.parametrize("source_format", FORMATS)
@pytest.mark.parametrize("format", FORMATS)
def test_doubts_about_a_replaced_key_are_set_aside(option, source_format, format):
    source = proved("convert", "-", "-f", source_format, input=OTHER_KEYS).stdout
    expected = proved_json("graphs", "-", *option, input=source)["variants"]
    assert expected != proved_json("graphs", "-", input=source)["variants"]
    copy = proved("convert", "-", "-f", format, *option, input=source).stdout
    assert proved_json("graphs", "-", input=copy)["variants"] == expected


@pytest.mark.parametrize(
    ("cells", "test"),
    [
        (["1.500", "2,5"], "value>1000"),
        (["1,500 EUR", "2.5 EUR"], "value>1000"),
        (["2,5", "1,250"], "value>2"),
        (["01/03/2024", "13/02/2024"], "value>2024-02-20"),
    ],
)
def test_xes_keeps_what_a_column_settled(cells, test):
    log = "case;activity;value\n" + "".join(f"{n};a;{cell}\n" for n, cell in enumerate(cells))
    for source in (log, proved("convert", "-", input=log).stdout):
        (variant,) = proved_json("graphs", "-", "--where", test, input=source)["variants"]
        assert variant["cases"] == ["0"]


def test_a_copy_of_a_log_without_times_has_none():
    copy = proved("inject", "-", "--timestamps", 0.5, input="case,activity\n1,a\n1,b").stdout
    assert proved_json("graphs", "-", input=copy)["summary"]["uncertain_traces"] == 1
    assert "timestamp" in proved("times", "-", input=copy, status=2).stderr
