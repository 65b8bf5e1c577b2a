"""Both engines against brute force."""

import pytest

from proved_cli import Event, ProcessTree, ProvedError, conform, read_model, to_pm4py
from proved_cli.conformance import engines
from proved_cli.conformance import variant as checker
from proved_cli.conformance.effort import LIMITS
from proved_cli.conformance.search import engine as searched
from proved_cli.models import stubborn
from proved_cli.models.tree import tree_net
from tests import files
from tests.conformance.compare import compare
from tests.generators import (
    random_events,
    random_net,
    random_tree,
    traces_of,
    unstructured_net,
)
from tests.support import pm4py_costs, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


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


@pytest.mark.parametrize("length", [70, 124, 126, 127, 200])
def test_costs_on_both_sides_of_a_byte(rng, length):
    names = [f"a{i}" for i in range(length)]
    net = tree_net(ProcessTree("->", tuple(ProcessTree(label=name) for name in names)))
    logs = [random_events(rng, 3, names[:2] + names[-2:]) for _ in range(3)]
    assert all(result.exact for result in compare(logs, net))


def test_tiny_caches_change_nothing(rng, engine, monkeypatch):
    net, traces = random_net(rng), traces_of([random_events(rng, 7) for _ in range(30)])
    expected = conform(traces, net)
    monkeypatch.setattr(LIMITS, "replay_cache_states", 10)
    monkeypatch.setattr(LIMITS, "vector_cache_bytes", 1000)
    monkeypatch.setattr(LIMITS, "tie_cache_bytes", 1000)
    monkeypatch.setattr(stubborn, "_CACHE_BYTES", 1000)
    checker.forget_model()
    assert conform(traces, net) == expected


def test_unbounded_nets(rng, monkeypatch):
    monkeypatch.setattr(LIMITS, "markings", 200)
    for _ in range(20):
        logs = [random_events(rng, 4) for _ in range(3)]
        assert all(result.exact for result in compare(logs, unstructured_net(rng, unbounded=True)))


@pytest.mark.parametrize("cap", ["trace_entries", "part_markings"])
def test_memory_caps_give_safe_intervals(rng, monkeypatch, cap):
    monkeypatch.setattr(checker, "choose_engine", engines.search_engine)
    monkeypatch.setattr(LIMITS, cap, 2)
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
    monkeypatch.setattr(LIMITS, "search_steps", 5_000)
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
    assert [compare([tied], net, budget=steps)[0].exact for steps in (30, 10**5)] == [False, True]
