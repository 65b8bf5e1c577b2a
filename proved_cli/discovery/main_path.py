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
from proved_cli.discovery.udfg import BORDER, Pair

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
    """The stops on the way of the case that has the most in common with the others.

    A case's way has the first event of each activity. Each of its steps scores the share of cases
    that take it too, less `_COMMON_STEP`, so that a rare detour counts against it. The first stop
    is the start. Logs without events have no stops.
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
    if not path:
        return []
    return [
        _stop(activity, following, steps, events[activity], total)
        for activity, following in pairwise((BORDER, *path, BORDER))
    ]


def _stop(activity: str, following: str, steps: Counter[Pair], events: int, total: int) -> Stop:
    """The figures of an activity of the main path, which has `events` events in `total` cases.

    `steps` counts the cases with each step between first occurrences. So each case that has the
    activity leaves it by exactly one step: to the `following` stop, or elsewhere.
    """
    leaving = {target: cases for (source, target), cases in steps.items() if source == activity}
    reached = sum(leaving.values())
    onward = leaving.pop(following) / reached
    ranked = sorted(leaving.items(), key=lambda item: (-item[1], item[0]))
    others = [(name, n / reached) for name, n in ranked if n / reached >= _COMMON_EXIT]
    return Stop(
        activity, cases=reached / total, times=events / reached, onward=onward, others=others
    )
