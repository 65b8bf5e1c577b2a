"""MXML, the format before XES. Its cases become XES elements, so one reader serves both."""

import re
import shlex
from collections.abc import Iterator

from lxml import etree

from proved_cli import limits
from proved_cli.errors import ProvedError, listing, plural, quote, warn
from proved_cli.readers.encodings import wide_encoding
from proved_cli.readers.logs.notes import TOO_LONG
from proved_cli.readers.logs.options import LIFECYCLE, NAME, TIMESTAMP, ReadOptions
from proved_cli.readers.logs.xes.document import Part
from proved_cli.readers.logs.xes.lookahead import Lookahead
from proved_cli.readers.source import Unpacked, utf8_chunks
from proved_cli.readers.xml import (
    LINE_LIMIT,
    SAFE,
    Element,
    close_parser,
    line_of,
    local_name,
    syntax_error,
)

# The attribute under which options find the id of a case's <Process>.
PROCESS = "mxml:process"

_ROOT = re.compile(r"(?s)(?:\s|<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^>]*+>)*+<(?:\w+:)?WorkflowLog\b")
_FIELDS = {
    "WorkflowModelElement": ("string", NAME),
    "EventType": ("string", LIFECYCLE),
    "Timestamp": ("date", TIMESTAMP),
    "Originator": ("string", "org:resource"),
}


def is_mxml(head: bytes) -> bool:
    return bool(_ROOT.match(head.decode(wide_encoding(head) or "utf-8-sig", "replace")))


def mxml_parts(content: Unpacked, options: ReadOptions) -> Iterator[Part]:
    """The cases of all processes of the file. Each has PROCESS, if an option asks for that."""
    names_process = PROCESS in options.attribute_keys
    grouped = 0
    processes: dict[Element | None, str] = {}
    for cases in _cases(content, options.encoding):
        grouped += sum(map(_is_a_group, cases))
        processes |= {case.getparent(): _process_of(case) for case in cases}
        yield _part(cases, names_process)
    if grouped:
        warn(
            f"{content.name}: counted {plural(grouped, 'group')} of cases as one case each, "
            "whatever numSimilarInstances says. Export the log without grouping.",
            about="reading",
        )
    if len(processes) > 1 and not names_process:
        names = list(processes.values())
        warn(
            f"{content.name}: took the cases of {len(names):,} processes as one log: "
            f"{listing(map(quote, names))}. To read one of them, give "
            f"--where {shlex.quote(f'{PROCESS}={names[0]}')}.",
            about="reading",
            misleading=True,
        )


def _cases(content: Unpacked, encoding: str | None) -> Iterator[list[Element]]:
    """The elements of the cases, as soon as they are complete."""
    tags = "{*}ProcessInstance", "{*}AuditTrailEntry"
    parser = etree.XMLPullParser(events=["end"], tag=tags, **SAFE)
    chunks = Lookahead(utf8_chunks(content, encoding))
    size = events = 0  # of the case that is still open
    try:
        for chunk in chunks:
            parser.feed(chunk)
            size += len(chunk)
            cases = []
            for _, element in parser.read_events():
                events += 1
                if local_name(element) == "ProcessInstance":
                    cases.append(element)
                    size = events = 0
                elif not _is_in_a_case(element):
                    raise ProvedError(
                        f"{content.name}, {line_of(element)}: this event is in no case. "
                        "Put it into a <ProcessInstance>."
                    )
            excess = chunks.excess(size, "ProcessInstance")
            if excess or events > limits.EVENTS_PER_TRACE:
                raise ProvedError(f"{content.name}: {excess or TOO_LONG}")
            if cases:
                yield cases
        close_parser(parser, content.name)
    except etree.XMLSyntaxError as error:
        raise syntax_error(error, content.name) from None


def _is_in_a_case(entry: Element) -> bool:
    parent = entry.getparent()
    return parent is not None and str(parent.tag).endswith("ProcessInstance")


def _process_of(case: Element) -> str:
    process = case.getparent()
    return "" if process is None else process.get("id") or f"line {process.sourceline}"


def _is_a_group(case: Element) -> bool:
    """ProM can save the cases of a variant as one."""
    count = case.findtext("{*}Data/{*}Attribute[@name='numSimilarInstances']")
    return (count or "").strip() not in ("", "0", "1")


def _part(cases: list[Element], names_process: bool) -> Part:
    """The cases as traces of XES, with the lines of MXML. Their own elements are let go."""
    root, offset = etree.Element("log"), (cases[0].sourceline or 1) - 1

    def add_at_line_of(parent: Element, tag: str, source: Element) -> Element:
        element = etree.SubElement(parent, tag)
        line = min((source.sourceline or 0) - offset, LINE_LIMIT)
        element.sourceline = line  # type: ignore[misc]
        return element

    for case in cases:
        trace = add_at_line_of(root, "trace", case)
        for key, value in case.items():
            etree.SubElement(trace, "string", key=NAME if key == "id" else key, value=value)
        if names_process:
            etree.SubElement(trace, "string", key=PROCESS, value=_process_of(case))
        _add_data(trace, case)
        for entry in case.iterchildren("{*}AuditTrailEntry"):
            event = add_at_line_of(trace, "event", entry)
            for field in entry:
                if (name := local_name(field)) != "Data":
                    tag, key = _FIELDS.get(name, ("string", name))
                    value = field.get("unknowntype") or (field.text or "").strip()
                    etree.SubElement(event, tag, key=key, value=value)
            _add_data(event, entry)
        _let_go(case)
    return Part(root, root, offset)


def _let_go(case: Element) -> None:
    """Free the memory of a case, and of all that comes before it in its process.

    The parser may still add to the text after the case, so the empty element has to stay.
    """
    case.clear(keep_tail=True)
    if (parent := case.getparent()) is not None:
        del parent[: parent.index(case)]


def _add_data(target: Element, source: Element) -> None:
    """Copy the <Data> of a case or an event, but for the fields that ProM repeats there."""
    known = {child.get("key") for child in target}
    for attribute in source.iterfind("{*}Data/{*}Attribute"):
        if (key := attribute.get("name") or "Attribute") not in known:
            etree.SubElement(target, "string", key=key, value=(attribute.text or "").strip())
