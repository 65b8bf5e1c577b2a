"""Arrow's typed arrays as columns of text. Parquet and polars come this way too."""

import re
from collections.abc import Callable
from decimal import Decimal
from itertools import accumulate
from typing import Any

import numpy as np
import orjson
import pyarrow
from numpy.typing import NDArray
from pyarrow import compute, types

from proved_cli.behavior.zones import SECOND, time_zone
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.tables.cells import Column, as_texts, cell_text, column_of, date_column
from proved_cli.readers.logs.times.columns import ROOM
from proved_cli.readers.logs.times.local import offsets_at

# A zone that is a fixed offset: its sign, hours and minutes.
_FIXED_OFFSET = re.compile(r"([+-])([01]\d|2[0-3])(?::?([0-5]\d))?")
_EXTENSION_NAME, _EXTENSION_DATA = b"ARROW:extension:name", b"ARROW:extension:metadata"
_PERIOD = b"pandas.period"


def arrow_column(array: Any, field: Any = None) -> Column:
    """An array of Arrow as a column of text, with dates in ISO and durations in seconds.

    The array's `field` is needed only to recognise pandas' periods, where Arrow does not know that
    extension type.
    """
    kind = array.type
    if frequency := _period_frequency(kind, field):
        return _periods(array, frequency)
    if types.is_dictionary(kind):
        return _decoded(array)
    if types.is_date(kind):
        return date_column(array.to_numpy(zero_copy_only=False).astype("M8[D]"))
    if types.is_timestamp(kind):
        utc = array.cast(pyarrow.timestamp(kind.unit)).to_numpy(zero_copy_only=False)
        if kind.tz is None:
            return date_column(utc)
        return date_column(utc + _offsets(utc, kind.tz), utc)
    if types.is_duration(kind):
        scale = {"s": 0, "ms": -3, "us": -6, "ns": -9}[kind.unit]
        counts = array.cast("int64").to_pylist()
        seconds = [None if count is None else Decimal(count).scaleb(scale) for count in counts]
        return column_of(seconds)._replace(type="duration")
    if types.is_float16(kind) or types.is_float32(kind):
        return column_of(list(array.to_numpy(zero_copy_only=False)))
    return column_of(_python_values(array))


def _decoded(array: Any) -> Column:
    """The cells of a dictionary-encoded array. Each distinct word is converted only once.

    Every chunk has a dictionary of its own. They are laid end to end, and each chunk's indices are
    moved by the start of its dictionary.
    """
    chunks = getattr(array, "chunks", [array])
    dictionaries = [chunk.dictionary for chunk in chunks]
    words = arrow_column(pyarrow.chunked_array(dictionaries, array.type.value_type))
    starts = accumulate(map(len, dictionaries), initial=0)
    indices = [
        compute.add(chunk.indices.cast("int64"), start).fill_null(-1).to_numpy()
        for chunk, start in zip(chunks, starts, strict=False)
    ]
    texts = np.append(words.texts, as_texts([""]))  # the last, at -1, is for nulls
    return Column(texts[np.concatenate([np.zeros(0, np.int64), *indices])], words.type)


def _offsets(utc: NDArray[Any], zone_name: str) -> NDArray[Any] | np.timedelta64:
    """How far the clock of a zone is ahead of UTC at each of these times.

    Arrow's own `local_timestamp` needs the system's database of zones, which Windows and slim
    containers lack, and it knows no summer time after 2037. So the zones come from `zoneinfo`.
    """
    if fixed := _FIXED_OFFSET.fullmatch(zone_name):
        sign, hours, minutes = fixed.groups("0")
        return np.timedelta64(60 * int(sign + hours) + int(sign + minutes), "m")
    try:
        zone = time_zone(zone_name)
    except ProvedError:
        raise ProvedError(
            f"a column of times has the unknown time zone {quote(zone_name)}. "
            "Convert it to UTC, or to an IANA zone such as Europe/Berlin."
        ) from None
    seconds = np.where(np.isnat(utc), 0, utc.astype("M8[s]").astype(np.int64))
    if np.abs(seconds).max(initial=0) >= ROOM // SECOND:  # too far from 1970 for nanoseconds
        seconds = seconds.astype(object)
    return (offsets_at(zone, seconds * SECOND) // SECOND).astype("m8[s]")


def _period_frequency(kind: Any, field: Any) -> str | None:
    """The frequency, such as D, if the numbers count the periods of pandas."""
    if getattr(kind, "extension_name", "") == _PERIOD.decode():
        return str(kind.freq)
    notes = (field is not None and field.metadata) or {}
    if notes.get(_EXTENSION_NAME) == _PERIOD:
        return str(orjson.loads(notes[_EXTENSION_DATA])["freq"])
    return None


def _periods(array: Any, frequency: str) -> Column:
    """The cells of an array of pandas' periods, which Arrow stores as their ordinal numbers."""
    from pandas import Period

    chunks = (getattr(chunk, "storage", chunk) for chunk in getattr(array, "chunks", [array]))
    counts = [count for chunk in chunks for count in chunk.to_pylist()]
    periods = {count: Period(ordinal=count, freq=frequency) for count in set(counts) - {None}}
    return column_of(list(map(periods.get, counts)))


def _python_values(array: Any) -> list[Any]:
    """The cells as Python's values. Maps and structs become dictionaries."""
    kind = array.type
    as_text = _with_float32_as(pyarrow.string, kind)
    if as_text != kind:  # by way of its shortest digits, so that 0.7 does not become 0.699...
        array = array.cast(as_text).cast(_with_float32_as(pyarrow.float64, kind))
    try:
        values: list[Any] = array.to_pylist()
    except OverflowError:  # a nested date beyond the year 9999, which only Arrow can print
        return [" ".join(array[i : i + 1].to_string().split()) for i in range(len(array))]
    if types.is_map(kind):
        if types.is_nested(kind.key_type):  # a list or a struct is no key in Python
            values = [pairs and [(cell_text(k), v) for k, v in pairs] for pairs in values]
        return [pairs and dict(pairs) for pairs in values]
    if types.is_struct(kind):  # it has a field for every name that any row has
        return [row and {k: v for k, v in row.items() if v is not None} for row in values]
    return values


def _with_float32_as(new_type: Callable[[], Any], kind: Any) -> Any:
    """The type of a list, a map or a struct, with another type for each 32-bit float in it."""

    def changed(field: Any) -> Any:
        return field.with_type(_with_float32_as(new_type, field.type))

    if types.is_float32(kind):
        return new_type()
    if types.is_map(kind):
        return pyarrow.map_(kind.key_field, changed(kind.item_field), kind.keys_sorted)
    if types.is_struct(kind):
        return pyarrow.struct(list(map(changed, kind)))
    if types.is_large_list(kind):
        return pyarrow.large_list(changed(kind.value_field))
    if types.is_list(kind) or types.is_fixed_size_list(kind):
        return pyarrow.list_(changed(kind.value_field), getattr(kind, "list_size", -1))
    return kind
