"""Loops that numba compiles. Its cache on disk saves time, and can never stop or change a run.

numba's own cache has an index beside its files of machine code. If only the index gets written, it
points to old code, and damaged code crashes the process. So we keep one file for each signature,
with a checksum that also covers the source. That takes numba's private classes: where those are
not as we know them, the function is compiled in each run.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """The cache notices a change to the function's own file only, so call none from another."""
    dispatcher = numba.njit(error_model="numpy")(function)
    with suppress(Exception):  # no folder can be written, or numba has changed
        dispatcher._cache = _cache_of(function)
    return cast(Function, dispatcher)


def _cache_of(function: Callable[..., Any]) -> Any:
    """numba's cache for the function, with our files. What fails in it counts as a miss."""
    from numba.core.caching import FunctionCache

    class Cache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
            with suppress(Exception):
                return super().load_overload(*arguments, **keywords)
            return None

        def save_overload(self, *arguments: Any, **keywords: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments, **keywords)

    cache = Cache(function)
    del cache._cache_file  # which fails if numba no longer goes through it
    cache._cache_file = _CheckedFiles(Path(cache.cache_path), function)
    return cache


class _CheckedFiles:
    """The machine code of one function. numba's `key` names a signature and a processor."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        self._folder = folder
        self._name = f"{source.stem}.{function.__name__}"
        self._origin = f"{sys.version} {numba.__version__}".encode() + source.read_bytes()

    def load(self, key: object) -> Any:
        content = self._path(key).read_bytes()
        checksum, _, pickled = content.partition(b"\n")
        return pickle.loads(pickled) if checksum == self._checksum(key, pickled) else None

    def save(self, key: object, code: object) -> None:
        """Write a draft and move it into place, since another process may be reading."""
        from numba.core.serialize import dumps

        pickled = dumps(code)
        path = self._path(key)
        draft = path.with_name(f"{path.name}.{os.urandom(8).hex()}")
        try:
            draft.write_bytes(self._checksum(key, pickled) + b"\n" + pickled)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return self._folder / f"{self._name}.{sys.implementation.cache_tag}.{digest[:16]}.nbc"

    def _checksum(self, key: object, pickled: bytes) -> bytes:
        return hashlib.sha256(self._origin + repr(key).encode() + pickled).hexdigest().encode()
