"""What a copy of a log holds beside its intervals: true times, the order of ends, a time zone."""

from dataclasses import replace
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from proved_cli.behavior.zones import time_zone
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.events import EventColumns
from proved_cli.readers.logs.notation import split_interval
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import (
    END_ORDER,
    OPEN,
    TIMESTAMP,
    TRUE_END,
    TRUE_START,
    UNKNOWN,
    UNPAIRED,
    ZONE,
)
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.clocks import read_stamps
from proved_cli.readers.logs.times.columns import MISSING, Mask, Stamps


class Stored(NamedTuple):
    """For a log that is no copy, these just repeat what its events say."""

    # The events with their true starts and ends.
    actual: EventColumns
    # The interval is only an order, since the source had no time for the event.
    is_unknown: Mask
    # The intervals that order the ends, and which of them the copy spells out.
    end_order: tuple[Stamps, Stamps]
    has_end_order: Mask


class _Column(NamedTuple):
    earliest: Stamps
    latest: Stamps
    is_given: Mask
    texts: list[str]

    def says(self, word: str) -> Mask:
        return np.array([text == word for text in self.texts], dtype=bool)


def read_stored(records: Records, events: EventColumns) -> Stored:
    """Read the true starts, the true ends and the order of ends that a copy has stored.

    Where an event has none of them, its own times hold.
    """
    actual = events
    is_unknown = has_end_order = np.zeros_like(events.timed)
    if start := _column(records, events, TRUE_START):
        window = start.earliest._replace(end=start.latest.end)
        starting = events.starting.replaced(start.is_given, window)
        actual = replace(
            actual,
            starting=starting,
            lasting=events.lasting | start.is_given,
            unended=events.unended | start.says(UNPAIRED),
        )
    if end := _column(records, events, TRUE_END):
        is_unknown, is_open = end.says(UNKNOWN), end.says(OPEN)
        ending = events.ending.replaced(end.is_given, end.earliest)
        last = events.last.replaced(end.is_given, end.latest)
        actual = replace(
            actual,
            ending=ending.replaced(is_open & actual.lasting, actual.starting),
            last=last.replaced(is_open & actual.lasting, actual.starting),
            unended=actual.unended | is_open,
        )
    end_order = actual.ending, actual.last
    if order := _column(records, events, END_ORDER):
        has_end_order = order.is_given
        end_order = (
            actual.ending.replaced(has_end_order, order.earliest),
            actual.last.replaced(has_end_order, order.latest),
        )
    return Stored(actual, is_unknown, end_order, has_end_order)


def stored_zones(records: Records) -> list[ZoneInfo | None] | None:
    """The time zone that the copy names for each case, or None if it names none at all."""
    if not any(records.values[ZONE]):
        return None
    zones: list[ZoneInfo | None] = []
    for case, name in enumerate(records.first_values(ZONE)):
        try:
            zones.append(time_zone(name) if name else None)
        except ProvedError:
            message = f"{quote(name)} in {ZONE} is no time zone. Write an IANA name, or nothing."
            raise records.case_error(case, message) from None
    return zones


def _column(records: Records, events: EventColumns, key: str) -> _Column | None:
    """The earliest and the latest time that a copy has stored under `key` for each event.

    A cell holds a time, an interval, or a word such as "open", which gives no time. The result is
    None if no row has a value there, or if the user names another timestamp.
    """
    # They belong to the copy's own timestamp, and not to another that the user names.
    if not any(records.values[key]) or records.options.timestamp_key != TIMESTAMP:
        return None
    rows, earliest_texts, latest_texts = events.row.tolist(), [], []
    texts = records.column(key, rows)
    for row, text in zip(rows, texts, strict=True):
        earliest_text = latest_text = "" if text in (OPEN, UNKNOWN, UNPAIRED) else text
        if text.startswith("["):
            try:
                earliest_text, latest_text = split_interval(text)
            except BadValue as fault:
                raise records.error(row, BadValue(str(fault), key)) from None
        earliest_texts.append(earliest_text)
        latest_texts.append(latest_text)
    earliest = read_stamps(records, key, earliest_texts, rows, Notes())
    latest = read_stamps(records, key, latest_texts, rows, Notes())
    is_given = (earliest.form != MISSING) & (latest.form != MISSING) & events.timed
    if (backwards := is_given & (earliest.start > latest.end)).any():
        message = f"the interval in {key} ends before it starts. Put the earliest time first."
        raise records.error(rows[backwards.argmax()], BadValue(message, key))
    return _Column(earliest, latest, is_given, texts)
