"""Loops that numba compiles. Its cache on disk saves time, and can never stop a run."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """The cache notices a change to the function's own file only, so call none from another."""
    dispatcher = numba.njit(error_model="numpy")(function)
    # Where no folder can be written, it is compiled in each run.
    with suppress(RuntimeError):
        dispatcher._cache = cache = FunctionCache(function)
        cache._cache_file.__class__ = _CheckedFiles
    return cast(F, dispatcher)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would crash the process, so each file ends in a checksum."""

    def _dump(self, content: object) -> bytes:
        data: bytes = super()._dump(content)
        return data + zlib.crc32(data).to_bytes(4) + len(data).to_bytes(8)

    def _load_index(self) -> Any:
        try:
            return super()._load_index() if _is_whole(self._index_path) else {}
        except Exception:  # unpickling the version that precedes the checked part raises anything
            return {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    def save(self, key: object, data: object) -> None:
        with suppress(OSError):
            super().save(key, data)


def _is_whole(path: str) -> bool:
    data = Path(path).read_bytes()
    checked = data[:-12][-int.from_bytes(data[-8:]) :]
    return bool(checked) and zlib.crc32(checked).to_bytes(4) == data[-12:-8]
