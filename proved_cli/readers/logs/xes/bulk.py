"""Records that are sliced from the values of many events at once, without a tree."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from proved_cli.behavior.canonical import Ints
from proved_cli.readers.logs.notes import Notes
from proved_cli.readers.logs.records import Doubt
from proved_cli.readers.logs.xes.doubts import ShapeDoubts
from proved_cli.readers.logs.xes.records import ElementRecords
from proved_cli.readers.logs.xes.shapes import Shaped
from proved_cli.readers.xml import Element


@dataclass
class BulkRecords(ElementRecords):
    """Only what is rarely asked for, such as the hint in a message, builds an event's element."""

    shaped: Shaped
    # The row of each case's first event.
    starts: Ints
    doubts: ShapeDoubts
    _built: dict[int, Element] = field(default_factory=dict, init=False)
    _without_draft: list[int] = field(default_factory=list, init=False)

    def event(self, row: int) -> Element:
        if row not in self._built:
            self._built[row] = self.shaped.filled(self.shaped.shape(row).event, row)
        return self._built[row]

    def trace(self, case: int) -> Element:
        return self.shaped.filled(self._marked_trace(case), int(self.starts[case]))

    def unusual_attributes(self, row: int) -> list[Element]:
        event = self.event(row)
        return [event[position] for position in self.shaped.shape(row).unusual]

    def doubt(self, row: int, notes: Notes) -> Doubt:
        """The doubt that the row's shape gives it, or else the one read from its own element."""
        if (doubt := self._plain_doubts.get(row)) is None:
            return super().doubt(row, notes)
        self._without_draft.append(row)
        return doubt

    def others(self, wanted: Callable[[str], bool] | None = None) -> dict[str, list[str]]:
        if wanted is None:  # then it must know the elements that state the doubts
            for row in self._without_draft:
                super().doubt(row, Notes())
        return super().others(wanted)

    def event_values(self, key: str) -> list[str]:
        return self.shaped.event_values(key)

    def trace_keys(self) -> list[str]:
        shapes = self.shaped.shapes_in_use()
        return list(dict.fromkeys(key for shape in shapes for key, _ in shape.trace_holes))

    def trace_values(self, keys: Container[str]) -> list[str]:
        return self.shaped.trace_values(keys, self.starts)

    def tags_of(self, keys: Sequence[str]) -> set[str]:
        return {tag for shape in self.shaped.shapes for key, tag in shape.tags if key in keys}

    def line(self, row: int) -> int:
        return self.shaped.line(self.shaped.shape(row).event, row)

    def case_line(self, case: int) -> int:
        return self.shaped.line(self._marked_trace(case), int(self.starts[case]))

    @cached_property
    def _plain_doubts(self) -> dict[int, Doubt]:
        # `inspect` tries other options on a copy of the records.
        return self.doubts.of_events(self.shaped) if self.options is self.doubts.options else {}

    def _marked_trace(self, case: int) -> Element:
        trace = self.shaped.shape(int(self.starts[case])).trace
        assert trace is not None
        return trace
