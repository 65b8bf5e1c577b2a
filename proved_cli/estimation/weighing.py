"""The weighted realizations of cases: all of them where they are few, and else a sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.estimation.cases import Case
from proved_cli.estimation.packing import Packed, pack
from proved_cli.estimation.stated import Floats, Ints32, Readings, all_readings, drawn, letters_of
from proved_cli.parallel.pace import Deadline

if TYPE_CHECKING:
    from proved_cli.estimation.learning import Learned

WARM_UP = 6  # sweeps before a chain's first sample
_FEW, _MOST_SUMMED = 256, 8_192
_MOST_LETTERS = 20_000_000  # in all readings of a case


class Chunk(NamedTuple):
    """Cases to weigh in one go, each with the letters that it added to what was learned."""

    cases: Sequence[Case]
    added: Sequence[Ints32 | None]
    seed: int
    # Whatever the work needs to know of each case.
    extras: Sequence[Any] = ()


class Distribution(NamedTuple):
    """Readings of a case, whose letters number its `activities` from 1.

    If they are all of its readings, `weights` has their probabilities, as (chains, readings).
    Otherwise it is None, and they are a sample in which each chain has an equal run of rows.
    """

    activities: Sequence[str]
    readings: Readings
    weights: Floats | None

    @property
    def pooled(self) -> Floats:
        """Each reading's probability, as the mean over the chains."""
        count = len(self.readings.letters)
        return np.full(count, 1 / count) if self.weights is None else self.weights.mean(axis=0)

    def rows(self, dice: Floats) -> Ints32:
        """Pick a reading for each of the `dice`, and return the numbers of their rows.

        The dice are numbers from 0 to 1. They and the result have the shape (chains, picks), and
        each pick goes by the weights of its own Markov chain.
        """
        chains = np.arange(len(dice))[:, None]
        count = len(self.readings.letters)
        rows: Ints32
        if self.weights is None:
            # In a sample, each chain has an equal run of rows, all of which are equally likely.
            rows = ((chains + dice) * (count / len(dice))).astype(np.int32)
        else:
            # Each chain's weights sum to 1, so its edges lie between its number and the next.
            edges = self.weights.cumsum()
            rows = np.searchsorted(edges, chains + dice, side="right") - chains * count
        return rows.clip(0, count - 1)

    def thinned(self, most: int | None, rng: np.random.Generator) -> "Distribution":
        """A sample of at most so many readings, spread evenly over these."""
        if most is None or len(self.readings.letters) <= most:
            return self
        return Distribution(self.activities, self.readings.at(self.even_sample(most, rng)), None)

    def even_sample(self, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
        """The rows of so many readings, picked at equal steps through their summed weights."""
        edges = self.pooled.cumsum()[:-1]
        return np.searchsorted(edges, (np.arange(count) + rng.random()) / count, side="right")


@dataclass(frozen=True)
class Weigher:
    """Gives the readings of cases their weights, which are the stated ones without `learned`."""

    learned: "Learned | None"
    samples: int
    # Past it, a case gets next to no samples.
    deadline: Deadline = Deadline()

    @property
    def few(self) -> int:
        """The most readings that are summed."""
        return max(_FEW, min(2 * self.samples, _MOST_SUMMED))

    @property
    def chains(self) -> int:
        return len(self.learned.counts) if self.learned else 1

    def with_at_most(self, samples: int) -> "Weigher":
        return replace(self, samples=min(samples, self.samples))

    def weigh(self, chunk: Chunk) -> Iterator[Distribution]:
        sampler = Sampler(self, chunk)
        return map(sampler.distribution, range(len(chunk.cases)))


class Sampler:
    """Lists or samples the readings of the cases of one chunk. An `index` is a position in it."""

    def __init__(self, weigher: Weigher, chunk: Chunk) -> None:
        self._weigher, self._learned, self._chunk = weigher, weigher.learned, chunk
        self._rng = np.random.default_rng(chunk.seed)

    def distribution(self, index: int) -> Distribution:
        """Return all readings of a case with their weights if they are few, and else a sample.

        If it is in doubt whether the rows show the true order, the result is a mixture of the
        readings that are blind to the rows and those that follow them.
        """
        case = self._chunk.cases[index]
        blind = self.summed(index) or self._sampled(index)
        if case.listed is None:
            return blind
        listed = self.following_rows.distribution(index)
        return self._mixture(case, blind, _renumbered(listed, case.listed, case))

    @cached_property
    def following_rows(self) -> "Sampler":
        """The same cases as their rows list them, where the trust in those is in doubt."""
        cases = [case.listed or case for case in self._chunk.cases]
        return Sampler(self._weigher, self._chunk._replace(cases=cases, seed=self._chunk.seed + 1))

    def _mixture(self, case: Case, blind: Distribution, listed: Distribution) -> Distribution:
        """Mix the readings that follow the `listed` order of rows with those `blind` to it.

        The listed ones get the share `case.trust`. If both have exact weights, so has the result.
        Otherwise it is a new sample from the two.
        """
        both = Readings(
            np.concatenate([blind.readings.events, listed.readings.events]),
            np.concatenate([blind.readings.letters, listed.readings.letters]),
        )
        if blind.weights is not None and listed.weights is not None:
            weights = np.hstack([(1 - case.trust) * blind.weights, case.trust * listed.weights])
            return Distribution(blind.activities, both, weights)
        chains = self._weigher.chains
        per_chain = ceil(self._weigher.samples / chains)
        shape = chains, per_chain
        count = chains * per_chain
        # A coin picks one of the two, and a die a reading of it. Both are evenly spread, so that
        # the sample has the right share of each.
        dice = (np.arange(per_chain) + self._rng.random(shape)) / per_chain
        coins = (self._rng.permutation(count).reshape(shape) + self._rng.random()) / count
        listed_rows = len(blind.readings.letters) + listed.rows(dice)
        rows = np.where(coins < case.trust, listed_rows, blind.rows(dice)).ravel()
        return Distribution(blind.activities, both.at(rows), None)

    def _sampled(self, index: int) -> Distribution:
        """Return a random sample of the readings of a case, which has just two past the deadline.

        Under stated weights they are drawn directly. Under learned weights, each Markov chain draws
        an equal part of them.
        """
        case = self._chunk.cases[index]
        activities = case.activities
        weigher = self._weigher
        is_late = weigher.deadline.has_passed()
        tables = self.tables(index, activities)
        if tables is None:
            count = 2 if is_late else weigher.samples
            readings = drawn(case, letters_of(activities), count, self._rng)
        elif is_late:
            readings = self.sample(index, tables[:2], 1)
        else:
            readings = self.sample(index, tables, ceil(weigher.samples / weigher.chains))
        return Distribution(activities, readings, None)

    def summed(self, index: int) -> Distribution | None:
        """Return all readings of a case with their probabilities, or None if they are too many.

        The probabilities have a row for each Markov chain. Under stated weights there is one row,
        with the stated chances. Learned weights multiply those by how usual each reading is, and
        scale each row to a sum of 1. The case's `listed` form plays no part here.
        """
        case = self._chunk.cases[index]
        activities = case.activities
        letter_of = letters_of(activities)
        if self._learned and case.is_settled and (sole := all_readings(case, letter_of, 1)):
            readings, _ = sole
            return Distribution(activities, readings, np.ones((self._weigher.chains, 1)))
        most = min(self._weigher.few, _MOST_LETTERS // len(case.nodes))
        if (every := all_readings(case, letter_of, most)) is None:
            return None
        readings, chances = every
        if self._learned is None:
            return Distribution(activities, readings, chances[None])
        logs = self._learned.log_usualness(activities, self._chunk.added[index], readings.letters)
        logs += np.log(np.maximum(chances, 1e-300))
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return Distribution(activities, readings, weights / weights.sum(axis=1, keepdims=True))

    def tables(self, index: int, activities: Sequence[str]) -> Floats | None:
        """Return a case's usualness of neighbours as (chains, letters, letters), if learned."""
        return self._learned.tables(activities, self._chunk.added[index]) if self._learned else None

    def sample(self, index: int, tables: Floats, each: int) -> Readings:
        """Draw readings of the case at `index` by learned weights, with a Markov chain per table.

        `tables` has the shape (chains, letters, letters), and says how usual it is that one of the
        case's activities directly follows another. Each chain warms up and then draws `each`
        readings. The result has a row for each reading, chain after chain.
        """
        from proved_cli.estimation import chain  # only now, since numba takes long to import

        assert self._learned
        packed, sums = self._packed
        size = len(self._chunk.cases[index].nodes)
        events, letters = np.empty((2, len(tables), each, size), dtype=np.int32)
        # A copy that was sent to another process may be read-only, which is another type to numba.
        precedes = np.require(self._learned.precedes, requirements="W")
        seed = int(self._rng.integers(2**32))
        state = chain.blank(size)
        chain.sample(packed, index, state, tables, precedes, sums, WARM_UP, events, letters, seed)
        return Readings(events.reshape(-1, size), letters.reshape(-1, size))

    @cached_property
    def _packed(self) -> tuple[Packed, Floats]:
        """The chunk's cases in flat arrays for the compiled loops, and an array to work in."""
        from proved_cli.estimation import chain

        assert self._learned
        packed = pack(self._chunk.cases, self._learned.classes)
        return packed, chain.scratch(packed)


def _renumbered(distribution: Distribution, source: Case, target: Case) -> Distribution:
    """Return readings of `source` with their events numbered as in `target`.

    The two are forms of one case, whose `places` give each event's position in the same trace.
    """
    numbers = np.argsort(target.places).astype(np.int32)[np.array(source.places)]
    events, letters = distribution.readings
    return distribution._replace(readings=Readings(numbers[events], letters))
