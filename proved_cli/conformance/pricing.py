"""The costs of the many readings that an estimate weighs."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.behavior.words import NOTHING, Words
from proved_cli.conformance.variant import Checker, checker_for
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.model_evidence import (
    MOST_WORDS,
    ModelRecord,
    Word,
    cheapest_of_each,
    record_of,
)
from proved_cli.estimation.stated import Floats
from proved_cli.estimation.weighing import Distribution
from proved_cli.models.net import PetriNet
from proved_cli.parallel.pace import Deadline

# Against a net that is slow to price, testing it gets this part of the work that all cases get.
_PARTS_OF_WORK = 10
_TYPICAL_EVENTS, _LONGEST_PROBED = 30, 150
_WORDS_OF_CASE = 16


class CasePrices(NamedTuple):
    """The cost of each reading of a case, and whether all of those are proven optimal."""

    costs: Floats
    are_optimal: bool


class Pricer(NamedTuple):
    """A model, and the budget for aligning one reading with it. It can be sent to a worker."""

    net: PetriNet
    # The activities that finish a case, or None if all cases are finished.
    ends: frozenset[str] | None
    budget: int

    @property
    def checker(self) -> Checker:
        return checker_for(self.net, self.ends)

    def thinned(self, readings: Distribution, cases: int, rng: np.random.Generator) -> Distribution:
        """As many of the readings as one of so many cases can afford."""
        events = readings.readings.letters.shape[1]
        return readings.thinned(self.checker.affordable_words(events, cases), rng)

    def of_readings(self, cases: Sequence[Distribution], deadline: Deadline) -> list[CasePrices]:
        """The costs of the readings of each case. All are priced together, which is quicker."""
        costs, optimal = self.checker.costs(_matrix_of_readings(cases), self.budget, deadline)
        ends = np.cumsum([len(case.readings.letters) for case in cases])[:-1]
        parts = zip(np.split(costs.astype(float), ends), np.split(optimal, ends), strict=True)
        return [CasePrices(part, bool(proven.all())) for part, proven in parts]

    def record(self, estimator: Estimator) -> ModelRecord | None:
        """How well the model agrees with what the log shows, which makes it count as evidence.

        It is tested on cases that the weights were learned from, and on fewer words if pricing is
        slow. The result is None if the user turned this evidence off, or there is no case to test
        on.
        """
        if estimator.options.model_evidence == "ignore":
            return None
        affordable = self.checker.affordable_words(_TYPICAL_EVENTS, _PARTS_OF_WORK)
        most_words = min(affordable or MOST_WORDS, MOST_WORDS)
        cases = estimator.examples(1 + most_words // _WORDS_OF_CASE)
        cases = [readings for readings in cases if len(readings[0].word) <= _LONGEST_PROBED]
        if not cases:
            return None
        price = partial(self.of_words, deadline=estimator.weigher.deadline)
        return record_of(price, cheapest_of_each(price, cases), most_words, estimator.rng("probes"))

    def of_words(self, words: Sequence[Word], deadline: Deadline) -> NDArray[np.int64]:
        costs, _ = self.checker.costs(_matrix_of_words(words), self.budget, deadline)
        return costs


def _matrix_of_words(words: Sequence[Word]) -> Words:
    """The words as a matrix of letters, with a row for each that is padded with `NOTHING`."""
    alphabet = sorted({name for word in words for name in word})
    number = {name: letter for letter, name in enumerate(alphabet)}
    letters = np.full((len(words), max(1, *map(len, words))), NOTHING, np.int32)
    for row, word in zip(letters, words, strict=True):
        row[: len(word)] = [number[name] for name in word]
    return Words(alphabet, letters)


def _matrix_of_readings(cases: Sequence[Distribution]) -> Words:
    """The readings of all cases as one matrix, with a row for each and a column for each event.

    Each case numbers its own activities from 1, with 0 for an event that did not happen. Those
    letters are translated to one alphabet, in which such events and the padding are `NOTHING`.
    """
    alphabet = sorted({name for case in cases for name in case.activities})
    number = {name: letter for letter, name in enumerate(alphabet)}
    count = sum(len(case.readings.letters) for case in cases)
    width = max(case.readings.letters.shape[1] for case in cases)
    letters = np.full((count, width), NOTHING, np.int32)
    start = 0
    for case in cases:
        rows, events = case.readings.letters.shape
        translation = np.array([NOTHING, *map(number.__getitem__, case.activities)], np.int32)
        letters[start : start + rows, :events] = translation[case.readings.letters]
        start += rows
    return Words(alphabet, letters)
