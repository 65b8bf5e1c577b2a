"""How long a wait is, learned from many that are each known only roughly.

Two times that are each cut to a unit show a wait of g units as k with the chance 1 - |g - k|. So EM
over bins of the logarithm recovers the distribution. Within one unit the log has little to say, and
there EM stays near where it starts. So several start apart, and each is one way that it could be.
"""

from typing import NamedTuple

import numpy as np

from proved_cli.durations.gaps import FIRST_WIDTH, LATER, SECOND_WIDTH, WEIGHT
from proved_cli.estimation.stated import Floats, Ints

_CELLS = 32  # that the possible lengths of one wait are cut into
_SHORTEST = 1e-4  # of a wait's possible lengths: below that all are as good as none
_BINS_PER_E = 3
_ROUNDS = 40
_SMOOTHING = 0.02
_MOST_LEARNED = 1_000
_DAY = 86_400
BUSY, BUSY_RANGE, _RARELY = 0.5, (0.35, 0.8), 0.002
TILT, WOBBLE = 0.1, 0.3


class Cells(NamedTuple):
    """For each wait: the ends of the cells of its possible lengths, and the chance of each."""

    edges: Floats
    chances: Floats

    @property
    def middles(self) -> Floats:
        middles: Floats = (self.edges[:, 1:] + self.edges[:, :-1]) / 2
        return middles

    def drawn(self, waits: Ints, rng: np.random.Generator) -> Floats:
        """A length for each of these."""
        size = self.chances.shape[1]
        places = (
            np.searchsorted(self.chances.cumsum(), waits + rng.random(len(waits))) - waits * size
        )
        low, high = (self.edges[waits, places.clip(0, size - 1) + step] for step in (0, 1))
        lengths: Floats = low + (high - low) * rng.random(len(waits))
        return lengths


class Waits:
    """One distribution. With `rng` it is one of those that the gaps leave possible."""

    def __init__(self, gaps: Floats, rng: np.random.Generator | None = None) -> None:
        gaps = gaps[np.isfinite(gaps[:, LATER]) & (_longest(gaps) > 0)]
        # Work is done in a part of the day only, which makes a day's doubt narrower than it looks.
        self._busy = BUSY if rng is None else rng.uniform(*BUSY_RANGE)
        widths = gaps[:, FIRST_WIDTH] + gaps[:, SECOND_WIDTH]
        self._least = np.log(_SHORTEST * widths[widths > 0].min()) if widths.any() else 0
        size = int(self._bins(_longest(gaps).max(initial=1), 10**6)) + 2
        self._masses = _start(size, rng)
        if len(gaps) > _MOST_LEARNED:
            edges = gaps[:, WEIGHT].cumsum()
            gaps = gaps[
                np.searchsorted(edges, (np.arange(_MOST_LEARNED) + 0.5) * edges[-1] / _MOST_LEARNED)
            ]
            gaps[:, WEIGHT] = edges[-1] / _MOST_LEARNED
        weights = gaps[:, WEIGHT] if rng is None else rng.gamma(gaps[:, WEIGHT])
        likely = self._likelihoods(gaps, None)
        bins = self._bins(likely.middles, size)
        table = np.zeros((len(gaps), size))
        np.add.at(table, (np.arange(len(gaps))[:, None], bins), likely.chances)
        table /= self._widths(size)
        start = self._masses
        for _ in range(_ROUNDS):
            counts = self._masses * ((weights / (table @ self._masses + 1e-300)) @ table) + start
            counts = np.convolve(
                np.pad(counts, 1, "edge"), [_SMOOTHING, 1 - 2 * _SMOOTHING, _SMOOTHING], "valid"
            )
            self._masses = counts / counts.sum()

    def lengths(self, gaps: Floats, limit: float | None = None) -> Cells:
        """No cell reaches across the `limit`."""
        likely, size = self._likelihoods(gaps, limit), len(self._masses)
        chances = (
            likely.chances * (self._masses / self._widths(size))[self._bins(likely.middles, size)]
        )
        return Cells(likely.edges, chances / chances.sum(axis=1, keepdims=True))

    def _bins(self, lengths: Floats, size: int) -> Ints:
        steps = (np.log(np.maximum(lengths, 1e-300)) - self._least) * _BINS_PER_E + 1
        bins: Ints = steps.clip(0, size - 1).astype(np.int32)
        return bins

    def _widths(self, size: int) -> Floats:
        return np.diff(np.exp(self._least + np.arange(size) / _BINS_PER_E), prepend=0)

    def _likelihoods(self, gaps: Floats, limit: float | None) -> Cells:
        """With each time uniform in its interval, their difference is shaped like a trapezoid."""
        later, one, other = gaps[:, LATER:].T[:, :, None]
        low, high = np.maximum(later - one, 0), np.maximum(later + other, 0)
        floor = np.maximum(low, _SHORTEST * high)
        edges = floor * (high / np.maximum(floor, 1e-300)) ** _spacing(low < high / 8)
        edges[:, :1] = low
        if limit is not None:
            edges = np.sort(np.hstack([edges, np.clip(limit, low, high)]))
        middle = later + (other - one) / 2
        one, other = (np.where(np.isclose(own, _DAY), self._busy, 1) * own for own in (one, other))
        off = abs((edges[:, 1:] + edges[:, :-1]) / 2 - middle)
        height = np.clip(
            ((one + other) / 2 - off) / np.maximum(np.minimum(one, other), 1e-9), _RARELY, 1
        )
        chances = height * np.diff(edges) + 1e-200
        return Cells(edges, chances)


def _longest(gaps: Floats) -> Floats:
    longest: Floats = gaps[:, LATER] + gaps[:, SECOND_WIDTH]
    return longest


def _spacing(is_near_zero: Floats) -> Floats:
    """From 0 to 1, in logarithms. Where those reach far down, the upper end gets more cells."""
    even = np.linspace(0, 1, _CELLS + 1)
    return np.where(is_near_zero, even**0.45, even)


def _start(size: int, rng: np.random.Generator | None) -> Floats:
    """Each order of magnitude is as likely as the next, or that is tilted at random."""
    logs = (
        np.zeros(size)
        if rng is None
        else (rng.normal(0, TILT) + rng.normal(0, WOBBLE, size)).cumsum()
    )
    masses: Floats = np.exp(logs - logs.max())
    masses /= masses.sum()
    return masses
