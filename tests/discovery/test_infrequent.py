"""Our Inductive Miner for infrequent behaviour, against pm4py's."""

from collections import Counter

import pytest

from proved_cli.discovery.miners.inductive import _converted
from proved_cli.discovery.miners.infrequent import infrequent_tree


def pm4pys_tree(log, noise):
    from pm4py.algo.discovery.inductive.dtypes.im_ds import IMDataStructureUVCL
    from pm4py.algo.discovery.inductive.variants.imf import IMFUVCL

    names = sorted({name for word in log for name in word})
    words = Counter({tuple(names.index(a) + 1 for a in word): n for word, n in sorted(log.items())})
    parameters = {"multiprocessing": False, "noise_threshold": noise}
    return _converted(IMFUVCL(parameters).apply(IMDataStructureUVCL(words), parameters), names)


def random_log(rng):
    """Walks that mostly lead on, so that there are cuts of every kind."""
    names, log = "abcdefghijkl"[: rng.randint(2, 12)], Counter()
    steps = [*[1] * rng.randint(1, 12), 2, 3, 0, -1, -2]
    for _ in range(rng.randint(1, 15)):
        word, at = [], rng.choice([0, 0, 0, 1, 2])
        while 0 <= at < len(names) and rng.random() < 0.95:
            word.append(names[at])
            at += rng.choice(steps)
        log[tuple(word)] += rng.choice([1, 1, 5, 30])
    return log


@pytest.mark.parametrize("noise", [0, 0.2, 0.6])
def test_the_trees_equal_pm4pys(rng, noise):
    for _ in range(100):
        log = random_log(rng)
        assert str(infrequent_tree(log, noise)) == str(pm4pys_tree(log, noise)), log


def test_a_late_miner_allows_anything():
    assert str(infrequent_tree({("a", "b"): 1}, 0.2, lambda: True)) == "*( tau, X( 'a', 'b' ) )"


def test_the_default_miner_finds_the_cuts_of_pm4py(rng, monkeypatch):
    from pm4py.algo.discovery.inductive.cuts.factory import CutFactory
    from pm4py.algo.discovery.inductive.variants.instances import IMInstance

    from proved_cli.discovery.miners import inductive
    from proved_cli.discovery.miners.paths import on_paths

    ours, operators = inductive._cut, set()

    def compared(graph):
        cut = ours(graph)
        for kind in CutFactory.get_cuts(graph, IMInstance.IMd):
            if groups := kind.holds(graph):
                found = [
                    set(part.dfg.start_activities).union(part.dfg.end_activities, *part.dfg.graph)
                    for part in cut[1]
                ]
                order = (
                    list
                    if kind.operator().operator.value in "->*"
                    else lambda x: sorted(map(sorted, x))
                )
                assert cut[0].operator == kind.operator().operator
                assert order(found) == order(list(map(set, groups)))
                operators.add(cut[0].operator.value)
                return cut
        assert cut is None
        return None

    monkeypatch.setattr(inductive, "_cut", compared)
    for _ in range(300):
        names, ahead = ["", *"abcdefg"[: rng.randint(2, 7)]], 0.7 * rng.random()
        back = rng.choice([ahead, 0.05])
        arcs = [
            (a, b)
            for a in names
            for b in names
            if rng.random() < (ahead if a < b or not b else back)
        ]
        if arcs := on_paths(arcs):
            inductive.inductive_tree(sorted({name for arc in arcs for name in arc} - {""}), arcs)
    assert operators == {"X", "->", "+", "*"}
