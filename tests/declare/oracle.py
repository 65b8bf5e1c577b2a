"""Each template on one timed reading, from its definition. It shares no code with the product."""

from itertools import combinations_with_replacement, product
from typing import NamedTuple


class Happening(NamedTuple):
    """An event of a reading. One that is yet to come has no position."""

    position: int | None
    activity: str
    time: float
    values: dict | None = None


def always(*_):
    return True


def keeps(template, reading, a, b, active=always, partners=always, window=None, clock=None):
    """`a` and `b` are sets of activities. The two conditions take events, and `clock` a time."""
    size = len(reading)
    times = [clock(event.time) if clock else event.time for event in reading]

    def in_time(i, j):
        return window is None or window[0] <= abs(times[i] - times[j]) <= window[1]

    def places(names):
        return [i for i, event in enumerate(reading) if event.activity in names and active(event)]

    def paired(first, second, where):
        activations = places(first)
        return [
            any(
                j != i
                and reading[j].activity in second
                and where(i, j, [k for k in activations if min(i, j) < k < max(i, j)])
                and in_time(i, j)
                and partners(reading[i], reading[j])
                for j in range(size)
            )
            for i in activations
        ]

    if template in COUNTS:
        firsts, seconds = ([i for i in places(names) if in_time(0, i)] for names in (a, b))
        return COUNTS[template](firsts, seconds, size)

    def near(i, j, between):
        return abs(i - j) == 1 if "Chain" in template else "Alt" not in template or not between

    found = []
    if template.endswith(("Response", "Succession")):
        found += paired(a, b, lambda i, j, between: j > i and near(i, j, between))
    if template.endswith(("Precedence", "Succession")):
        found += paired(b, a, lambda i, j, between: j < i and near(i, j, between))
    if template.endswith("Existence"):
        found += paired(a, b, always)
    if template.endswith("Co-Existence"):
        found += paired(b, a, always)
    return not any(found) if template.startswith("Not") else all(found)


COUNTS = {
    "Existence": lambda a, b, size: len(a) >= 1,
    "Existence2": lambda a, b, size: len(a) >= 2,
    "Absence": lambda a, b, size: not a,
    "Absence2": lambda a, b, size: len(a) < 2,
    "Exactly1": lambda a, b, size: len(a) == 1,
    "Init": lambda a, b, size: 0 in a,
    "End": lambda a, b, size: size - 1 in a,
    "Choice": lambda a, b, size: bool(a or b),
    "Exclusive Choice": lambda a, b, size: bool(a) != bool(b),
}


def continuations(kinds, times, most):
    """Each sequence of up to `most` further events. A kind is an activity with its values."""
    for length in range(1, most + 1):
        for chosen_times in combinations_with_replacement(times, length):
            for chosen in product(kinds, repeat=length):
                pairs = zip(chosen, chosen_times, strict=True)
                yield [Happening(None, name, time, values) for (name, values), time in pairs]


def verdict(standings):
    """From the standings of all readings: "kept", "pending" or "broken"."""
    if "broken" in standings:
        return "undecided" if len(set(standings)) > 1 else "deviates"
    return "pending" if "pending" in standings else "fits"
