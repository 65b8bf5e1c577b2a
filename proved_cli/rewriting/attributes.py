"""Setting the activity and the time of an <event>, always under the standard keys."""

from lxml import etree

from proved_cli.behavior.trace import Clock, Time
from proved_cli.errors import warn
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import NAME, TIMESTAMP, ReadOptions
from proved_cli.readers.logs.timestamps import parse_stamp
from proved_cli.readers.logs.xes.traces import ReadEvent
from proved_cli.readers.xml import Element
from proved_cli.writers.times import date_text, number_text


def warn_of_other_keys(options: ReadOptions) -> None:
    if tuple(options.activity_keys) != (NAME,) or options.timestamp_key != TIMESTAMP:
        warn(
            f"the output holds activities in {NAME} and times in {TIMESTAMP}. "
            "Read it without --activity-key and --timestamp-key."
        )


def time_attribute(time: Time, clock: Clock, offset: int | None) -> Element:
    if clock == "number":
        text = number_text(time)
        return etree.Element("float" if "." in text else "int", key=TIMESTAMP, value=text)
    return etree.Element("date", key=TIMESTAMP, value=date_text(time, offset))


def plain_time(event: ReadEvent) -> Time | None:
    """The time that a tool without uncertainty would see, if it is a valid one."""
    try:
        return parse_stamp(event.draft.plain.get(event.draft.options.timestamp_key, "")).start
    except BadValue:
        return None


def set_activity(event: ReadEvent, activity: str) -> None:
    was_read = tuple(event.draft.options.activity_keys) == (NAME,)
    _set(event.element, NAME, etree.Element("string", key=NAME, value=activity), was_read)


def set_time(event: ReadEvent, attribute: Element | None) -> None:
    _set(event.element, TIMESTAMP, attribute, event.draft.options.timestamp_key == TIMESTAMP)


def _set(event: Element, key: str, attribute: Element | None, was_read: bool) -> None:
    """A value that was not read is somebody's data: it stays, under `original:`."""
    old = [child for child in event if child.get("key") == key]
    if attribute is not None:
        event.insert(event.index(old[0]) if old else len(event), attribute)
    for child in old:
        if attribute is not None and (was_read or child.get("value") == attribute.get("value")):
            attribute.extend(child)
            event.remove(child)
        else:
            child.set("key", f"original:{key}")
