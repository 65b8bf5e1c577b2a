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
    """Gives the log as often as it is asked for, even if it is a pipe."""
    is_path = isinstance(log, str | PathLike)
    if not is_file(log) or (is_path and not (Path(log).is_fifo() or Path(log).is_char_device())):
        yield lambda: log
        return
    with ExitStack() as stack:
        file = stack.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(stack.enter_context(open(log, "rb")) if is_path else log, file)
        yield lambda: _Spool(file, source_name(log))
