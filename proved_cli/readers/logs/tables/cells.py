"""The typed values of workbooks and DataFrames, as the text that a CSV file would hold."""

from collections.abc import Mapping
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return str(value).strip()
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
        return value.decode(errors="backslashreplace").strip()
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
