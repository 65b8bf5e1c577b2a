"""Choosing events by their lifecycle, and joining a start with its completion."""

from collections import Counter, defaultdict, deque
from dataclasses import replace

import numpy as np

from proved_cli.errors import listing, quote
from proved_cli.readers.logs.events import Events
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import INSTANCE, ReadOptions
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.times.instants import is_missing

START, COMPLETE = "start", "complete"


def stage_of(text: str) -> str:
    """Empty for a missing value."""
    return "" if is_missing(text) else text.strip().lower()


def in_lifecycle(records: Records, notes: Notes) -> Mask:
    """The rows that --lifecycle keeps."""
    texts = records.values[records.options.lifecycle_key]
    is_constant = texts and texts[0] == texts[-1] and texts.count(texts[0]) == len(texts)
    counts = {texts[0]: len(texts)} if is_constant else Counter(texts)
    for text, count in counts.items():
        notes.stages[stage_of(text)] += count
    if (wanted := records.options.lifecycle) is None:
        return np.ones(len(texts), dtype=bool)
    kept = {text: stage_of(text) in ("", wanted.strip().lower()) for text in counts}
    return np.fromiter(map(kept.__getitem__, texts), bool, len(texts))


def paired(records: Records, events: Events, wanted: Mask, notes: Notes) -> Events:
    """Each complete event lasts from its start event, which goes. So do rows not `wanted`."""
    rows = events.row.tolist()
    texts = records.column(records.options.lifecycle_key, rows)
    stages = list(map({text: stage_of(text) for text in set(texts)}.__getitem__, texts))
    names = [events.kinds[kind][0][0] for kind in events.kind.tolist()]
    instances = ["" if is_missing(text) else text for text in records.column(INSTANCE, rows)]
    cases, starts, ends = (c.tolist() for c in (events.case, events.first.start, events.last.end))
    # At one time starts come first, since an activity may take no time.
    turns = sorted(
        (starts[index], False, index) if stages[index] == START else (ends[index], True, index)
        for index in np.flatnonzero(events.timed).tolist()
        if stages[index] in (START, COMPLETE)
    )
    waiting: dict[object, deque[int]] = defaultdict(deque)
    pairs = []
    for _, completes, index in turns:
        queue = waiting[cases[index], names[index], instances[index]]
        if not completes:
            queue.append(index)
        elif queue:
            pairs.append((queue.popleft(), index))
    opening, closing = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    kept = wanted[events.row]
    kept[opening] = False
    alone = kept & np.array(list(map(bool, stages)), dtype=bool)
    alone[closing] = False
    if alone.any():
        notes.add(
            "--pair-lifecycle found no partner for {event}. These stay as points in time.",
            records.line(rows[alone.argmax()]),
            int(alone.sum()),
        )
    earlier = events.first.start[opening] < events.first.start[closing]
    opening, closing = opening[earlier], closing[earlier]
    lasting = events.lasting.copy()
    lasting[closing] = True
    first = events.first.with_values(closing, events.first.take(opening))
    return replace(events, first=first, lasting=lasting).take(kept)


def counts_twice(stages: Counter[str], options: ReadOptions) -> bool:
    """Whether there are start and complete events, and no option tells them apart."""
    handled = options.pair_lifecycle or options.lifecycle_key in options.activity_keys
    return bool(stages[START] and stages[COMPLETE]) and not handled and options.lifecycle is None


def lifecycle_warning(stages: Counter[str], options: ReadOptions) -> str | None:
    found = listing(map(quote, sorted(filter(None, stages))), 10)
    if counts_twice(stages, options):
        return (
            f"the log has start and complete events ({stages[START]:,} and {stages[COMPLETE]:,}), "
            "so an activity counts twice. --pair-lifecycle makes one event of the two, and "
            "--lifecycle complete drops the starts."
        )
    if not found and stages.total() and (options.pair_lifecycle or options.lifecycle is not None):
        option = "--pair-lifecycle" if options.pair_lifecycle else "--lifecycle"
        return (
            f"no event has a {quote(options.lifecycle_key)}, so {option} does nothing. "
            "Name the attribute with --lifecycle-key."
        )
    if found and options.lifecycle is not None and not stages[options.lifecycle.strip().lower()]:
        return f"no event has the --lifecycle {quote(options.lifecycle)}. The log has {found}."
    return None
