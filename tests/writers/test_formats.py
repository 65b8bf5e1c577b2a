"""Users' text stays text, and other tools open what we write."""

import csv
import io
import json

import pytest
from lxml import etree, html

from proved_cli import read_model
from tests import files
from tests.support import EXAMPLES, HEALTHCARE, process, proved, proved_json

LABELS = ["tau", 'a"b\\', "<b>&", "it's", "[bold]x[/]", "&amp; \\N \\n", "é中", ":smile: {{ 1 }}"]


@pytest.fixture
def log(write):
    return write("log.xes", files.log(files.sequence(*LABELS, case="<script>alert(1)</script>")))


@pytest.fixture
def model(log, write):
    return write("model.pnml", proved("discover", log, "-f", "pnml").stdout_bytes)


@pytest.mark.parametrize(
    ("kind", "miner"),
    [
        ("pnml", "inductive"),
        ("pnml", "dfg"),
        ("ptml", "inductive"),
        ("bpmn", "inductive"),
        ("bpmn", "dfg"),
    ],
)
def test_pm4py_opens_models_with_their_labels(log, tmp_path, kind, miner):
    import pm4py

    path = tmp_path / f"model.{kind}"
    proved("discover", log, "--miner", miner, "-o", path)
    opened = getattr(pm4py, f"read_{kind}")(str(path))
    net = opened if kind == "pnml" else pm4py.convert_to_petri_net(opened)
    assert {t.label for t in net[0].transitions if t.label} == set(LABELS)
    assert read_model(net).activities == read_model(path).activities == set(LABELS)
    assert proved_json("conform", log, path)["summary"]["upper"] == 0


def test_pm4py_opens_the_behavior_net(tmp_path):
    import pm4py

    proved("graphs", HEALTHCARE[0], "-o", tmp_path / "net.pnml")
    net, initial, final = pm4py.read_pnml(str(tmp_path / "net.pnml"))
    assert (len(net.places), len(net.transitions), len(initial), len(final)) == (6, 6, 2, 1)


@pytest.mark.parametrize(
    "command", [["graphs"], ["graphs", "--net"], ["discover"], ["discover", "--udfg"]], ids=" ".join
)
def test_pictures(log, command):
    svg = etree.fromstring(proved(*command, log, "-f", "svg").stdout_bytes)
    assert set(LABELS) <= {text.text for text in svg.iter("{*}text")}
    assert proved(*command, log, "-f", "dot").stdout.startswith("digraph")
    assert proved(*command, log, "-f", "png").stdout_bytes.startswith(b"\x89PNG")
    pdf = proved(*command, log, "-f", "pdf").stdout_bytes
    assert pdf.startswith(b"%PDF") and b"CreationDate" not in pdf


def test_pictures_need_no_graphviz_on_the_path_and_make_no_noise():
    result = process("graphs", HEALTHCARE[0], "-f", "png", env={"PATH": ""})
    assert result.stdout.startswith(b"\x89PNG") and result.stderr == b""


def test_line_style_tells_doubt_from_certainty():
    dot = proved("graphs", HEALTHCARE[0], "-f", "dot").stdout.splitlines()
    assert ["NightSweats" in line for line in dot if "filled,dashed" in line] == [True]
    dot = proved("discover", EXAMPLES / "discovery.xes", "--udfg", "-f", "dot").stdout.splitlines()
    assert {("[0," in line, "dashed" in line) for line in dot if "->" in line} == {
        (True, True),
        (False, False),
    }


def test_large_pictures_are_cut_to_the_top_or_refused(write):
    many = write("many.xes", files.log(*(files.sequence(f"a{i}") for i in range(300))))
    assert "10 of 300 variants" in proved("graphs", many, "-f", "svg").stdout
    assert "300 of 300 variants" in proved("graphs", many, "-f", "dot").stdout
    udfg = "discover", many, "--udfg", "-f", "svg"
    assert "main edges of 600" in proved(*udfg).stdout
    assert "--min-count" in proved(*udfg, "--top", 0, status=2).stderr
    long = write("long.xes", files.log(files.sequence(*"a" * 2000)))
    assert (
        "too large to lay out"
        in proved("graphs", long, "-f", "png", "--layout", "graph", status=2).stderr
    )


def test_text_json_and_html(log, model):
    text = proved("conform", log, model).stdout
    assert all(label in text for label in LABELS)
    nodes = proved_json("graphs", log)["variants"][0]["nodes"]
    assert [node["activities"] for node in nodes] == [[label] for label in LABELS]
    tree = proved_json("discover", log)["model"]["tree"]
    assert tree.startswith(r"""->( 'tau', 'a"b\\', '<b>&', 'it\'s', """)
    page = html.fromstring(proved("conform", log, model, "-f", "html").stdout)
    assert len(page.xpath("//script")) == 2 and "<script>alert(1)" in page.findtext(
        ".//*[@id='data']"
    ).replace("\\u003c", "<")
    assert set(LABELS) <= set(json.loads(page.get_element_by_id("data").text)["texts"])


def test_control_characters_never_reach_the_terminal(write):
    name = "a\x9b31m\u202e\n\x7f"
    log = write("log.xes", files.log(files.sequence(name, case=name)))
    for command in (["graphs"], ["discover"], ["realize", "--all"], ["conform"]):
        result = proved(*command, log, *HEALTHCARE[1:] * (command == ["conform"]))
        assert r"a\x9b31m\u202e\n\x7f" in result.stdout
        assert not set("\x9b\u202e\x7f") & set(result.output)
    assert "\x9b" not in proved("graphs", log, "-f", "json").stdout
    assert proved_json("graphs", log)["variants"][0]["cases"] == [name]


def test_csv_has_a_row_per_case_and_no_formulas():
    cases = ["=1+1", "+x", "-2", "@a", "\t=1", "x\r=1", 'a,"b"\nc']
    text = files.log(*(files.sequence("Adm", case=case) for case in cases))
    output = proved("conform", "-", HEALTHCARE[1], "-f", "csv", input=text).stdout
    header, *rows = csv.reader(io.StringIO(output))
    assert ",".join(header) == "case,variant,lower,upper,exact,verdict,fitness_min,fitness_max"
    assert [row[0] for row in rows] == [*("'" + case for case in cases[:5]), r"x\r=1", cases[6]]
    assert rows[0][1:6] == ["1", "3", "3", "true", "deviates"]
