"""The shortest path through odds and model, and the likelier of two best cases."""

from itertools import permutations, product
from math import inf

import pytest

from proved_cli import ReadOptions, conform
from proved_cli.behavior.budget import Budget
from proved_cli.conformance.likeliest import Surprisals
from proved_cli.conformance.variant import checker_for
from proved_cli.models.tree import tree_net
from tests import oracle
from tests.conformance.prefixes import may_stop_anywhere
from tests.generators import graph_of, random_events, random_net, tree

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


def all_readings(nodes):
    for order in permutations(range(len(nodes))):
        if not any(
            nodes[b].last < nodes[a].first for at, a in enumerate(order) for b in order[at:]
        ):
            options = [[*nodes[i].activities, *[None] * nodes[i].indeterminate] for i in order]
            yield from (list(zip(order, names, strict=True)) for names in product(*options))


def random_surprisals(rng, nodes):
    labels = [{name: rng.uniform(0, 4) for name in (*n.activities, None)} for n in nodes]
    pairs = permutations(range(len(nodes)), 2)
    overlapping = [
        (a, b)
        for a, b in pairs
        if nodes[a].first <= nodes[b].last and nodes[b].first <= nodes[a].last
    ]
    return Surprisals(labels, {pair: rng.uniform(0, 2) for pair in overlapping})


@pytest.mark.parametrize("steps", [10**6, 40])
def test_the_shortest_path_equals_brute_force(rng, engine, steps):
    for _ in range(15):
        net, nodes = random_net(rng), graph_of(random_events(rng, 4, "abcdz")).nodes
        ends = rng.choice([None, None, frozenset(), frozenset("a")])
        surprisals, weight = random_surprisals(rng, nodes), rng.choice([0, 1, 3, inf])

        def length(choices, net=net, ends=ends, surprisals=surprisals, weight=weight):
            word = [name for _, name in choices if name]
            is_finished = ends is None or ends & {*word}
            cost = oracle.aligner(net if is_finished else may_stop_anywhere(net))(word)
            order = [index for index, _ in choices]
            pairs = surprisals.orders.items()
            total = sum(value for (a, b), value in pairs if order.index(a) < order.index(b))
            total += sum(surprisals.labels[index][name] for index, name in choices)
            return total + min(weight, 1_000) * cost

        readings = list(all_readings(nodes))
        fallback = rng.choice(readings)
        found = checker_for(net, ends).likeliest(nodes, surprisals, weight, Budget(steps), fallback)
        assert found in readings
        best = min(map(length, readings)) if steps > 40 else length(fallback)
        assert length(found) <= best + 1e-9


def best_case(write, rows, model):
    log = write("log.csv", "\n".join(["case,activity,timestamp", *rows]))
    (result,) = conform(log, tree_net(model), ReadOptions(cases=["1"])).variants
    oracle.check_witness(result.best, result.variant.graph.nodes, tree_net(model))
    assert result.exact
    return result.best.realization


@pytest.mark.parametrize(("b", "c", "likelier"), [(0.01, 0.99, "c"), (0.6, 0.4, "b")])
def test_the_best_case_takes_the_likelier_label(write, engine, b, c, likelier):
    rows = [f'1,"{{b: {b}, c: {c}}}",2024-01-01']
    assert best_case(write, rows, tree("X", "b", "c")) == (likelier,)


def test_likelihood_never_makes_the_best_case_dearer(write, engine):
    rows = ['1,"{b: 0.0001, c: 0.9999}",2024-01-01']
    assert best_case(write, rows, tree("X", "b", "d")) == ("b",)
