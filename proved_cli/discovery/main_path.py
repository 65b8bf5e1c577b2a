"""The main path through a process, and the commonest ways off it.

Both go by the first occurrence of each activity in a case, so that loops do not hide the way.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from proved_cli.discovery.miners.paths import pairs_of
from proved_cli.discovery.precision import Word
from proved_cli.discovery.sampling import WordLog
from proved_cli.discovery.udfg import BORDER

# A step earns its place on the main path if more than this share of the cases take it.
_COMMON_STEP = 0.2
# A way off the path is named if this share of the cases that have its source take it.
_COMMON_EXIT = 0.03


class Stop(NamedTuple):
    """An activity of the main path, or the start, which a share of the `cases` have.

    Those have it so many `times` on average. The share `onward` of them go on to the next stop,
    or to the end, and the `others` go elsewhere, the commonest first.
    """

    activity: str
    cases: float
    times: float
    onward: float
    others: list[tuple[str, float]]


def main_path(logs: Iterable[WordLog]) -> list[Stop]:
    """The way of the case that has the most in common with the others. Empty without events.

    A case's way has the first event of each activity. Each of its steps scores the share of cases
    that take it too, less `_COMMON_STEP`, so that a rare detour counts against it.
    """
    ways: Counter[Word] = Counter()
    events: Counter[str] = Counter()
    for log in logs:
        for word, cases in log.items():
            ways[tuple(dict.fromkeys(word))] += cases
            for activity in (BORDER, *word):
                events[activity] += cases
    steps, total = pairs_of(ways), ways.total()

    def agreement(word: Word) -> float:
        return sum(steps[pair] / total - _COMMON_STEP for pair in pairwise((BORDER, *word, BORDER)))

    path = max(filter(None, sorted(ways)), key=agreement, default=None)
    stops = []
    for activity, following in pairwise((BORDER, *path, BORDER)) if path else ():
        leaving = {target: cases for (source, target), cases in steps.items() if source == activity}
        reached = sum(leaving.values())
        onward = leaving.pop(following) / reached
        ranked = sorted(leaving.items(), key=lambda item: (-item[1], item[0]))
        others = [(name, n / reached) for name, n in ranked if n / reached >= _COMMON_EXIT]
        stops.append(Stop(activity, reached / total, events[activity] / reached, onward, others))
    return stops
