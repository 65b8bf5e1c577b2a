"""Fitting the allowances of the 95% ranges, and judging each log by those of the other logs."""

from collections.abc import Sequence
from itertools import product
from statistics import fmean
from typing import NamedTuple

from proved_cli.estimation.ranges import Allowance, DrawnTotal

_SHARES = (0, 0.01, 0.02, 0.04, 0.06, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 0.9, 1)
_CANDIDATES = [Allowance(down, up) for down, up in product(_SHARES, _SHARES)]
_PROMISED = 0.95


class RangeTrial(NamedTuple):
    """An estimated total whose truth is known. Trials of one `setting` share a row of the table."""

    log: str
    setting: str
    total: DrawnTotal
    truth: float

    def holds(self, allowance: Allowance) -> bool:
        spread = self.total.spread(allowance)
        return spread.low <= self.truth <= spread.high

    def width(self, allowance: Allowance) -> float:
        """The width of the range, as a share of the width of the bounds."""
        spread = self.total.spread(allowance)
        return (spread.high - spread.low) / ((self.total.most - self.total.least) or 1)


def fitted(trials: Sequence[RangeTrial]) -> Allowance:
    """The allowance with the narrowest ranges of which 95% hold, or else as many as can."""

    def badness(allowance: Allowance) -> tuple[float, float]:
        held = fmean(trial.holds(allowance) for trial in trials)
        return max(0.0, _PROMISED - held), fmean(trial.width(allowance) for trial in trials)

    return min(_CANDIDATES, key=badness)


def fitted_without_each_log(trials: Sequence[RangeTrial]) -> dict[str, Allowance]:
    """For each log, the allowance that fits the trials of all others. A sole log keeps its own."""
    logs = dict.fromkeys(trial.log for trial in trials)
    return {log: fitted([t for t in trials if t.log != log] or trials) for log in logs}
