"""From a value for each reading of each case to a total, with its 95% range."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil, floor, sqrt

import numpy as np

from proved_cli.estimation.cases import Case
from proved_cli.estimation.spread import Spread
from proved_cli.estimation.stated import Floats, Ints32, Readings, drawn, letters_of
from proved_cli.estimation.weighing import Distribution

_TOTALS = 1_000  # that are drawn for the range
# Learning errs both ways, and docs/estimates.md says how these two shares were found. It may hide
# cases that are unusual, and it may see disorder where the log merely lacks the evidence.
UNUSUAL, ORDERLY = 0.04, 0.9
_PLAIN_DRAWS = 4


@dataclass
class Tally:
    """Sums over some cases, with a row for each of the values that a reading has."""

    # A column for each total that was drawn, or one where they are all alike.
    draws: Floats
    # By how much a case's value would rise if it were unusual, and the square of that.
    rises: Floats
    squares: Floats

    @classmethod
    def of(cls, settled: Iterable[float]) -> "Tally":
        values = np.array(list(settled), dtype=float)
        return cls(values[:, None], np.zeros(len(values)), np.zeros(len(values)))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.draws + other.draws, self.rises + other.rises, self.squares + other.squares
        )

    def spread(
        self, row: int, mean: float, bounds: tuple[int, float], fallibility: float
    ) -> Spread:
        """Of a value that is higher the more unusual a reading is, such as a cost."""
        low, high = np.quantile(self.draws[row], [0.025, 0.975], method="nearest").tolist()
        unusual = UNUSUAL * fallibility
        high += unusual * self.rises[row] + sqrt(unusual * self.squares[row])
        low = min(low, mean)
        low -= ORDERLY * fallibility * (low - bounds[0])
        high = min(bounds[1], max(round(high), ceil(mean - 1e-9)))
        return Spread(float(mean), max(bounds[0], floor(low + 1e-9)), int(high))


def plain_readings(case: Case, rng: np.random.Generator) -> Distribution:
    """A few by the weights that the log states. They stand for what an unusual case is like."""
    activities = case.activities
    readings: Readings = drawn(case, letters_of(activities), _PLAIN_DRAWS, rng)
    return Distribution(activities, readings, None)


def tally(
    distribution: Distribution, values: Floats, plain: Floats, chains: int, rng: np.random.Generator
) -> tuple[Floats, Tally]:
    """One case's means, and its part of the totals. A column of values is a reading."""
    if (values == values[:, :1]).all():
        means, draws = values[:, 0], values[:, :1]
    else:
        dice = rng.random((chains, -(-_TOTALS // chains)))
        means, draws = values @ distribution.pooled, values[:, _rows(distribution, dice).ravel()]
    rises = np.maximum(plain - means[:, None], 0)
    count = plain.shape[1] or 1
    return means, Tally(draws, rises.sum(axis=1) / count, (rises**2).sum(axis=1) / count)


def _rows(distribution: Distribution, dice: Floats) -> Ints32:
    """A total takes all of its cases from one chain, so it carries the doubt about that chain."""
    chains, count = np.arange(len(dice))[:, None], len(distribution.readings.letters)
    rows: Ints32
    if distribution.weights is None:
        rows = ((chains + dice) * (count / len(dice))).astype(np.int32)
    else:
        edges = distribution.weights.cumsum()
        rows = np.searchsorted(edges, chains + dice, side="right") - chains * count
    return rows.clip(0, count - 1)
