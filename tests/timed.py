"""Timed readings by brute force. It shares no code with the product."""

from itertools import permutations, product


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
        ties = [permutations([one for one in kept if one[2] == time]) for time in times]
        for parts in product(*ties):
            order = [one for part in parts for one in part]
            if not any(precedes(b[0], a[0]) for i, a in enumerate(order) for b in order[i + 1 :]):
                yield order


def grid(earliest, latest, step):
    return [earliest + step * at for at in range(int((latest - earliest) / step) + 1)]


def span(reading, sources, targets, last):
    """The outcome if there is no span, or else the span and whether it is reversed."""
    starts, ends = (
        [at for at, (_, name, _) in enumerate(reading) if not own or name in own]
        for own in (sources, targets)
    )
    if not starts or not ends:
        return "open" if starts else "unstarted"
    end = ends[-1 if last or not targets else 0]
    return max(0, reading[end][2] - reading[starts[0]][2]), end < starts[0]
