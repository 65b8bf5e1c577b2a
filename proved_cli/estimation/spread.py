"""An estimated figure. Results need it even where nothing is estimated, so it imports little."""

from typing import NamedTuple


class Spread(NamedTuple):
    """An expected total, and a range that holds the true one 19 times in 20."""

    mean: float
    low: float
    high: float
