"""True logs made uncertain, in ways that leave no trace of the truth."""

import random
from collections.abc import Sequence
from pathlib import Path

from proved_cli import Event, ReadOptions, Trace, read_log

Word = tuple[str, ...]


def true_words(path: Path) -> dict[str, Word]:
    """Each case's activities by time, with ties in file order."""
    return {
        trace.case: tuple(e.activities[0] for e in sorted(trace.events, key=lambda e: e.earliest))
        for trace in read_log(path)
    }


def certain(words: dict[str, Word]) -> list[Trace]:
    return [
        Trace.from_events(case, [Event((name,), at, at) for at, name in enumerate(word)])
        for case, word in words.items()
    ]


def blurred(path: Path, blur: str, seed: int = 0) -> list[Trace]:
    """`blur` is a unit that times are cut to, or "mixed". The events of each trace are shuffled."""
    rng = random.Random(seed)
    if blur == "mixed":
        words = true_words(path)
        alphabet = sorted({name for word in words.values() for name in word})
        cases = {case: _mixed(word, alphabet, rng) for case, word in words.items()}
    else:
        cases = {t.case: list(t.events) for t in read_log(path, ReadOptions(precision=blur))}
    return [Trace.from_events(case, rng.sample(rows, len(rows))) for case, rows in cases.items()]


def _mixed(word: Word, alphabet: Sequence[str], rng: random.Random) -> list[Event]:
    """20% of events get a wrong second label, and 20% an interval four events wide.

    10% are flagged, and as many flagged ones are invented.
    """
    events = []
    for at, name in enumerate(word):
        names, earliest, latest = (name,), 100 * at, 100 * at
        if rng.random() < 0.2:
            names += (rng.choice([other for other in alphabet if other != name]),)
        if rng.random() < 0.2:
            earliest -= rng.randrange(400)
            latest = earliest + 400
        events.append(Event(names, earliest, latest, rng.random() < 0.1))
        if rng.random() < 0.1:
            time = 100 * rng.randrange(len(word) + 1) - rng.randrange(1, 100)
            events.append(Event((rng.choice(alphabet),), time, time, True))
    return events
