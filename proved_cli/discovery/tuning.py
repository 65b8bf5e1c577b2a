"""A directly-follows model, improved one edge at a time."""

from collections.abc import Mapping, Sequence

from proved_cli.behavior.budget import Budget
from proved_cli.discovery.miners.paths import compact_net, on_paths
from proved_cli.discovery.quality import Sample, measure
from proved_cli.discovery.sampling import WordLog, events_in, thinned
from proved_cli.discovery.udfg import BORDER, Pair

_EVENTS = 12_000  # that each change is tried on
_ALL_EVENTS = 1_200_000  # over all changes
_EDGE_PRICE = 0.001  # in F-score


def tuned(
    arcs: Sequence[Pair], pairs: Mapping[Pair, int], log: WordLog, min_fitness: float, budget: int
) -> list[Pair]:
    """Drop the weakest edges and add the strongest, wherever that raises the F-score."""
    few = thinned(log, _EVENTS)
    sample = Sample([few], exact=False)
    allowance = Budget(_ALL_EVENTS)

    def quality(arcs: Sequence[Pair]) -> tuple[float, float]:
        allowance.spend(events_in(few) + 100 * len(arcs))
        found = measure(compact_net(arcs), sample, budget, Budget(budget)) if arcs else None
        if found is None or found.f_score is None:
            return 0, 0
        return found.fitness, found.f_score - _EDGE_PRICE * len(arcs)

    best = list(arcs)
    fitness, score = quality(best)
    # A part of the log may fit better than the whole does.
    floor = min(fitness, min_fitness + (0 if few is log else 0.01))
    by_count = sorted(pairs, key=lambda pair: (pairs[pair], pair))
    improved = True
    while improved:
        improved, present = False, {BORDER, *(source for source, _ in best)}
        absent = [pair for pair in reversed(by_count) if pair not in best and present >= {*pair}]
        for pair in [*(pair for pair in by_count if pair in best), *absent[: len(best) // 2]]:
            if allowance.left < 0:
                return best
            if (other := on_paths(sorted({*best} ^ {pair}))) != best:
                fitness, better = quality(other)
                if fitness >= floor and better > score:
                    best, score, improved = other, better, True
    return best
