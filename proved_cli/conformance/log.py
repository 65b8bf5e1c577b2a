"""Conformance of a whole log."""

from collections.abc import Generator, Sequence
from contextlib import closing
from functools import partial
from itertools import takewhile
from typing import Literal, NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import Node
from proved_cli.behavior.variants import Variant
from proved_cli.conformance.endings import Ends, SplitBounds
from proved_cli.conformance.results import Conformance, CostShare, VariantResult, fitness_of
from proved_cli.conformance.spelling import Speller
from proved_cli.conformance.variant import checker_for
from proved_cli.errors import plural
from proved_cli.models.labels import warn_of_foreign_activities
from proved_cli.models.net import PetriNet
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Deadline, Progress, paced, warn_of_limit
from proved_cli.running.cases import Running

# Under a time limit, all variants get one of these budgets before any gets the next.
_ROUNDS = (0, 10_000, 100_000)
_ADVICE = "--time-limit ends it with safe bounds. --bound lower and a smaller --budget are quicker."


class _Question(NamedTuple):
    """What a worker needs to know, besides the graph."""

    net: PetriNet
    ends: Ends
    both: bool

    def bounds(self, steps: int, nodes: Sequence[Node]) -> SplitBounds:
        return checker_for(self.net, self.ends).bounds(nodes, Budget(steps), self.both)

    def bounds_in_time(
        self, steps: int, deadline: Deadline, nodes: Sequence[Node]
    ) -> SplitBounds | None:
        return None if deadline.has_passed() else self.bounds(deadline.steps(steps), nodes)


def check(
    variants: Sequence[Variant],
    net: PetriNet,
    bound: Literal["both", "lower"],
    budget: int,
    workers: Workers,
    progress: Progress | None,
    running: Running | None = None,
) -> Conformance:
    """The bounds on the alignment cost of each variant against the net, with their witnesses.

    Each variant gets `budget` steps. Under a time limit, all get small budgets first. It warns of
    activities that the net lacks, and of variants whose bounds are left inexact.
    """
    shortest_run = checker_for(net).engine.shortest.cost
    warn_of_foreign_activities(variants, net)
    progress = paced(progress, workers.deadline, "aligning", _ADVICE)
    question = _Question(net, running.ends_with if running else None, bound == "both")
    if workers.deadline.is_set:
        all_bounds = _in_rounds(variants, question, budget, workers, progress)
    else:
        graphs = [variant.graph.nodes for variant in variants]
        all_bounds = workers.run(partial(question.bounds, budget), graphs, progress)
    speller = Speller(net)
    with closing(all_bounds):
        results = tuple(
            _variant_result(variant, bounds, shortest_run, speller)
            for variant, bounds in zip(variants, all_bounds, strict=True)
        )
    if inexact := sum(not result.exact for result in results):
        what = f"{inexact:,} of {plural(len(results), 'variant')}. Their bounds"
        warn_of_limit(workers.deadline, budget, what)
    return Conformance(net, results, shortest_run, bound, running=running)


def _variant_result(
    variant: Variant, bounds: SplitBounds, shortest_run: int, speller: Speller
) -> VariantResult:
    """One variant's result: its bounds, its witnesses as alignments, and its fitness.

    Fitness divides the cost by that of matching nothing. That is the number of events, plus the
    model's shortest run for a finished reading. So finished and running readings each get a share.
    """
    lower, best, upper, worst = bounds.joined
    best_case = speller.alignment(best)
    worst_case = None
    if worst is not None:
        worst_case = best_case if worst is best else speller.alignment(worst)
    events = len(variant.graph.nodes)
    kinds = ((bounds.finished, events + shortest_run), (bounds.running, events))
    shares = tuple(CostShare(kind.lower, kind.upper, size) for kind, size in kinds if kind)
    fitness = fitness_of([(shares, 1)], both=upper is not None)
    is_running = bounds.running is not None
    return VariantResult(variant, lower, upper, best_case, worst_case, fitness, is_running, shares)


def _in_rounds(
    variants: Sequence[Variant],
    question: _Question,
    budget: int,
    workers: Workers,
    progress: Progress,
) -> Generator[SplitBounds, None, None]:
    """Yield the bounds of each variant, after rounds with ever larger budgets until time is up.

    All start with bounds that take no work, so there is a safe answer at any moment. Each round
    takes the inexact ones, first those that leave the most open over all their cases and for their
    size. New bounds are kept unless they leave more open than the old.
    """
    graphs, deadline = [variant.graph.nodes for variant in variants], workers.deadline
    checker = checker_for(question.net, question.ends)
    found = [checker.cheapest_bounds(nodes, question.both) for nodes in graphs]

    def urgency(index: int) -> float:
        return found[index].joined.doubt * variants[index].count / (1 + len(graphs[index]))

    budgets = [*(steps for steps in _ROUNDS if steps < budget), budget]
    for steps in takewhile(lambda _: not deadline.has_passed(), budgets):
        turns = sorted(filter(urgency, range(len(variants))), key=urgency, reverse=True)
        work = partial(question.bounds_in_time, steps, deadline)
        with closing(workers.run(work, [graphs[index] for index in turns], progress)) as results:
            for index, bounds in zip(turns, results, strict=True):
                if bounds and bounds.joined.doubt <= found[index].joined.doubt:
                    found[index] = bounds
    yield from found
