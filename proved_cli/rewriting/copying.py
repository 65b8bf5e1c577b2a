"""Streaming a log through a change to each trace. All else in the file is kept."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import IO, cast

from lxml import etree

from proved_cli.behavior.trace import Trace
from proved_cli.readers.logs.options import NAME
from proved_cli.readers.logs.xes.document import Document
from proved_cli.readers.logs.xes.spellings.published import ENTRY
from proved_cli.readers.logs.xes.traces import ReadEvent, TraceReader
from proved_cli.readers.source import Progress, Source, source_name
from proved_cli.readers.xml import Element, local_name

# Edits the elements of a trace's events, and returns those to write, in order.
Change = Callable[[Trace, list[ReadEvent]], list[Element]]

_XES_TYPES = {"bool": "boolean", "double": "float"}


def copy_log(
    source: Source, reader: TraceReader, change: Change, progress: Progress | None
) -> Iterator[bytes]:
    opened = False
    for part in Document(source, progress).parts():
        pieces = [] if opened else [_opening(part.root)]
        opened = True
        reader.line_offset = part.line_offset
        for element in part.children:
            if (case := reader.select(element)) is not None:
                _name(element, case)
                events = change(*reader.read(element, case))
                element[:] = [child for child in element if local_name(child) != "event"] + events
            elif local_name(element) == "trace":
                continue
            pieces.append(_serialized(element))
        yield b"".join(pieces)
    yield b"</log>\n"


def _name(trace: Element, case: str) -> None:
    """pm4py cannot mine traces without a name."""
    name = next((child for child in trace if child.get("key") == NAME), None)
    if name is None:
        trace.insert(0, name := etree.Element("string", key=NAME))
    name.set("value", case)


def _opening(root: Element) -> bytes:
    attributes = {"xes.version": "1849-2016", "xes.features": "nested-attributes"}
    attributes |= {key: value for key, value in root.items() if not key.startswith("{")}
    log = etree.Element("log", attributes, xmlns="http://www.xes-standard.org/")
    return etree.tostring(log, encoding="UTF-8", xml_declaration=True)[:-2] + b">\n"


def _serialized(element: Element) -> bytes:
    element = deepcopy(element)  # a copy leaves the namespaces of the log behind
    for node in element.iter():
        tag = local_name(node)
        node.tag = _XES_TYPES.get(tag, tag)
        if tag in ("container", "list") and node.get("key") is None:
            node.set("key", ENTRY)
    for node in list(element.iter("container", "list")):
        node.tag = "list"
        if node.find("values") is None:
            members = list(node)
            etree.SubElement(node, "values").extend(members)
    etree.cleanup_namespaces(element)
    etree.indent(element, level=1)
    return b"  " + etree.tostring(element, encoding="UTF-8", with_tail=False) + b"\n"


class _Spool:
    """A stream's copy on disk, under the stream's name."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        file.seek(0)
        self.read = file.read
        self.name = name


@contextmanager
def rereadable(source: Source) -> Iterator[Callable[[], Source]]:
    """Gives the source as often as it is asked for, even if it is a pipe."""
    with ExitStack() as stack:
        stream = source
        if isinstance(stream, str | PathLike):
            if not (Path(stream).is_fifo() or Path(stream).is_char_device()):
                yield lambda: source
                return
            stream = stack.enter_context(open(stream, "rb"))
        file = stack.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(stream, file)
        yield lambda: cast(IO[bytes], _Spool(file, source_name(source)))
