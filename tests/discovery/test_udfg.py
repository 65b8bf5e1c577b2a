from collections import Counter

import numpy as np
import pytest

from proved_cli import Event, ProvedWarning, discover
from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.discovery.pairs import by_pairs
from proved_cli.discovery.transfers import Alphabet, identity
from proved_cli.discovery.udfg import arcs
from tests import oracle
from tests.generators import graph_of, random_events, traces_of


def counts(logs, **options):
    udfg = discover(traces_of(logs), miner=None, **options).udfg
    return {**udfg.activities, **arcs(udfg)}, udfg.exact


def test_udfg_equals_brute_force(rng):
    for _ in range(80):
        logs = [random_events(rng, 6, "abc") for _ in range(rng.randint(1, 3))]
        logs.append(logs[0])
        assert counts(logs) == (oracle.udfg(logs), True)


@pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
def test_tiny_budgets_give_safe_intervals(rng):
    outcomes = set()
    for _ in range(120):
        logs = [random_events(rng, 6, "abc")]
        truth = oracle.udfg(logs)
        found, exact = counts(logs, budget=rng.choice([0, 3, 10, 40, 150]))
        outcomes.add(exact)
        assert found == truth or not exact
        for key in {*truth, *found}:
            least, most = truth.get(key, (0, 0))
            assert found[key].min <= least <= most <= found[key].max
    assert outcomes == {True, False}


def test_the_shortcuts_for_wide_blocks_equal_the_walk(rng):
    alphabet, plenty = Alphabet("abcd"), Budget(10**9)
    for _ in range(40):
        block = graph_of([*random_events(rng, 6, "abc"), Event(("a",), 0, 30)]).nodes
        transfer, exact = by_pairs(alphabet, block, plenty)
        assert exact and np.array_equal(transfer, alphabet.walked(identity(4), block, plenty))

        tied = sorted(rng.choices("abc", k=rng.randint(1, 7)))
        walked = alphabet.walked(identity(4), [Node(0, 0, (a,), False) for a in tied], plenty)
        assert np.array_equal(alphabet.tie(Counter(tied)), walked)


def test_sixty_overlapping_events_are_exact():
    events = [Event((f"a{i}",), 0, 1, i % 3 == 0) for i in range(60)]
    found, exact = counts([events])
    assert exact and {found[key] for key in found if isinstance(key, tuple)} == {(0, 1)}
    assert len(found) == 60 + 60 * 59 + 2 * 60
    with pytest.warns(ProvedWarning, match="--budget"):
        assert not counts([events], budget=500)[1]
