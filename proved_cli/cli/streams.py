"""Standard streams that are closed, unbuffered or full, or whose reader has gone."""

import io
import os
import sys
from contextlib import suppress
from typing import Any

# It holds any help text, so one that was not written is still there to be found.
_OUTPUT_BUFFER = 1 << 16


class _Forgiving(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data) or len(data)
        except OSError:
            return len(data)


def make_streams_safe() -> None:
    """Replace standard streams that are closed or unbuffered by ones that behave.

    A closed input reads as empty. Output is written whole, or raises an error. Messages that nobody
    can read are dropped in silence.
    """
    if sys.stdin is None:
        sys.stdin = open(os.devnull)  # noqa: SIM115
    buffer = getattr(sys.stdout, "buffer", None)
    if isinstance(raw := getattr(buffer, "raw", buffer), io.RawIOBase):
        # Under PYTHONUNBUFFERED a write may take only a part, and nothing writes the rest.
        buffered = io.BufferedWriter(raw, _OUTPUT_BUFFER)
        sys.stdout = io.TextIOWrapper(buffered, sys.stdout.encoding, sys.stdout.errors)
    if sys.stderr is None:
        # Otherwise the next file to be opened gets descriptor 2, and libraries' complaints with it.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    if not os.isatty(2):
        encoding = getattr(sys.stderr, "encoding", "utf-8")
        buffered = io.BufferedWriter(_Forgiving(2, "w", closefd=False))
        sys.stderr = io.TextIOWrapper(buffered, encoding, "backslashreplace", line_buffering=True)


def drop_unwritable_output() -> bool:
    """Flush standard output, and return whether that failed.

    If it did, the rest goes to the null device, since Python would try again at exit and complain.
    """
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return True
    return False
