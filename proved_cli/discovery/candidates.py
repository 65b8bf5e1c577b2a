"""The models that `--miner auto` tries. docs/discovery.md describes each kind."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from proved_cli.discovery.miners.infrequent import infrequent_tree
from proved_cli.discovery.miners.paths import compact_net, on_paths, pairs_of
from proved_cli.discovery.miners.split import split_net
from proved_cli.discovery.sampling import WordLog, thinned
from proved_cli.discovery.udfg import BORDER, Pair
from proved_cli.models.net import PetriNet
from proved_cli.models.tree import ProcessTree
from proved_cli.parallel.pace import Deadline

_NOISES = (0.2, 0.4, 0.6)
_FREQUENT_SHARES = (0.01, 0.03, 0.1)
_SHARES = (0, 0.005, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
_RELATIVE_SHARES = (0.1, 0.2, 0.3, 0.45)
_ETAS_AND_EPSILONS = ((0.0, 0.3), (0.0, 0.05), (0.4, 0.1), (0.8, 0.3))
# The Inductive Miner takes time by the events times the activities.
_INDUCTIVE_WORK = 3_000_000
# Beyond these, a model is unreadable, and measuring it takes long.
MOST_ACTIVITIES, _MOST_ARCS = 150, 1_500


class Recipe(NamedTuple):
    """A directly-follows model also has its `arcs`."""

    miner: str
    threshold: float
    mine: Callable[[], PetriNet | ProcessTree | None]
    arcs: tuple[Pair, ...] = ()


def recipes(log: WordLog, noise: float, trees_only: bool, deadline: Deadline) -> Iterator[Recipe]:
    """The quick ones first, which are also often the best."""
    pairs, cases = pairs_of(log), sum(log.values())
    if not trees_only:
        yield from _paths(pairs, cases)
        for eta, epsilon in _ETAS_AND_EPSILONS:
            yield Recipe("split", eta, partial(split_net, log, eta, epsilon))
    mine_tree = partial(infrequent_tree, is_late=deadline.has_passed)
    events = _INDUCTIVE_WORK // max(1, len({source for source, _ in pairs}))
    few = thinned(log, events)
    for threshold in sorted({*_NOISES, noise, *([0.0] if trees_only else [])}):
        yield Recipe("imf", threshold, partial(mine_tree, few, threshold))
    tried = {0, len(log)}
    for share in _FREQUENT_SHARES:
        usual = {
            word: count
            for word, count in log.items()
            if all(pairs[pair] >= share * cases for pair in pairwise((BORDER, *word, BORDER)))
        }
        if len(usual) not in tried:
            tried.add(len(usual))
            mine = partial(mine_tree, thinned(usual, events), noise)
            yield Recipe("imf-frequent", share, mine)


def _paths(pairs: Mapping[Pair, int], cases: int) -> Iterator[Recipe]:
    strongest: Counter[str] = Counter()
    for (source, _), count in pairs.items():
        strongest[source] = max(strongest[source], count)
    kept = [("dfg", s, [pair for pair, n in pairs.items() if n >= s * cases]) for s in _SHARES]
    kept += [
        (
            "dfg-relative",
            s,
            [p for p, n in pairs.items() if n >= max(s * strongest[p[0]], cases / 100)],
        )
        for s in _RELATIVE_SHARES
    ]
    tried: set[tuple[Pair, ...]] = {()}
    for miner, share, some in kept:
        if (arcs := tuple(on_paths(some))) not in tried and len(arcs) <= _MOST_ARCS:
            tried.add(arcs)
            yield Recipe(miner, share, partial(compact_net, arcs), arcs)
