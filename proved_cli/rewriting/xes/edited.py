"""From XES to XES. The elements of the input are edited, so all else in the file is kept."""

import re
from collections.abc import Iterator

from lxml import etree

from proved_cli.readers.logs.options import NAME, TIMESTAMP
from proved_cli.readers.logs.xes.records import XesRecords
from proved_cli.readers.xml import Element, local_name
from proved_cli.rewriting.entries import Case
from proved_cli.rewriting.xes.events import add_doubts, set_activity, set_time

# A time that every tool reads as we do.
_STANDARD = re.compile(r"\d{4}-\d\d-\d\dT(?!24)\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?")


def edited_elements(records: XesRecords, cases: list[Case]) -> Iterator[Element]:
    start = 0
    for trace, name, size, case in zip(
        records.traces, records.cases, records.sizes, cases, strict=True
    ):
        _name(trace, name, was_read=records.options.case_key is None)
        _edit(records, trace, case)
        if [entry.row for entry in case.entries] != list(range(start, start + size)):
            others = [child for child in trace if local_name(child) != "event"]
            trace[:] = others + [records.elements[entry.row] for entry in case.entries]
        start += size
    return iter(records.children)


def _name(trace: Element, case: str, was_read: bool) -> None:
    """pm4py cannot mine traces without a name."""
    name = next((child for child in trace if child.get("key") == NAME), None)
    if name is not None and name.get("value") not in (case, "", None) and not was_read:
        name.set("key", f"original:{NAME}")
        name = None
    if name is None:
        trace.insert(0, name := etree.Element("string", key=NAME))
    name.set("value", case)


def _edit(records: XesRecords, trace: Element, case: Case) -> None:
    """Most events are right as they stand, and are left alone."""
    options = records.options
    read_name = tuple(options.activity_keys) == (NAME,)
    read_time = options.timestamp_key == TIMESTAMP
    activities, times = (
        records.values[options.activity_keys[0]],
        records.values[options.timestamp_key],
    )
    dates = [date for date in trace.iter("{*}date") if date.get(b"key") == TIMESTAMP]
    typed = read_time and {date.getparent() for date in dates}
    for entry in case.entries:
        row = entry.row
        event = records.elements[row]
        keeps_density = False
        if draft := records.drafts.get(row):
            keeps_density = bool(draft.densities) and not case.is_certain
            for source in draft.sources:
                if not (keeps_density and source in draft.densities):
                    event.remove(source)
        if not read_name or entry.activity != activities[row]:
            set_activity(event, entry, read_name)
        if keeps_density:
            entry = entry._replace(time=entry.recorded, interval=None)
        is_right = typed and event in typed and _STANDARD.fullmatch(times[row])
        if not is_right or entry.time != entry.recorded:
            set_time(event, entry, case.clock, read_time)
        if entry.interval or entry.chances or entry.label[1] or len(entry.label[0]) > 1:
            add_doubts(event, entry, case.clock)
