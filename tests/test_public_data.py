"""Public logs and models. These tests skip where the data is absent."""

from functools import cache

import pytest

from proved_cli import ReadOptions, conform, discover, read_model, variants
from tests import oracle
from tests.support import (
    DATA,
    data_log,
    data_model,
    needs_data,
    pm4py_costs,
    pm4py_log,
    proved,
    stream,
)

pytestmark = [needs_data, pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")]
BROKEN = "extension-sample-as-published.xes"


@cache
def mined(path):
    found = variants(path)
    return found, discover(found, miner=None).udfg


@pytest.mark.parametrize(
    ("log", "model", "counts", "bounds", "edges"),
    [
        ("sepsis-mixed-10", "sepsis", (94, 94), (26, 205), (161, 194, 1743)),
        ("sepsis-mixed-90", "sepsis", (94, 94), (0, 808), (169, 0, 12801)),
        ("billing-mixed-50", "billing", (621, 621), (226, 4755), (324, 11, 56843)),
        ("sepsis", "sepsis-imf20", (1050, 694), (467, 468), (118, 5908, 27177)),
        ("bpic2012", "bpic2012-imf20", (13087, 3856), (1365, 1859), (127, 213496, 298150)),
        ("a32f0n20", "a32", (1000, 1000), (728, 728), (586, 24139, 24139)),
    ],
)
def test_reference_values(log, model, counts, bounds, edges):
    found, udfg = mined(data_log(log))
    result = conform(found, data_model(model))
    assert (result.traces, len(found)) == counts
    assert (result.lower, result.upper) == bounds and result.exact
    assert (len(udfg.edges), *map(sum, zip(*udfg.edges.values(), strict=True))) == edges
    check_witnesses(result)


def check_witnesses(result):
    for one in result.variants[::7]:
        for witness in (one.best, one.worst):
            oracle.check_witness(witness, one.variant.graph.nodes, result.model)


@pytest.mark.parametrize("path", sorted(DATA.glob("*/*.xes*")), ids=lambda path: path.name)
def test_every_log_opens_and_has_an_exact_udfg(path):
    if path.name == BROKEN:
        assert "line 2712: the XML is not well formed" in proved("graphs", path, status=2).stderr
    else:
        assert mined(path)[1].exact


@pytest.mark.parametrize("path", sorted(DATA.glob("models/*")), ids=lambda path: path.name)
def test_every_model_opens_and_has_a_run(path):
    net = read_model(path)
    oracle.check_witness(conform(stream("<log><trace/></log>"), net).variants[0].best, (), net)


def test_blood_donation():
    found = variants(data_log("blood-donation"))
    nodes = [node for variant in found for node in variant.graph.nodes * variant.count]
    assert (len(nodes), sum(node.indeterminate for node in nodes)) == (40, 7)
    assert {len(node.activities) for node in nodes} == {1}


def test_the_extension_sample_warns_about_letter_case():
    result = proved("conform", data_log("extension-sample"), data_model("running-example"))
    assert "(the model has 'decide': letter case differs)" in result.stderr


@pytest.mark.parametrize("name", ["helpdesk", "sepsis"])
def test_in_file_order_results_equal_pm4pys(name):
    import pm4py

    log, model = pm4py_log(data_log(name)), data_model(f"{name}-imf20")
    found = variants(data_log(name), ReadOptions(ties="file-order"))
    words = [tuple(event["concept:name"] for event in trace) for trace in log]
    # On these nets it is 25 times as quick as pm4py's plain search.
    costs = pm4py_costs(words, pm4py.read_pnml(str(model)), "DIJKSTRA_LESS_MEMORY")
    ours = {c: (r.lower, r.upper) for r in conform(found, model).variants for c in r.variant.cases}
    assert [ours[trace.attributes["concept:name"]] for trace in log] == [(c, c) for c in costs]

    edges, start, end = pm4py.discover_dfg(log)
    udfg = discover(found, miner=None).udfg
    for intervals, counts in ((udfg.edges, edges), (udfg.start, start), (udfg.end, end)):
        assert intervals == {key: (count, count) for key, count in counts.items()}


def test_a42_is_exact_with_and_without_uncertainty():
    result = conform(data_log("a42f0n20"), data_model("a42"))
    assert (result.traces, result.lower, result.upper, result.exact) == (1000, 691, 691, True)
    check_witnesses(result)
    costs = {case: one.lower for one in result.variants for case in one.variant.cases}

    shares = ["--timestamps", 0.1, "--indeterminate", 0.05]
    injected = variants(stream(proved("inject", data_log("a42f0n20"), *shares).stdout_bytes))
    result = conform(injected[::5], data_model("a42"))
    assert result.exact
    assert all(one.lower <= costs[one.variant.cases[0]] <= one.upper for one in result.variants)
    check_witnesses(result)
