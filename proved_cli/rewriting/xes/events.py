"""Writing an entry into its <event>, under the standard keys and in the published extension."""

from copy import copy

from lxml import etree

from proved_cli.behavior.times import date_text, time_text
from proved_cli.behavior.trace import Clock, Time
from proved_cli.readers.logs.options import NAME, TIMESTAMP
from proved_cli.readers.logs.xes.spellings.published import (
    ABSENT,
    CONTINUOUS,
    DISCRETE,
    ENTRY,
    FLAG,
    PROBABILITY,
)
from proved_cli.readers.xml import Element
from proved_cli.rewriting.entries import Entry, WrittenCase

# Copying this takes a third of the time that building it does.
_DATE_INTERVAL = etree.XML(
    f'<list key="{CONTINUOUS}"><values>'
    f'<date key="{TIMESTAMP}"/><date key="{TIMESTAMP}"/></values></list>'
)


def set_activity(event: Element, entry: Entry, was_read: bool) -> None:
    _set(event, NAME, etree.Element("string", key=NAME, value=entry.activity), was_read)


def set_time(event: Element, entry: Entry, clock: Clock, was_read: bool) -> None:
    attribute = None
    if entry.time is not None:
        attribute = etree.Element(*_time_attribute(entry.time, clock, entry.offset))
    _set(event, TIMESTAMP, attribute, was_read)


def add_doubts(event: Element, entry: Entry, clock: Clock) -> None:
    """Add the entry's alternatives, interval and flag, as the published extension spells them."""
    (names, is_indeterminate), chances = entry.label, entry.chances
    weights = chances and chances.activities
    if len(names) > 1 or weights:
        values = _new_list(event, DISCRETE)
        for name, weight in zip(names, weights or [None] * len(names), strict=True):
            value = etree.SubElement(values, "string", key=NAME, value=name)
            _add_probability(value, PROBABILITY, weight)
    if entry.interval and clock == "date":
        interval = copy(_DATE_INTERVAL)
        for end, time in zip(interval[0], entry.interval, strict=True):
            end.set(b"value", date_text(time, entry.offset))
        event.append(interval)
    elif entry.interval:
        values = _new_list(event, CONTINUOUS)
        for time in entry.interval:
            etree.SubElement(values, *_time_attribute(time, clock, entry.offset))
    if is_indeterminate:
        values = _new_list(event, ENTRY)
        etree.SubElement(values, "boolean", key=FLAG, value="true")
        if chances:
            _add_probability(values, PROBABILITY, chances.flag)
            _add_probability(values, ABSENT, chances.absent)


def add_true_times(event: Element, case: WrittenCase, row: int) -> None:
    for key, text in case.stored.get(row, {}).items():
        etree.SubElement(event, "string", key=key, value=text)


def _time_attribute(time: Time, clock: Clock, offset: int | None) -> tuple[str, dict[str, str]]:
    text = time_text(time, clock, offset)
    tag = "date" if clock != "number" else "float" if "." in text else "int"
    return tag, {"key": TIMESTAMP, "value": text}


def _new_list(event: Element, key: str) -> Element:
    return etree.SubElement(etree.SubElement(event, "list", key=key), "values")


def _add_probability(parent: Element, key: str, probability: float | None) -> None:
    if probability is not None:
        text = "NaN" if probability != probability else repr(min(probability, 1.0))
        etree.SubElement(parent, "float", key=key, value=text)


def _set(event: Element, key: str, attribute: Element | None, was_read: bool) -> None:
    """Give an event this attribute in place of those with its key. With None it gets none.

    An old value that was not read is somebody's data: it stays, under `original:`.
    """
    old = [child for child in event if child.get("key") == key]
    if attribute is not None:
        event.insert(event.index(old[0]) if old else len(event), attribute)
    for child in old:
        if attribute is not None and (was_read or child.get("value") == attribute.get("value")):
            attribute.extend(child)
            event.remove(child)
        else:
            if attribute is None and was_read:  # it was read as no time, and so is no valid <date>
                child.tag = "string"
            child.set("key", f"original:{key}")
