"""The models that `--miner auto` and `--miner quick` try. docs/discovery.md describes each kind."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from proved_cli.discovery.levels import levels_of
from proved_cli.discovery.miners.infrequent import infrequent_tree
from proved_cli.discovery.miners.paths import compact_net, on_paths, pairs_of
from proved_cli.discovery.miners.split import split_net
from proved_cli.discovery.sampling import WordLog, thinned
from proved_cli.discovery.udfg import BORDER, Pair
from proved_cli.models.net import PetriNet
from proved_cli.models.tree import ProcessTree
from proved_cli.parallel.pace import Deadline


class Effort(NamedTuple):
    """Which candidates are tried, and on how much of the log."""

    # An edge is kept if it is this frequent: per case, or beside its source's strongest edge.
    path_shares: tuple[float, ...]
    relative_shares: tuple[float, ...]
    # Whether the levels of detail of the map are tried too.
    tries_levels: bool
    # The parameters eta and epsilon of the Split Miner.
    split_settings: tuple[tuple[float, float], ...]
    # The noise thresholds of the Inductive Miner, beside the one that the user gave.
    noises: tuple[float, ...]
    # It also mines the cases whose every edge is this frequent.
    frequent_shares: tuple[float, ...]
    # The Inductive Miner takes time by the events times the activities.
    inductive_work: int
    # Each change to a model of paths is tried on so many events, and all changes on so many.
    events_per_change: int
    events_of_tuning: int
    # Few candidates may all miss the least fitness narrowly. One that misses it by up to this
    # much may still win, if it scores clearly more.
    fitness_slack: float
    # Beyond these, a model is unreadable, and measuring it takes long.
    most_activities: int
    most_arcs: int


# Both are fitted by the table "Quality of models" of benchmarks/discovery.py.
THOROUGH = Effort(
    path_shares=(0, 0.005, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5),
    relative_shares=(0.1, 0.2, 0.3, 0.45),
    tries_levels=False,
    split_settings=((0.0, 0.3), (0.0, 0.05), (0.4, 0.1), (0.8, 0.3)),
    noises=(0.2, 0.4, 0.6),
    frequent_shares=(0.01, 0.03, 0.1),
    inductive_work=3_000_000,
    events_per_change=6_000,
    events_of_tuning=1_000_000,
    fitness_slack=0,
    most_activities=150,
    most_arcs=1_500,
)
QUICK = Effort(
    path_shares=(0, 0.02, 0.07, 0.1, 0.2),
    relative_shares=(0.2, 0.3),
    tries_levels=True,
    split_settings=(),
    noises=(),
    frequent_shares=(0.03, 0.1),
    inductive_work=150_000,
    events_per_change=700,
    events_of_tuning=25_000,
    fitness_slack=0.1,
    most_activities=100,
    most_arcs=150,
)


class Recipe(NamedTuple):
    """A candidate that is still to be mined. A directly-follows model also has its `arcs`."""

    miner: str
    threshold: float
    mine: Callable[[], PetriNet | ProcessTree | None]
    arcs: tuple[Pair, ...] = ()


def recipes(
    log: WordLog, effort: Effort, noise: float, trees_only: bool, deadline: Deadline
) -> Iterator[Recipe]:
    """Yield the candidates to mine. The quick ones come first, and are also often the best.

    Those are the directly-follows models and Split Miner's, which `trees_only` leaves out. Then
    come the trees of the Inductive Miner: one for each noise threshold, and one for each distinct
    sublog of the cases that take only frequent edges. Trees are mined from a random part of the
    log, so that the work stays within the `effort`.
    """
    pairs, cases = pairs_of(log), sum(log.values())
    if not trees_only:
        yield from _paths(pairs, cases, effort)
        for eta, epsilon in effort.split_settings:
            yield Recipe("split", eta, partial(split_net, log, eta, epsilon))
    mine_tree = partial(infrequent_tree, is_late=deadline.has_passed)
    sources = {source for source, _ in pairs}
    events = effort.inductive_work // max(1, len(sources))
    part_of_log = thinned(log, events)
    for threshold in sorted({*effort.noises, noise, *([0.0] if trees_only else [])}):
        yield Recipe("imf", threshold, partial(mine_tree, part_of_log, threshold))
    sizes_tried = {0, len(log)}
    for share in effort.frequent_shares:
        frequent_cases = {
            word: count
            for word, count in log.items()
            if all(pairs[pair] >= share * cases for pair in pairwise((BORDER, *word, BORDER)))
        }
        if len(frequent_cases) not in sizes_tried:
            sizes_tried.add(len(frequent_cases))
            yield Recipe(
                "imf-frequent", share, partial(mine_tree, thinned(frequent_cases, events), noise)
            )


def _paths(pairs: Mapping[Pair, int], cases: int, effort: Effort) -> Iterator[Recipe]:
    """Models of the paths over the frequent edges. Each distinct model comes once.

    An edge is frequent by its share of the cases (dfg), by its share of the strongest edge from
    its source (dfg-relative), or by its place in the levels of the map (dfg-main).
    """
    strongest: Counter[str] = Counter()
    for (source, _), count in pairs.items():
        strongest[source] = max(strongest[source], count)
    edges_by_recipe: dict[tuple[str, float], list[Pair]] = {}
    for share in effort.path_shares:
        frequent = [pair for pair, count in pairs.items() if count >= share * cases]
        edges_by_recipe["dfg", share] = frequent
    for share in effort.relative_shares:
        edges_by_recipe["dfg-relative", share] = [
            (source, target)
            for (source, target), count in pairs.items()
            if count >= max(share * strongest[source], cases / 100)
        ]
    if effort.tries_levels:
        levels = levels_of(dict(sorted(pairs.items())), effort.most_arcs)
        for size in levels.sizes:
            edges_by_recipe["dfg-main", size] = list(levels.paths[:size])
    tried: set[tuple[Pair, ...]] = {()}
    for (miner, share), edges in edges_by_recipe.items():
        arcs = tuple(on_paths(edges))
        if arcs not in tried and len(arcs) <= effort.most_arcs:
            tried.add(arcs)
            yield Recipe(miner, share, partial(compact_net, arcs), arcs)
