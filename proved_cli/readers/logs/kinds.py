"""The label and the chances of each event. Events that state the same are one kind."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.canonical import Ints
from proved_cli.behavior.trace import Chances, Label
from proved_cli.errors import quote
from proved_cli.readers.logs.labels import Alternatives, Flag, Labelled, read_label, renamed
from proved_cli.readers.logs.notation import looks_like_probabilities, with_probabilities
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.records import Doubt, Records
from proved_cli.readers.logs.times.instants import is_missing

Kind = tuple[Label, Chances | None]
# The text under one activity key, or the alternatives that the event declares for that key.
_Part = str | tuple[tuple[str, float | None], ...]

_MAY_HOLD_PROBABILITIES = re.compile("prob|score|confiden|likel|softmax|^ps?$", re.IGNORECASE)
_UNUSED_PROBABILITIES = (
    "{details} looks like the probabilities of the labels, and is not used. "
    "To use it, name it with --probability-key."
)


class _Statement(NamedTuple):
    """All that an event says about its activity. For most events, a plain text stands in."""

    parts: tuple[_Part, ...]
    flag: Flag | None = None
    # The text under --probability-key.
    probabilities: str = ""


def read_kinds(
    records: Records, rows: list[int], doubts: dict[int, Doubt], notes: Notes
) -> tuple[list[Kind], Ints]:
    """The kinds of event among some rows, and for each row the position of its kind.

    Rows that state the same about their activity are of one kind, and are read once. `doubts` has
    what events declare, by their position in `rows`.
    """
    options = records.options
    statements = _statements(records, rows, doubts)
    codes: dict[Hashable, int] = defaultdict(count().__next__)
    kind_of_row = np.fromiter(map(codes.__getitem__, statements), np.int64, len(statements))
    labelled = []
    for statement in codes:
        try:
            labelled.append(_labelled(statement, records.alternatives, options))
        except BadValue as fault:
            raise records.error(rows[statements.index(statement)], fault) from None
    _count_losses(labelled, kind_of_row, notes)
    if not records.position and not any(found.has_probabilities for found in labelled):
        _look_for_probabilities(records, notes)
    kinds = [(found.label, found.chances) for found in labelled]
    if new_names := dict(options.rename):
        notes.renamed |= new_names.keys() & {name for (names, _), _ in kinds for name in names}
        kinds = [renamed(label, chances, new_names) for label, chances in kinds]
    return kinds, kind_of_row


def _statements(records: Records, rows: list[int], doubts: dict[int, Doubt]) -> list[Hashable]:
    """What each row says about its activity, in a form that can be hashed.

    That is a `_Statement`, or just the activity's text where the row says nothing more.
    """
    keys, probability_key = records.options.activity_keys, records.options.probability_key
    columns = [records.column(key, rows) for key in keys]
    scores = [""] * len(rows) if probability_key is None else records.column(probability_key, rows)
    statements: list[Hashable] = list(columns[0])
    if len(keys) > 1 or probability_key is not None:
        by_row = zip(zip(*columns, strict=True), scores, strict=True)
        statements = [_Statement(texts, None, text) for texts, text in by_row]
    for index, doubt in doubts.items():
        if doubt.alternatives or doubt.flag is not None:
            parts = tuple(
                tuple(doubt.alternatives.get(key, {}).items()) or column[index]
                for key, column in zip(keys, columns, strict=True)
            )
            statements[index] = _Statement(parts, doubt.flag, scores[index])
    return statements


@lru_cache(1024)
def _labelled(
    statement: str | _Statement, parse: Callable[[str, str], Alternatives], options: ReadOptions
) -> Labelled:
    """The label and the chances that a statement stands for.

    `parse` turns the text under a key into alternatives. The text under --probability-key goes with
    the first activity key, unless that has probabilities of its own.
    """
    if isinstance(statement, str):
        statement = _Statement((statement,))
    stated: list[Alternatives] = []
    for key, part in zip(options.activity_keys, statement.parts, strict=True):
        takes_probabilities = not stated and bool(part) and not is_missing(statement.probabilities)
        try:
            values = parse(key, part) if isinstance(part, str) else dict(part)
            if takes_probabilities and not any(values.values()):
                labels = part if isinstance(part, str) else list(values)
                values = with_probabilities(labels, statement.probabilities, options)
        except BadValue as fault:
            raise BadValue(str(fault), fault.key or key) from None
        stated.append(values)
    return read_label(stated, statement.flag, options)


def _count_losses(found: list[Labelled], kind: Ints, notes: Notes) -> None:
    """Add up the probability that each kind of event has lost, once for each of its events."""
    losses = notes.losses
    losses.any_event |= bool(found)
    if any(labelled.has_probabilities for labelled in found):
        losses.any_probability = True
        for labelled, events in zip(found, np.bincount(kind).tolist(), strict=True):
            losses.dropped.add(labelled.dropped, events)
            losses.unlisted.add(labelled.unlisted, events)


def _look_for_probabilities(records: Records, notes: Notes) -> None:
    """Note each unused attribute that looks like something for --probability-key."""
    if records.options.probability_key is not None:
        return
    samples = records.samples(lambda key: bool(_MAY_HOLD_PROBABILITIES.search(key)))
    for key, cells in samples.items():
        if not key.startswith(("u:", "uncertainty:")) and looks_like_probabilities(key, cells):
            notes.add(_UNUSED_PROBABILITIES, 0, detail=quote(key))
