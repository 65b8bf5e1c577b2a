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

    If they are all of its readings, `weights` has a row for each chain. Otherwise they are a
    sample, in which each chain has an equal run of rows.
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
        """The readings that dice from 0 to 1 pick, where each row of dice is one chain's."""
        chains, count = np.arange(len(dice))[:, None], len(self.readings.letters)
        rows: Ints32
        if self.weights is None:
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
    """Without anything `learned`, the weights are the stated ones."""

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
    """The cases of a chunk, by their position in it."""

    def __init__(self, weigher: Weigher, chunk: Chunk) -> None:
        self._weigher, self._learned, self._chunk = weigher, weigher.learned, chunk
        self._rng = np.random.default_rng(chunk.seed)

    def distribution(self, index: int) -> Distribution:
        """All readings of a case where they are few, and else a sample."""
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
        """The `listed` readings with the chance that rows are true, and else the `blind` ones."""
        both = Readings(*map(np.concatenate, zip(blind.readings, listed.readings, strict=True)))
        if blind.weights is not None and listed.weights is not None:
            weights = np.hstack([(1 - case.trust) * blind.weights, case.trust * listed.weights])
            return Distribution(blind.activities, both, weights)
        chains = self._weigher.chains
        per_chain = ceil(self._weigher.samples / chains)
        shape, count = (chains, per_chain), chains * per_chain
        # A coin picks one of the two, and a die a reading of it. Both are evenly spread, so that
        # the sample has the right share of each.
        dice = (np.arange(per_chain) + self._rng.random(shape)) / per_chain
        coins = (self._rng.permutation(count).reshape(shape) + self._rng.random()) / count
        listed_rows = len(blind.readings.letters) + listed.rows(dice)
        rows = np.where(coins < case.trust, listed_rows, blind.rows(dice)).ravel()
        return Distribution(blind.activities, both.at(rows), None)

    def _sampled(self, index: int) -> Distribution:
        """A sample by the case's own blocks. Past the deadline it has two readings."""
        case, weigher = self._chunk.cases[index], self._weigher
        activities = case.activities
        is_late = weigher.deadline.has_passed()
        if (tables := self.tables(index, activities)) is None:
            readings = drawn(
                case, letters_of(activities), 2 if is_late else weigher.samples, self._rng
            )
        elif is_late:
            readings = self.sample(index, tables[:2], 1)
        else:
            readings = self.sample(index, tables, ceil(weigher.samples / weigher.chains))
        return Distribution(activities, readings, None)

    def summed(self, index: int) -> Distribution | None:
        """All readings of the case's own blocks, with their weights. None unless they are few.

        A weight is the reading's stated chance. Learned weights multiply that by how usual the
        reading is, and have a row for each chain.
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
        return self._learned.tables(activities, self._chunk.added[index]) if self._learned else None

    def sample(self, index: int, tables: Floats, each: int) -> Readings:
        """So many readings for each table of usualness."""
        from proved_cli.estimation import chain

        assert self._learned
        packed, sums = self._packed
        size = len(self._chunk.cases[index].nodes)
        events, letters = np.empty((2, len(tables), each, size), dtype=np.int32)
        precedes = np.require(self._learned.precedes, requirements="W")
        seed = int(self._rng.integers(2**32))
        state = chain.blank(size)
        chain.sample(packed, index, state, tables, precedes, sums, WARM_UP, events, letters, seed)
        return Readings(events.reshape(-1, size), letters.reshape(-1, size))

    @cached_property
    def _packed(self) -> tuple[Packed, Floats]:
        from proved_cli.estimation import chain

        assert self._learned
        packed = pack(self._chunk.cases, self._learned.classes)
        return packed, chain.scratch(packed)


def _renumbered(distribution: Distribution, source: Case, target: Case) -> Distribution:
    """The readings of one form of a case, with events numbered as in another form of it."""
    numbers = np.argsort(target.places).astype(np.int32)[np.array(source.places)]
    events, letters = distribution.readings
    return distribution._replace(readings=Readings(numbers[events], letters))
