"""The one way from drawn totals to a 95% range, for `conform`, `times` and `rules`.

The draws cover chance, and the doubt that learning knows of. They cannot cover errors of the method
itself. So each total also says how far it would fall or rise if the method were wholly wrong, and
the range reaches a fitted share of that way.
"""

from dataclasses import dataclass
from math import ceil, floor, sqrt
from typing import NamedTuple

import numpy as np

from proved_cli.estimation.spread import Spread
from proved_cli.estimation.stated import Floats

DRAWS = 1_000  # of a total that are enough for its range
_ROUNDING = 1e-9  # that sums of floats may be off


class Allowance(NamedTuple):
    """The shares of a total's `fall` and `rise` that its range adds below and above the draws."""

    down: float
    up: float


# The benchmark `coverage` fits all three.
COSTS = Allowance(down=0.3, up=0.04)
WAITS = Allowance(down=0.2, up=0.2)
BREACHES = Allowance(down=0.7, up=0.15)


@dataclass(frozen=True, kw_only=True)
class DrawnTotal:
    """A figure of a whole log, such as its cost or its late cases, in many drawn logs.

    Attributes:
        draws: The figure in each drawn log.
        mean: Its expected value.
        least: Its safe lower bound.
        most: Its safe upper bound, which may be infinite.
        fall: By how much it would fall if the method were wrong in every case in which it can be.
            That is 0 under stated weights, and at most the way from `mean` to `least`.
        rise: By how much it would then rise.
        rise_squares: The sum of the squares of the cases' parts in `rise`, if they are known.
        is_count: Whether the figure is a whole number.
    """

    draws: Floats
    mean: float
    least: float
    most: float
    fall: float = 0.0
    rise: float = 0.0
    rise_squares: float = 0.0
    is_count: bool = True

    def spread(self, allowance: Allowance) -> Spread:
        """Return the mean and a 95% range around it, all within the safe bounds.

        The range is the middle 95% of the draws, widened by the allowed shares of `fall` and
        `rise`, which say how far the total would move if the method were wrong. A count gets whole
        numbers as its ends.

        If each case rises with the small chance `up`, the total rises by `up * rise` on average,
        with a variance of about `up * rise_squares`. Two standard deviations are added, so that the
        range of a few cases has room for a whole one of them to rise.

        >>> total = DrawnTotal(draws=np.arange(41.0), mean=20, least=0, most=99, rise=50)
        >>> total.spread(Allowance(down=0, up=0.1))
        Spread(mean=20.0, low=1, high=44)
        """
        mean = float(min(max(self.mean, self.least), self.most))
        low, high = np.quantile(self.draws, [0.025, 0.975], method="nearest").tolist()
        low = min(low, mean) - allowance.down * self.fall
        high += allowance.up * self.rise + 2 * sqrt(allowance.up * self.rise_squares)
        if not self.is_count:
            low = max(low, self.least)
            high = min(max(high, mean), self.most)
            return Spread(round(mean, 6), round(float(low), 6), round(float(high), 6))
        low = max(floor(low + _ROUNDING), self.least)
        high = min(max(round(high), ceil(mean - _ROUNDING)), self.most)
        return Spread(mean, int(low), int(high))


def drawn_counts(chances: Floats, rng: np.random.Generator) -> Floats:
    """How many of some independent events happen in each of `DRAWS` logs, given their chances."""
    counts = np.zeros(DRAWS)
    for chance, events in zip(*np.unique(chances.round(3), return_counts=True), strict=True):
        counts += rng.binomial(events, chance, DRAWS)
    return counts
