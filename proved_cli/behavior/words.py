"""Many realizations at once, as a matrix."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# In place of an activity's number: an event that is left out, or padding.
NOTHING = -1


class Words(NamedTuple):
    """A row of `letters` for each word. A letter is a position in `alphabet`, or NOTHING."""

    alphabet: Sequence[str]
    letters: NDArray[np.int32]

    @classmethod
    def of(cls, words: Sequence[Sequence[str]]) -> "Words":
        """The matrix of these words, each padded to the longest."""
        alphabet = sorted({name for word in words for name in word})
        numbers = {name: letter for letter, name in enumerate(alphabet)}
        letters = np.full((len(words), max(map(len, words), default=0)), NOTHING, dtype=np.int32)
        for row, word in zip(letters, words, strict=True):
            row[: len(word)] = [numbers[name] for name in word]
        return cls(alphabet, letters)

    def spelled(self) -> list[tuple[str, ...]]:
        """The activities of each word."""
        names = self.alphabet
        return [tuple([names[x] for x in row if x != NOTHING]) for row in self.letters.tolist()]
