"""Timed readings by brute force. It shares no code with the product."""

from itertools import permutations, product
from typing import NamedTuple


def timed_readings(events, step=1, precedes=None):
    """Each is a list of (position, activity, time), with times on a grid within the intervals."""
    precedes = precedes or (lambda a, b: events[a].latest < events[b].earliest)
    choices = [
        [*product(e.activities, grid(e.earliest, e.latest, step)), *[None] * bool(e.indeterminate)]
        for e in events
    ]
    for picks in product(*choices):
        kept = [(at, *pick) for at, pick in enumerate(picks) if pick]
        times = sorted({time for _, _, time in kept})
        ties = [permutations([event for event in kept if event[2] == time]) for time in times]
        for parts in product(*ties):
            order = [event for part in parts for event in part]
            if not any(precedes(b[0], a[0]) for i, a in enumerate(order) for b in order[i + 1 :]):
                yield order


def grid(earliest, latest, step):
    return [earliest + step * at for at in range(int((latest - earliest) / step) + 1)]


def span(reading, sources, targets, last):
    """The outcome if there is no span, or else the span and whether it is reversed."""
    starts, ends = (
        [at for at, (_, name, _) in enumerate(reading) if not wanted or name in wanted]
        for wanted in (sources, targets)
    )
    if not starts or not ends:
        return "open" if starts else "unstarted"
    end = ends[-1 if last or not targets else 0]
    return max(0, reading[end][2] - reading[starts[0]][2]), end < starts[0]


class Truth(NamedTuple):
    name: str
    span: int | None = None
    has_ended: bool = False


def outcome(reading, sources, targets, last, within, moment=None, ends_with=()):
    """What one reading comes to. With a moment, it goes on unless it has one of `ends_with`."""
    found = span(reading, sources, targets, last)
    is_running = moment is not None and not any(name in ends_with for _, name, _ in reading)
    if found == "open" and is_running:
        start = next(time for _, name, time in reading if not sources or name in sources)
        return Truth("overdue" if moment - start > within else "pending")
    if isinstance(found, str):
        return Truth(found)
    length, _ = found
    may_grow = is_running and (last or not targets)
    name = "late" if length > within else "pending" if may_grow else "on_time"
    return Truth(name, length, not may_grow)


def drawn_reading(events, rng):
    """A reading with even odds for each label and flag, and a uniform time in each interval."""
    happened = [at for at, e in enumerate(events) if not e.indeterminate or rng.random() < 0.5]
    drawn = [
        (at, rng.choice(events[at].activities), rng.uniform(events[at].earliest, events[at].latest))
        for at in happened
    ]
    rng.shuffle(drawn)
    return sorted(drawn, key=lambda event: event[2])
