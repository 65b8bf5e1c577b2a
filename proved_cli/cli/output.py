"""Where a result goes, and in which format."""

import os
import re
import shutil
import stat
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import click

from proved_cli.cli.arguments import command_line
from proved_cli.errors import ProvedError
from proved_cli.writers.formats import written
from proved_cli.writers.replacement import pour, replacing
from proved_cli.writers.view import Screen, View

_EXTENSIONS = {"txt": "text", "gv": "dot", "htm": "html"}
_FORMATS = {
    "text",
    "json",
    "csv",
    "html",
    "dot",
    "svg",
    "png",
    "pdf",
    "pnml",
    "ptml",
    "bpmn",
    "xes",
    "xlsx",
}
# Whoever gives such a name expects that kind of file, and not text under its name.
_NEVER_WRITTEN = ("docx", "pptx", "xls", "ods", "parquet", "zip")
_BINARY = ("png", "pdf", "xlsx")
_STREAMS = {"/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2}
_MOST_LINKS = 40


class Output:
    """Made before the work starts, so that a wrong path costs no time."""

    def __init__(
        self, path: str | None, format: str | None, formats: Sequence[str], inputs: Iterable[str]
    ) -> None:
        """Settle the format, and refuse an output that cannot be written or is one of the `inputs`.

        The format is the given one, or else that of the path's extension, or else the first of
        `formats`. A path of None or "-" is standard output, and one that ends in .gz is compressed.
        """
        self._inputs = tuple(inputs)
        self._path = None if path == "-" else path
        name = Path(self._path or "").name.lower()
        self._zipped = name.endswith(".gz")
        extension = Path(name.removesuffix(".gz")).suffix[1:]
        implied = _EXTENSIONS.get(extension, extension)
        # An extension that names no format, such as .out, leaves the default.
        is_telling = implied in _FORMATS or implied in _NEVER_WRITTEN
        self.format = format or (implied if is_telling else formats[0])
        if self.format not in formats:
            raise click.UsageError(
                f"This cannot be written as {self.format}. The formats are {', '.join(formats)}."
            )
        if self._path is None and sys.stdout is None:
            raise ProvedError("standard output is closed. Give -o the name of a file.")
        self._descriptor = None if self._path is None else _descriptor(self._path)
        self.to_terminal = self._path is None and sys.stdout.isatty()
        if self._path is not None:
            self._check_path(self._path, self._inputs)
        elif self.format in _BINARY and self.to_terminal:
            raise click.UsageError(f"A terminal cannot show {self.format}. Use -o FILE or a pipe.")

    def show(self, command: str, result: object, top: int | None = None, chosen: int = 0) -> None:
        """Write the result of a command. `chosen` counts the variants that --variant named."""
        jobs = click.get_current_context().params.get("jobs")
        view = View(
            self.format,
            top=top,
            chosen=chosen,
            screen=self.screen,
            command=command_line(),
            inputs=self._inputs,
            jobs=jobs,
        )
        self.write(written(command, result, view))

    @property
    def screen(self) -> Screen:
        if not self.to_terminal:
            return Screen()
        colour = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        return Screen(max(40, shutil.get_terminal_size().columns), colour, sys.stdout.encoding)

    def write(self, data: bytes | Iterable[bytes]) -> None:
        """Write to standard output, a descriptor or a device, or replace a file when done."""
        chunks = [data] if isinstance(data, bytes) else data
        if self._path is None:
            self._write_to_stdout(chunks)
            return
        try:
            if self._descriptor is not None:
                # Opening its path anew would start the file over, and lose what `>>` is to keep.
                with suppress(BrokenPipeError), open(self._descriptor, "wb", closefd=False) as file:
                    pour(chunks, file, self._zipped)
            elif os.path.exists(self._path) and not os.path.isfile(self._path):
                with suppress(BrokenPipeError), open(self._path, "wb") as device:
                    pour(chunks, device, self._zipped)
            else:
                with replacing(os.path.realpath(self._path)) as draft:
                    pour(chunks, draft, self._zipped)
        except OSError as error:
            raise ProvedError(f"{self._path}: cannot be written: {error.strerror}.") from None

    def _check_path(self, path: str, inputs: Iterable[str]) -> None:
        """Fail before any work is done if the path cannot be written, or is one of the inputs."""
        if os.path.isdir(path) or not path:
            raise ProvedError(f"{path}: this is a folder. Give -o the name of a file.")
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise ProvedError(f"{path}: there is no such folder. Create it first.")
        for source in inputs:
            with suppress(OSError):
                read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
                if stat.S_ISREG(read.st_mode) and os.path.samestat(read, os.stat(path)):
                    raise ProvedError(f"{path}: this is an input. Give -o another name.")
        if self._descriptor is not None:
            try:
                os.write(self._descriptor, b"")
            except OSError as error:
                raise ProvedError(f"{path}: cannot be written: {error.strerror}.") from None
        elif os.path.isfile(path) and not _is_writable(path):
            raise ProvedError(f"{path}: this file is read-only. Give -o another name.")

    def _write_to_stdout(self, chunks: Iterable[bytes]) -> None:
        """Write to standard output. A reader that has gone, as `head` does, is no error."""
        try:
            pour(chunks, sys.stdout.buffer, self._zipped)
            sys.stdout.buffer.flush()
        except OSError as error:
            # Python would flush again at exit, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):
                raise ProvedError(f"the output cannot be written: {error.strerror}.") from None


def _is_writable(path: str) -> bool:
    """Replacing a file takes no right to write it, and root has every right."""
    return bool(os.stat(path).st_mode & 0o222) and os.access(path, os.W_OK)


def _descriptor(path: str) -> int | None:
    """The open file that a path such as /dev/stdout or /dev/fd/3 stands for, through any links."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        path = os.path.join(folder, os.path.basename(path))
        if found := re.fullmatch(rf"/(?:dev|proc/{os.getpid()})/fd/(\d{{1,9}})", path):
            return int(found[1])
        if path in _STREAMS or not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return _STREAMS.get(path)
