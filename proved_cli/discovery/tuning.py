"""A directly-follows model, improved one change at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice, product

from proved_cli.behavior.budget import Budget
from proved_cli.discovery.candidates import Effort
from proved_cli.discovery.miners.paths import compact_net, on_paths
from proved_cli.discovery.quality import Sample, measure
from proved_cli.discovery.sampling import WordLog, events_in, thinned
from proved_cli.discovery.udfg import BORDER, Pair
from proved_cli.models.net import PetriNet
from proved_cli.parallel.pace import Deadline

_EDGE_PRICE = 0.001  # in F-score
# Building and compiling a net takes about as long for each edge as aligning so many events.
_EVENTS_PER_EDGE = 50

_Change = Callable[[set[Pair]], set[Pair]]


def tuned_net(
    pairs: Mapping[Pair, int],
    log: WordLog,
    effort: Effort,
    min_fitness: float,
    budget: int,
    deadline: Deadline,
    arcs: Sequence[Pair],
) -> PetriNet:
    """Drop and add edges and activities, wherever that raises the F-score.

    This is hill climbing from `arcs`, on a part of the log and within the effort's allowance.
    """
    few, allowance = thinned(log, effort.events_per_change), Budget(effort.events_of_tuning)

    def quality(arcs: Sequence[Pair], log: WordLog) -> tuple[float, float]:
        """The fitness, and the F-score less the price of the edges."""
        allowance.spend(events_in(log) + _EVENTS_PER_EDGE * len(arcs))
        found = measure(compact_net(arcs), Sample([log], False), budget, Budget(budget))
        if found is None or found.f_score is None:
            return 0, 0
        return found.fitness, found.f_score - _EDGE_PRICE * len(arcs)

    # A change is kept if it raises the score, and the fitness stays above the floor.
    fitness, score = quality(arcs, few)
    floor = min(fitness, min_fitness)
    history, tried = [list(arcs)], {(), tuple(arcs)}
    is_better = True
    while is_better:
        is_better = False
        for change in _changes(history[-1], pairs):
            changed = on_paths(sorted(change(set(history[-1]))))
            if tuple(changed) not in tried and allowance.left > 0 and not deadline.has_passed():
                tried.add(tuple(changed))
                fitness, other_score = quality(changed, few)
                if fitness >= floor and other_score > score:
                    history.append(changed)
                    score, is_better = other_score, True
    # A part of the log may fit better than the whole does. Then changes are undone, two at a time.
    while len(history) > 1 and few is not log and quality(history[-1], log)[0] < min_fitness:
        del history[max(1, len(history) - 2) :]
    return compact_net(history[-1])


def _changes(arcs: Sequence[Pair], pairs: Mapping[Pair, int]) -> Iterator[_Change]:
    """The weakest edges go first, and the strongest come first."""
    present = {source for source, _ in arcs}
    strongest = sorted(pairs, key=lambda pair: (-pairs[pair], pair))
    for pair in sorted(arcs, key=lambda pair: pairs.get(pair, 0)):
        yield partial(_toggled, {pair})
    for activity in sorted(present - {BORDER}):
        yield partial(_bypassed, activity)
    absent = [(a, b) for a, b in strongest if a in present and (a, b) not in arcs]
    for source, target in absent[: len(arcs)]:
        # A new activity needs a way on as well.
        onward = (pair for pair in strongest if pair[0] == target and pair[1] in present)
        yield partial(_toggled, {(source, target), *islice(onward, target not in present)})


def _toggled(edges: set[Pair], arcs: set[Pair]) -> set[Pair]:
    return arcs ^ edges


def _bypassed(activity: str, arcs: set[Pair]) -> set[Pair]:
    """Without the activity: whatever led to it leads to whatever followed it."""
    sources = {source for source, target in arcs if target == activity}
    targets = {target for source, target in arcs if source == activity}
    return {pair for pair in (*arcs, *product(sources, targets)) if activity not in pair}
