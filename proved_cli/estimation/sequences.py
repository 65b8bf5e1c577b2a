"""How often each whole sequence occurs, in each chain.

Neighbours alone make a known deviation look far too rare: a swap changes three pairs, so one in
twenty cases becomes one in 8,000. So a sequence is as usual as its count, plus what the neighbours
say times the number of distinct sequences, which is Witten and Bell's smoothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proved_cli.estimation.packing import BORDER_CLASS
from proved_cli.estimation.stated import Floats, Ints32

Hashes = NDArray[np.uint64]


class Sequences(NamedTuple):
    """How often each Markov chain has seen each whole sequence of activities.

    Attributes:
        hashes: The sorted hashes of all sequences.
        counts: Their counts, as (chains, sequences).
        distinct: For each chain, how many different sequences it has seen, but at least 1.
    """

    hashes: Hashes
    counts: NDArray[np.float32]
    distinct: Floats

    @classmethod
    def of(cls, certain: Hashes, cases: Floats, drawn: Sequence[Hashes]) -> "Sequences":
        """Count the sequences, which are given by their hashes, for each Markov chain.

        The `certain` sequences count in every chain, each with its number of `cases`. `drawn` has
        an array for each chain, with the sequence that it drew for each uncertain case.
        """
        known = np.unique(np.concatenate([certain, *drawn]))
        weights = np.concatenate([cases, np.ones(len(drawn[0]))])
        counts = np.zeros((len(drawn), len(known)), dtype=np.float32)
        for row, of_chain in zip(counts, drawn, strict=True):
            np.add.at(row, np.searchsorted(known, np.concatenate([certain, of_chain])), weights)
        return cls(known, counts, np.maximum(1.0, np.count_nonzero(counts, axis=1)))

    def seen(self, classes: Ints32, added: Ints32 | None) -> tuple[Ints32, Floats]:
        """Look up some readings of a case, which are the rows of `classes`.

        It returns the numbers of the rows that any chain has seen, and their counts as (chains,
        seen rows). Each count is divided by the chain's number of distinct sequences, as in Witten
        and Bell's smoothing. `added` has a row for each chain, with what that drew for this very
        case, which is not counted.
        """
        wanted = hashes(classes)
        places = np.searchsorted(self.hashes, wanted).clip(max=len(self.hashes) - 1)
        rows = np.flatnonzero(self.hashes[places] == wanted).astype(np.int32)
        counts = self.counts[:, places[rows]].astype(float)
        if added is not None:
            is_own_draw = hashes(added)[:, None] == wanted[rows]
            counts[is_own_draw] -= 1
        return rows, counts / self.distinct[:, None]


def hashes(classes: Ints32) -> Hashes:
    """Return a hash of the sequence of activities in each row of `classes`.

    `BORDER_CLASS` stands for an event that is left out. The hash is the sum of a scrambled number
    for each other event, made from its class and its place among those that happened. So rows that
    spell the same sequence get the same hash.
    """
    present = classes != BORDER_CLASS
    mixed = (present.cumsum(axis=-1) << 20 | classes).astype(np.uint64)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed *= np.uint64(factor)
        mixed ^= mixed >> np.uint64(29)
    sums: Hashes = np.where(present, mixed, np.uint64(0)).sum(axis=-1, dtype=np.uint64)
    return sums
