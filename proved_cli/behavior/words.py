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

    def spelled(self) -> list[tuple[str, ...]]:
        names = self.alphabet
        return [tuple([names[x] for x in row if x != NOTHING]) for row in self.letters.tolist()]
