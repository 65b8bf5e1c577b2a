"""From a value for each reading of each case to a drawn total.

The value is one that is higher the more unusual a reading is, such as its cost.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.graph import Node
from proved_cli.estimation.cases import Case
from proved_cli.estimation.ranges import DRAWS, DrawnTotal
from proved_cli.estimation.stated import Floats, Ints32, drawn, letters_of
from proved_cli.estimation.weighing import Distribution

_PLAIN_DRAWS = 4


def plain_readings(case: Case, rng: np.random.Generator) -> Distribution:
    """Draw a few readings by the stated weights. They show what an unusual case would be like."""
    activities = case.activities
    return Distribution(activities, drawn(case, letters_of(activities), _PLAIN_DRAWS, rng), None)


def drawn_rows(readings: Distribution, chains: int, rng: np.random.Generator) -> Ints32:
    """Pick one of a case's readings for each drawn log, and return the numbers of their rows.

    A log takes all of its cases from one Markov chain, so the totals carry the chains'
    disagreement.
    """
    return readings.rows(rng.random((chains, ceil(DRAWS / chains)))).ravel()


@dataclass
class Tally:
    """The sums over some cases that make up a `DrawnTotal`.

    Attributes:
        mean: The expected total.
        draws: The total in each drawn log, or once if it is the same in all.
        fall: How far it would fall if the learned weights were wrong.
        rise: How far it would rise if they were, or if trusted rows were.
        rise_squares: The sum of the squares of the cases' rises.
        by_rows: The part above the lower bound that rests on trusted rows alone.
        misread: About how much of the total those rows may have got wrong.
        suspect: The part of `by_rows` that one misplaced activity could explain.
        hidden: How much the draws lack, to judge by the cases that show their order.
    """

    mean: float = 0.0
    draws: Floats = field(default_factory=lambda: np.zeros(1))
    fall: float = 0.0
    rise: float = 0.0
    rise_squares: float = 0.0
    by_rows: float = 0.0
    misread: float = 0.0
    suspect: float = 0.0
    hidden: float = 0.0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: value + vars(other)[name] for name, value in vars(self).items()})

    def add_certain(self, value: float) -> None:
        self.mean += value
        self.draws = self.draws + value

    def add_doubt_about_weights(self, excess: float, plain: Floats, doubt: float) -> None:
        """Add how far one case could move the total if the learned weights were wrong.

        It could fall by its `excess` over its lower bound. It could rise as `plain` shows: that has
        the values of some readings by the stated weights, less the expected one. The rise counts
        only as far as the case rests on what was learned, which is `doubt`.
        """
        rises = np.maximum(plain, 0)
        self.fall += excess
        self.rise += doubt * float(rises.mean())
        self.rise_squares += doubt * float((rises**2).mean())

    def add_doubt_about_rows(self, excess: float, exposure: float, doubt: float) -> None:
        """Add how far one case could move the total if the rows that it follows were wrong.

        They are wrong with the chance `doubt`, and its value is then off by about `exposure`.
        """
        self.by_rows += excess
        self.misread += doubt * exposure
        self.rise += doubt * exposure
        self.rise_squares += doubt * exposure**2

    def total(self, least: float, most: float) -> DrawnTotal:
        """Return these sums as a total between the safe bounds, from which a range can be taken.

        Each drawn log is used twice: once less the `suspect` part that a misplaced activity could
        explain, and once plus the `hidden` part that other cases attest. The total may fall by the
        doubt about the weights, plus what trusted rows may have misread.
        """
        return DrawnTotal(
            draws=np.concatenate([self.draws - self.suspect, self.draws + max(self.hidden, 0)]),
            mean=self.mean,
            least=least,
            most=most,
            fall=self.fall + min(self.by_rows, self.misread),
            rise=self.rise,
            rise_squares=self.rise_squares,
        )


class Ties(NamedTuple):
    """The activities that tie in a case, and how many of its events follow another in a tie."""

    activities: frozenset[str]
    followers: int

    @classmethod
    def of(cls, nodes: Sequence[Node]) -> "Ties":
        sizes = Counter((node.first, node.last) for node in nodes)
        tied = [node for node in nodes if sizes[node.first, node.last] > 1]
        activities = frozenset(name for node in tied for name in node.activities)
        return cls(activities, len(nodes) - len(sizes))


def misplaced(suspects: frozenset[str], cases: Iterable[tuple[Ties, bool]]) -> frozenset[str]:
    """Return the `suspects` whose rows may be in the wrong place, and so make cases look unusual.

    Each case is given as its ties, and whether it is unusual. A misplaced activity would spoil many
    of the cases in which it ties. So a suspect is kept if at least a quarter of those are unusual.
    """
    tied: Counter[str] = Counter()
    unusual: Counter[str] = Counter()
    for ties, is_unusual in cases:
        tied_suspects = ties.activities & suspects
        tied.update(tied_suspects)
        if is_unusual:
            unusual.update(tied_suspects)
    return frozenset(name for name, count in unusual.items() if 4 * count >= tied[name])
