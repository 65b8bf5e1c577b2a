"""Plain `discover`: the model that it leads with, and what it says about any model."""

import re
import shlex
from itertools import pairwise

import pytest

from proved_cli import ProvedError, SliceOptions, discover, variants
from proved_cli.discovery.footprint import allowed_pairs
from proved_cli.discovery.main_path import main_path
from proved_cli.discovery.miners import inductive
from proved_cli.discovery.miners.paths import compact_net, on_paths
from proved_cli.discovery.slicing import connected_arcs
from proved_cli.discovery.udfg import Takers, arcs, build_udfg
from proved_cli.models.tree import tree_net
from proved_cli.parallel.pace import Deadline
from tests import files, oracle
from tests.generators import in_order, random_events, random_tree, traces_of
from tests.support import EXAMPLES, proved, proved_json, with_other_hashes

# The last three cases leave the paper's method nothing but a flower.
NOISY = [in_order(word) for word in [*["abcd"] * 60, *["abd"] * 37, "dcba", "cadb", "bxdaxc"]]


@pytest.fixture
def noisy(write):
    return write("a noisy log.xes", files.uncertain_log(NOISY))


def test_the_text_leads_with_a_better_model_and_gives_its_command(noisy, tmp_path, monkeypatch):
    run = proved("discover", noisy)
    assert not run.stderr
    assert "The paper's method gives a flower" in run.stdout
    assert "Cases that fit: 97.0%" in run.stdout
    assert re.search(r"Activities +x +2\n", run.stdout)
    assert re.search(r"Certain paths +a -> d +1\n", run.stdout)
    assert re.search(r"\n  b +100% +6\d% +d 3\d%\n", run.stdout)

    [command] = [line for line in run.stdout.splitlines() if line.startswith("proved discover")]
    monkeypatch.chdir(tmp_path)
    written = proved(*shlex.split(command)[1:])
    assert re.search("Quality: .*nodes", run.stdout)[0] in written.stderr
    assert proved_json("conform", noisy, "model.pnml")["summary"]["verdicts"]["fits"] == 97


@pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
def test_programs_and_chosen_miners_and_slices_get_the_papers_model(noisy):
    flower = str(discover(traces_of(NOISY)).tree)
    assert proved_json("discover", noisy)["model"] == {"miner": "inductive", "tree": flower}
    for format in ("pnml", "dot"):
        asked = "discover", noisy, "-f", format
        assert proved(*asked).stdout == proved(*asked, "--miner", "inductive").stdout
    for option in ("--miner=inductive", "--min-count=1", "--keep=certain"):
        run = proved("discover", noisy, option)
        assert flower in run.stdout
        assert "Cases that fit: 100.0%" in run.stdout
        assert "proved discover" not in run.stdout
        assert "flower" in run.stderr


def test_the_papers_model_stays_where_it_is_good(write):
    log = write("log.xes", files.uncertain_log([in_order("abcd"), in_order("acbd")] * 9))
    text = proved("discover", log).stdout
    assert "->( 'a', +( 'b', 'c' ), 'd' )" in text
    assert "It leaves out no activity" in text
    assert "paper" not in text


def test_a_check_is_of_the_model_that_is_shown(noisy):
    assert "fits 97" in proved("discover", noisy, "--check").stdout


def test_a_better_model_is_shown_where_the_papers_method_has_none(noisy, monkeypatch):
    def refuse(*_):
        raise ProvedError(inductive.TOO_DEEP)

    monkeypatch.setattr("proved_cli.api.mining.inductive_tree", refuse)
    assert "The paper's method gives no model" in proved("discover", noisy).stdout
    assert "too deeply" in proved("discover", noisy, "-f", "json", status=2).stderr


def test_a_sampled_log_gives_the_same_text_in_another_process(monkeypatch):
    command = "discover", EXAMPLES / "orders.csv", "--precision", "day"
    assert proved(*command).stdout_bytes == with_other_hashes(*command)
    monkeypatch.setattr("proved_cli.api.mining._QUICK_EVENTS", 500)
    text = proved(*command).stdout
    assert re.search(r"estimates, from \d\d random cases", text)
    assert text == proved(*command).stdout


def test_past_the_deadline_the_default_miner_allows_anything(monkeypatch):
    monkeypatch.setattr(inductive, "_GRACE_SECONDS", 0)
    with pytest.warns(UserWarning, match="the time ran out"):
        tree = inductive.inductive_tree("abc", list(pairwise(["", *"abc", ""])), Deadline(0))
    assert str(tree) == "*( tau, X( 'a', 'b', 'c' ) )"


def neighbours_in_runs(net):
    """Two steps from each reachable marking, with any silent ones between them."""

    def closed(marking, is_followed):
        queue = [marking]
        for current in queue:
            for label, reached in oracle.successors(net, current):
                if is_followed(label) and reached not in queue:
                    queue.append(reached)
        return queue

    return {
        (first, second)
        for marking in closed(net.initial, lambda label: True)
        for first, reached in oracle.successors(net, marking)
        for before in closed(reached, lambda label: label is None)
        for second, _ in oracle.successors(net, before)
        if first and second
    }


def test_the_pairs_that_a_model_allows_are_those_of_its_runs(rng):
    for _ in range(40):
        tree = random_tree(rng)
        net = tree_net(tree)
        assert allowed_pairs(tree, net, 0) == neighbours_in_runs(net), str(tree)
        assert allowed_pairs(None, net, 10**6) == neighbours_in_runs(net), str(tree)
    paths = on_paths(list(pairwise(["", *"abcab", ""])))
    assert allowed_pairs(None, compact_net(paths), 1) is None


def test_the_main_path_passes_over_loops():
    start, a, b, c = main_path([{tuple("ababc"): 6, tuple("ac"): 3, tuple("x"): 1}])
    assert (start.onward, start.others) == (0.9, [("x", 0.1)])
    assert (a.activity, a.cases, a.others) == ("a", 0.9, [("c", 3 / 9)])
    assert (b.activity, b.times, c.activity, c.onward) == ("b", 2, "c", 1)
    assert main_path([{(): 3}]) == []


def test_the_takers_of_a_path_have_it_in_every_or_some_reading(rng):
    logs = [random_events(rng, 4, "abc") for _ in range(30)]
    traces, takers = traces_of(logs), Takers(20)
    found = variants(traces)
    udfg = build_udfg(found, 10**6, takers=takers)
    events = {trace.case: log for trace, log in zip(traces, logs, strict=True)}
    for position, variant in enumerate(found):
        words = oracle.realizations(events[variant.cases[0]]) if position < 20 else []
        readings = [set(pairwise(("", *word, ""))) for word in words] or [set()]
        for pair in arcs(udfg):
            assert takers.certain[pair] >> position & 1 == all(pair in r for r in readings)
            assert takers.possible[pair] >> position & 1 == any(pair in r for r in readings)


@pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
def test_min_expected_keeps_what_is_expected_that_often(rng):
    traces = traces_of([random_events(rng) for _ in range(25)])
    for least in (0.5, 2, 4):
        others = rng.choice([{}, {"min_count": 3}, {"rel_max": 0.9}])
        miner = rng.choice(["inductive", "dfg", "imf", "quick"])
        found = discover(traces, SliceOptions(min_expected=least, **others), miner=miner)
        base, means = discover(traces, SliceOptions(**others), miner=None).kept, found.expected
        activities = {name for name in base.activities if means.activities[name] > least - 1e-6}
        assert set(found.kept.activities) == activities
        assert set(found.kept.edges) == {
            pair
            for pair in base.edges
            if means.edges[pair] > least - 1e-6 and activities.issuperset(pair)
        }
        connected = connected_arcs(found.kept, found.added)
        assert on_paths(connected) == connected


def test_min_expected_tells_likely_labels_from_possible_ones(write):
    rows = "".join(f'{case},"{{a: 0.9, x: 0.1}}",1\n{case},b,2\n' for case in range(10))
    log = write("log.csv", "case,activity,timestamp\n" + rows)
    found = proved_json("discover", log, "--min-expected", 5)
    assert found["model"]["tree"] == "->( 'a', 'b' )"
    assert "expected" in found["udfg"]["edges"][0]
    assert "'x'" in proved_json("discover", log, "--min-count", 5)["model"]["tree"]
    error = proved("discover", log, "--min-expected", 11, status=2).stderr
    assert "No activity is expected more than 10.0 times" in error
    for value in ("nan", "inf", "-1"):
        assert "--min-expected" in proved("discover", log, "--min-expected", value, status=2).stderr


def test_a_log_that_cannot_be_weighed_still_gets_the_papers_model(noisy, monkeypatch):
    def refuse(*_):
        raise ProvedError("too many activities.")

    monkeypatch.setattr("proved_cli.estimation.estimator.Estimator", refuse)
    run = proved("discover", noisy)
    assert "Process tree (Inductive Miner)" in run.stdout
    assert "quality is unknown: too many activities" in run.stderr
