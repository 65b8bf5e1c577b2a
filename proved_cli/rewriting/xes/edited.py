"""From XES to XES. The elements of the input are edited, so all else in the file is kept."""

import re
from collections.abc import Container
from itertools import compress, pairwise

from lxml import etree

from proved_cli.readers.logs.options import NAME, STORED_KEYS, TIMESTAMP
from proved_cli.readers.logs.times.columns import shapes_of
from proved_cli.readers.logs.xes.records import XesRecords
from proved_cli.readers.xml import Element
from proved_cli.rewriting.attributes import (
    is_outdated,
    replaced_keys,
)
from proved_cli.rewriting.entries import WrittenCase
from proved_cli.rewriting.xes.events import add_doubts, add_true_times, set_activity, set_time

# The shape of a time that every tool reads as we do.
_STANDARD = re.compile(rb"0000-00-00T00:00:00(?:\.0+)?(?:Z|[+-]00:00)?")


def edited_elements(records: XesRecords, cases: list[WrittenCase]) -> list[Element]:
    """The children of the log, with its traces changed in place to hold the `cases`."""
    standard = _with_standard_times(records)
    _drop_stored(records)
    start = 0
    columns = zip(records.traces, records.cases, records.sizes, cases, strict=True)
    for trace, name, size, case in columns:
        _name(trace, name, was_read=records.options.case_key is None)
        _edit(records, case, standard)
        rows = [entry.row for entry in case.entries]
        if rows != list(range(start, start + size)):
            _rearrange(trace, records.elements[start : start + size], [r - start for r in rows])
        start += size
    return records.children


def _rearrange(trace: Element, events: list[Element], order: list[int]) -> None:
    """Leave only the events at the positions of `order` in the trace, and in that order.

    Only an event that belongs after a later one is moved, since lxml walks through each that moves.
    """
    for index in set(range(len(events))).difference(order):
        trace.remove(events[index])
    furthest = -1
    for previous, index in pairwise([-1, *order]):
        if index < furthest:
            events[previous].addnext(events[index])
        furthest = max(furthest, index)


def _with_standard_times(records: XesRecords) -> Container[int]:
    """The rows whose time can stay as it is written: a <date> in ISO that no option changes."""
    options = records.options
    if options.timestamp_key != TIMESTAMP or options.time_format or options.shift or options.zone:
        return ()
    times, text, key = records.values[TIMESTAMP], records.part.text, TIMESTAMP.encode()
    all_are_dates = text and text.count(b'<date key="%b"' % key) == text.count(key)
    if all_are_dates and _are_standard(times):
        return range(len(times))
    return {
        row
        for row in range(len(times))
        if records.is_meant_as_date(row) and _are_standard(times[row : row + 1])
    }


def _are_standard(times: list[str]) -> bool:
    return all(map(_STANDARD.fullmatch, shapes_of(times))) and "T24" not in "".join(times)


def _name(trace: Element, case: str, was_read: bool) -> None:
    """Make the case id the trace's name, since pm4py cannot mine traces without one.

    Another name that it had stays under `original:`, unless that `was_read` as the id.
    """
    name = next((child for child in trace if child.get("key") == NAME), None)
    if name is not None and name.get("value") not in (case, "", None) and not was_read:
        name.set("key", f"original:{NAME}")
        name = None
    if name is None:
        trace.insert(0, name := etree.Element("string", key=NAME))
    name.set("value", case)


def _edit(records: XesRecords, case: WrittenCase, standard: Container[int]) -> None:
    """Change the XML of a case's events in place, so that it says what their entries say.

    Only what differs is rewritten, since most events are right as they stand. `standard` holds the
    rows whose time can stay as it is written.
    """
    options, drafts = records.options, records.drafts
    replaced = replaced_keys(options)
    name_was_read = NAME not in replaced
    activities = records.values[options.activity_keys[0]]
    for entry in case.entries:
        row, activity, (names, flag), chances, time, interval, _, recorded = entry
        event = records.elements[row]
        # What the event declared is taken out, and written anew below. Only densities stay.
        if row in drafts:
            densities = [] if case.is_certain else drafts[row].densities
            for source in drafts[row].sources:
                if source not in densities:
                    event.remove(source)
            if densities:
                time = recorded
                entry = entry._replace(time=time, interval=None)
            if replaced:
                _set_aside_outdated(event, replaced)
        if not name_was_read or activity != activities[row]:
            set_activity(event, entry, name_was_read)
        if time != recorded or row not in standard:
            set_time(event, entry, case.clock, was_read=TIMESTAMP not in replaced)
        if interval or chances or flag or len(names) > 1:
            add_doubts(event, entry, case.clock)
        if row in case.stored:
            add_true_times(event, case, row)


def _drop_stored(records: XesRecords) -> None:
    """Remove the true times that the source has as a copy itself. They are written anew."""
    for key in STORED_KEYS:
        for event in compress(records.elements, records.values[key]):
            for stale in [child for child in event if child.get("key") == key]:
                event.remove(stale)


def _set_aside_outdated(event: Element, replaced: list[str]) -> None:
    """Keep doubts about an activity or a time that the copy no longer uses, under `original:`."""
    for child in event:
        key = child.get("key", "")
        if is_outdated(key, (member.get("key", "") for member in child.iter()), replaced):
            child.set("key", f"original:{key}")
