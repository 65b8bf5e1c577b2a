"""Precision against a brute-force count, and the miners that draw realizations."""

import io

import pytest

from proved_cli import ProvedWarning, SliceOptions, conform, discover, read_model
from proved_cli.behavior.budget import Budget
from proved_cli.conformance import engines, variant
from proved_cli.discovery import candidates
from proved_cli.discovery.miners.paths import compact_net, dfg_net, on_paths
from proved_cli.discovery.miners.split import MinerCrashed, split_net
from proved_cli.discovery.quality import Sample, measure
from proved_cli.models.net import NetBuilder
from proved_cli.models.soundness import is_sound
from proved_cli.models.tree import tree_net
from proved_cli.parallel.pace import Deadline
from proved_cli.writers.models.bpmn import bpmn
from proved_cli.writers.models.nets import pnml, ptml
from tests import files, oracle
from tests.generators import in_order, random_events, random_tree, tied, traces_of, tree
from tests.support import EXAMPLES, proved, proved_json, with_other_hashes

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
CLINIC = EXAMPLES / "clinic.xes"


@pytest.fixture(autouse=True)
def brief_tuning(monkeypatch):
    monkeypatch.setattr(
        candidates, "THOROUGH", candidates.THOROUGH._replace(events_of_tuning=20_000)
    )


def noisy_words(rng):
    usual = sorted(oracle.language(tree_net(random_tree(rng)), 5)) or [("a",)]
    return rng.choices(usual, k=20) + [tuple(rng.choices("abcde", k=3)) for _ in range(3)]


def assert_reads_back(net, found_tree=None):
    language = oracle.language(net, 4)
    for data in (pnml(net), bpmn(net), *([ptml(found_tree)] if found_tree else [])):
        assert oracle.language(read_model(io.BytesIO(data)), 4) == language


@pytest.mark.parametrize("engine", [engines.choose_engine, engines.search_engine])
def test_quality_equals_a_brute_force_count(rng, monkeypatch, engine):
    monkeypatch.setattr(variant, "choose_engine", engine)
    for _ in range(8):
        variant.forget_model()
        net, words = tree_net(random_tree(rng)), noisy_words(rng)
        result = conform(traces_of(map(in_order, words)), net)
        runs = [
            tuple(move.activity for move in one.best.moves if move.kind in ("sync", "model"))
            for one in result.variants
            for _ in one.variant.cases
        ]
        fitness, precision = result.fitness.max, oracle.precision(runs, net)
        log = {word: words.count(word) for word in words}
        f_score = 2 * fitness * precision / (fitness + precision)
        nodes = len(net.places) + len(net.transitions)
        found = measure(net, Sample([log], True), 10**6)
        assert found == pytest.approx((fitness, precision, f_score, nodes, True))
    variant.forget_model()


def test_precision_is_lazy_on_millions_of_markings_and_says_when_it_gives_up():
    names = [f"a{i}" for i in range(24)]
    net = tree_net(tree("+", *(tree("X", name, tree(None)) for name in names)))
    sample = Sample([{("a0", "a1"): 1}], True)
    assert measure(net, sample, 10**6).precision == pytest.approx(2 / (24 + 23 + 22))
    assert measure(net, sample, 20)[1:3] == (None, None)


@pytest.mark.parametrize("miner", ["imf", "auto"])
def test_models_are_sound_and_read_back(rng, miner):
    for logs in (map(in_order, noisy_words(rng)), [random_events(rng) for _ in range(10)]):
        found = discover(traces_of(logs), miner=miner)
        assert oracle.is_sound(found.net)
        assert_reads_back(found.net, found.tree)


def test_every_kind_of_candidate_reads_back(rng):
    words = noisy_words(rng)
    log = {word: words.count(word) for word in words}
    for recipe in candidates.recipes(
        log, candidates.THOROUGH._replace(tries_levels=True), 0.2, False, Deadline()
    ):
        model = recipe.mine()
        net = tree_net(model) if recipe.miner.startswith("imf") else model
        assert bool(is_sound(net, Budget(10**6))) == oracle.is_sound(net)
        if oracle.is_sound(net):
            assert_reads_back(net)
        else:
            assert recipe.miner == "split"


def test_a_compact_net_has_the_paths_of_its_graph(rng):
    for _ in range(30):
        names = ["", *"abcd"]
        if arcs := on_paths(sorted({(rng.choice(names), rng.choice(names)) for _ in range(12)})):
            plain = dfg_net(sorted({a for a, _ in arcs if a}), arcs)
            assert oracle.language(compact_net(arcs), 4) == oracle.language(plain, 4)
            assert oracle.is_sound(compact_net(arcs))


def test_the_split_miner_finds_parallel_steps():
    net = split_net({("s", "a", "b", "e"): 5, ("s", "b", "a", "e"): 5}, 0.4)
    assert oracle.language(net) == {tuple("sabe"), tuple("sbae")} and len(net.transitions) == 4


@pytest.mark.parametrize("least", [0.5, 0.9, 1])
def test_auto_takes_the_best_that_fits_well_enough(rng, least):
    traces = traces_of(map(in_order, noisy_words(rng)))
    found = discover(traces, miner="auto", min_fitness=least)
    assert found.quality.fitness == pytest.approx(conform(traces, found.net).fitness.max)
    assert found.quality.fitness >= least and found.quality.exact
    rivals = [c.quality for c in found.candidates if c.quality and c.quality.fitness >= least]
    top = max(rival.f_score for rival in rivals)
    assert found.quality.f_score >= top - 0.005
    assert all(r.nodes >= found.quality.nodes for r in rivals if r.f_score >= top - 0.005)


def test_auto_reports_progress_to_its_end():
    calls = []
    found = discover(CLINIC, miner="auto", progress=lambda *call: calls.append(call))
    assert len(calls) >= len(found.candidates) == calls[-1][0] == calls[-1][1]


def test_bad_candidates_are_passed_over_and_listed(monkeypatch):
    def troubled(log, eta, epsilon):
        if eta == 0.4:
            raise MinerCrashed
        net = NetBuilder()
        source, sink, other = net.place(), net.place(), net.place()
        net.transition("Adm", [source], [other])
        net.transition("PrTP", [other], [other, other] if eta else [sink, sink])
        net.transition("PrTP", [other], [sink])
        return net.build([source], [sink], "bad")

    monkeypatch.setattr(candidates, "split_net", troubled)
    listed = proved_json("discover", CLINIC, "--miner", "auto")["candidates"]
    assert [(c["problem"], c["quality"]) for c in listed if c["miner"] == "split"] == [
        ("unsound", None),
        ("unsound", None),
        ("crashed", None),
        ("over budget", None),
    ]
    assert "Passed over: split 0 (unsound)" in proved("discover", CLINIC, "--miner", "auto").stdout


def test_a_split_diagram_without_a_run_is_unsound_and_no_crash():
    found = discover(traces_of([in_order("bdbb"), in_order("dcdcb")]), miner="auto")
    assert [c.problem for c in found.candidates if c[:2] == ("split", 0.4)] == ["unsound"]


def test_learning_undoes_the_blur_and_slices_come_first():
    traces = traces_of(
        [tied("ab") + tied("c", 1)] * 60 + [in_order("abc")] * 20 + [in_order("abcz")]
    )
    for miner in ("imf", "auto"):
        found = discover(traces, SliceOptions(min_count=2), miner=miner, noise=0, quality=True)
        assert oracle.language(found.net) == {tuple("abc")}
        assert found.quality.precision == 1 and not found.quality.exact


def test_a_flower_says_so():
    words = ["abc", "bca", "cab", "acb", "aa", "bb", "cc", "ba", "cb", "da", "ad", "db", "cd", "dd"]
    with pytest.warns(ProvedWarning, match="flower.*--miner auto"):
        discover(traces_of([tied("aabbcc"), *map(in_order, words)]))
    assert "flower" not in proved("discover", EXAMPLES / "discovery.xes").stderr


@pytest.mark.parametrize("miner", ["imf", "auto"])
def test_every_format(miner):
    for format in ("text", "json", "dot", "svg", "png", "pdf", "pnml", "ptml", "bpmn"):
        assert proved("discover", CLINIC, "--miner", miner, "-f", format).stdout_bytes
    assert proved("discover", "-", "--miner", miner, "--check", input=files.log()).stdout


def test_quality_is_null_unless_it_is_asked_for():
    assert proved_json("discover", CLINIC, "--miner", "imf")["quality"] is None
    found = proved_json("discover", CLINIC, "--check")
    assert found["quality"]["fitness"] == pytest.approx(found["check"]["fitness"]["max"])
    assert found["candidates"] is None and "expected" not in found["udfg"]["edges"][0]


def test_a_check_keeps_its_bounds_where_nothing_can_be_drawn():
    flag = files.attribute("boolean", "uncertainty:indeterminacy", "true")
    chance = files.attribute("float", "uncertainty:probability", "often")
    entry = files.attribute("container", "uncertainty:entry", None, flag, chance)
    log = files.log(files.trace(files.event("a", 1), files.event("b", 2, entry)))
    found = proved_json("discover", "-", "--check", input=log)
    assert found["check"]["upper"] == 0 and found["quality"] is None
    assert "probability" in proved("discover", "-", "--estimate", input=log, status=2).stderr

    words = "abc", "bca", "cab", "acb", "aabbcc", "cba", "bac"
    tangle = [files.trace(*(files.event(a, at) for at, a in enumerate(word))) for word in words]
    log = files.log(files.trace(files.event("a", 1), files.event("b", 2, entry)), *tangle)
    assert proved("discover", "-", "--check", input=log).stderr.count("flower") == 1


def test_auto_gives_the_same_bytes_in_every_run():
    command = "discover", CLINIC, "--precision", "day", "--miner", "auto", "-f", "json"
    assert proved(*command).stdout_bytes == with_other_hashes(*command) != b""
