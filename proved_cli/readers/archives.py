"""Opening gzip and zip, which are told by their content."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, TYPE_CHECKING, Any, cast

from proved_cli.errors import ProvedError, listing, quote

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_ENCRYPTED = 1  # a bit among the flags of a zip's member
_LOGS = (".xes", ".csv", ".tsv", ".parquet", ".xlsx", ".mxml", ".jsonl", ".ndjson")


class CountingStream(io.RawIOBase):
    """Counts what is read, and hands back the bytes that were taken to detect an archive."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.head = stream.read(4)
        self.count = 0
        if isinstance(self.head, str):
            raise ProvedError("the stream gives text. Open it in binary mode, with 'rb'.")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self.head = self.head or self._stream.read(len(buffer)), b""
        buffer[: len(data)] = data
        self.count += len(data)
        return len(data)


@contextmanager
def unpacking(source: CountingStream, name: str) -> Iterator[IO[bytes]]:
    """Open the content of a source, through a zip archive and through gzip if it has those.

    A workbook is a zip archive too, but stays whole. Faults in the gzip data become ProvedError,
    also while it is being read.
    """
    with ExitStack() as stack:
        if source.head == ZIP:
            source = CountingStream(stack.enter_context(_zip_content(source, name)))
        stream = io.BufferedReader(source)
        if not source.head.startswith(_GZIP):
            yield stream
            return
        try:
            yield cast(IO[bytes], gzip.GzipFile(fileobj=stream))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            cause = "truncated" if isinstance(error, EOFError) else f"damaged ({error})"
            raise ProvedError(
                f"{name}: the gzip data is {cause}. Copy or export it again."
            ) from None


@contextmanager
def open_zip(file: IO[bytes], name: str) -> Iterator["ZipFile"]:
    """The archive in a file. Faults in it become ProvedError, also while it is being read."""
    import lzma
    import zipfile

    try:
        with zipfile.ZipFile(file) as archive:
            if any(member.flag_bits & _ENCRYPTED for member in archive.infolist()):
                raise ProvedError(f"{name}: the zip archive has a password. Unpack it first.")
            yield archive
    except (zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError, ValueError) as error:
        raise ProvedError(
            f"{name}: this is a zip archive or a workbook that is damaged or cut short ({error}). "
            "Copy or export it again."
        ) from None
    except NotImplementedError:
        raise ProvedError(f"{name}: the zip's compression is unknown. Unpack it first.") from None


def is_workbook(archive: "ZipFile") -> bool:
    """Whether the archive is an office document, of Microsoft's kind or of OpenDocument's."""
    return not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())


@contextmanager
def _zip_content(source: CountingStream, name: str) -> Iterator[IO[bytes]]:
    """Open the one log in a zip archive, or the archive itself if it is a workbook."""
    import shutil
    import tempfile

    with tempfile.TemporaryFile() as file:  # the index is at the end, and a pipe cannot seek
        shutil.copyfileobj(source, file)
        with open_zip(file, name) as archive:
            if is_workbook(archive):
                file.seek(0)
                yield file
            else:
                yield archive.open(_only_log(archive, name))


def _only_log(archive: "ZipFile", name: str) -> "ZipInfo":
    """The member of an archive that is named like a log, or else its only file.

    Hidden files do not count. It raises ProvedError unless there is exactly one such member.
    """
    files = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not member.filename.rpartition("/")[2].startswith(".")
    ]
    logs = [f for f in files if f.filename.lower().removesuffix(".gz").endswith(_LOGS)] or files
    if len(logs) != 1:
        held = listing(quote(member.filename) for member in logs) or "no file"
        raise ProvedError(f"{name}: the zip archive holds {held}. Unpack it, and give one log.")
    return logs[0]
