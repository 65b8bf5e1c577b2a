"""pm4py's EventLog. Its events become XES elements, so one reader serves both."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from lxml import etree

from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.options import NAME, ReadOptions
from proved_cli.readers.logs.records import keys_read
from proved_cli.readers.logs.xes.document import Part
from proved_cli.readers.logs.xes.draft import PREFIXES
from proved_cli.readers.logs.xes.spellings.published import CONTINUOUS, DISCRETE, ENTRY
from proved_cli.readers.xml import Element

_REPEATED_KEYS = (DISCRETE, CONTINUOUS, "uncertainty:discrete_weak")
_TAGS = {bool: "boolean", int: "int", float: "float"}
_EVENTS_PER_PART = 2_000


def event_log_parts(log: Any, name: str, options: ReadOptions, whole: bool) -> Iterator[Part]:
    """The traces of an EventLog as elements of XES, some thousands of events at a time.

    Unless `whole`, only the attributes that are read are copied.
    """
    keys = {*keys_read(options), NAME, options.case_key, options.indeterminate_key}
    keys |= {key.removeprefix("case:") for key in options.attribute_keys}
    whole = whole or bool(options.where) or "+" in (options.case_key or "")

    def fill(element: Element, attributes: Mapping[Any, Any]) -> None:
        for key in attributes:
            if whole or key in keys or str(key).startswith(PREFIXES):
                add_attribute(element, str(key), attributes[key])

    root, size = etree.Element("log"), 0
    for trace in log:
        element = etree.SubElement(root, "trace")
        try:
            fill(element, trace.attributes)
            for event in trace:
                fill(etree.SubElement(element, "event"), event)
        except ValueError as error:
            case = quote(str(trace.attributes.get(NAME)))
            raise ProvedError(f"{name}, case {case}: {error}") from None
        if (size := size + len(trace) + 1) >= _EVENTS_PER_PART:
            yield Part(root, root, 0)
            root, size = etree.Element("log"), 0
    yield Part(root, root, 0)


def add_attribute(parent: Element, key: str, value: Any) -> None:
    """Add a value, as pm4py holds it, to an element as an attribute of XES.

    A missing value is left out, and a collection becomes a set of alternatives. Raises ValueError
    for a text that XML cannot hold, and for uncertainty that pm4py has lost a part of.
    """
    if hasattr(value, "tolist") and hasattr(value, "flat"):  # numpy's
        value = value.tolist()
    if value is None or value != value:  # NaN and NaT
        return
    if isinstance(value, set | frozenset | list | tuple):
        container = etree.SubElement(parent, "container", key=DISCRETE)
        for member in sorted(value, key=str):
            add_attribute(container, key, member)
    elif _has_lost_values(key, value):
        raise ValueError(
            f"pm4py lost values of {quote(key)} as it read them. Pass the file's path."
        )
    elif isinstance(value, Mapping):
        text = "" if value.get("value") is None else str(value["value"])
        container = etree.SubElement(parent, "string" if text else "container", key=key, value=text)
        children = value.get("children", ())
        for child in children.items() if isinstance(children, Mapping) else children:
            add_attribute(container, *child)
    elif isinstance(value, date):
        etree.SubElement(parent, "date", key=key, value=value.isoformat())
    else:
        tag = _TAGS.get(type(value), "string")
        text = str(value).lower() if tag == "boolean" else str(value)
        etree.SubElement(parent, tag, key=key, value=text)


def _has_lost_values(key: str, value: Any) -> bool:
    """Whether pm4py has flattened an attribute of uncertainty.

    An entry must have children. Those of a set or an interval repeat one key, so only a list can
    hold them all.
    """
    is_nested = isinstance(value, Mapping)
    if key in _REPEATED_KEYS:
        return not (is_nested and isinstance(value.get("children"), list))
    return key == ENTRY and not is_nested
