"""Replacing a file all at once, or not at all."""

import gzip
import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

_FATAL = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A draft beside `path`, which takes its place if all goes well and is removed otherwise."""
    draft = os.path.join(os.path.dirname(path), f".proved-{os.urandom(8).hex()}")
    exists = os.path.exists(path)

    def create(name: str, flags: int) -> int:
        return os.open(name, flags, 0o600 if exists else 0o666)

    with _removing(draft):
        with open(draft, "xb", opener=create) as file:
            yield file
        if exists:
            shutil.copymode(path, draft)
        os.replace(draft, path)


def pour(chunks: Iterable[bytes], file: IO[bytes], zipped: bool) -> None:
    if zipped:  # with no name and no time, so that the bytes repeat
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as archive:
            archive.writelines(chunks)
    else:
        file.writelines(chunks)


@contextmanager
def _removing(draft: str) -> Iterator[None]:
    """Remove the draft at the end, and also if a signal ends the process before that.

    Signals are caught only meanwhile, since a handler would have to wait for long calls into C.
    """
    owner = os.getpid()

    def remove() -> None:
        if os.getpid() == owner:  # not in a forked worker
            with suppress(OSError):
                os.unlink(draft)

    def die(number: int, _: object) -> None:
        remove()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_main = threading.current_thread() is threading.main_thread()
    caught = [n for n in _FATAL if is_main and signal.getsignal(n) == signal.SIG_DFL]
    try:
        for number in caught:
            signal.signal(number, die)
        yield
    finally:
        remove()
        for number in caught:
            signal.signal(number, signal.SIG_DFL)
