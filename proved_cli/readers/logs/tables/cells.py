"""A column of a table. Its cells are text, and what a typed source knows of them is kept."""

from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

Texts = NDArray[Any]

# Dates are in ISO, and durations in seconds. A float may have lost digits, and a decimal has not.
CellType = Literal["text", "float", "decimal", "date", "duration"]
_TYPES: tuple[tuple[type, CellType], ...] = (
    (timedelta, "duration"),
    (date, "date"),
    (float, "float"),
    (np.floating, "float"),
    (Decimal, "decimal"),
)
_LONGEST_DECIMAL = 100


class Column(NamedTuple):
    texts: Texts
    type: CellType = "text"

    def take(self, rows: NDArray[Any]) -> "Column":
        return Column(self.texts[rows], self.type)


class Gatherer:
    """Collects a column, with equal cells as one object for as long as that pays."""

    def __init__(self) -> None:
        self._parts = [as_texts([])]
        self._known: dict[str, str] | None = {}
        self._count = 0

    def add(self, cells: list[str]) -> None:
        self._count += len(cells)
        if self._known is not None:
            cells = list(map(self._known.setdefault, cells, cells))
            if len(self._known) > max(200_000, self._count // 2):
                self._known = None
        self._parts.append(as_texts(cells))

    def finish(self) -> Texts:
        return np.concatenate(self._parts)


def as_texts(cells: Sequence[str]) -> Texts:
    return np.fromiter(cells, dtype=object, count=len(cells))


def cell_type(values: Sequence[Any]) -> CellType:
    """The type of a column with these values: the first of `_TYPES` that any of them has.

    Text among typed cells does not count, since it marks an empty cell or an error.
    """
    found = set(map(type, values))
    return next((name for kind, name in _TYPES if any(issubclass(t, kind) for t in found)), "text")


def column_of(values: Sequence[Any]) -> Column:
    """Python's values as a column of text, in which equal cells are one object.

    If some of its bytes are no text, all bytes are written in hex.
    """
    found = set(map(type, values))
    if bytes in found and not all(_is_text(v) for v in values if type(v) is bytes):
        values = [v.hex() if type(v) is bytes else v for v in values]
    texts = [v.strip() if type(v) is str else cell_text(v) for v in values]
    known: dict[str, str] = {}
    return Column(as_texts(list(map(known.setdefault, texts, texts))), cell_type(values))


def _is_text(data: bytes) -> bool:
    try:
        return "".join(data.decode().split(" ")).isprintable()
    except UnicodeError:
        return False


def cell_text(value: Any) -> str:
    """A value of Python, numpy or pandas as the text of a cell.

    A missing value is empty, a date is in ISO, a duration is in seconds, a whole float has no
    decimals, and a collection is JSON.
    """
    if isinstance(value, str):
        return str(value).strip()
    if isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    if isinstance(value, np.float16 | np.float32):  # widened, 0.7 would become 0.699...
        value = float(str(value))
    if isinstance(value, np.ndarray) and value.ndim and value.dtype.kind == "f":
        value = list(value)
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if type(value).__name__ == "Period":
        return _period_text(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        if value != value:  # NaN
            return ""
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode().strip() if _is_text(value) else value.hex()
    if (
        isinstance(value, Decimal)
        and value.is_finite()
        and abs(value.adjusted()) < _LONGEST_DECIMAL
    ):
        whole, _, decimals = f"{value:f}".partition(".")
        return f"{whole}.{decimals.rstrip('0')}".rstrip(".")
    if isinstance(value, Mapping | set | frozenset | list | tuple):
        return orjson.dumps(_as_json(value)).decode()
    return str(value).strip()


def _period_text(period: Any) -> str:
    """A period of pandas as a day, a point in time, or an interval."""
    start, end = period.start_time, period.end_time
    length = end - start
    if timedelta(hours=23) < length < timedelta(days=1):
        return str(start.date().isoformat())
    if length < timedelta(seconds=1):
        return str(start.isoformat())
    return f"[{start.isoformat()}, {end.isoformat()}]"


def _as_json(value: Any) -> Any:
    """A nested value with text for each of its leaves. The members of a set are sorted."""
    if isinstance(value, np.ndarray):
        value = list(value)
    if isinstance(value, Mapping):
        return {cell_text(key): _as_json(member) for key, member in value.items()}
    if isinstance(value, set | frozenset):
        return [_as_json(member) for member in sorted(value, key=_numbers_in_order)]
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    return value if value is None or isinstance(value, str) else cell_text(value)


def _numbers_in_order(member: Any) -> tuple[float, str]:
    """A key that sorts numbers by their size, and all else by its text."""
    return member if isinstance(member, int | float) else 0, cell_text(member)


def date_column(local: NDArray[Any], utc: NDArray[Any] | None = None) -> Column:
    """An array of numpy's datetime64 as a column of ISO texts.

    If the same times are given in `utc` too, each text ends in its offset from UTC.
    """
    texts: list[str] = np.datetime_as_string(local).tolist()
    missing = np.isnat(local)
    if utc is not None:
        # Old local mean times are off by seconds, which no offset can state.
        minutes = np.where(missing, 0, (local - utc).astype("m8[m]").astype(np.int64))
        texts = np.datetime_as_string(utc + minutes.astype("m8[m]")).tolist()
        offsets = minutes.tolist()
        suffixes = {offset: _offset_text(offset) for offset in set(offsets)}
        texts = [text + suffixes[offset] for text, offset in zip(texts, offsets, strict=True)]
    for row in np.flatnonzero(missing).tolist():
        texts[row] = ""
    return Column(as_texts(texts), "date")


def _offset_text(offset_in_minutes: int) -> str:
    hours, minutes = divmod(abs(offset_in_minutes), 60)
    return f"{'-' if offset_in_minutes < 0 else '+'}{hours:02}:{minutes:02}"
