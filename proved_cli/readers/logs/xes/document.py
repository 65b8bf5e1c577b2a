"""An XES document, cut at trace boundaries so that its pieces can be parsed apart."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from lxml import etree

from proved_cli import limits
from proved_cli.errors import ProvedError
from proved_cli.readers.logs.notes import TOO_LONG
from proved_cli.readers.logs.xes.lookahead import Lookahead
from proved_cli.readers.source import CHUNK, Unpacked, utf8_chunks
from proved_cli.readers.xml import (
    LINE_LIMIT,
    SAFE,
    Element,
    close_parser,
    local_name,
    syntax_error,
    wrong_kind,
)

# The opening tag of <log> after any comments, and within it the prefix of its namespace. This only
# proposes where to cut. The XML parser judges every piece, and a bad cut never parses.
_ROOT = re.compile(
    rb"(?:\s|<!--.*?-->|<\?.*?\?>)*+"
    rb"""(<((?:[\w.-]+:)?)log(?:\s++[^\s=>]++\s*+=\s*+(?:"[^"]*+"|'[^']*+'))*+\s*+>)""",
    re.DOTALL,
)
_LONGEST_PIECE = 1 << 24
# By one of these, whatever else the root holds is over.
_ANY_END = "trace", "event"


class Part(NamedTuple):
    """Children of the root, in order."""

    root: Element
    children: Iterable[Element]
    line_offset: int
    # What the root was parsed from, if it holds just these children. A search of it is quick.
    text: bytes | None = None

    def line(self, element: Element) -> int:
        """0 if unknown. libxml2 says 65,535 for a later line that it cannot tell."""
        line = element.sourceline
        return 0 if line is None or line == LINE_LIMIT else line + self.line_offset


class Piece(NamedTuple):
    """Whole children of the root, wrapped in its tags. The last piece has the real closing tag."""

    opening: bytes
    body: bytes
    closing: bytes
    line_offset: int

    def tag(self, plain: bytes) -> bytes:
        """A tag such as `</trace>`, with the prefix of the root's namespace if it has one."""
        prefix = self.opening[1:].split(None, 1)[0].removesuffix(b">").removesuffix(b"log")
        bracket = b"</" if plain.startswith(b"</") else b"<"
        return bracket + prefix + plain.removeprefix(bracket)

    def likely_traces(self) -> int:
        """How many traces it holds, by their tags. That is wrong if a comment holds such a tag."""
        return len(re.findall(re.escape(self.tag(b"<trace")), self.body))  # quicker than `count`

    def parse(self) -> Part | None:
        """The tree of the piece, or None if it is not well formed by itself."""
        # Past line 65,535 libxml2 takes an element's line from the white space around it.
        parser = etree.XMLParser(remove_blank_text=len(self.body) < 1 << 20, **SAFE)
        try:
            root: Element = etree.fromstring(self.opening + self.body + self.closing, parser)
        except etree.XMLSyntaxError:
            return None
        return Part(root, root, self.line_offset, self.body)


class Document:
    """Cuts the text of a log into pieces, and streams what cannot be cut."""

    def __init__(self, content: Unpacked, encoding: str | None = None) -> None:
        self.name = content.name
        self._chunks = utf8_chunks(content, encoding)
        self._buffer = bytearray()
        self._opening = b""
        self._line_offset = 0
        self._finished = False

    def parts(self) -> Iterator[Part]:
        """All children of the root, from pieces while those parse, and then from one stream."""
        for piece in self.pieces():
            if (part := piece.parse()) is None:
                yield from self.rest([piece])
                return
            yield part
            del part  # so that the next tree gets its memory, which is still in the cache
        yield from self.rest([])

    def pieces(self) -> Iterator[Piece]:
        """Cut the text into pieces, each of which ends with the last trace to end in a chunk.

        Cutting stops if the root is not found, or if no trace ends for too long. `rest` reads on
        from there.
        """
        head = next(self._chunks)
        root = _ROOT.match(head)
        if not root:
            self._buffer += head
            return
        self._opening, prefix = root[1], root[2]
        self._line_offset = head.count(b"\n", 0, root.start(1))
        end_of_trace = b"</" + prefix + b"trace>"
        for chunk in chain([head[root.end() :]], self._chunks):
            self._buffer += chunk
            cut = self._buffer.rfind(end_of_trace, max(0, len(self._buffer) - len(chunk)))
            if cut >= 0:
                yield self._take(cut + len(end_of_trace), b"</" + prefix + b"log>")
            elif len(self._buffer) > _LONGEST_PIECE:
                return
        self._finished = True
        yield self._take(len(self._buffer), b"")

    def rest(self, unread: list[Piece]) -> Iterator[Part]:
        """Stream the `unread` pieces and all that follows them through one parser."""
        if self._finished and not unread:
            return
        offset = unread[0].line_offset if unread else self._line_offset
        held = b"".join([self._opening, *(piece.body for piece in unread), self._buffer])
        slices = (held[start : start + CHUNK] for start in range(0, len(held), CHUNK))
        try:
            yield from self._stream(chain(slices, self._chunks), offset)
        except etree.XMLSyntaxError as error:
            raise syntax_error(error, self.name, offset) from None

    def _take(self, size: int, closing: bytes) -> Piece:
        piece = Piece(
            self._opening, bytes(memoryview(self._buffer)[:size]), closing, self._line_offset
        )
        del self._buffer[:size]
        self._line_offset += _line_breaks(piece.body)
        return piece

    def _stream(self, text: Iterable[bytes], offset: int) -> Iterator[Part]:
        """Parse the text as one stream, and yield the root's children once they are complete.

        A child is complete when the next has begun, and is then taken out of the tree. While one
        stays open, it is checked against the limits for a trace.
        """
        parser = etree.XMLPullParser(events=["start"], **SAFE)
        chunks = Lookahead(text)
        root = None
        size = events = 0  # of the child that is still open
        for chunk in chunks:
            parser.feed(chunk)
            size += len(chunk)
            for _, element in parser.read_events():
                if root is None:
                    root = self._checked(element)
                elif local_name(element) == "event":
                    events += 1
            if root is not None and len(root) > 1:
                yield Part(root, root[:-1], offset)
                del root[:-1]
                size = events = 0
                continue
            child = root[0] if root is not None and len(root) else None
            is_trace = child is not None and local_name(child) == "trace"
            excess = chunks.excess(size, "trace") if is_trace else chunks.excess(size, *_ANY_END)
            if excess or events > limits.EVENTS_PER_TRACE:
                line = 1 if child is None else child.sourceline or 0
                raise ProvedError(f"{self.name}, line {line + offset}: {excess or TOO_LONG}")
        root = self._checked(close_parser(parser, self.name, offset))
        yield Part(root, root, offset)

    def _checked(self, root: Element) -> Element:
        if local_name(root) != "log":
            raise wrong_kind(root, self.name, "an XES event log")
        return root


def _line_breaks(text: bytes) -> int:
    """Several times as quick as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
