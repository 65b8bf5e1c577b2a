"""Logs and nets like those of the paper's experiments."""

import random
from collections.abc import Iterable, Iterator, Sequence
from string import ascii_lowercase

from proved_cli import Event, ProcessTree, Trace

_START, _HOUR = 1_700_000_000 * 10**9, 3600 * 10**9


def spaced(words: Iterable[Sequence[str]]) -> list[Trace]:
    """An event every hour. No two traces share a time."""
    return [
        Trace.from_events(
            str(number),
            [Event((a,), time := _START + number + i * _HOUR, time) for i, a in enumerate(word)],
        )
        for number, word in enumerate(words, 1)
    ]


def blurred(traces: Sequence[Trace], share: float, all_kinds: bool = False) -> list[Trace]:
    """Each event reaches over to a neighbour with the probability `share`.

    With `all_kinds`, it also gains an activity, and becomes indeterminate, each with that chance.
    """
    rng = random.Random(0)
    alphabet = sorted({name for trace in traces for e in trace.events for name in e.activities})

    def blur(events: Sequence[Event]) -> Iterator[Event]:
        for index, (activities, earliest, latest, flag) in enumerate(events):
            neighbours = [*events[max(0, index - 1) : index], *events[index + 1 : index + 2]]
            if neighbours and rng.random() < share:
                other = rng.choice(neighbours)
                earliest, latest = min(earliest, other.latest), max(latest, other.earliest)
            if all_kinds:
                activities += (rng.choice(alphabet),) * (rng.random() < share)
                flag = rng.random() < share
            yield Event(activities, earliest, latest, flag)

    return [Trace.from_events(trace.case, blur(trace.events)) for trace in traces]


def random_log(traces: int, length: int, share: float) -> list[Trace]:
    """Activities are drawn from 26, so that grouping into variants saves nobody any work."""
    rng = random.Random(0)
    return blurred(spaced(rng.choices(ascii_lowercase, k=length) for _ in range(traces)), share)


def random_tree(activities: Sequence[str], rng: random.Random) -> ProcessTree:
    if len(activities) == 1:
        return ProcessTree(label=activities[0])
    cut = rng.randrange(1, len(activities))
    children = random_tree(activities[:cut], rng), random_tree(activities[cut:], rng)
    operators = ["->"] * 5 + (["X", "X", "+", "+", "*"] if len(activities) <= 8 else [])
    return ProcessTree(rng.choice(operators), children)  # type: ignore[arg-type]


def play(tree: ProcessTree, rng: random.Random) -> list[str]:
    if tree.operator is None:
        return [tree.label or ""]
    first = play(tree.children[0], rng)
    second = play(tree.children[1], rng)
    if tree.operator == "X":
        return rng.choice([first, second])
    if tree.operator == "*":
        return first + (second + play(tree, rng) if rng.random() < 0.3 else [])
    sides = [first] * len(first) + [second] * len(second)
    if tree.operator == "+":
        rng.shuffle(sides)
    return [side.pop(0) for side in sides]
