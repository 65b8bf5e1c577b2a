"""The text of many traces, taken apart into its values and a few shapes that lxml reads once.

A *shape* is the text from one `</event>` to the next, with a *hole* for each `value="..."`. So it
holds one event, and before it perhaps the end of a trace and the start of the next. Even a large
log has few shapes.

lxml judges every byte. It parses each shape with a mark in each hole, and must find every mark as
the whole of an attribute `value`. It parses all values together as one attribute. If both succeed,
the shapes with the values put back are well formed too, and have the same elements.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from copy import deepcopy
from dataclasses import dataclass
from itertools import compress, count
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from lxml import etree

from proved_cli import limits
from proved_cli.behavior.canonical import Ints
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.times.columns import Mask
from proved_cli.readers.logs.xes.attributes import event_attributes, is_out_of_place
from proved_cli.readers.logs.xes.document import Piece
from proved_cli.readers.logs.xes.draft import value_of
from proved_cli.readers.xml import SAFE, Element, local_name

NO_HOLE = -1

_OPENING = b' value="'
_OPENING_AS_NUMBER = np.frombuffer(_OPENING, np.uint64)[0]
# Text hardly ever holds these, and is left to the tree if it does.
_SEPARATOR, _MARK = "\x7f", "\ue000"
# What may reach beyond its shape, or pass for a mark.
_UNUSUAL = re.compile(rb"<[!?]|&|xml:|xmlns|" + _MARK.encode())

# Learning a shape takes as long as reading some dozens of events from a tree. So where nearly
# every event has a shape of its own, we learn only a few each time, and leave the rest to the tree.
_NEW_SHAPES, _EVENTS_PER_NEW_SHAPE = 64, 16
_LONGEST_SHAPE = 100_000
_BYTES_REMEMBERED = 1_000_000


def hole_of(text: str) -> int:
    """The number of the hole that a mark stands for. An attribute without a value has none."""
    return int(text[1:]) if text else NO_HOLE


@dataclass(frozen=True, eq=False)
class Shape:
    """The elements of a shape, with marks for their values. Its holes count from 0."""

    event: Element
    # The trace that the event opens, if it is the first of one.
    trace: Element | None
    holes: int
    line_breaks: int
    # The hole of each key of the event. Where a key repeats, the last counts.
    event_holes: dict[str, int]
    # The keys of the trace's attributes in order, each with its hole.
    trace_holes: list[tuple[str, int]]
    # The key and the tag of each attribute of both.
    tags: list[tuple[str, str]]
    # The positions among the event's children of those that may state uncertainty.
    unusual: list[int]
    # As `EventAttributes.keys`.
    keys: list[str]

    def repeats_in_trace(self, key: str) -> bool:
        return sum(other == key for other, _ in self.trace_holes) > 1


class Shaped(NamedTuple):
    """The events of some traces, each as its shape and the values in its holes."""

    shapes: list[Shape]
    # For each event: its position in `shapes`, that of its first hole's value in `values`, and
    # what to add to a line within its shape to get the line in the file.
    shape_of: Ints
    first_value: Ints
    line_offset: Ints
    # The values in the order of the text. An empty one is added at the end, for NO_HOLE.
    values: list[str]

    def shape(self, row: int) -> Shape:
        shape: Shape = self.shapes[self.shape_of[row]]
        return shape

    def rows_where(self, holds: Callable[[Shape], object]) -> Ints:
        holds_for_shape = np.array([bool(holds(shape)) for shape in self.shapes])
        return np.flatnonzero(holds_for_shape[self.shape_of])

    def trace_starts(self) -> Ints:
        return self.rows_where(lambda shape: shape.trace is not None)

    def trace_sizes(self) -> Ints:
        return np.diff(self.trace_starts(), append=len(self.shape_of))

    def shapes_in_use(self) -> list[Shape]:
        return list(compress(self.shapes, np.bincount(self.shape_of).tolist()))

    def take(self, rows: Mask) -> "Shaped":
        return self._replace(
            shape_of=self.shape_of[rows],
            first_value=self.first_value[rows],
            line_offset=self.line_offset[rows],
        )

    def event_values(self, key: str) -> list[str]:
        """What each event has under a key."""
        holes = [shape.event_holes.get(key, NO_HOLE) for shape in self.shapes]
        return self._values_in(holes, slice(None))

    def trace_values(self, keys: Container[str], starts: Ints) -> list[str]:
        """The first value under any of the keys, of the traces that begin in these rows."""
        holes = [
            next((hole for key, hole in shape.trace_holes if key in keys), NO_HOLE)
            for shape in self.shapes
        ]
        return self._values_in(holes, starts)

    def line(self, element: Element, row: int) -> int:
        """The line in the file of an element of this row's shape."""
        return int(self.line_offset[row]) + (element.sourceline or 0)

    def filled(self, element: Element, row: int) -> Element:
        """A copy of an element of this row's shape, with the row's values."""
        copy, first = deepcopy(element), int(self.first_value[row])
        for member in copy.iter():
            if mark := value_of(member):
                member.set("value", self.values[first + hole_of(mark)])
        return copy

    def _values_in(self, hole_of_shape: list[int], rows: Ints | slice) -> list[str]:
        """The value of each of these rows in one hole, whose number is given for each shape."""
        holes = np.array(hole_of_shape)[self.shape_of[rows]]
        if (holes == NO_HOLE).all():
            return [""] * len(holes)
        positions = np.where(holes == NO_HOLE, NO_HOLE, self.first_value[rows] + holes)
        if len(positions) == 1:  # for which itemgetter would give no tuple
            return [self.values[positions[0]]]
        return list(itemgetter(*positions.tolist())(self.values))


class Shapes:
    """Takes the pieces of one document apart, and remembers the shapes that it has met."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        # None for a shape that is unusual.
        self._known: dict[bytes, Shape | None] = {}
        self._known_bytes = 0

    def take_apart(self, pieces: list[Piece]) -> Shaped | None:
        """The events of consecutive pieces, or None if anything about them is unusual.

        The values are cut out of the text, and what remains is split into a skeleton for each
        event. Each distinct skeleton is a shape. Sums over the shapes then say where each event's
        values and lines begin.
        """
        tag = pieces[0].tag
        # One piece at a time stays in the processor's cache.
        parts = [part for piece in pieces if (part := _parted(piece.body))]
        if len(parts) < len(pieces):
            return None
        # With the end of a trace before it and the start of one after it, the text is a row of
        # whole shapes. The last of them holds nothing real.
        before, after = tag(b"</trace>"), tag(b"<trace>") + tag(b"<event>")
        skeleton = b"".join([before, *(part.skeleton for part in parts), after])
        skeletons = skeleton.split(tag(b"</event>"))
        numbers: dict[bytes, int] = defaultdict(count().__next__)
        shape_of = np.fromiter(map(numbers.__getitem__, skeletons), np.int64, len(skeletons))
        shapes = self._shapes(list(numbers), pieces[0], len(skeletons))
        if shapes is None:
            return None
        if (values := _parsed_values(b"".join(part.values for part in parts))) is None:
            return None
        holes = np.array([shape.holes for shape in shapes])[shape_of]
        if holes.sum() != len(values) - 1:  # a value held the separator
            return None
        line_breaks = np.array([shape.line_breaks for shape in shapes])[shape_of]
        first_value = holes.cumsum() - holes
        line_offset = line_breaks.cumsum() - line_breaks + pieces[0].line_offset
        return Shaped(shapes, shape_of[:-1], first_value[:-1], line_offset[:-1], values)

    def _shapes(self, skeletons: list[bytes], piece: Piece, events: int) -> list[Shape] | None:
        """The shape of each skeleton, which is an event's text without its values.

        New ones are parsed and remembered. The result is None if any is unusual or too long, or if
        so many are new that reading these `events` from a tree is quicker.
        """
        if self._known_bytes > _BYTES_REMEMBERED:
            self._known, self._known_bytes = {}, 0
        allowed = _NEW_SHAPES + events // _EVENTS_PER_NEW_SHAPE
        shapes = []
        for skeleton in skeletons:
            if skeleton not in self._known:
                if not allowed or len(skeleton) > _LONGEST_SHAPE:
                    return None
                allowed -= 1
                self._known[skeleton] = _learn_shape(skeleton, piece, self._options)
                self._known_bytes += len(skeleton)
            if (shape := self._known[skeleton]) is None:
                return None
            shapes.append(shape)
        return shapes


class _Parted(NamedTuple):
    # The text, in which only `value="` is left of each `value="..."`.
    skeleton: bytes
    # What was taken out: each value with its closing quote.
    values: bytes


def _parted(text: bytes) -> _Parted | None:
    """A text of XML, split into its attribute values and the skeleton that is left without them.

    It takes a few passes of numpy. The result is None if a value is not closed, or if its closing
    quote seems to open another.
    """
    characters = np.frombuffer(text, np.uint8)
    quotes = np.flatnonzero(characters == ord('"'))
    # The opening of a value is eight bytes long, so it is compared as one number.
    eight_bytes_from = np.ndarray(len(text) - 7, np.uint64, text, strides=(1,))
    is_opening = eight_bytes_from[np.maximum(quotes - 7, 0)] == _OPENING_AS_NUMBER
    # The quote after an opening one closes the value. The last entry is for a quote past the end.
    is_closing = np.concatenate([[False], is_opening])
    if is_closing[-1] or (is_opening & is_closing[:-1]).any():
        return None
    # After each of those quotes, the text changes between skeleton and value.
    changes = np.concatenate([[-1], quotes[is_opening | is_closing[:-1]], [len(text) - 1]])
    is_value = np.zeros(len(changes) - 1, dtype=bool)
    is_value[1::2] = True
    in_value = is_value.repeat(changes[1:] - changes[:-1])
    return _Parted(characters[~in_value].tobytes(), characters[in_value].tobytes())


def _parsed_values(raw: bytes) -> list[str] | None:
    """The values as lxml reads them, and an empty one after them. None if it refuses any."""
    if b"\n" in raw or len(raw) > limits.ATTRIBUTE_BYTES // 2:  # the shapes count the lines
        return None
    joined = raw.replace(b'"', _SEPARATOR.encode())
    try:
        element = etree.fromstring(b'<all value="%b"/>' % joined, etree.XMLParser(**SAFE))
    except etree.XMLSyntaxError:
        return None
    return value_of(element).split(_SEPARATOR)


def _learn_shape(skeleton: bytes, piece: Piece, options: ReadOptions) -> Shape | None:
    """The parsed form of a skeleton, which is an event's text without its values.

    It must be one plain event. Before that may come the end of one trace, and the start of the next
    with its attributes. For anything else the result is None, and the text is read from a tree.
    """
    if (traces := _parsed_shape(skeleton, piece)) is None:
        return None
    *ended_traces, trace = traces
    *trace_attributes, event = trace
    if (
        len(ended_traces) > 1
        or any(map(len, ended_traces))
        or (trace_attributes and not ended_traces)
    ):
        return None  # an empty trace, or a trace's attribute after an event
    if any(map(is_out_of_place, trace_attributes)) or "key" in event.attrib:
        return None
    columns, unusual, keys = event_attributes([event], options)
    given = [key for child in event if (key := child.get("key")) in columns]
    if len(set(given)) < len(given):  # then the values decide which of them counts
        return None
    return Shape(
        event=event,
        trace=trace if ended_traces else None,
        holes=skeleton.count(_OPENING),
        line_breaks=skeleton.count(b"\n"),
        event_holes=dict(_keys_and_holes(event)),
        trace_holes=_keys_and_holes(trace_attributes),
        tags=[(child.get("key", ""), local_name(child)) for child in (*trace_attributes, *event)],
        unusual=[event.index(child) for child in unusual.get(0, ())],
        keys=keys,
    )


def _parsed_shape(skeleton: bytes, piece: Piece) -> list[Element] | None:
    """Parse a skeleton, with a mark in each hole and with tags around it that complete it.

    Returns the traces that it reaches into, the last of which ends in its event. None if it does
    not parse, or if any mark is not the whole `value` of an element.
    """
    if _UNUSUAL.search(skeleton):
        return None
    first, *rest = skeleton.split(_OPENING)
    marks = [f"{_MARK}{hole}" for hole in range(len(rest))]
    filled = (f' value="{mark}"'.encode() + text for mark, text in zip(marks, rest, strict=True))
    before = piece.opening + piece.tag(b"<trace>")
    after = piece.tag(b"</event>") + piece.tag(b"</trace>") + piece.tag(b"</log>")
    try:
        root = etree.fromstring(b"".join([before, first, *filled, after]), etree.XMLParser(**SAFE))
    except etree.XMLSyntaxError:
        return None
    values = [element.get("value") for element in root.iterdescendants()]
    if [value for value in values if value is not None] != marks:
        return None
    return list(root) if all(local_name(child) == "trace" for child in root) else None


def _keys_and_holes(attributes: Iterable[Element]) -> list[tuple[str, int]]:
    return [
        (key, hole_of(value_of(attribute)))
        for attribute in attributes
        if (key := attribute.get("key"))
    ]
