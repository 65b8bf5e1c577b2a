"""One quick pass over the attributes of traces and events, as lxml's elements."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from proved_cli.errors import quote
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.records import keys_read
from proved_cli.readers.logs.xes.document import Part
from proved_cli.readers.logs.xes.draft import KNOWN_TAGS, OUT_OF_PLACE, PREFIXES, value_of
from proved_cli.readers.xml import Element, local_name

_USUAL_TAGS = {*KNOWN_TAGS, *(f"{{http://www.xes-standard.org/}}{tag}" for tag in KNOWN_TAGS)}


class EventAttributes(NamedTuple):
    """The attributes of some events. A row is an event's position among them."""

    # A column for each key that the options read.
    columns: dict[str, list[str]]
    # For the rows that have any: attributes that may state uncertainty, or that repeat a key.
    unusual: dict[int, list[Element]]
    # The keys that the events have, in order of appearance after those that are read.
    keys: list[str]


class _Slots(dict[str | None, list[str] | bool]):
    """The column for each key that is read. For any other, whether it needs a closer look."""

    def __missing__(self, key: str | None) -> bool:
        is_unusual = self[key] = not key or key.startswith(PREFIXES)
        return is_unusual


def event_attributes(
    events: Sequence[Element], options: ReadOptions, may_nest: bool = True
) -> EventAttributes:
    """Sort the attributes of events into columns. It is quicker if none `may_nest` others.

    An attribute is unusual, and is kept for a closer look, if its key may declare a doubt, if it
    repeats a key that is read, or if it is not read but holds others.
    """
    columns = {key: [""] * len(events) for key in keys_read(options)}
    slots = _Slots(columns.items())
    if options.indeterminate_key is not None:
        slots.setdefault(options.indeterminate_key, True)
    unusual: dict[int, list[Element]] = defaultdict(list)
    for row, event in enumerate(events):
        for child in event:
            slot = slots[child.get(b"key")]  # bytes spare lxml an encoding per call
            if slot is False:  # a key that is not read
                if may_nest and len(child):
                    unusual[row].append(child)
            elif slot is True or slot[row]:  # it may declare a doubt, or it comes again
                unusual[row].append(child)
            else:
                slot[row] = child.get(b"value", "")
    keys = [key for key, slot in slots.items() if key and (isinstance(slot, bool) or any(slot))]
    return EventAttributes(columns, unusual, keys)


def events_of(trace: Element, part: Part, notes: Notes) -> list[Element]:
    """The events of a trace. Its other children get a note if they are out of place."""
    events = list(trace.iterchildren("{*}event"))
    # As a rule all other children come first, and then no event needs a second look.
    others = list(events[0].itersiblings(preceding=True))[::-1] if events else []
    if len(others) + len(events) != len(trace):
        others = [child for child in trace if local_name(child) != "event"]
    for child in others:
        if child.tag not in _USUAL_TAGS or child.get(b"key", "").startswith(PREFIXES):
            note_if_out_of_place(child, part, notes)
    return events


def note_if_out_of_place(element: Element, part: Part, notes: Notes) -> None:
    """Outside of an event, only plain attributes and the log's header mean anything."""
    if is_out_of_place(element):
        name = element.get(b"key") or f"<{local_name(element)}>"
        notes.add(OUT_OF_PLACE, part.line(element), detail=quote(name))


def is_out_of_place(element: Element) -> bool:
    return local_name(element) not in KNOWN_TAGS or element.get(b"key", "").startswith(PREFIXES)


def joined_id(element: Element, key: str) -> str:
    """The values of `A+B`, if the element has them all."""
    values = {child.get("key"): value_of(child) for child in element}
    parts = [values.get(part, "") for part in key.split("+")]
    return "+".join(parts) if all(parts) else ""
