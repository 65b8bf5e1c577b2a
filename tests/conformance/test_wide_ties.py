"""Tours and the focus against brute force. Here, any tie of two labels counts as wide."""

import pytest

from proved_cli import Event, conform
from proved_cli.behavior.budget import Budget
from proved_cli.conformance import engines
from proved_cli.conformance.automaton import focus, tours
from proved_cli.conformance.effort import LIMITS
from proved_cli.models.net import NetBuilder
from tests import oracle
from tests.conformance.compare import compare
from tests.generators import graph_of, random_events, random_net, tied, traces_of

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


@pytest.fixture
def all_ties_are_wide(monkeypatch):
    monkeypatch.setattr(LIMITS, "wide_tie", 2)
    monkeypatch.setattr(focus, "NARROW_TIE", 0)


def random_ties(rng):
    """Up to three ties, with alternatives, flags and copies."""
    events = random_events(rng, 6, "abcdez")
    return [
        event._replace(earliest=day, latest=day)
        for event in events
        for day in [rng.choice([1, 1, 1, 2, 3])]
    ]


def net_of_paths(rng, names):
    """A chain of the activities, with shortcuts and ways back."""
    net = NetBuilder()
    places = [net.place() for _ in range(len(names) + 1)]
    for position, name in enumerate(names):
        for source in {position, *rng.sample(places, rng.randint(0, 2))}:
            net.transition(name, [source], [position + 1])
    return net.build([0], [len(names)], "paths")


@pytest.mark.parametrize("rounds", [tours._ROUNDS, [tours._Round(3, 1)]])
def test_tours_bound_the_best_case(rng, monkeypatch, rounds):
    is_narrow = rounds is not tours._ROUNDS
    monkeypatch.setattr(tours, "_ROUNDS", rounds)
    for _ in range(60):
        net = random_net(rng) if rng.random() < 0.5 else net_of_paths(rng, "abcde")
        if not (events := random_ties(rng)):
            continue
        engine, realizations = engines.compiled_engine(net), oracle.realizations(events)
        nodes = graph_of(events).nodes
        lower, best = tours.best_tour(engine.vectors, nodes, engine.align, Budget(10**7))
        assert lower <= min(map(oracle.aligner(net), realizations)) <= best.cost
        assert tuple(name for _, name in best.choices if name) in realizations
        assert is_narrow or lower == best.cost


def test_the_focus_bounds_the_worst_case(rng, all_ties_are_wide):
    gaps = []
    for _ in range(60):
        net = random_net(rng) if rng.random() < 0.5 else net_of_paths(rng, "abcde")
        events = random_ties(rng) if rng.random() < 0.7 else random_events(rng, 6)
        engine, realizations = engines.compiled_engine(net), oracle.realizations(events)
        budget = Budget(rng.choice([5, 50, 10**5, 10**5]))
        nodes = graph_of(events).nodes
        upper, worst = focus.worst_in_focus(engine.vectors, nodes, engine.align, budget)
        assert worst.cost <= max(map(oracle.aligner(net), realizations)) <= upper
        assert tuple(name for _, name in worst.choices if name) in realizations
        gaps.append(upper - worst.cost)
    assert gaps.count(0) > 25


def test_bounds_are_exact_or_safe(rng, all_ties_are_wide):
    for _ in range(20):
        net = random_net(rng) if rng.random() < 0.5 else net_of_paths(rng, "abcde")
        logs = [random_ties(rng), random_ties(rng), random_events(rng) + tied("ab", 50)]
        assert all(result.exact for result in compare(logs, net))
        compare(logs, net, budget=rng.choice([0, 30, 300, 3_000]))


@pytest.mark.parametrize("as_of", [None, "end"])
def test_thirty_distinct_activities_in_one_tie(rng, as_of):
    names = [f"a{number:02}" for number in range(40)]
    net = net_of_paths(rng, names)
    events = [Event((name,), 0, 0) for name in rng.sample(names, 30)]
    (result,) = conform(traces_of([events]), net, budget=200_000, as_of=as_of).variants
    assert result.lower == result.best.cost
    assert result.upper - result.worst.cost <= 4
