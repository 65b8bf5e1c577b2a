"""What the events of a shape declare uncertain, without reading each of them anew.

The spellings read a shape once for each combination of its values. Dates hardly ever repeat, so
they are left as marks, and each event's own are put where the marks end up.
"""

from collections.abc import Iterator
from copy import deepcopy
from functools import lru_cache

import numpy as np

from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.records import Doubt
from proved_cli.readers.logs.times.instants import is_missing
from proved_cli.readers.logs.xes.draft import Draft, value_of
from proved_cli.readers.logs.xes.shapes import Shape, Shaped, hole_of
from proved_cli.readers.logs.xes.spellings import Handler, read_attribute
from proved_cli.readers.xml import local_name

_SHAPES_REMEMBERED, _COMBINATIONS_REMEMBERED = 1024, 256


class ShapeDoubts:
    """The doubts of events, by the options that a log is read with."""

    def __init__(self, options: ReadOptions, handlers: dict[str, Handler]) -> None:
        self.options = options
        self._form = lru_cache(_SHAPES_REMEMBERED)(lambda shape: _Form(shape, options, handlers))

    def of_events(self, shaped: Shaped) -> dict[int, Doubt]:
        """The doubts of the events, by row.

        An event that needs a note or an error is left out, to be read by itself.
        """
        doubts: dict[int, Doubt] = {}
        for number, shape in enumerate(shaped.shapes):
            if shape.unusual:
                rows = np.flatnonzero(shaped.shape_of == number).tolist()
                doubts.update(self._form(shape).doubts(shaped, rows))
        return doubts


class _Form:
    """The attributes of one shape that may state uncertainty, to be filled in and read."""

    def __init__(self, shape: Shape, options: ReadOptions, handlers: dict[str, Handler]) -> None:
        """Copy the shape's attributes that may state a doubt, and find the holes in them.

        A shape has a numbered mark in place of each value. The marks of dates stay, since dates
        hardly ever repeat. The other fields are filled in before each reading.
        """
        self._options, self._handlers = options, handlers
        self._attributes = [deepcopy(shape.event[position]) for position in shape.unusual]
        # Of an attribute that no spelling knows, only the keys are looked at.
        fields = [
            member
            for attribute in self._attributes
            if attribute.get("key", "") in handlers
            for member in attribute.iter()
            if value_of(member)
        ]
        self._date_marks = [value_of(field) for field in fields if local_name(field) == "date"]
        self._others = [field for field in fields if local_name(field) != "date"]
        self._other_holes = [hole_of(value_of(field)) for field in self._others]
        self._read = lru_cache(_COMBINATIONS_REMEMBERED)(self._read_anew)

    def doubts(self, shaped: Shaped, rows: list[int]) -> Iterator[tuple[int, Doubt]]:
        """Each of these rows with its doubt, except those that must be read one by one.

        All rows have this shape, so they differ only in their values. The doubt is looked up by the
        values other than dates, and the row's dates then replace the marks in it.
        """
        values = shaped.values
        date_holes: dict[str | None, int] = {mark: hole_of(mark) for mark in self._date_marks}
        for row, first in zip(rows, shaped.first_value[rows].tolist(), strict=True):
            doubt = self._read(tuple([values[first + hole] for hole in self._other_holes]))
            if doubt is None:
                continue
            if date_holes:
                dates = {mark: values[first + hole] for mark, hole in date_holes.items()}
                if any(map(is_missing, dates.values())):
                    continue
                earliest = dates.get(doubt.earliest, doubt.earliest)
                latest = dates.get(doubt.latest, doubt.latest)
                doubt = _with_interval(doubt, earliest, latest)
            yield row, doubt

    def _read_anew(self, values: tuple[str, ...]) -> Doubt | None:
        """Read the attributes with these values filled in. The dates of the doubt are marks.

        None if such an event must be read alone: it gives an error or a note, or one of its dates
        is not simply an end of the interval.
        """
        for field, value in zip(self._others, values, strict=True):
            field.set("value", value)
        draft = Draft(self._options, Notes(), 0)
        try:
            for attribute in self._attributes:
                read_attribute(attribute, draft, self._handlers)
        except BadValue:  # also where two dates are compared, since a mark is no date
            return None
        ends = draft.earliest, draft.latest
        if draft.has_notes or any(mark in values or mark not in ends for mark in self._date_marks):
            return None
        return _with_interval(draft, *ends)


def _with_interval(doubt: Doubt, earliest: str | None, latest: str | None) -> Doubt:
    return Doubt(doubt.alternatives, earliest, latest, doubt.flag, doubt.time_is_unknown)
