"""Choosing events by their lifecycle."""

from collections import Counter

import numpy as np

from proved_cli.errors import listing, quote
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.times.instants import is_missing

START, COMPLETE = "start", "complete"


def stage_of(text: str) -> str:
    """The stage of a lifecycle in lower case. It is empty for a missing value."""
    return "" if is_missing(text) else text.strip().lower()


def in_lifecycle(records: Records, notes: Notes) -> Mask:
    """The rows that --lifecycle keeps: those of its stage, and those without any.

    The stages of all rows are counted in `notes`, for the warnings about the whole log.
    """
    texts = records.values[records.options.lifecycle_key]
    is_constant = texts and texts[0] == texts[-1] and texts.count(texts[0]) == len(texts)
    counts = {texts[0]: len(texts)} if is_constant else Counter(texts)
    for text, count in counts.items():
        notes.stages[stage_of(text)] += count
    if (wanted := records.options.lifecycle) is None:
        return np.ones(len(texts), dtype=bool)
    kept = {text: stage_of(text) in ("", wanted.strip().lower()) for text in counts}
    return np.fromiter(map(kept.__getitem__, texts), bool, len(texts))


def counts_twice(stages: Counter[str], options: ReadOptions) -> bool:
    """Whether there are start and complete events, and no option tells them apart."""
    handled = options.pair_lifecycle or options.lifecycle_key in options.activity_keys
    return bool(stages[START] and stages[COMPLETE]) and not handled and options.lifecycle is None


def lifecycle_warning(stages: Counter[str], options: ReadOptions) -> str | None:
    """What to say if the lifecycle options do not suit the stages that the whole log has."""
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
