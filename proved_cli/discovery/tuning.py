"""A directly-follows model, improved one change at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice, product
from typing import NamedTuple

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


class _Rating(NamedTuple):
    fitness: float
    # The F-score, less the price of the edges.
    score: float


def tuned_net(
    pairs: Mapping[Pair, int],
    log: WordLog,
    effort: Effort,
    min_fitness: float,
    budget: int,
    deadline: Deadline,
    arcs: Sequence[Pair],
) -> PetriNet:
    """The net of a directly-follows model after hill climbing from `arcs` on its F-score.

    Edges and activities are dropped and added, on a part of the log and within the effort's
    allowance. A change is kept if it raises the score, and the fitness stays at `min_fitness` or
    where it began. `pairs` has the log's count of each edge, and `budget` limits each measurement.
    """
    part = thinned(log, effort.events_per_change)
    allowance = Budget(effort.events_of_tuning)
    rate = partial(_rating, budget, allowance)
    best = rate(arcs, part)
    least_fitness = min(best.fitness, min_fitness)
    accepted = [list(arcs)]  # the last is the model so far
    tried = {(), tuple(arcs)}
    has_improved = True
    while has_improved:
        has_improved = False
        for change in _changes(accepted[-1], pairs):
            changed = on_paths(sorted(change(set(accepted[-1]))))
            if tuple(changed) in tried or allowance.left <= 0 or deadline.has_passed():
                continue
            tried.add(tuple(changed))
            rating = rate(changed, part)
            if rating.fitness >= least_fitness and rating.score > best.score:
                accepted.append(changed)
                best, has_improved = rating, True
    # A part of the log may fit better than the whole does. Then changes are undone, two at a time.
    while len(accepted) > 1 and part is not log and rate(accepted[-1], log).fitness < min_fitness:
        del accepted[max(1, len(accepted) - 2) :]
    return compact_net(accepted[-1])


def _rating(budget: int, allowance: Budget, arcs: Sequence[Pair], log: WordLog) -> _Rating:
    """Measure the model of these arcs on a log, and charge that work to the `allowance`."""
    allowance.spend(events_in(log) + _EVENTS_PER_EDGE * len(arcs))
    quality = measure(compact_net(arcs), Sample([log], False), budget, Budget(budget))
    if quality is None or quality.f_score is None:
        return _Rating(0, 0)
    return _Rating(quality.fitness, quality.f_score - _EDGE_PRICE * len(arcs))


def _changes(arcs: Sequence[Pair], pairs: Mapping[Pair, int]) -> Iterator[_Change]:
    """The changes to try on a model with these `arcs`, given how often the log has each pair.

    First each edge is dropped, the weakest first. Then each activity is bypassed. Last, the
    strongest edges that the model lacks are added.
    """
    present = {source for source, _ in arcs}
    strongest = sorted(pairs, key=lambda pair: (-pairs[pair], pair))
    for pair in sorted(arcs, key=lambda pair: pairs.get(pair, 0)):
        yield partial(_toggled, {pair})
    for activity in sorted(present - {BORDER}):
        yield partial(_bypassed, activity)
    absent = [(a, b) for a, b in strongest if a in present and (a, b) not in arcs]
    for source, target in absent[: len(arcs)]:
        added = {(source, target)}
        if target not in present:  # a new activity needs a way on as well
            onward = ((a, b) for a, b in strongest if a == target and b in present)
            added.update(islice(onward, 1))
        yield partial(_toggled, added)


def _toggled(edges: set[Pair], arcs: set[Pair]) -> set[Pair]:
    return arcs ^ edges


def _bypassed(activity: str, arcs: set[Pair]) -> set[Pair]:
    """Without the activity: whatever led to it leads to whatever followed it."""
    sources = {source for source, target in arcs if target == activity}
    targets = {target for source, target in arcs if source == activity}
    return {pair for pair in (*arcs, *product(sources, targets)) if activity not in pair}
