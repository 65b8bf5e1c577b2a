"""Certain logs to mine and to measure on, and random parts of logs."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence

import numpy as np

from proved_cli.behavior.variants import Variant
from proved_cli.discovery.precision import Word

WordLog = Mapping[Word, int]


def events_in(log: WordLog) -> int:
    """The number of events in the log's distinct words, by which most work on it grows."""
    return sum(map(len, log))


def thinned(log: WordLog, events: int) -> WordLog:
    """Random cases of the log, whose distinct words have at most `events` events in all.

    They are the same on every run. There is at least one case, however long it is. A log that is
    small enough is returned itself.
    """
    if events_in(log) <= events:
        return log
    words = sorted(log)
    kept: Counter[Word] = Counter()
    for index in _shuffled_cases([log[word] for word in words]):
        word = words[index]
        if word not in kept:
            events -= len(word)
            if events < 0 and kept:
                break
        kept[word] += 1
    return kept


def thinned_variants(variants: Sequence[Variant], events: int) -> Sequence[Variant]:
    """The variants cut down to random cases, the same on every run, with at most `events` events.

    The events of each uncertain case count, since each is estimated by itself. Those of a certain
    variant count once for all its cases. There is at least one case, however long it is.
    """
    if sum(len(v.graph.nodes) * (len(v.traces) or 1) for v in variants) <= events:
        return variants
    taken: Counter[int] = Counter()
    for index in _shuffled_cases([variant.count for variant in variants]):
        if index not in taken or variants[index].traces:
            events -= len(variants[index].graph.nodes)
            if events < 0 and taken:
                break
        taken[index] += 1
    rng = np.random.default_rng(0)
    return [_random_cases(variants[index], taken[index], rng) for index in sorted(taken)]


def _random_cases(variant: Variant, count: int, rng: np.random.Generator) -> Variant:
    chosen = sorted(rng.choice(variant.count, count, replace=False).tolist())
    traces = [variant.traces[case] for case in chosen] if variant.traces else []
    cases = tuple(variant.cases[case] for case in chosen)
    return Variant(variant.id, variant.graph, cases, traces=traces)


def _shuffled_cases(counts: Sequence[int]) -> list[int]:
    """Each position as often as its count says, in an order that is the same on every run."""
    shuffled = np.random.default_rng(0).permutation(np.arange(len(counts)).repeat(counts))
    return list(shuffled.tolist())


def joined(logs: Iterable[WordLog], activities: Container[str]) -> WordLog:
    """All cases of the logs, with these activities alone."""
    whole: Counter[Word] = Counter()
    for log in logs:
        for word, cases in log.items():
            whole[tuple([name for name in word if name in activities])] += cases
    return whole
