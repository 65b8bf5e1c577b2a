"""A column of a table. Its cells are text, and what a typed source knows of them is kept."""

from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

Texts = NDArray[Any]

# Dates are in ISO, and durations in seconds. A float may have lost digits.
CellType = Literal["text", "float", "date", "duration"]
_TYPES: tuple[tuple[type, CellType], ...] = (
    (timedelta, "duration"),
    (date, "date"),
    (float, "float"),
)
_LONGEST_DECIMAL = 100


class Column(NamedTuple):
    texts: Texts
    type: CellType = "text"

    def take(self, rows: NDArray[Any]) -> "Column":
        return Column(self.texts[rows], self.type)


def as_texts(cells: Sequence[str]) -> Texts:
    return np.fromiter(cells, dtype=object, count=len(cells))


def cell_type(values: Sequence[Any]) -> CellType:
    """Text among typed cells is a mark for an empty one, or an error."""
    found = set(map(type, values))
    return next((name for kind, name in _TYPES if any(issubclass(t, kind) for t in found)), "text")


def column_of(values: Sequence[Any]) -> Column:
    """Equal cells become one object. If some bytes are no text, all are written in hex."""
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
    if isinstance(value, str):
        return str(value).strip()
    if isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else repr(value)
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


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = list(value)
    if isinstance(value, Mapping):
        return {cell_text(key): _as_json(member) for key, member in value.items()}
    if isinstance(value, set | frozenset):
        return [_as_json(member) for member in sorted(value, key=_ranked)]
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    return value if value is None or isinstance(value, str) else cell_text(value)


def _ranked(member: Any) -> tuple[float, str]:
    return member if isinstance(member, int | float) else 0, cell_text(member)


def date_texts(local: NDArray[Any], utc: NDArray[Any] | None) -> list[str]:
    """Columns of numpy's datetime64 in ISO. With the same times in `utc`, they get offsets."""
    texts: list[str] = np.datetime_as_string(local).tolist()
    missing = np.isnat(local)
    if utc is not None:
        # Old local mean times are off by seconds, which no offset can state.
        minutes = np.where(missing, 0, (local - utc).astype("m8[m]").astype(np.int64))
        texts = np.datetime_as_string(utc + minutes.astype("m8[m]")).tolist()
        zones = {
            m: f"{'-+'[m >= 0]}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in set(minutes.tolist())
        }
        texts = [text + zones[m] for text, m in zip(texts, minutes.tolist(), strict=True)]
    for row in np.flatnonzero(missing).tolist():
        texts[row] = ""
    return texts
