"""From the children of <log> to records, in one quick pass over the attributes."""

import re
from collections.abc import Iterator
from itertools import compress, islice

from lxml import etree

from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.conditions import matching
from proved_cli.readers.logs.notation import looks_like_distribution
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.options import CASE, NAME, ReadOptions
from proved_cli.readers.logs.reader import DISTRIBUTION, LogReader, ReadAs
from proved_cli.readers.logs.records import keys_read
from proved_cli.readers.logs.xes.attributes import (
    event_attributes,
    events_of,
    joined_id,
    note_if_out_of_place,
)
from proved_cli.readers.logs.xes.document import Part
from proved_cli.readers.logs.xes.draft import value_of
from proved_cli.readers.logs.xes.records import ElementRecords, XesRecords
from proved_cli.readers.logs.xes.spellings import all_handlers
from proved_cli.readers.xml import Element, local_name

_OCEL = ("object-types", "event-types", "objects", "events")
_NESTED = etree.XPath("boolean(*/*/*/*)")
_CASES_PER_PART = 200


class Scanner(LogReader):
    """Reads the parts of a document in order, and keeps count of the traces."""

    unit = "line"
    about_ids = f" A case's id is its {NAME}, or else its position from 1."

    def __init__(self, name: str, options: ReadOptions) -> None:
        """Prepare to read a log from its start, with the keys that the options need."""
        super().__init__(name, options)
        self._id_key = NAME if options.case_key in (None, CASE) else options.case_key or NAME
        self.reading = ReadAs(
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

    def count_traces(self, count: int, kept: int) -> None:
        """Move on past traces that were read in another way."""
        self.position += count
        self.cases_kept += kept
        if count:
            self._loose = None

    def restart_after(self, traces: int) -> None:
        """Go on with new notes, as if so many traces had been read and kept."""
        self.notes = Notes()
        self.position = self.cases_kept = traces
        self.classifiers = {}
        self._loose = None if traces else []

    @property
    def holds_events(self) -> bool:
        """Whether it has met events but no trace yet, and keeps those for `grouped`."""
        return bool(self._loose)

    def scan(self, part: Part) -> XesRecords:
        """The records of the cases in a part that --case and --where keep."""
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
        """The records of some traces of a part, which have these ids."""
        elements: list[Element] = []
        sizes = []
        for trace in traces:
            events = events_of(trace, part, notes)
            elements += events
            sizes.append(len(events))
        may_nest = part.text is None or bool(_NESTED(part.root))
        values, unusual, keys = event_attributes(elements, self.options, may_nest)
        if part.text is None or b"{" in part.text:
            self._look_for_distributions(elements, part, notes)
        records = XesRecords(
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
        self._see_keys(records)
        return records

    def _see_keys(self, records: ElementRecords) -> None:
        """Gather the keys of the log, if an option names one that it might lack."""
        if self.options.attribute_keys:
            of_cases = records.trace_keys()
            prefixed = (f"case:{key}" for key in of_cases)
            self.notes.keys_seen |= {CASE, *records.keys, *of_cases, *prefixed}

    def grouped(self) -> Iterator[Part]:
        """For a log of events without traces: build a trace for each case id that they have.

        The traces come in parts, as if they had been in the file.
        """
        loose, self._loose = self._loose or [], None
        key = self.options.case_key or CASE
        traces: dict[str, Element] = {}
        for event, part in loose:
            case = next((value_of(child) for child in event if child.get("key") == key), "")
            if not (case := case or joined_id(event, key)).strip():
                if self.options.skip_blank:
                    message = "--skip-blank left out {event} without a case."
                    self.notes.add(message, part.line(event))
                    continue
                raise ProvedError(
                    f"{self.name}, line {part.line(event)}: the log has events but no traces, and "
                    f"this event has no {quote(key)}. Name the attribute that holds the case id "
                    "with --case-key, or leave such events out with --skip-blank."
                )
            if case not in traces:
                traces[case] = etree.Element("trace")
                etree.SubElement(traces[case], "string", key=self._id_key, value=case)
            traces[case].append(event)
        remaining = iter(traces.values())
        while batch := list(islice(remaining, _CASES_PER_PART)):
            (root := etree.Element("log")).extend(batch)
            yield Part(root, batch, loose[-1][1].line_offset)

    def _select(self, part: Part) -> tuple[list[Element], list[Element], list[str]]:
        """Sort the root's children: those that a copy keeps, the wanted traces, and their ids.

        Events before the first trace are held back, since the log may have no traces at all. Once a
        trace comes, they are out of place.
        """
        children, traces, cases = [], [], []
        for element in part.children:
            tag = local_name(element)
            if tag == "event" and self._loose is not None:
                self._loose.append((element, part))
            elif tag != "trace":
                self._read_header(element, part)
                children.append(element)
            else:
                for stray, part_of_stray in self._loose or ():
                    note_if_out_of_place(stray, part_of_stray, self.notes)
                    children.append(stray)
                self._loose = None
                self.position += 1
                if self.wants(case := self._id(element, part)):
                    children.append(element)
                    traces.append(element)
                    cases.append(case)
        return children, traces, cases

    def _id(self, trace: Element, part: Part) -> str:
        """The case id of a trace: its name, or its value under --case-key.

        A trace without one goes by its position, with a note if the user named the key.
        """
        for child in trace:
            if child.get(b"key") == self._id_key and (name := value_of(child)):
                return name
        if "+" in self._id_key and (joined := joined_id(trace, self._id_key)):
            return joined
        if self._id_key != NAME:
            self.notes.add(
                "the --case-key {details} is no attribute of {trace}, so the position is the id.",
                part.line(trace),
                detail=quote(self._id_key),
            )
        return str(self.position)

    def _read_header(self, element: Element, part: Part) -> None:
        """Read a child of the root that is no trace.

        A classifier's keys are remembered, an element that is out of place gets a note, and the
        elements of an object-centric log are an error.
        """
        tag = local_name(element)
        if tag in _OCEL and self._loose is not None:
            raise ProvedError(
                f"{self.name}: this is an object-centric log (OCEL), which has no cases. Flatten "
                "it on one object type first, for one with pm4py.ocel_flattening."
            )
        if tag == "classifier" and element.get("scope") != "trace":
            # Spaces separate its keys, and a key with spaces is in single quotes.
            found = re.findall(r"'([^']*)'|(\S+)", element.get("keys", ""))
            keys = [quoted or plain for quoted, plain in found]
            self.classifiers[element.get("name") or str(found)] = keys
        note_if_out_of_place(element, part, self.notes)

    def _look_for_distributions(self, events: list[Element], part: Part, notes: Notes) -> None:
        """Note attributes of the first few events that look like scores for activities."""
        if tuple(self.options.activity_keys) != (NAME,):
            return
        for event in events[:20]:
            for child in event:
                key = child.get("key", "")
                if key not in self._keys and looks_like_distribution(value_of(child)):
                    notes.add(DISTRIBUTION, part.line(event), detail=quote(key))
