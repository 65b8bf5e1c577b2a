"""Very long and very wide traces end in bounded time and memory."""

import json

import pytest

from proved_cli import Event, ProcessTree
from proved_cli.models.tree import tree_net
from proved_cli.writers.models.nets import pnml
from tests import files
from tests.support import HEALTHCARE, needs_linux, process

pytestmark = needs_linux


def run(*arguments):
    return json.loads(process(*arguments, "-f", "json", memory=2000, check=True).stdout)


def test_a_trace_of_100000_ordered_events(write):
    log = write("long.xes", files.log(files.sequence(*["PrTP", "Adm"] * 50_000)))
    assert len(run("graphs", log)["variants"][0]["edges"]) == 99_999
    summary = run("conform", log, HEALTHCARE[1])["summary"]
    assert (summary["lower"], summary["upper"], summary["exact"]) == (100_000, 100_000, True)
    assert [edge["min"] for edge in run("discover", log)["udfg"]["edges"]] == [49_999, 50_000]


@pytest.mark.parametrize(("operator", "truth"), [("->", (0, 118)), ("+", (0, 0))])
def test_sixty_overlapping_events_with_distinct_activities(write, operator, truth):
    names = [f"a{i:02}" for i in range(60)]
    log = write("wide.xes", files.uncertain_log([[Event((name,), 0, 1) for name in names]]))
    tree = ProcessTree(operator, tuple(ProcessTree(label=name) for name in names))
    summary = run("conform", log, write("net.pnml", pnml(tree_net(tree))))["summary"]
    assert (summary["lower"], summary["upper"], summary["exact"]) == (*truth, True)


def test_sixty_overlapping_events_that_the_model_lacks_are_exact(write):
    log = write("wide.xes", files.uncertain_log([[Event((f"a{i}",), 0, 1) for i in range(60)]]))
    summary = run("conform", log, HEALTHCARE[1])["summary"]
    assert (summary["lower"], summary["upper"], summary["exact"]) == (64, 64, True)
