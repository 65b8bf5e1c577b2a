"""Refusing a trace that is too large before its tree is built, which takes 30 times the memory."""

import re
from collections import deque
from collections.abc import Iterable, Iterator

from proved_cli import limits
from proved_cli.readers.logs.notes import TOO_LONG

# A trace is given to the parser unmeasured up to this size.
_UNMEASURED_BYTES = 1_000_000
_LONGEST_END_TAG = 100

TOO_MANY_ELEMENTS = (
    f"the trace is over the limit of {limits.ELEMENTS:,} XML elements. "
    "Check that the case id is right, or export fewer attributes."
)


class Lookahead(Iterator[bytes]):
    """The chunks of a text, with a way to measure a long element before they are handed on."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._held: deque[bytes] = deque()
        self._latest = b""

    def __next__(self) -> bytes:
        self._latest = self._held.popleft() if self._held else next(self._chunks)
        return self._latest

    def excess(self, size: int, *tags: str) -> str | None:
        """The message for an open element that is over a limit, or None if it is not.

        `size` bytes of it have been handed on. Once those are many, the chunks up to its end are
        read ahead, measured and held. It is taken to end at the next of these tags, so a tag in a
        comment only puts the measuring off.
        """
        if size > limits.TRACE_BYTES:
            return TOO_LONG
        if size < _UNMEASURED_BYTES or self._held:
            return None
        ends = [re.compile(tag.encode() + rb"\s*>") for tag in tags]
        text = self._latest
        ahead = elements = 0
        while not any(end.search(text) for end in ends):
            if ahead > limits.TRACE_BYTES:
                return TOO_LONG
            if elements > limits.ELEMENTS:
                return TOO_MANY_ELEMENTS
            if (chunk := next(self._chunks, None)) is None:
                break
            self._held.append(chunk)
            ahead += len(chunk)
            elements += chunk.count(b"<") - chunk.count(b"</")
            text = text[-_LONGEST_END_TAG:] + chunk
        return None
