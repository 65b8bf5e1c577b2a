"""Any file or stream, zipped or not, as chunks of bytes, and XML in any encoding as UTF-8."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO

from proved_cli.errors import ProvedError, quote
from proved_cli.parallel.pace import Progress as Progress
from proved_cli.readers.archives import CountingStream, unpacking
from proved_cli.readers.encodings import codec_name, wide_encoding

Source = str | os.PathLike[str] | IO[bytes]

# The tree of a chunk this size stays in the processor's cache, and parses twice as fast as 1 MB.
CHUNK = 1 << 17

_DECLARATION = re.compile(rb"\s*+<\?xml\s[^>]*+>")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.:-]+)""")
_OTHER_KINDS = (
    (rb"PK\x03\x04", "a zip archive or a spreadsheet"),
    (rb"BZh\d1AY", "compressed with bzip2. Unpack it first"),
    (rb"\xfd7zXZ", "compressed with xz. Unpack it first"),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd. Unpack it first"),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive. Unpack it first"),
    (rb"(?s:.{257})ustar", "a tar archive. Unpack it first"),
    (rb"\x1f\x8b", "gzipped twice. Unpack it first"),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Office file. Save it as .xlsx or CSV"),
    (rb"%PDF", "a PDF document"),
    (rb"\x89PNG", "a PNG image"),
    (rb"PAR1", "a Parquet table"),
    (rb"SQLite format", "an SQLite database. Export a table of events as CSV"),
    (rb"version \S+git-lfs", "a Git LFS pointer, not the file itself. Fetch it with git lfs pull"),
    (
        rb"(?is:(?:<\?xml[^>]*+>|\s|<!--.*?-->)*+<(?:!doctype\s+)?html[\s>])",
        "a web page. Download the raw file, not the page that shows it",
    ),
    (
        rb'\{(?s:.*?)"(?:ocel:|objectTypes"|eventTypes")',
        "JSON: an object-centric log (OCEL). Flatten it on one object type first",
    ),
    (rb'\{\s*["}]|\[\s*[\[{"\]]', "JSON"),
)


def is_file(source: object) -> bool:
    """Whether it is a path or a stream. A DataFrame may have a column that is called read."""
    return isinstance(source, str | os.PathLike) or (
        hasattr(source, "read") and not hasattr(source, "columns")
    )


def source_name(source: Source) -> str:
    """What messages and results call a source. It is no path to open."""
    if isinstance(source, str | os.PathLike):
        return as_text(os.fspath(source))
    name = getattr(source, "name", None)
    return as_text(name) if isinstance(name, str) and name != "<stdin>" else "standard input"


def as_text(argument: str) -> str:
    """A path or an argument, with any bytes that are no text spelled out, as in \\xe9."""
    try:
        return os.fsencode(argument).decode(sys.getfilesystemencoding(), "backslashreplace")
    except UnicodeError:  # it never came from the system
        return argument.encode(errors="backslashreplace").decode()


class Unpacked:
    """The content of a file, of a gzip file, or of the one file in a zip. It is read once."""

    def __init__(self, source: Source, progress: Progress | None = None) -> None:
        """Open the source and read its first chunk, the `head`, by which its format is told."""
        self.name = source_name(source)
        self.progress = progress
        # The size of the source if that is known, and how much of it has been read.
        self.size: int | None = None
        self.consumed = 0
        self._rest = self._read(source)
        self.head = next(self._rest, b"")

    def chunks(self) -> Iterator[bytes]:
        return chain([self.head], self._rest)

    def _read(self, source: Source) -> Iterator[bytes]:
        """The chunks of the content. The progress counts the bytes of the source."""
        try:
            with ExitStack() as stack:
                if isinstance(source, str | os.PathLike):
                    source = stack.enter_context(open(source, "rb"))
                    self.size = os.fstat(source.fileno()).st_size or None
                counted = CountingStream(source)
                stream = stack.enter_context(unpacking(counted, self.name))
                while chunk := stream.read(CHUNK):
                    self.consumed = counted.count
                    if self.progress:
                        self.progress(self.consumed, self.size)
                    yield chunk
        except OSError as error:
            raise ProvedError(f"{self.name}: cannot be read: {error.strerror or error}.") from None


def is_xml(head: bytes) -> bool:
    """Whether the start of a file is that of XML, be it broken or empty."""
    text = head[:8192].decode(wide_encoding(head) or "utf-8-sig", "replace").lstrip()
    return text[:1] in ("", "<") or bool(re.match(r"[^\0,;]*<\?xml ", text))


def other_kind(head: bytes) -> str | None:
    """What a file is that is neither XML nor a table in text."""
    start = head.removeprefix(codecs.BOM_UTF8).lstrip()[:4096]
    return next((kind for mark, kind in _OTHER_KINDS if re.match(mark, start)), None)


def utf8_chunks(source: Source | Unpacked, encoding: str | None = None) -> Iterator[bytes]:
    """An XML document in chunks of UTF-8, whatever its own encoding.

    The XML declaration may name that old encoding, so it is dropped. Its line breaks stay, so that
    lines keep their numbers. A given `encoding` wins over the document's own.
    """
    content = source if isinstance(source, Unpacked) else Unpacked(source)
    name, chunks = content.name, content.chunks()
    head = next(chunks)
    encoding = (encoding and codec_name(encoding)) or _encoding(head, name)
    if encoding != "utf-8":
        chunks = _transcoded(head, chunks, encoding, name)
        head = next(chunks, b"")
    head = head.removeprefix(codecs.BOM_UTF8)
    _check_is_xml(head, name)
    if declaration := _DECLARATION.match(head):
        head = b"\n" * declaration[0].count(b"\n") + head[declaration.end() :]
    yield head
    yield from chunks


def _encoding(head: bytes, name: str) -> str:
    """The encoding of XML, by its first bytes or by its declaration."""
    if wide := wide_encoding(head):
        return wide
    declaration = _DECLARATION.match(head)
    declared = declaration and _ENCODING.search(declaration[0])
    if not declared:
        return "utf-8"
    label = declared[1].decode()
    if (codec := codec_name(label)) is None:
        raise ProvedError(
            f"{name}, line 1: the encoding {quote(label)} is unknown. Save the file as UTF-8."
        )
    # Tools often declare UTF-16 and then write UTF-8. If we could read the declaration, they did.
    return codec if b"<?xml".decode(codec, "replace") == "<?xml" else "utf-8"


def _transcoded(head: bytes, rest: Iterator[bytes], encoding: str, name: str) -> Iterator[bytes]:
    """The chunks as UTF-8. An error names the line of the first byte that is not valid."""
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
    """Raise an error that says what a file is, if it does not begin as XML does."""
    start = head.lstrip()
    if not start and len(head) < CHUNK // 4:
        raise ProvedError(f"{name}: the input is empty. Check the step that wrote it.")
    kind = other_kind(start)
    if kind is None and (not start or start.startswith(b"<")):
        return
    if kind is None and b"\0" not in start and re.match(rb"[^\n<]*[,;\t]", start):
        kind = "a table, such as CSV. The log comes first, then the model"
    cause = f"it is {kind}" if kind else "it does not begin with '<'. Give an XES log or a model"
    raise ProvedError(f"{name}: this is not XML: {cause}.")
