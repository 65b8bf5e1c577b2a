"""Fitting the allowances of the 95% ranges, and judging each log by those of the other logs."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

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


class _Scores(NamedTuple):
    """With a row for each trial and a column for each candidate: if it holds, and its width."""

    holds: np.ndarray
    widths: np.ndarray

    @classmethod
    def of(cls, trials: Sequence[RangeTrial]) -> "_Scores":
        # The ends of the draws give the same range as all of them, and much sooner.
        brief = [trial._replace(total=_only_the_ends(trial.total)) for trial in trials]
        holds = [[trial.holds(allowance) for allowance in _CANDIDATES] for trial in brief]
        widths = [[trial.width(allowance) for allowance in _CANDIDATES] for trial in brief]
        return cls(np.array(holds), np.array(widths))

    def best(self, rows: np.ndarray, settings: np.ndarray) -> Allowance:
        """The narrowest of the candidates that fall least short of 95%, over all settings."""
        shortfall = np.zeros(len(_CANDIDATES))
        for setting in np.unique(settings[rows]):
            held = self.holds[rows & (settings == setting)]
            shortfall += np.maximum(np.floor(_PROMISED * len(held)) - held.sum(axis=0), 0)
        return _CANDIDATES[np.lexsort((self.widths[rows].mean(axis=0), shortfall))[0]]


def _only_the_ends(total: DrawnTotal) -> DrawnTotal:
    return replace(total, draws=np.quantile(total.draws, [0.025, 0.975], method="nearest"))


def fitted(trials: Sequence[RangeTrial]) -> Allowance:
    """The allowance that is best on all of these trials."""
    settings = np.array([trial.setting for trial in trials])
    return _Scores.of(trials).best(np.ones(len(trials), dtype=bool), settings)


def fitted_without_each_log(trials: Sequence[RangeTrial]) -> dict[str, Allowance]:
    """For each log, the allowance that fits the trials of all others. A sole log keeps its own."""
    scores, logs = _Scores.of(trials), np.array([trial.log for trial in trials])
    settings, names = np.array([trial.setting for trial in trials]), set(logs.tolist())
    return {name: scores.best((logs != name) | (len(names) == 1), settings) for name in names}
