"""Reading a log twice."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, Any

from proved_cli.readers.source import is_file, source_name


class _Spool:
    """A stream's copy on disk, under the stream's name."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        file.seek(0)
        self.read = file.read
        self.name = name


@contextmanager
def rereadable(log: Any) -> Iterator[Callable[[], Any]]:
    """Yield a function that gives the log anew each time it is called.

    A stream, a pipe or a device can be read only once, so it is first copied to a temporary file.
    """
    is_path = isinstance(log, str | PathLike)
    is_pipe = is_path and (Path(log).is_fifo() or Path(log).is_char_device())
    is_stream = is_file(log) and not is_path
    if not is_pipe and not is_stream:
        yield lambda: log
        return
    with ExitStack() as stack:
        copy = stack.enter_context(tempfile.TemporaryFile())
        original = stack.enter_context(open(log, "rb")) if is_path else log
        shutil.copyfileobj(original, copy)
        yield lambda: _Spool(copy, source_name(log))
