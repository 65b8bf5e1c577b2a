"""Names of encodings, and the marks by which text gives its own away."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALIASES = {"windows-31j": "cp932", "x-sjis": "cp932", "ansi": "cp1252", "macroman": "mac-roman"}


def codec_name(label: str) -> str | None:
    """Python's name for an encoding of text, or None if it knows no such encoding.

    The names that Java and Windows use are understood too.
    """
    label = _ALIASES.get(label.lower(), label.lower())
    as_code_page = re.sub(r"^(x-)?(windows-|ms|ibm-?)(?=\d+$)", "cp", label)  # ms932 is cp932
    for name in (label, as_code_page):
        try:
            b"text".decode(name, "replace")  # fails for codecs that are not of text, such as hex
            return codecs.lookup(name).name
        except (LookupError, ValueError):
            continue
    return None


def wide_encoding(head: bytes) -> str | None:
    """Which form of UTF-16 or UTF-32 a file is in, or None if it is in neither.

    A byte-order mark tells. Without one, it is the form in which the first two characters are
    ASCII.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        start = head[: 8 if "32" in encoding else 4].decode(encoding, "replace")
        if start and start.isascii() and "\0" not in start:
            return encoding
    return None
