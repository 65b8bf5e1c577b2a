"""Any file or stream, gzipped or not and in any encoding, as chunks of UTF-8."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import IO, Any

from proved_cli.errors import ProvedError, quote

Source = str | os.PathLike[str] | IO[bytes]

# Told the work done so far, and the total if that is known.
Progress = Callable[[int, int | None], None]

# The tree of a chunk this size stays in the processor's cache, and parses twice as fast as 1 MB.
CHUNK = 1 << 17

_WIDE_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"\s*+<\?xml\s[^>]*+>")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.:-]+)""")
_OTHER_KINDS = (
    (b"PK\x03\x04", "a zip archive or a spreadsheet. Unpack it, or export it as XML"),
    (b"BZh", "compressed with bzip2. Unpack it first"),
    (b"\xfd7zXZ", "compressed with xz. Unpack it first"),
    (b"\x1f\x8b", "gzipped twice. Unpack it first"),
    (b"%PDF", "a PDF document"),
    (b"\x89PNG", "a PNG image"),
    (b"PAR1", "a Parquet table. Convert it to XES, for one with pm4py"),
    (b"SQLite", "an SQLite database"),
    (b"{", "JSON"),
    (b"[", "JSON"),
)


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or (
        hasattr(source, "read") and not hasattr(source, "columns")
    )


def source_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name != "<stdin>" else "standard input"


def utf8_chunks(source: Source, progress: Progress | None = None) -> Iterator[bytes]:
    """The text of an XML document without its declaration. Line numbers are kept."""
    name = source_name(source)
    chunks = _unzipped(source, name, progress)
    head = next(chunks, b"")
    encoding = _encoding(head, name)
    if encoding == "utf-8":
        head = head.removeprefix(codecs.BOM_UTF8)
    else:
        chunks = _transcoded(head, chunks, encoding, name)
        head = next(chunks, b"")
    _check_is_xml(head, name)
    if declaration := _DECLARATION.match(head):
        head = b"\n" * declaration[0].count(b"\n") + head[declaration.end() :]
    yield head
    yield from chunks


class _Counted(io.RawIOBase):
    """Counts what is read, and hands back the bytes that were taken to detect gzip."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.head = stream.read(2)
        self.count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self.head = self.head or self._stream.read(len(buffer)), b""
        buffer[: len(data)] = data
        self.count += len(data)
        return len(data)


def _unzipped(source: Source, name: str, progress: Progress | None) -> Iterator[bytes]:
    try:
        with ExitStack() as stack:
            total = None
            if isinstance(source, str | os.PathLike):
                source = stack.enter_context(open(source, "rb"))
                total = os.fstat(source.fileno()).st_size or None
            counted = _Counted(source)
            plain = io.BufferedReader(counted)
            stream = gzip.GzipFile(fileobj=plain) if counted.head == b"\x1f\x8b" else plain
            while chunk := stream.read(CHUNK):
                if progress:
                    progress(counted.count, total)
                yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        cause = "truncated" if isinstance(error, EOFError) else f"damaged ({error})"
        raise ProvedError(f"{name}: the gzip data is {cause}. Copy or export it again.") from None
    except OSError as error:
        raise ProvedError(f"{name}: cannot be read: {error.strerror or error}.") from None


def _encoding(head: bytes, name: str) -> str:
    for mark, encoding in _WIDE_ENCODINGS:
        if head.startswith(mark):
            return encoding
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if head.startswith(tuple(char.encode(encoding) for char in "< \t\r\n")):
            return encoding
    declaration = _DECLARATION.match(head)
    declared = declaration and _ENCODING.search(declaration[0])
    if not declared:
        return "utf-8"
    label = declared[1].decode()
    try:
        readable = b"<?xml".decode(label, "replace") == "<?xml"
    except (LookupError, UnicodeError):
        raise ProvedError(
            f"{name}, line 1: the encoding {quote(label)} is unknown. Save the file as UTF-8."
        ) from None
    # Tools often declare UTF-16 and then write UTF-8. If we could read the declaration, they did.
    return codecs.lookup(label).name if readable else "utf-8"


def _transcoded(head: bytes, rest: Iterator[bytes], encoding: str, name: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line, chunk = 1, head
    while chunk:
        following = next(rest, b"")
        try:
            data = decoder.decode(chunk, final=not following).encode()
        except UnicodeError as error:
            line += chunk.count(b"\n", 0, getattr(error, "start", 0))
            raise ProvedError(
                f"{name}, line {line}: the text is not valid {encoding}. Save the file as UTF-8."
            ) from None
        line += data.count(b"\n")
        yield data
        chunk = following


def _check_is_xml(head: bytes, name: str) -> None:
    start = head.lstrip()
    if not start and len(head) < CHUNK // 4:
        raise ProvedError(f"{name}: the input is empty. Check the step that wrote it.")
    if not start or start.startswith(b"<"):
        return
    kind = next((kind for mark, kind in _OTHER_KINDS if start.startswith(mark)), None)
    if kind is None and b"\0" not in start and re.match(rb"[^\n<]*[,;\t]", start):
        kind = "a table, such as CSV. Convert it to XES, for one with pm4py"
    cause = f"it is {kind}" if kind else "it does not begin with '<'. Give an XES log or a model"
    raise ProvedError(f"{name}: this is not XML: {cause}.")
