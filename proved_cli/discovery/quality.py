"""How well a model describes a log: fitness, precision and their harmonic mean."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import sequence
from proved_cli.conformance.automaton.engine import CompiledEngine
from proved_cli.conformance.variant import Checker, checker_for
from proved_cli.discovery.precision import Language, Word
from proved_cli.discovery.results import Quality
from proved_cli.discovery.sampling import thinned
from proved_cli.models.markings import PackedNet
from proved_cli.models.net import PetriNet
from proved_cli.models.visible import VisibleSteps
from proved_cli.parallel.pace import Deadline


class Sample(NamedTuple):
    """Certain logs as words with their cases, and whether that is just the log as it was given."""

    logs: Sequence[Mapping[Word, int]]
    exact: bool

    def thinned(self, events: int) -> "Sample":
        logs = [thinned(log, events) for log in self.logs]
        return Sample(logs, self.exact and logs[0] is self.logs[0])


def measure(
    net: PetriNet,
    sample: Sample,
    budget: int,
    total: Budget | None = None,
    deadline: Deadline = Deadline(),
) -> Quality | None:
    """The mean over the logs, for a sound net. None if the `total` or the time runs out."""
    checker, exact = checker_for(net), sample.exact
    aligned: dict[Word, tuple[int, Word]] = {}
    for word in {word: None for log in sample.logs for word in log}:
        if deadline.has_passed():
            return None
        if isinstance(checker.engine, CompiledEngine):
            cost, _, spelled = checker.engine.edit(word)
            aligned[word] = cost, tuple(spelled)
            continue
        steps = Budget(budget if total is None else min(budget, total.left), total)
        best = checker.bounds(sequence(word), steps, both=False).best
        if total and total.left <= 0:
            return None
        labels = (net.transitions[transition].label for transition in best.run)
        aligned[word] = best.cost, tuple(label for label in labels if label is not None)
        exact &= best.optimal
    language, shortest = _language(checker, Budget(budget)), checker.engine.shortest.cost
    fitnesses, precisions = [], []
    for log in sample.logs:
        runs: Counter[Word] = Counter()
        costs = size = 0
        for word, cases in log.items():
            cost, run = aligned[word]
            runs[run] += cases
            costs, size = costs + cost * cases, size + (len(word) + shortest) * cases
        fitnesses.append(1 - costs / (size or 1))
        precisions.append(language.precision(runs))
    fitness, nodes = fmean(fitnesses), len(net.places) + len(net.transitions)
    if len(known := [one for one in precisions if one is not None]) < len(precisions):
        return Quality(fitness, None, None, nodes, exact)
    precision = fmean(known)
    return Quality(
        fitness, precision, 2 * fitness * precision / (fitness + precision or 1), nodes, exact
    )


def _language(checker: Checker, budget: Budget) -> Language:
    if isinstance(checker.engine, CompiledEngine):
        return Language(0, checker.engine.vectors.automaton.arcs.__getitem__, budget)
    packed = PackedNet(checker.net)
    steps = VisibleSteps(packed, budget)

    def arcs(marking: int) -> list[tuple[str | None, int]]:
        found = steps.successors(marking)
        budget.spend(len(found) * packed.weight // 4)
        return [(step.label, target) for step, target in found]

    return Language(packed.initial, arcs, budget)
