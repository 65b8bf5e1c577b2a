"""Standard streams that are closed, or whose reader has gone."""

import io
import os
import sys
from typing import Any


class _Forgiving(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data) or len(data)
        except OSError:
            return len(data)


def make_streams_safe() -> None:
    """Messages that nobody can read are dropped, and change no result and no status."""
    if sys.stdin is None:
        sys.stdin = open(os.devnull)  # noqa: SIM115
    if sys.stderr is None:
        # Otherwise the next file to be opened gets descriptor 2, and libraries' complaints with it.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    if not os.isatty(2):
        encoding = getattr(sys.stderr, "encoding", "utf-8")
        raw = io.BufferedWriter(_Forgiving(2, "w", closefd=False))
        sys.stderr = io.TextIOWrapper(raw, encoding, "backslashreplace", line_buffering=True)
