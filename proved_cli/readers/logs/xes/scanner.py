"""From the children of <log> to records, in one quick pass over the attributes."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress, islice

from lxml import etree

from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.conditions import matching
from proved_cli.readers.logs.notation import looks_like_distribution
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import CASE, NAME, ReadOptions
from proved_cli.readers.logs.reader import DISTRIBUTION, LogReader, Reading
from proved_cli.readers.logs.records import keys_read
from proved_cli.readers.logs.xes.document import Part
from proved_cli.readers.logs.xes.draft import KNOWN_TAGS, OUT_OF_PLACE, PREFIXES, value_of
from proved_cli.readers.logs.xes.records import XesRecords
from proved_cli.readers.logs.xes.spellings import all_handlers
from proved_cli.readers.xml import Element, local_name

_OCEL = ("object-types", "event-types", "objects", "events")
_USUAL_TAGS = {*KNOWN_TAGS, *(f"{{http://www.xes-standard.org/}}{tag}" for tag in KNOWN_TAGS)}
_NESTED = etree.XPath("boolean(*/*/*/*)")
_CASES_PER_PART = 200


class _Slots(dict[str | None, list[str] | bool]):
    """The column for each key that is read. For any other, whether it needs a closer look."""

    def __missing__(self, key: str | None) -> bool:
        is_unusual = self[key] = not key or key.startswith(PREFIXES)
        return is_unusual


class Scanner(LogReader):
    """Reads the parts of a document in order, and keeps count of the traces."""

    unit = "line"
    about_ids = f" A case's id is its {NAME}, or else its position from 1."

    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(name, options)
        self._id_key = NAME if options.case_key in (None, CASE) else options.case_key or NAME
        self.reading = Reading(
            "xes",
            self._id_key,
            tuple(options.activity_keys),
            options.timestamp_key,
            options.indeterminate_key,
            date_order=options.date_order,
        )
        self.position = 0
        self._keys = keys_read(options)
        self._handlers = all_handlers(options)
        # Events that came before any trace. If none follows, they are the log.
        self._loose: list[tuple[Element, Part]] | None = []

    def parts(self) -> Iterator[Part]:
        return iter(())

    def records(self) -> Iterator[XesRecords]:
        yield from map(self.scan, self.parts())
        yield from map(self.scan, self.grouped())

    def skip_traces(self, count: int) -> None:
        """Someone else has read them."""
        self.position += count
        self.cases_kept += count
        self._loose = None

    def scan(self, part: Part) -> XesRecords:
        children, traces, cases = self._select(part)
        if self.options.where:
            kept = matching(self._records(part, children, traces, cases, Notes()), self.notes)
            dropped = set(compress(traces, ~kept))
            children = [child for child in children if child not in dropped]
            traces, cases = list(compress(traces, kept)), list(compress(cases, kept))
        records = self._records(part, children, traces, cases, self.notes)
        self.cases_kept += len(cases)
        return records

    def _records(
        self,
        part: Part,
        children: list[Element],
        traces: list[Element],
        cases: list[str],
        notes: Notes,
    ) -> XesRecords:
        elements: list[Element] = []
        sizes = []
        for trace in traces:
            events = _events(trace, part, notes)
            elements += events
            sizes.append(len(events))
        columns = [[""] * len(elements) for _ in self._keys]
        slots = _Slots(zip(self._keys, columns, strict=True))
        if self.options.indeterminate_key is not None:
            slots.setdefault(self.options.indeterminate_key, True)
        is_nested = part.text is None or _NESTED(part.root)
        unusual: dict[int, list[Element]] = defaultdict(list)
        for row, event in enumerate(elements):
            for child in event:
                slot = slots[child.get(b"key")]  # bytes spare lxml an encoding per call
                if slot is False:
                    if is_nested and len(child):
                        unusual[row].append(child)
                elif slot is True or slot[row]:
                    unusual[row].append(child)
                else:
                    slot[row] = child.get(b"value", "")
        if part.text is None or b"{" in part.text:
            self._look_for_distributions(elements, part, notes)
        keys = [key for key, slot in slots.items() if key and (isinstance(slot, bool) or any(slot))]
        if self.options.attribute_keys:
            own = {key for trace in traces for child in trace if (key := child.get("key"))}
            self.notes.keys_seen |= {CASE, *keys, *own, *(f"case:{key}" for key in own)}
        values = dict(zip(self._keys, columns, strict=True))
        return XesRecords(
            self.options,
            self.cases_kept,
            cases,
            sizes,
            values,
            unusual.keys(),
            name=self.name,
            part=part,
            children=children,
            traces=traces,
            elements=elements,
            unusual=unusual,
            handlers=self._handlers,
            classifiers=list(self.classifiers.values()),
            keys=keys,
        )

    def grouped(self) -> Iterator[Part]:
        """For a log of events without traces: the traces that their case ids make."""
        loose, self._loose = self._loose or [], None
        key = self.options.case_key or CASE
        traces: dict[str, Element] = {}
        for event, part in loose:
            case = next((value_of(child) for child in event if child.get("key") == key), "")
            if not (case := case or _joined_id(event, key)).strip():
                raise ProvedError(
                    f"{self.name}, line {part.line(event)}: the log has events but no traces, and "
                    f"this event has no {quote(key)}. Name the attribute that holds the case id "
                    "with --case-key."
                )
            if case not in traces:
                traces[case] = etree.Element("trace")
                etree.SubElement(traces[case], "string", key=self._id_key, value=case)
            traces[case].append(event)
        remaining = iter(traces.values())
        while some := list(islice(remaining, _CASES_PER_PART)):
            (root := etree.Element("log")).extend(some)
            yield Part(root, some, loose[-1][1].line_offset)

    def _select(self, part: Part) -> tuple[list[Element], list[Element], list[str]]:
        """The children that stay, the wanted traces among them, and their ids."""
        children, traces, cases = [], [], []
        for element in part.children:
            tag = local_name(element)
            if tag == "event" and self._loose is not None:
                self._loose.append((element, part))
            elif tag != "trace":
                self._read_header(element, part)
                children.append(element)
            else:
                for stray in self._loose or ():
                    _skip(*stray, self.notes)
                    children.append(stray[0])
                self._loose = None
                self.position += 1
                if self.wants(case := self._id(element, part)):
                    children.append(element)
                    traces.append(element)
                    cases.append(case)
        return children, traces, cases

    def _id(self, trace: Element, part: Part) -> str:
        for child in trace:
            if child.get(b"key") == self._id_key and (name := value_of(child)):
                return name
        if "+" in self._id_key and (joined := _joined_id(trace, self._id_key)):
            return joined
        if self._id_key != NAME:
            self.notes.add(
                "the --case-key {details} is no attribute of {trace}, so the position is the id.",
                part.line(trace),
                detail=quote(self._id_key),
            )
        return str(self.position)

    def _read_header(self, element: Element, part: Part) -> None:
        tag = local_name(element)
        if tag in _OCEL and self._loose is not None:
            raise ProvedError(
                f"{self.name}: this is an object-centric log (OCEL), which has no cases. Flatten "
                "it on one object type first, for one with pm4py.ocel_flattening."
            )
        if tag == "classifier" and element.get("scope") != "trace":
            keys = re.findall(r"'([^']*)'|(\S+)", element.get("keys", ""))
            self.classifiers[element.get("name") or str(keys)] = [a or b for a, b in keys]
        _skip(element, part, self.notes)

    def _look_for_distributions(self, events: list[Element], part: Part, notes: Notes) -> None:
        if tuple(self.options.activity_keys) != (NAME,):
            return
        for event in events[:20]:
            for child in event:
                key = child.get("key", "")
                if key not in self._keys and looks_like_distribution(value_of(child)):
                    notes.add(DISTRIBUTION, part.line(event), detail=quote(key))


def _events(trace: Element, part: Part, notes: Notes) -> list[Element]:
    events = list(trace.iterchildren("{*}event"))
    others = list(events[0].itersiblings(preceding=True))[::-1] if events else []
    if len(others) + len(events) != len(trace):
        others = [child for child in trace if local_name(child) != "event"]
    for child in others:
        if child.tag not in _USUAL_TAGS or child.get(b"key", "").startswith(PREFIXES):
            _skip(child, part, notes)
    return events


def _skip(element: Element, part: Part, notes: Notes) -> None:
    tag, key = local_name(element), element.get(b"key", "")
    if tag not in KNOWN_TAGS or key.startswith(PREFIXES):
        notes.add(OUT_OF_PLACE, part.line(element), detail=quote(key or f"<{tag}>"))


def _joined_id(element: Element, key: str) -> str:
    """The values of `A+B`, if the element has them all."""
    values = {child.get("key"): value_of(child) for child in element}
    parts = [values.get(part, "") for part in key.split("+")]
    return "+".join(parts) if all(parts) else ""
