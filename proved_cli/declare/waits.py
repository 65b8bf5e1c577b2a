"""Times for the events of a rule with a window, from the waits that the log teaches."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.declare.cases import Events
from proved_cli.declare.readings import Reading
from proved_cli.declare.templates import Rule
from proved_cli.durations.waits import Waits

_LENGTHS = 256  # that are drawn for each kind of gap

# In seconds: how much later the second interval starts, and the two widths.
_Gap = tuple[float, float, float]


class RuleWaits:
    """A distribution for each two of its activities, where none of them lies between."""

    def __init__(self, rule: Rule, cases: Sequence[Events]) -> None:
        self._rule = rule
        seen: dict[frozenset[str], Counter[_Gap]] = defaultdict(Counter)
        for case in cases:
            for a, b in pairwise(case.of(rule)):
                names = frozenset(case.labels[a][0] + case.labels[b][0]) & {*rule.activities}
                seen[names][_gap(case, a, b)] += 1
        self._waits = {
            names: Waits(np.array([(0, count, *gap) for gap, count in gaps.items()]))
            for names, gaps in seen.items()
        }

    def retimed(
        self, case: Events, readings: Sequence[Reading], rng: np.random.Generator
    ) -> list[Reading]:
        """Only distances count, so each event comes its wait after the one before."""
        lengths: dict[tuple[frozenset[str], _Gap], list[float]] = {}
        pairs: dict[tuple[int, int, frozenset[str]], list[float]] = {}
        found = []
        for reading in readings:
            own = [at for at, name in enumerate(reading.names) if name in self._rule.activities]
            times: list[Time] = [0] * len(reading.names)
            dice = rng.integers(_LENGTHS, size=len(own)).tolist()
            for (a, b), die in zip(pairwise(own), dice, strict=False):
                names = frozenset([reading.names[a], reading.names[b]])
                if (pair := (reading.events[a], reading.events[b], names)) not in pairs:
                    key = names, _gap(case, *pair[:2])
                    if key not in lengths:
                        lengths[key] = self._lengths(*key, rng)
                    pairs[pair] = lengths[key]
                wait = (
                    round(pairs[pair][die]) if pairs[pair] else reading.times[b] - reading.times[a]
                )
                times[b] = times[a] + wait
            found.append(Reading(reading.events, reading.names, times, case.values))
        return found

    def _lengths(self, names: frozenset[str], gap: _Gap, rng: np.random.Generator) -> list[float]:
        """Empty where the uniform times are to stay."""
        if names not in self._waits or not gap[1] + gap[2] or gap[0] + gap[2] <= 0:
            return []
        cells = self._waits[names].lengths(np.array([(0, 1, *gap)]))
        drawn: list[float] = (
            cells.drawn(np.zeros(_LENGTHS, dtype=np.int32), rng) * SECOND
        ).tolist()
        return drawn


def _gap(case: Events, a: int, b: int) -> _Gap:
    lows, highs = case.lows, case.highs
    lengths = lows[b] - lows[a], highs[a] - lows[a], highs[b] - lows[b]
    later, one, other = (round(float(length / SECOND), 6) for length in lengths)
    return later, one, other
