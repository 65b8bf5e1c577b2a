"""pm4py's EventLog and DataFrame. Their events become XES elements, so one reader serves both."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from lxml import etree

from proved_cli.behavior.trace import Trace
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.options import LIFECYCLE, NAME, ReadOptions
from proved_cli.readers.logs.xes.draft import PREFIXES
from proved_cli.readers.logs.xes.spellings.published import CONTINUOUS, DISCRETE
from proved_cli.readers.logs.xes.traces import TraceReader
from proved_cli.readers.xml import Element

CASE = "case:concept:name"
_REPEATED_KEYS = (DISCRETE, CONTINUOUS, "uncertainty:discrete_weak")

_Case = tuple[Any, Iterable[Mapping[str, Any]]]


def read_pm4py_log(log: Any, options: ReadOptions) -> Iterator[Trace]:
    keys = {*options.activity_keys, options.timestamp_key, LIFECYCLE}

    def matters(key: object) -> bool:
        return key in keys or str(key).startswith(PREFIXES)

    name = type(log).__name__
    cases: Iterable[_Case]
    if hasattr(log, "columns"):
        cases = _frame_cases(log[[c for c in log.columns if c == CASE or matters(c)]])
    else:
        cases = ((trace.attributes.get(NAME), trace) for trace in log)
    reader = TraceReader(name, options)
    for case, events in cases:
        trace = etree.Element("trace")
        try:
            _add(trace, NAME, case)
            for event in events:
                element = etree.SubElement(trace, "event")
                for key in filter(matters, event):
                    _add(element, key, event[key])
        except ValueError as error:
            raise ProvedError(f"{name}, case {quote(str(case))}: {error}") from None
        yield from reader.read_all([trace], 0)
    reader.finish()


def _frame_cases(frame: Any) -> Iterable[_Case]:
    if CASE not in frame.columns or frame[CASE].isna().any():
        raise ProvedError(
            f"DataFrame: every row needs a {quote(CASE)}. pm4py.format_dataframe adds the column."
        )
    cases: dict[Any, list[Mapping[str, Any]]] = {}
    for row in frame.astype(object).where(frame.notna(), None).to_dict("records"):
        cases.setdefault(row[CASE], []).append(row)
    return cases.items()


def _add(parent: Element, key: str, value: Any) -> None:
    if value is None or value != value:  # NaN and NaT
        return
    if isinstance(value, set | frozenset | list | tuple):
        container = etree.SubElement(parent, "container", key=DISCRETE)
        for member in value:
            _add(container, key, member)
    elif key in _REPEATED_KEYS and not (
        isinstance(value, Mapping) and isinstance(value.get("children"), list)
    ):
        raise ValueError(
            f"pm4py lost values of {quote(key)} as it read them. Pass the file's path."
        )
    elif isinstance(value, Mapping):
        own = str(value.get("value", ""))
        container = etree.SubElement(parent, "container", key=key, value=own)
        children = value.get("children", ())
        for child in children.items() if isinstance(children, Mapping) else children:
            _add(container, *child)
    elif isinstance(value, date):
        etree.SubElement(parent, "date", key=key, value=value.isoformat())
    else:
        etree.SubElement(parent, "string", key=key, value=str(value))
