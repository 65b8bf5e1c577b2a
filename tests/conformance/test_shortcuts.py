"""Each shortcut for wide traces and wide models, against brute force."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from proved_cli import Event, ProcessTree, conform
from proved_cli.behavior.budget import Budget
from proved_cli.behavior.words import Words
from proved_cli.conformance import engines, variant
from proved_cli.conformance.automaton import branches, ties
from proved_cli.conformance.automaton.cells import filled_grid
from proved_cli.conformance.automaton.composition import Composed
from proved_cli.conformance.effort import LIMITS
from proved_cli.conformance.search import engine as searched
from proved_cli.conformance.witness import Witness, alone, in_step
from proved_cli.models.blocks import as_blocks
from proved_cli.models.markings import PackedNet
from proved_cli.models.spaces import explore
from proved_cli.models.tree import tree_net
from proved_cli.models.visible import VisibleSteps
from proved_cli.parallel.pace import Deadline
from tests import oracle
from tests.conformance.compare import compare
from tests.generators import (
    graph_of,
    in_order,
    random_events,
    random_net,
    random_tree,
    tied,
    traces_of,
    tree,
)

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
TAU = ProcessTree()
SIDES = (1, "ab"), (1, "cd"), (0, "e")


def parallel_net(rng):
    sides = tree("+", *(random_tree(rng, depth, names) for depth, names in SIDES))
    return tree_net(rng.choice([sides, tree("->", "f", sides), tree("*", sides, "f")]))


def cell_by_cell(self, end, axes, price):
    return filled_grid(self._vectors, self._goal, end, axes)


@pytest.fixture(params=["shared", "cell by cell", "apart", "forgetful"])
def grids(request, monkeypatch):
    if request.param == "apart":
        monkeypatch.setattr(LIMITS, "grid_entries", 0)
    if request.param == "cell by cell":
        monkeypatch.setattr(ties.TieGrids, "_at_a_fixed_price", cell_by_cell)
    if request.param == "forgetful":
        monkeypatch.setattr(LIMITS, "tie_cache_bytes", 0)
    variant.forget_model()


def test_ties_with_alternatives_flags_and_copies(rng, grids):
    for _ in range(5):
        some = [Event(tuple({*rng.choices("abcdz", k=1 + i // 3)}), 2, 2, i == 0) for i in range(4)]
        copies = tied(rng.choice("abcd") * 5 + rng.choice("abcd") * 2, 2)
        before, after = (tied(rng.choice("abcd"), time) for time in (1, 3))
        logs = [some, before + some + after, [*some, some[1]], before + copies + after]
        assert all(result.exact for result in compare(logs, random_net(rng)))


@pytest.mark.parametrize("goal", [-1, 1])
def test_every_cell_of_a_grid_follows_the_recurrence(rng, grids, goal):
    for _ in range(6):
        vectors = engines.compiled_engine(random_net(rng)).vectors
        labels = [((name,), rng.random() < 0.2) for name in rng.sample("abcde", 3)]
        axes = tuple(zip(labels, (rng.randint(8, 14), rng.randint(1, 7), 2), strict=True))

        def entries(costs, vectors=vectors):
            return [entry + costs[1] for entry in vectors.lanes.entries(costs[0])]

        @cache
        def expected(counts, vectors=vectors, labels=tuple(labels)):
            ways = []
            for axis in (axis for axis, count in enumerate(counts) if count):
                vector, offset = expected(tuple(n - (a == axis) for a, n in enumerate(counts)))
                vector, added = vectors.backward_any(vector, labels[axis], goal)
                ways.append(entries((vector, offset + added)))
            if not ways:
                return vectors.end
            extreme = map(max if goal == 1 else min, zip(*ways, strict=True))
            return sum(entry << 32 * state for state, entry in enumerate(extreme)), 0

        grid = ties.TieGrids(vectors, goal).grid(vectors.end[0], axes, Budget(10**9))
        for counts in product(*(range(count + 1) for _, count in axes)):
            assert entries(grid(counts)) == entries(expected(counts))


def test_counts_that_never_saturate(grids):
    """Each a needs a b, so the costs depend on the difference of the counts, however large."""
    net = tree_net(tree("*", tree("->", "a", "b"), TAU))
    assert all(r.exact for r in compare([tied("a" * 6 + "b" * n) for n in range(4)], net))
    (result,) = conform(traces_of([tied("a" * 60 + "b" * 45)]), net).variants
    assert (result.lower, result.upper, result.exact) == (15, 105, True)


def test_a_tie_with_millions_of_prefixes():
    names = "abcdefghijklmn"
    net = tree_net(tree("->", *(tree("*", name, TAU) for name in names)))
    (result,) = conform(traces_of([tied(names * 3)]), net, bound="lower").variants
    assert (result.lower, result.exact) == (0, True)


def test_what_is_shared_changes_no_result(rng, grids):
    net = tree_net(random_tree(rng, 4))
    logs = [tied(rng.choices("abcde", k=rng.randint(4, 12))) for _ in range(15)]
    for budget in (100, 3_000):
        for result in conform(traces_of(logs), net, budget=budget).variants:
            variant.forget_model()
            assert conform([result.variant], net, budget=budget).variants == (result,)


def test_activities_with_the_same_arcs(rng, engine):
    twins = tree("X", "a", "b", "c")
    for _ in range(8):
        net = tree_net(tree(rng.choice(["->", "+", "*"]), twins, random_tree(rng, 2, "de")))
        assert all(r.exact for r in compare([random_events(rng, 5, "abcdyz") for _ in "123"], net))


@pytest.mark.parametrize("most", [3, LIMITS.branch_markings])
def test_the_sum_over_branches_is_safe(rng, monkeypatch, most):
    """From the alignment of any realization, with events that overlap only in part."""
    monkeypatch.setattr(LIMITS, "branch_markings", most)
    tight = 0
    for _ in range(40):
        net = parallel_net(rng) if rng.random() < 0.7 else random_net(rng)
        events = random_events(rng, 5, "abcdef")
        (found,) = conform(traces_of([events]), net).variants
        nodes, cost = found.variant.graph.nodes, oracle.aligner(net)
        realizations = oracle.realizations(events)
        worst = max(map(cost, realizations))
        for alignment in (found.best, found.worst):
            choices = [(m.node - 1, m.activity) for m in alignment.moves if m.node]
            witness = engines.compiled_engine(net).align(choices)
            bound, order = branches.Branches(PackedNet(net)).bound(nodes, witness, Budget(10**6))
            assert bound >= worst
            assert tuple(name for _, name in order if name) in realizations
            tight += bound == worst
    assert tight > 30


def test_branches_never_go_below_an_alignment_that_is_not_optimal():
    net = tree_net(tree("->", "a", tree("X", "b", TAU), "c"))
    a, b, c = (next(i for i, t in enumerate(net.transitions) if t.label == x) for x in "abc")
    nodes = graph_of([Event(("a",), 0, 0), Event(("a", "c"), 0, 0)]).nodes
    wasteful = Witness(9, [(0, "a"), (1, "c")], [in_step(a), alone(b), in_step(c)], False)
    upper, worst = branches.Branches(PackedNet(net)).narrow(
        nodes, 20, wasteful, lambda *_: None, Budget(10**6)
    )
    assert upper == worst.cost == 9


def test_parallel_branches_are_exact(rng, engine):
    for _ in range(10):
        logs = [random_events(rng, 5, "abcdef") for _ in range(3)]
        assert all(result.exact for result in compare(logs, parallel_net(rng)))


@pytest.mark.parametrize("width", [4, 20])
def test_wide_ties_add_up_over_branches(width):
    """Four branches compile, and twenty do not. Any order of a branch is as bad as it gets."""
    rows = [
        [f"{letter}{branch}" for letter in "abcde"[: 5 if width == 4 else 2]]
        for branch in range(width)
    ]
    net = tree_net(tree("->", "s", tree("+", *(tree("->", *row) for row in rows))))
    events = tied("s") + tied([name for row in rows for name in row], 1)
    (result,) = conform(traces_of([events]), net, budget=200_000).variants
    assert (result.lower, result.upper) == (0, width * 2 * (len(rows[0]) - 1))
    assert result.exact
    oracle.check_witness(result.worst, result.variant.graph.nodes, net)


def test_visible_steps_keep_the_language(rng):
    for _ in range(60):
        net = random_net(rng)
        packed, budget = PackedNet(net), Budget(10**6)
        space = explore(packed, 10**4, budget, VisibleSteps(packed, budget).successors)
        queue, seen = [(0, ())], {(0, ())}
        for state, word in queue:
            for (label, _), target in space.arcs[state]:
                after = target, word + ((label,) if label else ())
                if len(after[1]) <= 4 and after not in seen:
                    seen.add(after)
                    queue.append(after)
        assert {word for state, word in seen if state in space.finals} == oracle.language(net, 4)


def test_thirty_optional_loops_side_by_side_compile():
    names = [f"a{i}" for i in range(30)]
    net = tree_net(tree("+", "b", *(tree("*", TAU, name) for name in names)))
    assert engines.compiled_engine(net).states == 2
    events = [Event(("b", *names[i : i + 3]), 0, 0) for i in range(20)]
    result = conform(traces_of([events]), net)
    assert (result.lower, result.upper, result.exact) == (0, 19, True)


@pytest.mark.parametrize("table", [0, 3_000, LIMITS.price_cache_bytes])
def test_words_priced_in_bulk(rng, engine, monkeypatch, table):
    monkeypatch.setattr(LIMITS, "price_cache_bytes", table)
    net = random_net(rng)
    letters = np.array([rng.choices(range(-1, 5), k=7) for _ in range(40)], dtype=np.int32)
    words = Words("abcdz", letters)
    costs, optimal = variant.checker_for(net).costs(words, 10**6, Deadline())
    assert optimal.all()
    assert costs.tolist() == list(map(oracle.aligner(net), words.spelled()))


def distinct_tree(rng, names, depth=4):
    """Parallel branches share no activity. Others may."""
    if not depth or not names or rng.random() < 0.1:
        return ProcessTree(label=rng.choice([*names, None]))
    operator, cut = rng.choice(["->", "->", "X", "+", "+", "*"]), rng.randint(0, len(names))
    parts = [names[:cut], names[cut:]]
    parts += [names] * (operator in ("->", "X") and rng.random() < 0.4)
    return tree(operator, *(distinct_tree(rng, part, depth - 1) for part in parts))


@pytest.mark.parametrize("way", ["composed", "segments", "a brief search"])
def test_trees_are_recovered_and_aligned_by_their_blocks(rng, monkeypatch, way):
    monkeypatch.setattr(LIMITS, "few_markings", 0)
    monkeypatch.setattr(engines, "_large_space", lambda packed: None)
    if way != "composed":
        monkeypatch.setattr(variant, "choose_engine", engines.search_engine)
    if way == "segments":
        monkeypatch.setattr(searched, "_BRIEF", 0)
    for _ in range(12):
        net = tree_net(distinct_tree(rng, "abcde"))
        assert as_blocks(net) and engines.compiled_engine(net)
        words = [rng.choices("abcdez", k=rng.randint(0, 8)) for _ in range(8)]
        logs = [*map(in_order, words), *(random_events(rng) for _ in range(3))]
        variant.forget_model()
        assert all(result.exact for result in compare(logs, net))
        letters = np.array([["abcdez".index(a) for a in w] + [-1] * (8 - len(w)) for w in words])
        costs, _ = variant.checker_for(net).costs(Words("abcdez", letters), 0, Deadline())
        assert costs.tolist() == [oracle.aligner(net)(tuple(word)) for word in words]
    variant.forget_model()


def test_a_net_that_is_taken_for_a_tree_has_its_language(rng):
    found = 0
    for net in (random_net(rng) for _ in range(300)):
        if block := as_blocks(net):
            composed, found = Composed(block, PackedNet(net).labels), found + 1
            words = (word for size in range(4) for word in product("abcde", repeat=size))
            assert {w for w in words if composed.run(w) is not None} == oracle.language(net, 3)
    assert found > 50
