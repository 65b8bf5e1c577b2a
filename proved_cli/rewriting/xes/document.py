"""A whole XES document, streamed."""

import re
from collections.abc import Iterator
from copy import deepcopy
from functools import partial

from lxml import etree

from proved_cli.readers.logs.batch import Batch
from proved_cli.readers.logs.reader import LogReader
from proved_cli.readers.logs.tables.records import TableRecords
from proved_cli.readers.logs.xes.records import XesRecords
from proved_cli.readers.logs.xes.spellings.published import ENTRY
from proved_cli.readers.xml import Element, local_name
from proved_cli.rewriting.entries import Change
from proved_cli.rewriting.xes.built import built_elements, column_type
from proved_cli.rewriting.xes.edited import edited_elements

_XES_TYPES = {"bool": "boolean", "double": "float", "container": "list"}
_DECLARATIONS = re.compile(rb'^(<\w+)(?: xmlns(?::[\w.-]+)?="[^"]*")+')
_EXTENSIONS = {
    "Concept": "concept",
    "Time": "time",
    "Lifecycle": "lifecycle",
    "Organizational": "org",
}


def xes_chunks(reader: LogReader, change: Change, jobs: int) -> Iterator[bytes]:
    """The document, a batch of cases at a time."""
    opened = False
    for opening, data in reader.map(partial(_written, change, {}), jobs):
        yield data if opened else opening + data
        opened = True
    yield (b"" if opened else _opening(None)) + b"</log>\n"


def _written(change: Change, types: dict[str, str], batch: Batch) -> tuple[bytes, bytes]:
    """A batch as XML, and before it the start of the document, in case it is the first batch.

    `types` remembers the tag for each column of a table from one batch to the next.
    """
    records, cases = batch.records, change(batch)
    if isinstance(records, XesRecords):
        root, elements = records.part.root, edited_elements(records, cases)
        is_all = records.part.text is not None and len(elements) == len(root)
        return _opening(root), _inside(root) if is_all else b"".join(map(_serialized, elements))
    assert isinstance(records, TableRecords)
    if not types:
        headers, columns = records.table.layout.headers, records.table.columns
        types |= {headers[i]: column_type(headers[i], columns[i].texts) for i in columns}
    return _opening(None), b"".join(map(_serialized, built_elements(records, cases, types)))


def _opening(root: Element | None) -> bytes:
    """The XML declaration and the opening tag of <log>, with the attributes of a `root`.

    Without a root to copy, the standard extensions are declared too.
    """
    attributes = {"xes.version": "1849-2016", "xes.features": "nested-attributes"}
    if root is not None:
        attributes |= {key: value for key, value in root.items() if not key.startswith("{")}
    log = etree.Element("log", attributes, xmlns="http://www.xes-standard.org/")
    empty_log = etree.tostring(log, encoding="UTF-8", xml_declaration=True)
    opening = empty_log.removesuffix(b"/>") + b">\n"
    for name, prefix in _EXTENSIONS.items() if root is None else ():
        uri = f"http://www.xes-standard.org/{prefix}.xesext"
        opening += _serialized(etree.Element("extension", name=name, prefix=prefix, uri=uri))
    return opening


def _inside(root: Element) -> bytes:
    """All children of the root as XML, without the root's own tags.

    They are written at once if they hold no namespaces and no text between them, which is far
    quicker than one by one.
    """
    if not root.text and not any(child.tail for child in root):
        _standardize(root)
        data = etree.tostring(root, encoding="UTF-8", pretty_print=True)
        # The first and the last line are the root's own tags.
        data = data[data.find(b"\n") + 1 : data.rfind(b"\n", 0, -1) + 1]
        if not _has_namespaces(root, data):
            return data
    return b"".join(map(_serialized, root))


def _serialized(element: Element) -> bytes:
    """One child of the log, indented, and without the namespaces of its source."""
    _standardize(element)
    etree.indent(element, level=1)
    data = _DECLARATIONS.sub(rb"\1", _text(element), count=1)
    if _has_namespaces(element, data):
        element = deepcopy(element)  # a copy leaves the namespaces of the log behind
        for node in element.iter():
            node.tag = local_name(node)
        etree.cleanup_namespaces(element)
        data = _text(element)
    return b"  " + data + b"\n"


def _has_namespaces(element: Element, data: bytes) -> bool:
    prefixes = (f"{prefix}:".encode() for prefix in element.nsmap if prefix)
    return b" xmlns" in data or any(prefix in data for prefix in prefixes)


def _text(element: Element) -> bytes:
    return etree.tostring(element, encoding="UTF-8", with_tail=False)


def _standardize(element: Element) -> None:
    """Replace tags that the standard lacks, and put the members of each list in <values>.

    A <container> becomes a list too, since ProM throws on it.
    """
    for node in list(element.iter(*(f"{{*}}{tag}" for tag in _XES_TYPES))):
        node.tag = _XES_TYPES[local_name(node)]
    for node in list(element.iter("{*}list")):
        if node.get(b"key") is None:
            node.set("key", ENTRY)
        if not len(node) or (local_name(node[0]) != "values" and node.find("{*}values") is None):
            members = list(node)
            etree.SubElement(node, "values").extend(members)
