"""The worked examples of the paper."""

import subprocess
import sys

import pytest

from proved_cli import behavior_net, variants
from tests import oracle
from tests.support import EXAMPLES, HEALTHCARE, proved, proved_json


def named_edges(variant):
    names = {node["id"]: "/".join(node["activities"]) for node in variant["nodes"]}
    return {f"{names[source]} {names[target]}" for source, target in variant["edges"]}


def test_healthcare_graph():
    found = proved_json("graphs", HEALTHCARE[0])
    assert found["summary"] == {"traces": 1, "events": 4, "variants": 1, "uncertain_traces": 1}
    (variant,) = found["variants"]
    assert (variant["id"], variant["count"], variant["cases"]) == (1, 1, ["ID327"])
    assert variant["nodes"][0] == {"id": 1, "activities": ["NightSweats"], "indeterminate": True}
    assert named_edges(variant) == {"NightSweats PrTP/SecTP", "PrTP/SecTP Adm", "Splenomeg Adm"}
    net = behavior_net(variants(HEALTHCARE[0])[0].graph)
    assert (len(net.places), len(net.transitions), len(oracle.language(net))) == (6, 6, 10)


def test_healthcare_bounds():
    found = proved_json("conform", *HEALTHCARE)
    assert found["schema"] == "proved.conform/1"
    assert found["summary"] == {
        "traces": 1,
        "variants": 1,
        "lower": 0,
        "upper": 3,
        "exact": True,
        "fitness": {"min": 0.625, "max": 1.0},
        "verdicts": {"fits": 0, "undecided": 1, "deviates": 0},
    }
    (variant,) = found["variants"]
    assert (variant["verdict"], variant["worst"]["cost"]) == ("undecided", 3)
    assert variant["best"]["realization"] == ["NightSweats", "Splenomeg", "PrTP", "Adm"]
    assert variant["best"]["moves"][:2] == [
        {"kind": "silent", "activity": None, "node": None, "transition": "t1"},
        {"kind": "sync", "activity": "NightSweats", "node": 1, "transition": "t2"},
    ]
    assert "not bounds" in found["deviations"]["note"]
    assert sum(sum(row["worst"].values()) for row in found["deviations"]["activities"]) == 3
    text = proved("conform", *HEALTHCARE).stdout
    assert all(part in text for part in ("[0, 3]", "Best case: cost 0", "Worst case: cost 3"))


def test_six_events():
    (variant,) = proved_json("graphs", EXAMPLES / "intervals.xes")["variants"]
    assert named_edges(variant) == {"a b", "a c", "c d", "c e", "b f", "d f", "e f"}


def test_discovery_graph():
    udfg = proved_json("discover", EXAMPLES / "discovery.xes", "--udfg", "--keep", "certain")[
        "udfg"
    ]
    found = {}
    for part, form in (
        ("edges", "{source}{target}"),
        ("start", ">{activity}"),
        ("end", "{activity}."),
    ):
        for entry in udfg[part]:
            found.setdefault((entry["min"], entry["max"]), set()).add(form.format(**entry))
            assert entry["kept"] == (entry["min"] > 0)
    assert found == {
        (80, 100): {"ab", "be", "ef", "fg"},
        (0, 20): {"ac", "bf", "ce", "cf", "fe", "eg"},
        (0, 5): {"ad", "de", "df", "gj", "j.", "g."},
        (80, 80): {"gh", "h."},
        (15, 15): {"gi", "i."},
        (100, 100): {">a"},
    }
    assert udfg["exact"] and udfg["empty"] == {"min": 0, "max": 0, "kept": False}


@pytest.mark.parametrize(
    ("options", "tree"),
    [
        (["--keep", "certain"], "->( 'a', 'b', 'e', 'f', 'g', X( 'h', 'i' ) )"),
        (["--min-count", 10], "->( 'a', X( 'b', 'c' ), +( 'e', 'f' ), 'g', X( 'h', 'i' ) )"),
        ([], "->( 'a', X( 'b', 'c', 'd' ), +( 'e', 'f' ), 'g', X( 'h', 'i', 'j', tau ) )"),
    ],
)
def test_discovered_models(options, tree):
    found = proved_json("discover", EXAMPLES / "discovery.xes", *options)
    assert found["model"] == {"miner": "inductive", "tree": tree}


def made_orders(*options):
    command = [sys.executable, EXAMPLES / "make_orders.py", *options]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_orders_are_what_their_script_prints():
    assert made_orders() == (EXAMPLES / "orders.csv").read_text("utf-8")


def test_the_true_times_give_what_the_readme_says():
    true = made_orders("--true")
    summary = proved_json("conform", "-", EXAMPLES / "orders.bpmn", input=true)["summary"]
    assert (summary["lower"], summary["upper"], summary["verdicts"]["fits"]) == (69, 69, 354)
    span = "--from", "Send invoice", "--to", "Receive payment", "--within", "14d"
    outcomes = proved_json("times", "-", *span, input=true)["summary"]["outcomes"]
    assert outcomes["late"] == {"min": 108, "max": 108}
    rule = "--rule", "Precedence[Ship goods, Send invoice]"
    assert proved_json("rules", "-", *rule, input=true)["summary"]["verdicts"]["deviates"] == 23


def test_the_estimate_of_the_orders_is_near_the_truth():
    arguments = EXAMPLES / "orders.csv", EXAMPLES / "orders.bpmn", "--precision", "day"
    found = proved_json("conform", *arguments, "--estimate")
    cost, bounds = found["estimate"]["cost"], found["summary"]
    width = bounds["upper"] - bounds["lower"]
    assert cost["low"] <= 69 <= cost["high"] < cost["low"] + width / 10
    assert cost["mean"] == pytest.approx(69, abs=width / 100)
