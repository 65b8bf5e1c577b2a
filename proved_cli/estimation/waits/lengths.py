"""How long a wait is, learned from many that are each known only roughly.

Two times that are each cut to a unit show a wait of g units as k with the chance 1 - |g - k|. So
expectation maximization (EM) over bins of the logarithm recovers the distribution. Within one unit
the log has little to say, and there EM stays near where it starts. So several start apart, and
each is one *way* that the waits could be distributed.

Work is done in a part of the day only. Waits between whole days are therefore learned in days of
work, and the nights are put back afterwards.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from proved_cli.estimation.stated import Floats
from proved_cli.estimation.waits.gaps import Gaps, Mask, Positions

WAYS = 20
_CELLS = 32  # that the possible lengths of one wait are cut into
_SHORTEST = 1e-4  # of a wait's possible lengths: below that all are as good as none
_BINS_PER_E, _SHARP_BINS_PER_E = 3, 12
_ROUNDS = 40
_SMOOTHING = 0.02  # of a bin's count goes to each neighbour, in each round
_MOST_LEARNED = 1_000  # distinct gaps
_HOUR, _DAY = 3_600, 86_400
_TINY = 1e-300

# The benchmark `waits` measures what these four achieve.
# The least and the greatest part of a day in which work is done.
BUSY = 0.3, 0.6
# What is left over is taken up in the morning. So a wait over one night ends this part of a day
# earlier than it began. Most processes are near that, and a few are up to `EARLY_REACH` off.
EARLY, EARLY_REACH = 0.07, 0.25
# How far the logarithm of a way's first guess drifts from bin to bin: steadily, and at random.
TILT, WOBBLE = 0.1, 0.3


class Cells(NamedTuple):
    """The distributions of some waits, with a row each. Possible lengths are cut into cells.

    Attributes:
        edges: The ends of the cells in seconds, as (waits, cells + 1).
        chances: The chance of each cell, as (waits, cells).
    """

    edges: Floats
    chances: Floats

    @property
    def middles(self) -> Floats:
        middles: Floats = (self.edges[:, 1:] + self.edges[:, :-1]) / 2
        return middles

    @property
    def means(self) -> Floats:
        means: Floats = (self.chances * self.middles).sum(axis=1)
        return means

    def chances_above(self, limit: float) -> Floats:
        """The chance of each wait to be longer. No cell may reach across the limit."""
        chances: Floats = (self.chances * (self.middles > limit)).sum(axis=1)
        return chances

    def drawn(self, rows: Positions, rng: np.random.Generator) -> Floats:
        """Draw a length for each wait in `rows`: a cell by its chance, and a point within it."""
        size = self.chances.shape[1]
        # Each row's chances sum to 1, so its cells lie between `row` and `row + 1` in all.
        flat = np.searchsorted(self.chances.cumsum(), rows + rng.random(len(rows)))
        cells = (flat - rows * size).clip(0, size - 1)
        low, high = self.edges[rows, cells], self.edges[rows, cells + 1]
        lengths: Floats = low + (high - low) * rng.random(len(rows))
        return lengths


@dataclass(frozen=True)
class LearnedWaits:
    """The ways in which one kind of wait may be distributed.

    Attributes:
        edges: The ends of the bins, in seconds from 0.
        masses: For each way a row, with the chance of each bin.
        busy: For each way, the part of a day in which work is done.
        early: For each way, by what part of a day a wait over one night ends earlier than it began.
    """

    edges: Floats
    masses: Floats
    busy: Floats
    early: Floats

    @classmethod
    def of(cls, gaps: Gaps, reach: float, rng: np.random.Generator | None) -> "LearnedWaits":
        """Learn how waits of up to `reach` seconds are distributed, from the roughly known `gaps`.

        The log leaves much open. So with `rng` there are `WAYS` distributions, each from other
        random assumptions. Without it there is only one, from the middle assumptions.
        """
        shapes, _ = gaps.shapes()
        # A wait that ends before it begins is 0 by definition, and says nothing of the others.
        shapes = shapes.take((shapes.longest > 0) | (shapes.later == 0))
        # Where most waits are known exactly, the bins can be finer.
        is_sharp = _are_most(shapes, shapes.first_width + shapes.second_width == 0)
        if not is_sharp:
            shapes = shapes.take(shapes.longest > 0)
        edges = _bin_edges(shapes, reach, _SHARP_BINS_PER_E if is_sharp else _BINS_PER_E)
        masses = _fitted(_thinned(shapes), edges, rng)
        busy, early = _working_days(shapes, len(masses), rng)
        return cls(edges, masses, busy, early)

    def cells(self, gaps: Gaps, way: int | Positions = 0, limit: float | None = None) -> Cells:
        """Return the distribution of each gap's true length, over cells between its bounds.

        By Bayes' rule, a cell's chance is the learned density times the gap's likelihood there.
        Waits between whole days were learned in days of work, so their cells are moved back onto
        the clock. `way` picks the learned distribution, for all gaps or for each. A `limit` becomes
        an edge, so that each cell lies on one side of it.
        """
        ways = np.broadcast_to(way, gaps.size)[:, None]
        # Matrices have a row for each gap, and a column for each cell or each edge of one.
        shortest = gaps.shortest[:, None]
        longest = gaps.longest[:, None]
        later = gaps.later[:, None]
        edges = _cell_edges(shortest, longest)
        # A length in days of work lasts `centre + (length - later) * pace` by the clock.
        in_days = (_is_a_day(gaps.first_width) & _is_a_day(gaps.second_width))[:, None]
        is_overnight = in_days & (np.round(later / _DAY) == 1)
        pace = np.where(in_days, self.busy[ways], 1)
        centre = later - np.where(is_overnight, self.early[ways] * _DAY, 0)
        if limit is not None:
            limit_edge = np.clip(later + (limit - centre) / pace, shortest, longest)
            edges = np.sort(np.hstack([edges, limit_edge]))
        likelihoods = np.diff(_likelihood_below(gaps, edges)).clip(0)
        chances = likelihoods * self._densities(edges, ways) + 1e-200
        by_the_clock = (centre + (edges - later) * pace).clip(shortest, longest)
        return Cells(by_the_clock, chances / chances.sum(axis=1, keepdims=True))

    def _densities(self, edges: Floats, ways: Positions) -> Floats:
        """Return the mean learned density between each two `edges`, as (gaps, cells).

        `ways` is a column that picks the distribution for each gap. A cell within one learned bin
        has that bin's density. A cell over several has its mass divided by its width.
        """
        # For each edge of a cell: its bin, and the mass below it. A cell's mass is the difference.
        bins = np.searchsorted(self.edges[1:-1], edges)
        density = (self.masses / np.diff(self.edges))[ways, bins]
        mass_before = (self.masses.cumsum(axis=1) - self.masses)[ways, bins]
        mass_below = mass_before + density * (edges - self.edges[bins])
        averaged = np.diff(mass_below).clip(0) / np.maximum(np.diff(edges), _TINY)
        return np.where(np.diff(bins) > 0, averaged, density[:, 1:])


def _working_days(gaps: Gaps, ways: int, rng: np.random.Generator | None) -> tuple[Floats, Floats]:
    """Return what each way of learning assumes of a day: `busy` and `early` of `LearnedWaits`.

    Gaps that are mostly finer than half a day show the nights themselves, so nothing is assumed.
    Otherwise the ways spread over the plausible values, or without `rng` take the middle ones.
    """
    if _are_most(gaps, np.maximum(gaps.first_width, gaps.second_width) < _DAY / 2):
        return np.ones(ways), np.zeros(ways)
    if rng is None:
        return np.array([np.mean(BUSY)]), np.array([EARLY])
    # Spread evenly from -1 to 1. Their cubes keep most ways near `EARLY`.
    leans = np.linspace(-1, 1, 2 * ways + 1)[1::2]
    return rng.uniform(*BUSY, ways), EARLY + EARLY_REACH * leans**3


def _are_most(gaps: Gaps, rows: Mask) -> bool:
    """Tell whether these rows hold more than half of the weight of the gaps."""
    return bool(gaps.weight[rows].sum() > gaps.weight.sum() / 2)


def _is_a_day(widths: Floats) -> Mask:
    """Tell which widths are a day, give or take the hour of a change of summer time."""
    return np.abs(widths - _DAY) <= _HOUR


def _bin_edges(gaps: Gaps, reach: float, bins_per_e: int) -> Floats:
    """Return the edges of the bins to learn in: 0, and then steps of equal ratio, in seconds.

    They run from far below the narrowest gap to beyond the longest and beyond `reach`.
    """
    widths = gaps.first_width + gaps.second_width
    least = _SHORTEST * widths[widths > 0].min() if widths.any() else 1
    most = max(gaps.longest.max(initial=least), reach)
    count = int(np.log(most / least) * bins_per_e) + 3
    return np.append(0, least * np.exp(np.arange(count) / bins_per_e))


def _thinned(gaps: Gaps) -> Gaps:
    """Return at most `_MOST_LEARNED` of the gaps, so that fitting stays quick.

    They are picked at equal steps through the summed weights, and share the total weight equally.
    """
    if gaps.size <= _MOST_LEARNED:
        return gaps
    running_weight = gaps.weight.cumsum()
    share = running_weight[-1] / _MOST_LEARNED
    rows = np.searchsorted(running_weight, (np.arange(_MOST_LEARNED) + 0.5) * share)
    return gaps.take(rows)._replace(weight=np.full(_MOST_LEARNED, share))


def _fitted(gaps: Gaps, edges: Floats, rng: np.random.Generator | None) -> Floats:
    """Return the chance of a wait to lie in each bin between the `edges`, as (ways, bins).

    It is fitted to the gaps by expectation maximization, with a little smoothing. With `rng` there
    are `WAYS` fits, each of which reweighs the gaps by Rubin's Bayesian bootstrap and has a first
    guess of its own. Without, there is one. The first guess counts as one more gap.
    """
    # For each gap a row: how likely it is to be seen, given a length in each bin.
    likelihoods = np.diff(_likelihood_below(gaps, edges)) / np.diff(edges)
    # An exact wait has no width to integrate over, so it is put into its own bin.
    is_exact = likelihoods.sum(axis=1) <= 0
    likelihoods[is_exact, np.searchsorted(edges[1:-1], gaps.later[is_exact])] = 1
    weights = gaps.weight[None] if rng is None else rng.gamma(gaps.weight, size=(WAYS, gaps.size))
    masses = first_guess = _first_guess(len(edges) - 1, rng)
    for _ in range(_ROUNDS):
        # Each gap shares its weight among the bins, as mass times likelihood.
        evidence = masses @ likelihoods.T + _TINY
        counts = masses * ((weights / evidence) @ likelihoods) + first_guess
        # Each bin passes a small share of its count to either neighbour.
        padded = np.hstack([counts[:, :1], counts, counts[:, -1:]])
        counts += _SMOOTHING * (padded[:, :-2] + padded[:, 2:] - 2 * counts)
        masses = counts / counts.sum(axis=1, keepdims=True)
    return masses


def _first_guess(bins: int, rng: np.random.Generator | None) -> Floats:
    """Return the chances of the bins that fitting starts from, as (ways, bins).

    Without `rng` there is one row, in which all bins are equally likely. With it, the logarithms in
    each row follow a random walk with a random trend, so that the ways start far apart.
    """
    if rng is None:
        return np.full((1, bins), 1 / bins)
    drift = rng.normal(0, TILT, (WAYS, 1)) + rng.normal(0, WOBBLE, (WAYS, bins))
    logs = drift.cumsum(axis=1)
    masses: Floats = np.exp(logs - logs.max(axis=1, keepdims=True))
    masses /= masses.sum(axis=1, keepdims=True)
    return masses


def _cell_edges(shortest: Floats, longest: Floats) -> Floats:
    """Cut each wait's possible lengths into cells, and return the edges as (waits, cells + 1).

    Both arguments are columns. Edges rise by equal ratios. Where the shortest length is far below
    the longest, that would spend most cells on tiny lengths, so they are shifted upwards.
    """
    even = np.linspace(0, 1, _CELLS + 1)
    exponents = np.where(shortest < longest / 8, even**0.45, even)
    floor = np.maximum(shortest, _SHORTEST * longest)
    edges: Floats = floor * np.power(longest / np.maximum(floor, _TINY), exponents)
    edges[:, :1] = shortest
    return edges


def _likelihood_below(gaps: Gaps, lengths: Floats) -> Floats:
    """Return the integral of each gap's likelihood up to each length, as (gaps, lengths).

    `lengths` is one row for all gaps, or has a row for each. With each of a gap's two times uniform
    in its interval, their difference has a density shaped like a trapezoid. Scaled to a height of
    1, that is a ramp up to 1 over the lesser width, less the same ramp begun the greater width
    later.
    """
    lesser = np.minimum(gaps.first_width, gaps.second_width)[:, None]
    greater = np.maximum(gaps.first_width, gaps.second_width)[:, None]

    def under_the_ramp(distance: Floats) -> Floats:
        on_the_slope = np.clip(distance, 0, lesser) ** 2 / np.maximum(2 * lesser, 1e-9)
        area: Floats = on_the_slope + np.maximum(distance - lesser, 0)
        return area

    possible = np.clip(lengths, gaps.shortest[:, None], gaps.longest[:, None])
    distance = possible - (gaps.later - gaps.first_width)[:, None]
    return under_the_ramp(distance) - under_the_ramp(distance - greater)
