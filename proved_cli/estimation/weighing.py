"""The weighted realizations of cases: all of them where they are few, and else a sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from proved_cli.estimation.cases import Case
from proved_cli.estimation.packing import Packed, pack
from proved_cli.estimation.stated import Floats, Ints32, Readings, drawn, letters_of, summed
from proved_cli.parallel.pace import Deadline

if TYPE_CHECKING:
    from proved_cli.estimation.learning import Learned

WARM_UP = 6  # sweeps before a chain's first sample
_FEW, _MOST_SUMMED = 256, 8_192
_MOST_LETTERS = 20_000_000  # in all readings of a case


class Chunk(NamedTuple):
    """Cases to weigh in one go, each with the letters that it added to what was learned."""

    cases: Sequence[Case]
    own: Sequence[Ints32 | None]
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
        count = len(self.readings.letters)
        return np.full(count, 1 / count) if self.weights is None else self.weights.mean(axis=0)

    def thinned(self, most: int | None, rng: np.random.Generator) -> "Distribution":
        """A sample of at most so many readings, spread evenly over these."""
        if most is None or len(self.readings.letters) <= most:
            return self
        edges = self.pooled.cumsum()[:-1]
        rows = np.searchsorted(edges, (np.arange(most) + rng.random()) / most, side="right")
        return Distribution(
            self.activities, Readings(*(part[rows] for part in self.readings)), None
        )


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

    def weigh(self, chunk: Chunk) -> Iterator[Distribution]:
        sampler = Sampler(self, chunk)
        return map(sampler.distribution, range(len(chunk.cases)))


class Sampler:
    """The cases of a chunk, by their position in it."""

    def __init__(self, weigher: Weigher, chunk: Chunk) -> None:
        self._weigher, self._learned, self._chunk = weigher, weigher.learned, chunk
        self._rng = np.random.default_rng(chunk.seed)

    def distribution(self, index: int) -> Distribution:
        if every := self.summed(index):
            return every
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
            readings = self.sample(index, tables, -(-weigher.samples // weigher.chains))
        return Distribution(activities, readings, None)

    def summed(self, index: int) -> Distribution | None:
        """None unless the case has few readings."""
        case = self._chunk.cases[index]
        activities = case.activities
        if self._learned and case.is_settled and (only := summed(case, letters_of(activities), 1)):
            return Distribution(activities, only[0], np.ones((self._weigher.chains, 1)))
        most = min(self._weigher.few, _MOST_LETTERS // len(case.nodes))
        if (every := summed(case, letters_of(activities), most)) is None:
            return None
        readings, chances = every
        if self._learned is None:
            return Distribution(activities, readings, chances[None])
        logs = self._learned.log_usualness(activities, self._chunk.own[index], readings.letters)
        logs += np.log(np.maximum(chances, 1e-300))
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return Distribution(activities, readings, weights / weights.sum(axis=1, keepdims=True))

    def tables(self, index: int, activities: Sequence[str]) -> Floats | None:
        return self._learned.tables(activities, self._chunk.own[index]) if self._learned else None

    def sample(self, index: int, tables: Floats, each: int) -> Readings:
        """So many readings for each table of usualness."""
        from proved_cli.estimation import chain

        assert self._learned
        packed, sums = self._packed
        size = len(self._chunk.cases[index].nodes)
        events, letters = np.empty((2, len(tables), each, size), dtype=np.int32)
        precedes, seed = (
            np.require(self._learned.precedes, requirements="W"),
            int(self._rng.integers(2**32)),
        )
        state = chain.blank(size)
        chain.sample(packed, index, state, tables, precedes, sums, WARM_UP, events, letters, seed)
        return Readings(events.reshape(-1, size), letters.reshape(-1, size))

    @cached_property
    def _packed(self) -> tuple[Packed, Floats]:
        from proved_cli.estimation import chain

        assert self._learned
        packed = pack(self._chunk.cases, self._learned.classes)
        return packed, chain.scratch(packed)
