"""Certain logs to mine and to measure on."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping

import numpy as np

from proved_cli.discovery.precision import Word

WordLog = Mapping[Word, int]


def events_in(log: WordLog) -> int:
    """Those of its distinct words, which is what most work on it takes."""
    return sum(map(len, log))


def thinned(log: WordLog, events: int) -> WordLog:
    """The same random cases on every run, as many as have so many events in distinct words."""
    if events_in(log) <= events:
        return log
    words = sorted(log)
    cases = np.arange(len(words)).repeat([log[word] for word in words])
    kept: Counter[Word] = Counter()
    for word in map(words.__getitem__, np.random.default_rng(0).permutation(cases).tolist()):
        if word not in kept and (events := events - len(word)) < 0 and kept:
            break
        kept[word] += 1
    return kept


def joined(logs: Iterable[WordLog], activities: Container[str]) -> WordLog:
    """All cases of the logs, with these activities alone."""
    whole: Counter[Word] = Counter()
    for log in logs:
        for word, cases in log.items():
            whole[tuple([name for name in word if name in activities])] += cases
    return whole
