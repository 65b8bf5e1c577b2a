"""From <trace> elements to traces."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from proved_cli import limits
from proved_cli.behavior.trace import SECOND, Chances, Label, Time, Trace
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import LIFECYCLE, NAME, ReadOptions
from proved_cli.readers.logs.timestamps import UNITS, Stamp, plain_times
from proved_cli.readers.logs.xes.document import TOO_LONG
from proved_cli.readers.logs.xes.draft import PREFIXES, Draft, is_blank, members, value_of
from proved_cli.readers.logs.xes.spellings import all_handlers
from proved_cli.readers.xml import Element, local_name

_ATTRIBUTES = {"string", "date", "int", "float", "double", "boolean", "bool", "id"}
_COLLECTIONS = {"list", "container"}
_KNOWN = _ATTRIBUTES | _COLLECTIONS | {"extension", "global", "classifier"}
_ACTIVITY, _TIME, _ODD = 1, 2, 3


class ReadEvent(NamedTuple):
    """An event with its element, for those who rewrite the log."""

    element: Element
    draft: Draft
    label: Label
    chances: Chances | None
    interval: tuple[Stamp, Stamp] | None


class _Roles(dict[str | None, int]):
    """What each attribute key means to the fast path. 0 is nothing."""

    def __missing__(self, key: str | None) -> int:
        role = _ODD if not key or key.startswith(PREFIXES) else 0
        if len(self) < 10_000:
            self[key] = role
        return role


class _Labels(dict[str, Label]):
    def __missing__(self, activity: str) -> Label:
        if not activity.strip():
            raise BadValue
        label = self[activity] = ((activity,), False)
        return label


class TraceReader:
    """Reads the children of <log> in order, and keeps count of the traces."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.notes = Notes()
        self.position = 0
        self.line_offset = 0
        self._wanted = set(options.cases)
        self._missing = dict.fromkeys(options.cases)
        self._handlers = all_handlers(options)
        self._keys = {*options.activity_keys, options.timestamp_key}
        self._labels = _Labels()
        self._roles = _Roles({options.activity_keys[0]: _ACTIVITY, options.timestamp_key: _TIME})
        self._fast = len(self._keys) == 2 == len(options.activity_keys) + 1
        if options.lifecycle is not None:
            self._keys.add(LIFECYCLE)
        self._fast &= options.lifecycle is None and options.precision is None

    def read_all(self, children: Iterable[Element], line_offset: int) -> Iterator[Trace]:
        """The wanted traces. An unnamed one is numbered by its position."""
        self.line_offset = line_offset
        for element in children:
            if (case := self.select(element)) is not None:
                yield self._read_plain(element, case) or self.read(element, case)[0]

    def select(self, element: Element) -> str | None:
        """The case id, if this child of the log is a trace that the options ask for."""
        if local_name(element) != "trace":
            self._skip(element)
            return None
        self.position += 1
        name = next((value_of(child) for child in element if child.get("key") == NAME), "")
        case = name or self.unnamed()
        if self._wanted and case not in self._wanted:
            return None
        self._missing.pop(case, None)
        return case

    def unnamed(self) -> str:
        return str(self.position)

    def finish(self) -> None:
        if self._missing:
            raise ProvedError(
                f"{self.name}: there is no case {', '.join(map(quote, self._missing))}. "
                f"A case's id is its {NAME}, or else its position from 1."
            )
        self.notes.emit(self.name)

    def read(self, trace: Element, case: str) -> tuple[Trace, list[ReadEvent]]:
        """The general path: any spelling, any option."""
        events = []
        element = trace
        try:
            for element in trace:
                if local_name(element) != "event":
                    self._skip(element)
                elif event := self._read_event(element):
                    events.append(event)
            element = trace
            if len(events) > limits.EVENTS_PER_TRACE:
                raise BadValue(TOO_LONG)
            return self._assemble(case, events, self._line(trace)), events
        except BadValue as error:
            place = f"case {quote(case)}"
            if line := self._line(element):
                place = f"line {line}, {place}"
            elif element is not trace:
                place += f", event {trace.findall('{*}event').index(element) + 1}"
            raise ProvedError(f"{self.name}, {place}: {error}") from None

    def _read_plain(self, trace: Element, case: str) -> Trace | None:
        """The fast path: certain events with ISO timestamps. None leaves it to `read`."""
        if not self._fast:
            return None
        roles = self._roles
        event_tag = str(trace.tag)[:-5] + "event"
        activities: list[str] = []
        texts: list[str] = []
        for event in trace:
            if event.tag != event_tag:
                if local_name(event) not in _ATTRIBUTES or roles[event.get("key")] == _ODD:
                    return None
                continue
            activity = text = None
            for child in event:
                role = roles[child.get(b"key")]  # bytes spare lxml an encoding per call
                if not role:
                    if len(child):
                        return None
                elif role == _ACTIVITY and activity is None:
                    activity = child.get(b"value", "")
                elif role == _TIME and text is None:
                    text = child.get(b"value", "")
                else:
                    return None
            if activity is None:
                return None
            activities.append(activity)
            if text is not None:
                texts.append(text)
        try:
            labels = list(map(self._labels.__getitem__, activities))
        except BadValue:
            return None
        if len(labels) > limits.EVENTS_PER_TRACE:
            return None
        if labels and not texts:
            return self._in_file_order(case, labels, next(trace.iterchildren(event_tag)))
        times = plain_times(texts) if len(texts) == len(labels) else None
        if times is None:
            return None
        return Trace(case, labels, times, times, "date", self.options.ties == "file-order")

    def _read_event(self, event: Element) -> ReadEvent | None:
        draft = Draft(self.options, self.notes, self._line(event))
        special = []
        for child in event:
            key = child.get("key", "")
            if key in self._keys:
                value = value_of(child)
                if draft.plain.setdefault(key, value) != value:
                    raise BadValue(f"the event has two values for {quote(key)}. Keep one.")
            elif self._roles[key] == _ODD or len(child):
                special.append((key, child))
        wanted = self.options.lifecycle
        if wanted is not None and draft.plain.get(LIFECYCLE, wanted).lower() != wanted.lower():
            return None
        for key, child in special:
            if not key and local_name(child) not in _KNOWN:
                self._skip(child)
            elif key in self._handlers:
                if is_blank(child) or self._handlers[key](child, draft):
                    draft.sources.append(child)
            elif key.startswith(PREFIXES):
                draft.not_understood(child)
            elif local_name(child) in _COLLECTIONS:
                for member in members(child):
                    if member.get("key", "").startswith(PREFIXES):
                        draft.not_understood(member)
        interval = draft.interval()
        if interval and self.options.precision:
            unit = UNITS[self.options.precision]
            interval = interval[0].widened(unit), interval[1].widened(unit)
        return ReadEvent(event, draft, *draft.label(), interval)

    def _assemble(self, case: str, events: list[ReadEvent], line: int) -> Trace:
        labels = [event.label for event in events]
        chances = {index: event.chances for index, event in enumerate(events) if event.chances}
        intervals = [event.interval for event in events if event.interval]
        if events and not intervals and not any(e.draft.time_is_unknown for e in events):
            trace = self._in_file_order(case, labels, events[0].element)
            trace.chances = chances or None
            return trace
        is_number = self._check_clock(intervals, line)
        before: Time = min((start.start for start, _ in intervals), default=0) - SECOND
        after: Time = max((end.end for _, end in intervals), default=0) + SECOND
        untimed = tuple(index for index, event in enumerate(events) if not event.interval)
        for index in untimed:
            if not events[index].draft.time_is_unknown:
                events[index].draft.note(
                    "found {event} without a timestamp among timed ones. "
                    "Such an event may lie anywhere in its trace."
                )
        return Trace(
            case,
            labels,
            [event.interval[0].start if event.interval else before for event in events],
            [event.interval[1].end if event.interval else after for event in events],
            "number" if is_number else "date",
            self.options.ties == "file-order",
            untimed,
            chances or None,
        )

    def _check_clock(self, intervals: list[tuple[Stamp, Stamp]], line: int) -> bool:
        """Say what is doubtful about a trace's times, and whether they are plain numbers."""
        kinds = {(stamp.is_number, stamp.offset is None) for ends in intervals for stamp in ends}
        is_number = (True, False) in kinds
        if is_number and len(kinds) > 1:
            raise BadValue("the trace mixes dates with plain numbers. Write all as dates.")
        if len(kinds) > 1:
            message = "times with and without a UTC offset are mixed in {trace}. "
            self.notes.add(message + "Those without are taken as UTC.", line)
        if is_number and self.options.precision:
            message = "the times in {trace} are plain numbers. --precision takes them as seconds."
            self.notes.add(message, line)
        if self.options.ties == "file-order":
            units = [start for start, end in intervals if start == end and start.start < start.end]
            if len(set(units)) < len(units):
                self.notes.add(
                    "--ties file-order orders equal points in time only. In {trace}, events "
                    "that share a whole day or --precision unit stay unordered.",
                    line,
                )
        return is_number

    def _in_file_order(self, case: str, labels: list[Label], first_event: Element) -> Trace:
        dates = [child.get("key", "") for child in first_event if local_name(child) == "date"]
        if dates or self.options.timestamp_key != ReadOptions.timestamp_key:
            self.notes.add(
                "no event of {trace} has a timestamp, so they are in file order. "
                "Check --timestamp-key: {details}.",
                self._line(first_event),
                detail=f"there is a date {quote(dates[0])}" if dates else "there is no such key",
            )
        positions = list(range(len(labels)))
        return Trace(case, labels, positions, positions, "position")

    def _skip(self, element: Element) -> None:
        tag, key = local_name(element), element.get("key", "")
        if tag not in _KNOWN or key.startswith(PREFIXES):
            self.notes.add(
                "ignored {element} out of place: {details}. "
                "Events belong in a <trace>, and uncertainty in an <event>.",
                self._line(element),
                detail=quote(key or f"<{tag}>"),
            )

    def _line(self, element: Element) -> int:
        """0 if unknown. libxml2 says 65,535 for a later line that it cannot tell."""
        line = element.sourceline
        return 0 if line is None or line == 65_535 else line + self.line_offset
