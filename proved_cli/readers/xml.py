"""Safe XML parsing, with errors that a person can act on."""

import re
from typing import Any

from lxml import etree

from proved_cli import limits
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.source import Source, source_name, utf8_chunks

Element = etree._Element

# libxml2 bounds depth, sizes and entity expansion as long as huge_tree is off.
SAFE: dict[str, Any] = {
    "resolve_entities": "internal",
    "load_dtd": False,
    "no_network": True,
    "huge_tree": False,
    "remove_comments": True,
    "remove_pis": True,
    "encoding": "utf-8",
}

# libxml2 keeps an element's line in 16 bits. From this line on, it guesses from the neighbours.
LINE_LIMIT = 65_535

_KINDS = {
    "log": "an XES event log",
    "pnml": "a PNML model",
    "ptml": "a PTML model",
    "definitions": "a BPMN model",
    "WorkflowLog": "an MXML event log",
    "html": "a web page",
    "svg": "an SVG picture",
}
_CAUSES = (
    ("depth in document", f"elements nest deeper than the limit of {limits.NESTING_DEPTH}."),
    ("amplification|entity loop|entity nesting", "entities expand too far. Write their text out."),
    (
        "XML_PARSE_HUGE|too long|huge",
        f"a value is longer than the limit of {limits.ATTRIBUTE_BYTES:,} bytes.",
    ),
    (
        "encoding|UTF-8",
        "the text is not valid UTF-8. Save the file as UTF-8, or declare its encoding, as in "
        '<?xml version="1.0" encoding="windows-1252"?>.',
    ),
    (
        "xmlParseEntityRef|EntityRef: expecting",
        "the XML is not well formed: there is a bare '&'. Write it as &amp;.",
    ),
    (
        "Unescaped '<'",
        "the XML is not well formed: a value holds a bare '<', or lacks its closing quote. "
        "Write the sign as &lt;.",
    ),
    (
        "invalid xmlChar|invalid character in attribute|PCDATA invalid Char|Char 0x",
        "the XML is not well formed: there is a control character, which XML cannot hold. "
        "Remove it.",
    ),
    (
        "Entity '.*' not defined|external entity",
        "an entity is undefined or external, and those are never loaded. Write its text out.",
    ),
)
_UNFINISHED = (
    "Premature end|Couldn't find end|AttValue|expected '>'|not terminated|invalid element name"
    "|mandates value|attributes construct|parsing attribute name|tag mismatch|Unregistered"
)


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def line_of(element: Element) -> str:
    """Where an element begins, as a message says it: "line 12", or "line 65535 or later"."""
    line = element.sourceline or 0
    # An empty last child may be given the line on which the sibling before it begins.
    before = element.getprevious()
    if before is not None and before.sourceline == line:
        line = max(inner.sourceline or 0 for inner in before.iter())
    return f"line {line}" if line < LINE_LIMIT else f"line {LINE_LIMIT} or later"


def syntax_error(error: etree.XMLSyntaxError, name: str, line_offset: int = 0) -> Exception:
    """What to raise for an error of the parser. libxml2 reports a lack of memory as one too."""
    if error.code == etree.ErrorTypes.ERR_NO_MEMORY:
        return MemoryError()
    # Our message begins with the place, so libxml2's own goes. Other lines that it names are moved.
    detail = re.sub(r",? line \d+, column \d+$", "", error.msg or "").strip()
    detail = re.sub(r"line (\d+)", lambda line: f"line {int(line[1]) + line_offset}", detail)
    cause = next(
        (cause for pattern, cause in _CAUSES if re.search(pattern, detail)),
        f"the XML is not well formed: {detail[:200]}. Repair that place, or export the file again.",
    )
    return ProvedError(f"{name}, line {(error.lineno or 1) + line_offset}: {cause}")


def close_parser(parser: "etree.XMLPullParser[Any]", name: str, line_offset: int = 0) -> Element:
    """Finish parsing, and return the root. An element that is still open means a cut file."""
    try:
        root: Element = parser.close()
    except etree.XMLSyntaxError as error:
        if not re.search(_UNFINISHED, error.msg or ""):
            raise
        raise ProvedError(
            f"{name}, line {(error.lineno or 1) + line_offset}: the XML is not well formed: the "
            "file is cut short, and ends before its last tag. Copy or export it again."
        ) from None
    return root


def wrong_kind(root: Element, name: str, wanted: str) -> ProvedError:
    tag = local_name(root)
    kind = _KINDS.get(tag, f"XML with the root element {quote(tag)}")
    swapped = tag in ("log", "WorkflowLog", "pnml", "ptml", "definitions")
    advice = " Are the arguments swapped? The log comes first, then the model." if swapped else ""
    return ProvedError(f"{name}: this is {kind}, not {wanted}.{advice}")


def parse_model(source: Source) -> Element:
    """The root of a model file. Another kind of file is refused before it is read in full."""
    name = source_name(source)
    parser = etree.XMLPullParser(events=["start"], **SAFE)
    size = elements = 0
    try:
        for chunk in utf8_chunks(source):
            parser.feed(chunk)
            for _, element in parser.read_events():
                elements += 1
                is_root = element.getparent() is None
                if is_root and local_name(element) not in ("pnml", "net", "ptml", "definitions"):
                    raise wrong_kind(element, name, "a PNML, BPMN or PTML model")
            size += len(chunk)
            if size > limits.MODEL_BYTES or elements > limits.ELEMENTS:
                raise ProvedError(
                    f"{name}: the model is larger than the limit of {limits.MODEL_BYTES:,} bytes "
                    f"or {limits.ELEMENTS:,} elements."
                )
        return close_parser(parser, name)
    except etree.XMLSyntaxError as error:
        raise syntax_error(error, name) from None
