"""Small models, each of a kind that is easily misread, through the command."""

import json
from pathlib import Path

import pytest

from proved_cli import read_model
from tests.support import proved

CASES = Path(__file__).parent / "model_cases"


def conform(name, *options, status=0):
    model = CASES / name
    return proved(
        "conform", model.with_suffix(".xes"), model, "-f", "json", *options, status=status
    )


def bounds(result):
    variants = json.loads(result.stdout)["variants"]
    assert all(variant["exact"] for variant in variants)
    return {(variant["lower"], variant["upper"]) for variant in variants}


@pytest.mark.parametrize(
    "name",
    [
        "two-ends-in-parallel.bpmn",
        "branch-without-end.bpmn",
        "terminate.bpmn",
        "subprocess-without-start.bpmn",
        "label-break.bpmn",
        "no-start-no-end.bpmn",
        "note-on-flow.bpmn",
        "self-loop-marker.bpmn",
        "shared-leaf.ptml",
        "deferred-choice.ptml",
    ],
)
def test_cases_that_fit(name):
    result = conform(name)
    assert bounds(result) == {(0, 0)} and result.stderr == ""


def test_a_split_without_a_gateway_fits_with_a_warning():
    result = conform("implicit-split.bpmn")
    assert bounds(result) == {(0, 0)} and "the task 'A' (line 4) without a gateway" in result.stderr


def test_a_flow_without_a_target_is_named():
    error = conform("flow-without-target.bpmn", status=2).stderr
    assert "line 14: the sequenceFlow 'loose' has no target" in error


def test_the_log_chooses_the_pool():
    result = conform("pools.bpmn")
    assert bounds(result) == {(0, 0)} and "took the pool 'Shop'" in result.stderr
    assert bounds(conform("pools.bpmn", "--pool", "Shop", "--pool", "b")) == {(1, 1)}


def test_labels_that_look_silent():
    result = conform("silent-by-label.pnml")
    assert bounds(result) == {(1, 1)}
    assert "--silent 'INVISIBLE skip' --silent 'tau from tree'" in result.stderr
    result = conform("silent-by-label.pnml", "--silent=INVISIBLE skip", "--silent=tau from tree")
    assert bounds(result) == {(0, 0)} and "--silent" not in result.stderr


def test_labels_with_the_lifecycle():
    advice = "--activity-key concept:name --activity-key lifecycle:transition"
    assert advice in conform("plus-complete.pnml").stderr
    assert bounds(conform("plus-complete.pnml", *advice.split())) == {(0, 0)}


def test_a_woped_subprocess():
    assert bounds(conform("woped-subprocess.pnml")) == {(0, 0)}


def test_parallel_loops_need_little_work():
    assert bounds(conform("parallel-loops.ptml", "--budget", "50000")) == {(0, 1)}
    assert sum(t.label is None for t in read_model(CASES / "parallel-loops.ptml").transitions) == 2
