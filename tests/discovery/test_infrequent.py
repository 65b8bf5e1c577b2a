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
