"""Conformance of a whole log."""

from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial
from itertools import takewhile
from typing import Literal

from proved_cli.behavior.graph import Node
from proved_cli.behavior.variants import Variant
from proved_cli.conformance.results import Conformance, VariantResult, fitness
from proved_cli.conformance.spelling import Speller
from proved_cli.conformance.variant import bounds_against, checker_for
from proved_cli.conformance.witness import Bounds
from proved_cli.errors import plural
from proved_cli.models.labels import warn_of_foreign_activities
from proved_cli.models.net import PetriNet
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Deadline, Progress, paced, warn_of_limit

# Under a time limit, all variants get one of these budgets before any gets the next.
_ROUNDS = (0, 10_000, 100_000)
_ADVICE = "--time-limit ends it with safe bounds. --bound lower and a smaller --budget are quicker."


def check(
    variants: Sequence[Variant],
    net: PetriNet,
    bound: Literal["both", "lower"],
    budget: int,
    workers: Workers,
    progress: Progress | None,
) -> Conformance:
    shortest = checker_for(net).engine.shortest.cost
    warn_of_foreign_activities(variants, net)
    progress = paced(progress, workers.deadline, "aligning", _ADVICE)
    if workers.deadline.is_set:
        outcomes = _in_rounds(variants, net, bound == "both", budget, workers, progress)
    else:
        work = partial(bounds_against, net, budget, bound == "both")
        outcomes = workers.run(work, [variant.graph.nodes for variant in variants], progress)
    spell = Speller(net)
    results = []
    with closing(outcomes):
        for variant, (lower, best, upper, worst) in zip(variants, outcomes, strict=True):
            low = spell(best)
            high = low if worst is best else worst and spell(worst)
            size = len(variant.graph.nodes) + shortest
            results.append(
                VariantResult(variant, lower, upper, low, high, fitness(lower, upper, size))
            )
    if inexact := sum(not result.exact for result in results):
        what = f"{inexact:,} of {plural(len(results), 'variant')}. Their bounds"
        warn_of_limit(workers.deadline, budget, what)
    return Conformance(net, tuple(results), shortest, bound)


def _in_rounds(
    variants: Sequence[Variant],
    net: PetriNet,
    both: bool,
    budget: int,
    workers: Workers,
    progress: Progress,
) -> Generator[Bounds, None, None]:
    """Those that leave the most open, over all of their cases and for their size, go first."""
    graphs, deadline = [variant.graph.nodes for variant in variants], workers.deadline
    found = [checker_for(net).cheapest_bounds(nodes, both) for nodes in graphs]
    budgets = [*(steps for steps in _ROUNDS if steps < budget), budget]
    for steps in takewhile(lambda _: not deadline.has_passed(), budgets):
        turns = [at for at, bounds in enumerate(found) if _doubt(bounds)]
        turns.sort(key=lambda at: -_doubt(found[at]) * variants[at].count / (1 + len(graphs[at])))
        work = partial(_in_time, net, steps, both, deadline)
        with closing(workers.run(work, [graphs[at] for at in turns], progress)) as outcomes:
            for at, bounds in zip(turns, outcomes, strict=True):
                found[at] = min(bounds or found[at], found[at], key=_doubt)
    yield from found


def _in_time(
    net: PetriNet, steps: int, both: bool, deadline: Deadline, nodes: Sequence[Node]
) -> Bounds | None:
    if deadline.has_passed():
        return None
    return bounds_against(net, deadline.steps(steps), both, nodes)


def _doubt(bounds: Bounds) -> int:
    """0 just if they are exact."""
    lower, best, upper, worst = bounds
    if upper is None or worst is None:
        return best.cost - lower
    return best.cost - lower + (upper - worst.cost if worst.optimal else upper - lower + 1)
