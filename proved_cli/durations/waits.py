"""How long a wait is, learned from many that are each known only roughly.

Two times that are each cut to a unit show a wait of g units as k with the chance 1 - |g - k|. So EM
over bins of the logarithm recovers the distribution. Within one unit the log has little to say, and
there EM stays near where it starts. So several start apart, and each is one way that it could be.

Work is done in a part of the day only. Waits between whole days are therefore learned in days of
work, and the nights are put back afterwards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.estimation.stated import Floats, Ints32

WEIGHT, LATER, FIRST_WIDTH, SECOND_WIDTH = range(1, 5)
_CELLS = 32  # that the possible lengths of one wait are cut into
_SHORTEST = 1e-4  # of a wait's possible lengths: below that all are as good as none
_BINS_PER_E = 3
_ROUNDS = 40
_SMOOTHING = 0.02
_MOST_LEARNED = 1_000
_DAY = 86_400
BUSY = 0.3, 0.6  # the part of a day in which work is done
# What is left over is taken up in the morning. So a wait over one night ends this part of a day
# earlier than it began. Most processes are near that, and a few are far off.
EARLY, EARLY_REACH = 0.07, 0.25
TILT, WOBBLE = 0.1, 0.3


class Cells(NamedTuple):
    """For each wait: the ends of the cells of its possible lengths, and the chance of each."""

    edges: Floats
    chances: Floats

    @property
    def middles(self) -> Floats:
        middles: Floats = (self.edges[:, 1:] + self.edges[:, :-1]) / 2
        return middles

    def drawn(self, waits: Ints32, rng: np.random.Generator) -> Floats:
        """A length for each of these."""
        size = self.chances.shape[1]
        places = (
            np.searchsorted(self.chances.cumsum(), waits + rng.random(len(waits))) - waits * size
        )
        low, high = (self.edges[waits, places.clip(0, size - 1) + step] for step in (0, 1))
        lengths: Floats = low + (high - low) * rng.random(len(waits))
        return lengths


class Waits:
    """One distribution. With `rng` it is one of those that the gaps leave possible.

    `lean`, from -1 to 1, is how early in the day waits end. Whole days cannot show that.
    """

    def __init__(
        self, gaps: Floats, rng: np.random.Generator | None = None, lean: float = 0
    ) -> None:
        gaps = gaps[np.isfinite(gaps[:, LATER]) & (_longest(gaps) > 0)]
        self._busy = sum(BUSY) / 2 if rng is None else rng.uniform(*BUSY)
        self._early = EARLY + EARLY_REACH * lean**3
        widths = gaps[:, FIRST_WIDTH] + gaps[:, SECOND_WIDTH]
        least = _SHORTEST * widths[widths > 0].min() if widths.any() else 1
        size = int(np.log(_longest(gaps).max(initial=least) / least) * _BINS_PER_E) + 3
        self._edges = np.append(0, least * np.exp(np.arange(size) / _BINS_PER_E))
        self._masses = _start(size, rng)
        if len(gaps) > _MOST_LEARNED:
            edges = gaps[:, WEIGHT].cumsum()
            gaps = gaps[
                np.searchsorted(edges, (np.arange(_MOST_LEARNED) + 0.5) * edges[-1] / _MOST_LEARNED)
            ]
            gaps[:, WEIGHT] = edges[-1] / _MOST_LEARNED
        weights = gaps[:, WEIGHT] if rng is None else rng.gamma(gaps[:, WEIGHT])
        table = np.diff(_likelihood_below(gaps, self._edges)) / np.diff(self._edges)
        is_sharp = table.sum(axis=1) <= 0
        table[is_sharp, self._bins(gaps[is_sharp, LATER])] = 1
        start = self._masses
        for _ in range(_ROUNDS):
            counts = self._masses * ((weights / (table @ self._masses + 1e-300)) @ table) + start
            counts = np.convolve(
                np.pad(counts, 1, "edge"), [_SMOOTHING, 1 - 2 * _SMOOTHING, _SMOOTHING], "valid"
            )
            self._masses = counts / counts.sum()

    def lengths(self, gaps: Floats, limit: float | None = None) -> Cells:
        """No cell reaches across the `limit`."""
        low, high = _reach(gaps)
        floor = np.maximum(low, _SHORTEST * high)
        edges = floor * np.power(high / np.maximum(floor, 1e-300), _spacing(low < high / 8))
        edges[:, :1] = low
        later = gaps[:, LATER, None]
        in_days = np.isclose(gaps[:, FIRST_WIDTH:], _DAY).all(axis=1, keepdims=True)
        pace = np.where(in_days, self._busy, 1)
        middle = later - self._early * _DAY * (in_days & (np.round(later / _DAY) == 1))
        if limit is not None:
            edges = np.sort(np.hstack([edges, np.clip(later + (limit - middle) / pace, low, high)]))
        # A short cell lies within a bin, and a long one has the mass of all that it reaches over.
        bins, below = self._bins(edges), np.interp(edges, self._edges, [0, *self._masses.cumsum()])
        densities = np.where(
            np.diff(bins) > 0,
            np.diff(below) / np.maximum(np.diff(edges), 1e-300),
            (self._masses / np.diff(self._edges))[bins[:, 1:]],
        )
        chances = np.diff(_likelihood_below(gaps, edges)).clip(0) * densities + 1e-200
        edges = (middle + (edges - later) * pace).clip(low, high)
        return Cells(edges, chances / chances.sum(axis=1, keepdims=True))

    def _bins(self, lengths: Floats) -> Ints32:
        bins: Ints32 = np.searchsorted(self._edges[1:-1], lengths).astype(np.int32)
        return bins


def _likelihood_below(gaps: Floats, lengths: Floats) -> Floats:
    """The integral of each gap's likelihood, up to each length.

    With each time uniform in its interval, their difference is shaped like a trapezoid.
    """
    later, one, other = gaps[:, LATER:].T[:, :, None]
    slope, base = np.minimum(one, other), np.maximum(one, other)
    past = np.clip(lengths, *_reach(gaps)) - (later - one)
    rising, falling = (
        np.clip(own, 0, slope) ** 2 / np.maximum(2 * slope, 1e-9) + np.maximum(own - slope, 0)
        for own in (past, past - base)
    )
    below: Floats = rising - falling
    return below


def _reach(gaps: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest length of each, as columns."""
    later, one, other = gaps[:, LATER:].T[:, :, None]
    return np.maximum(later - one, 0), np.maximum(later + other, 0)


def _longest(gaps: Floats) -> Floats:
    longest: Floats = gaps[:, LATER] + gaps[:, SECOND_WIDTH]
    return longest


def _spacing(is_near_zero: NDArray[np.bool_]) -> Floats:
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
