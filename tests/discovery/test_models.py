import inspect
import re
import sys
from itertools import pairwise, product

import networkx
import pytest

from proved_cli import Event, ProvedError, SliceOptions, conform, discover
from proved_cli.discovery.slicing import connected_arcs
from proved_cli.discovery.udfg import arcs
from tests import files, oracle
from tests.generators import random_events, traces_of
from tests.support import EXAMPLES, proved, with_other_hashes

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


def random_traces(rng, alphabet="abcdef"):
    return traces_of([random_events(rng, 5, alphabet) for _ in range(rng.randint(1, 4))])


def certain(*words):
    return [[Event(tuple(names), i, i) for i, names in enumerate(word.split())] for word in words]


def test_the_dfg_model_fits_its_own_log(rng):
    for _ in range(40):
        traces = random_traces(rng)
        assert conform(traces, discover(traces, miner="dfg").net).upper == 0


def test_the_dfg_model_replays_exactly_the_paths(rng):
    for _ in range(15):
        result = discover(random_traces(rng, "abc"), miner="dfg")
        words = (word for length in range(4) for word in product("abc", repeat=length))
        paths = {w for w in words if set(pairwise(("", *w, ""))) <= set(arcs(result.udfg))}
        assert oracle.language(result.net, 3) == paths


@pytest.mark.parametrize("miner", ["inductive", "dfg"])
def test_every_slice_gives_a_model_of_its_activities_or_says_what_to_relax(rng, miner):
    outcomes = set()
    for _ in range(120):
        traces = random_traces(rng)
        act, rel = (sorted(rng.choices([0, 0, 0.5, 1, 1], k=2)) for _ in range(2))
        options = SliceOptions(
            keep=rng.choice(["possible", "certain"]),
            min_count=rng.choice([1, 1, 2]),
            act_min=act[0] * rng.randint(0, 1),
            act_max=act[1] or 1,
            rel_min=rel[0],
            rel_max=rel[1],
        )
        try:
            result = discover(traces, options, miner=miner)
        except ProvedError as error:
            assert re.search("keeps no activity. Relax --(keep|min-count|act-m)", str(error))
            outcomes.add("error")
            continue
        outcomes.add("reconnected" if result.added else "model")
        assert result.net.activities == set(result.kept.activities)
        assert conform(traces, result.net).exact
        if miner == "dfg":
            graph = networkx.DiGraph(connected_arcs(result.kept, result.added))
            assert networkx.is_strongly_connected(graph) if graph else not result.udfg.activities
        for edge in result.added:
            path = (edge.source or "", *edge.via, edge.target or "")
            along = [arcs(result.udfg)[pair] for pair in pairwise(path)]
            assert edge.support == min(along, key=lambda count: count[::-1])
            assert not set(edge.via) & set(result.kept.activities)
    assert outcomes == {"error", "reconnected", "model"}


def test_a_slice_without_edges_stays_a_sequence():
    result = discover(traces_of(certain("a bc d")), SliceOptions(keep="certain"))
    assert str(result.tree) == "->( 'a', 'd' )"
    assert result.added == (("a", "d", ("b",), (0, 1)),)
    assert not result.kept.edges


def test_reconnection_takes_the_best_supported_path():
    logs = certain("a x d", "a y d", "a y d", "a z d")
    result = discover(traces_of(logs), SliceOptions(min_count=3))
    assert result.added == (("a", "d", ("y",), (2, 2)),)


def test_ratios_slice_activities_and_edges():
    log = EXAMPLES / "discovery.xes"
    assert list(discover(log, SliceOptions(act_max=0.9)).kept.activities) == list("bcdj")
    assert list(discover(log, SliceOptions(act_min=0.9)).kept.activities) == list("aefghi")
    assert list(discover(log, SliceOptions(rel_min=0.9)).kept.edges) == [("g", "h"), ("g", "i")]
    assert len(discover(log, SliceOptions(rel_min=0.5, rel_max=0.9)).kept.edges) == 4


def test_the_error_names_the_option_that_matters():
    arguments = ["discover", EXAMPLES / "discovery.xes", "--keep", "certain", "--min-count", "101"]
    assert "Relax --min-count 101." in proved(*arguments, status=2).stderr


def test_a_tree_too_deep_to_mine():
    discover([])  # pm4py is imported with the usual stack
    names = [f"a{i}" for i in range(40)]
    logs = [[Event((name,), i, i) for i, name in enumerate(names[:n])] for n in range(41)]
    traces, limit = traces_of(logs), sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack()) + 100)
    try:
        with pytest.raises(ProvedError, match="nests too deeply"):
            discover(traces)
    finally:
        sys.setrecursionlimit(limit)


def test_empty_traces_and_empty_logs():
    assert str(discover(traces_of(certain("a", ""))).tree) == "X( 'a', tau )"
    assert str(discover(traces_of(certain(""))).tree) == str(discover([]).tree) == "tau"


def test_models_do_not_depend_on_hashing(write):
    words = ["a b c f", "a c b f", "a d f", "a e f", "a e g e f", "h"]
    log = write("log.xes", files.uncertain_log(certain(*words)))
    output = proved("discover", log, "-f", "bpmn").stdout_bytes
    assert (
        output == with_other_hashes("discover", log, "-f", "bpmn") and b"parallelGateway" in output
    )
