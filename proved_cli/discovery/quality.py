"""How well a model describes a log: fitness, precision and their harmonic mean."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from proved_cli.behavior.budget import Budget
from proved_cli.behavior.graph import sequence
from proved_cli.conformance.protocol import NearestWord
from proved_cli.conformance.variant import checker_for
from proved_cli.discovery.precision import Language, Word
from proved_cli.discovery.results import Quality
from proved_cli.discovery.sampling import thinned
from proved_cli.models.net import PetriNet
from proved_cli.parallel.pace import Deadline


class Sample(NamedTuple):
    """Certain logs as words with their cases, and whether that is just the log as it was given."""

    logs: Sequence[Mapping[Word, int]]
    exact: bool

    def thinned(self, events: int) -> "Sample":
        logs = [thinned(log, events) for log in self.logs]
        return Sample(logs, self.exact and logs[0] is self.logs[0])


class Measured(NamedTuple):
    """A model's quality, and the share of the cases that fit it."""

    quality: Quality
    fitting_share: float


def measure(
    net: PetriNet,
    sample: Sample,
    budget: int,
    total: Budget | None = None,
    deadline: Deadline = Deadline(),
) -> Quality | None:
    """The quality that `measure_with_fits` finds, or None if `total` or the time runs out."""
    measured = measure_with_fits(net, sample, budget, total, deadline)
    return measured.quality if measured else None


def measure_with_fits(
    net: PetriNet,
    sample: Sample,
    budget: int,
    total: Budget | None = None,
    deadline: Deadline = Deadline(),
) -> Measured | None:
    """The mean quality of a sound net over the sample's logs, and the share of cases that fit.

    Each word may take `budget` steps to align, and so may the precision of all logs together. Past
    that, the precision and the F-score are None. The whole result is None if the `total` budget or
    the time runs out while words are aligned.
    """
    aligned = _nearest_words(net, sample, budget, total, deadline)
    if aligned is None:
        return None
    nearest, exact = aligned
    shortest = checker_for(net).engine.shortest.cost
    language = language_of(net, Budget(budget))
    fitting_share = fmean(_fitting_share(log, nearest) for log in sample.logs)
    fitness = fmean(_fitness(log, nearest, shortest) for log in sample.logs)
    precisions = [language.precision(_model_sides(log, nearest)) for log in sample.logs]
    known = [precision for precision in precisions if precision is not None]
    nodes = len(net.places) + len(net.transitions)
    if len(known) < len(precisions):
        return Measured(Quality(fitness, None, None, nodes, exact), fitting_share)
    precision = fmean(known)
    f_score = 2 * fitness * precision / (fitness + precision or 1)
    return Measured(Quality(fitness, precision, f_score, nodes, exact), fitting_share)


def _nearest_words(
    net: PetriNet, sample: Sample, budget: int, total: Budget | None, deadline: Deadline
) -> tuple[dict[Word, NearestWord], bool] | None:
    """The model's nearest word to each distinct word of the sample, and whether all is exact.

    That takes an exact sample, and that every alignment is proven optimal. A word that the engine
    cannot answer directly gets a search of `budget` steps. None if `total` or the time runs out.
    """
    nearest: dict[Word, NearestWord] = {}
    exact = sample.exact
    engine = checker_for(net).engine
    for word in {word: None for log in sample.logs for word in log}:
        if deadline.has_passed():
            return None
        found = engine.nearest_word(word)
        if found is None:
            steps = Budget(budget if total is None else min(budget, total.left), total)
            found, is_optimal = _searched(net, word, steps)
            if total and total.left <= 0:
                return None
            exact &= is_optimal
        nearest[word] = found
    return nearest, exact


def language_of(net: PetriNet, budget: Budget) -> Language:
    """What the net allows after any prefix. Finding that out is charged to the budget."""
    automaton = checker_for(net).engine.language(budget)
    return Language(automaton.start, automaton.arcs, budget)


def _searched(net: PetriNet, word: Word, budget: Budget) -> tuple[NearestWord, bool]:
    """The nearest word that a search finds, and whether it is proven the nearest."""
    best = checker_for(net).bounds(sequence(word), budget, both=False).joined.best
    labels = (net.transitions[transition].label for transition in best.run)
    activities = tuple(label for label in labels if label is not None)
    return NearestWord(best.cost, activities), best.optimal


def _fitness(log: Mapping[Word, int], nearest: Mapping[Word, NearestWord], shortest: int) -> float:
    """One less the cost of the log's alignments, as a share of their worst cost.

    At worst, every event is a move on the log, and a `shortest` run is all moves on the model.
    """
    cost = sum(nearest[word].cost * cases for word, cases in log.items())
    size = sum((len(word) + shortest) * cases for word, cases in log.items())
    return 1 - cost / (size or 1)


def _fitting_share(log: Mapping[Word, int], nearest: Mapping[Word, NearestWord]) -> float:
    fitting = sum(cases for word, cases in log.items() if not nearest[word].cost)
    return fitting / (sum(log.values()) or 1)


def _model_sides(log: Mapping[Word, int], nearest: Mapping[Word, NearestWord]) -> Counter[Word]:
    """The words that the model spells in the log's alignments, with their cases."""
    sides: Counter[Word] = Counter()
    for word, cases in log.items():
        sides[nearest[word].activities] += cases
    return sides
