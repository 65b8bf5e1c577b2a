"""Both engines against brute force."""

import pytest

from proved_cli import Event, ProcessTree, ProvedError, conform, read_model, to_pm4py
from proved_cli.behavior.budget import Budget
from proved_cli.conformance import engines
from proved_cli.conformance import variant as checker
from proved_cli.conformance.automaton import automaton, grid, lattice, replay, vectors
from proved_cli.conformance.automaton import engine as compiled
from proved_cli.conformance.automaton.lattice import Lattice
from proved_cli.conformance.search import engine as searched
from proved_cli.conformance.search import patterns
from proved_cli.models import stubborn
from proved_cli.models.tree import tree_net
from tests import files, oracle
from tests.generators import (
    graph_of,
    random_events,
    random_net,
    random_tree,
    traces_of,
    unstructured_net,
)
from tests.support import pm4py_costs, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


@pytest.fixture(params=["compiled", "not determinised", "search", "search with tiny patterns"])
def engine(request, monkeypatch):
    if request.param == "not determinised":
        monkeypatch.setattr(automaton, "_DETERMINISING_WORK", 0)
    if request.param.startswith("search"):
        monkeypatch.setattr(checker, "choose_engine", engines.search_engine)
    if request.param.endswith("tiny patterns"):
        monkeypatch.setattr(patterns, "MOST_STATES", 6)
    checker.forget_model()


def compare(logs, net, **options):
    """Check all that holds with any budget, and return each result with its true bounds."""
    cost = oracle.aligner(net)
    checked = []
    for result in conform(traces_of(logs), net, **options).variants:
        events = logs[int(result.variant.cases[0]) - 1]
        costs = {word: cost(word) for word in oracle.realizations(events)}
        truth = min(costs.values()), max(costs.values())
        assert result.lower <= truth[0] <= truth[1] <= result.upper
        assert result.lower <= result.best.cost <= result.worst.cost <= result.upper
        for witness in (result.best, result.worst):
            oracle.check_witness(witness, result.variant.graph.nodes, net)
            assert not witness.optimal or witness.cost == costs[witness.realization]
        if result.exact:
            assert (result.lower, result.upper) == (result.best.cost, result.worst.cost) == truth
        size = len(events) + cost(()) or 1
        assert result.fitness == (1 - result.upper / size, 1 - result.lower / size)
        checked.append(result)
    return checked


def test_bounds_are_exact(rng, engine):
    for _ in range(25):
        logs = [random_events(rng, 5, "abcdz") for _ in range(5)]
        assert all(result.exact for result in compare(logs, random_net(rng)))


def test_tiny_budgets_give_safe_intervals(rng, engine):
    results = []
    for _ in range(40):
        logs = [random_events(rng, 5, "abcdz") for _ in range(3)]
        results += compare(logs, random_net(rng), budget=rng.choice([0, 1, 5, 20, 60, 200, 600]))
    assert {result.exact for result in results} == {True, False}


@pytest.mark.parametrize("short", [0, grid._SHORT])
def test_grids_of_overlapping_events(rng, monkeypatch, short):
    monkeypatch.setattr(lattice, "_SMALL_BLOCK", -100)
    monkeypatch.setattr(compiled, "_BRIEF", 0)
    monkeypatch.setattr(grid, "_SHORT", short)
    monkeypatch.setattr(grid, "_CELLS_AT_ONCE", 0)
    for _ in range(8):
        tied = [Event(tuple({*rng.choices("abcdz", k=1 + i // 4)}), 2, 2, i == 0) for i in range(5)]
        before, after = (Event((rng.choice("abcd"),), time, time) for time in (1, 3))
        logs = [tied, [before, *tied, after], [*tied, tied[1]]]
        assert all(result.exact for result in compare(logs, random_net(rng)))


def test_a_grid_has_the_envelope_of_the_walk(rng):
    for _ in range(10):
        space = engines.compiled_engine(random_net(rng)).vectors
        tied = [Event(tuple({*rng.choices("abcde", k=2)}), 0, 0, i < 2) for i in range(8)]
        arguments = graph_of(tied).nodes, Budget(10**9), 1, space.size
        walked, filled = Lattice(*arguments), Lattice(*arguments, grids_for=space)
        for goal in (-1, 1):
            one, other = (way.envelope(space, goal)[0] for way in (walked, filled))
            assert one[0] + one[1] * space.ones == other[0] + other[1] * space.ones


@pytest.mark.parametrize("length", [70, 124, 126, 127, 200])
def test_costs_on_both_sides_of_a_byte(rng, length):
    names = [f"a{i}" for i in range(length)]
    net = tree_net(ProcessTree("->", tuple(ProcessTree(label=name) for name in names)))
    logs = [random_events(rng, 3, names[:2] + names[-2:]) for _ in range(3)]
    assert all(result.exact for result in compare(logs, net))


def test_tiny_caches_change_nothing(rng, engine, monkeypatch):
    net, traces = random_net(rng), traces_of([random_events(rng, 7) for _ in range(30)])
    expected = conform(traces, net)
    monkeypatch.setattr(replay, "_CACHED_STATES", 10)
    monkeypatch.setattr(vectors, "_CACHE_BYTES", 1000)
    monkeypatch.setattr(stubborn, "_CACHE_BYTES", 1000)
    checker.forget_model()
    assert conform(traces, net) == expected


def test_unbounded_nets(rng, monkeypatch):
    monkeypatch.setattr(engines, "MOST_MARKINGS", 200)
    for _ in range(20):
        logs = [random_events(rng, 4) for _ in range(3)]
        assert all(result.exact for result in compare(logs, unstructured_net(rng, unbounded=True)))


@pytest.mark.parametrize("cap", [(checker, "_MOST_ENTRIES"), (searched, "_MOST_MARKINGS")])
def test_memory_caps_give_safe_intervals(rng, monkeypatch, cap):
    monkeypatch.setattr(checker, "choose_engine", engines.search_engine)
    monkeypatch.setattr(*cap, 2)
    results = []
    for _ in range(15):
        logs = [random_events(rng, 4) for _ in range(3)]
        results += compare(logs, random_net(rng), budget=rng.choice([3, 1000]))
    assert not all(result.exact for result in results)


def test_results_do_not_depend_on_what_is_cached(rng, engine):
    net, logs = tree_net(random_tree(rng, 4)), [random_events(rng, 7) for _ in range(20)]
    together = conform(traces_of(logs), net, budget=150).variants
    for result in together:
        checker.forget_model()
        assert conform([result.variant], net, budget=150).variants == (result,)


def test_the_lower_bound_alone_is_the_same(rng, engine):
    net, traces = random_net(rng), traces_of([random_events(rng) for _ in range(20)])
    both, lower = conform(traces, net), conform(traces, net, bound="lower")
    assert [(r.lower, r.best) for r in lower.variants] == [(r.lower, r.best) for r in both.variants]
    assert {(r.upper, r.worst, r.fitness.min) for r in lower.variants} == {(None, None, None)}


def test_certain_traces_cost_what_pm4py_says(rng, engine):
    for _ in range(5):
        net = tree_net(random_tree(rng))
        words = list({tuple(rng.choices("abcde", k=rng.randint(0, 6))): 0 for _ in range(6)})
        logs = [[Event((a,), i, i) for i, a in enumerate(word)] for word in words]
        results = conform(traces_of(logs), net).variants
        assert [(r.lower, r.upper) for r in results] == [
            (cost, cost) for cost in pm4py_costs(words, to_pm4py(net))
        ]


def test_a_net_with_millions_of_markings_is_searched():
    names = [f"a{i}" for i in range(24)]
    net = tree_net(ProcessTree("+", tuple(ProcessTree(label=name) for name in names)))
    events = [Event((name,), i, i + 1, i % 8 == 0) for i, name in enumerate(names[1:])]
    result = conform(traces_of([events]), net)
    assert isinstance(checker.checker_for(net).engine, searched.SearchEngine)
    assert (result.lower, result.upper, result.exact) == (1, 4, True)


def test_a_silent_token_pump_does_not_hang():
    net = files.pnml(
        files.place("p", initial=1),
        files.place("heap"),
        files.place("end", final=1),
        files.step("pump", "", "p", "p heap"),
        files.step("a", "a", "heap", ""),
        files.step("b", "b", "p", "end"),
    )
    log = files.log(files.sequence(*"aaab"), files.sequence(*"aa"), files.sequence(*"bb"))
    results = conform(stream(log), stream(net), budget=20_000).variants
    assert [(r.lower, r.upper) for r in results] == [(0, 0), (1, 1), (1, 1)]


def test_an_unbounded_net_without_a_run_gets_an_error(monkeypatch):
    monkeypatch.setattr(engines, "MOST_STEPS", 5_000)
    net = files.pnml(
        files.place("q", initial=2, final=1),
        files.step("more", "a", "q q", "q q q q"),
        files.step("less", "b", "q q", ""),
    )
    with pytest.raises(ProvedError, match="may be unbounded"):
        conform([], read_model(stream(net)))


def test_deviations_count_the_moves_of_all_cases():
    net = tree_net(ProcessTree("->", (ProcessTree(label="a"), ProcessTree(label="b"))))
    doubtful = [Event(("a",), 1, 1), Event(("b", "z"), 2, 2)]
    result = conform(traces_of([doubtful, doubtful, [Event(("b",), 1, 1)]]), net)
    assert result.deviations == (
        ("a", (0, 1), (0, 1)),
        ("b", (0, 0), (0, 2)),
        ("z", (0, 0), (2, 0)),
    )
    assert result.verdicts == {"fits": 0, "undecided": 2, "deviates": 1}


def test_a_grid_over_budget_is_relaxed_safely(rng):
    names = "abcdefg"
    net = tree_net(ProcessTree("->", tuple(ProcessTree(label=name) for name in names)))
    tied = [Event((name,), 0, 0) for name in rng.sample(names, 6)]
    assert [compare([tied], net, budget=steps)[0].exact for steps in (300, 10**5)] == [False, True]
