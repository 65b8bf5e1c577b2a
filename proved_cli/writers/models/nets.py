"""PNML and PTML, in the dialect that ProM and pm4py read."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice
from uuid import UUID
from xml.sax.saxutils import escape

from lxml import etree

from proved_cli.errors import ProvedError, quote
from proved_cli.models.net import PetriNet
from proved_cli.models.tree import ProcessTree

_PNML_KIND = "http://www.pnml.org/version-2009/grammar/pnmlcoremodel"
_INVISIBLE = '        <toolspecific tool="ProM" version="6.4" activity="$invisible$"/>\n'
_LINES_AT_ONCE = 10_000
_PTML_TAGS = {"->": "sequence", "X": "xor", "+": "and", "*": "xorLoop"}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def check_labels(labels: Iterable[str], format: str) -> None:
    if bad := sorted(filter(_NOT_XML.search, labels)):
        raise ProvedError(
            f"the activity {quote(bad[0])} has a control character, which {format} cannot hold. "
            "Rename it in the log."
        )


def document(root: etree._Element) -> bytes:
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def pnml(net: PetriNet) -> bytes:
    return b"".join(pnml_pieces(net))


def pnml_pieces(net: PetriNet) -> Iterator[bytes]:
    """The net as PNML, in pieces, since millions of arcs as an XML tree would fill the memory."""
    check_labels(net.activities, "PNML")  # before the first byte is written
    lines = _pnml_lines(net)
    return iter(lambda: "".join(islice(lines, _LINES_AT_ONCE)).encode(), b"")


def _pnml_lines(net: PetriNet) -> Iterator[str]:
    """The places, the transitions, the arcs and the final markings, in this order."""
    places = [_escaped(id) for id in net.places]
    yield "<?xml version='1.0' encoding='UTF-8'?>\n<pnml>\n"
    yield f'  <net id="net" type="{_PNML_KIND}">\n'
    yield _annotation(2, "name", net.name)
    yield '    <page id="page">\n'
    initial = dict(net.initial)
    for index, id in enumerate(places):
        tokens = _annotation(4, "initialMarking", initial[index]) if index in initial else ""
        name = _annotation(4, "name", net.places[index])
        yield f'      <place id="{id}">\n{name}{tokens}      </place>\n'
    for transition in net.transitions:
        name = _annotation(4, "name", transition.label or transition.id)
        mark = _INVISIBLE if transition.label is None else ""
        id = _escaped(transition.id)
        yield f'      <transition id="{id}">\n{name}{mark}      </transition>\n'
    for number, (source, target, weight) in enumerate(_arcs(net, places), 1):
        arc = f'      <arc id="arc{number}" source="{source}" target="{target}"'
        if weight == 1:
            yield f"{arc}/>\n"
        else:
            yield f"{arc}>\n{_annotation(4, 'inscription', weight)}      </arc>\n"
    yield "    </page>\n    <finalmarkings>\n"
    for final in net.finals:
        yield "      <marking>\n"
        for index, count_of_tokens in final:
            yield _annotation(4, "place", count_of_tokens, f' idref="{places[index]}"')
        yield "      </marking>\n"
    yield "    </finalmarkings>\n  </net>\n</pnml>\n"


def _arcs(net: PetriNet, places: Sequence[str]) -> Iterator[tuple[str, str, int]]:
    """The escaped ids of each arc's source and target, and its weight."""
    for transition in net.transitions:
        id = _escaped(transition.id)
        yield from ((places[place], id, weight) for place, weight in transition.consumes)
        yield from ((id, places[place], weight) for place, weight in transition.produces)


def _annotation(depth: int, tag: str, value: object, attributes: str = "") -> str:
    """PNML wraps each value in an element `text`."""
    indent, text = "  " * depth, escape(str(value), {"\r": "&#13;"})
    return f"{indent}<{tag}{attributes}>\n{indent}  <text>{text}</text>\n{indent}</{tag}>\n"


def _escaped(id: str) -> str:
    return id if id.isalnum() else escape(id, {'"': "&quot;"})


def ptml(tree: ProcessTree) -> bytes:
    """The tree's nodes as a flat list, followed by the links from each parent to its children."""
    ids = (str(UUID(int=number)) for number in count(1))  # ProM insists on UUIDs
    root = etree.Element("ptml")
    body = etree.SubElement(root, "processTree", id=next(ids), name="discovered model")
    edges: list[tuple[str, str]] = []

    def add(node: ProcessTree) -> str:
        """Write the node and its descendants, and give its id."""
        check_labels([node.label or ""], "PTML")
        id = next(ids)
        leaf = "automaticTask" if node.label is None else "manualTask"
        tag = _PTML_TAGS[node.operator] if node.operator else leaf
        etree.SubElement(body, tag, id=id, name=node.label or "")
        way_out = [ProcessTree()] if node.operator == "*" else []  # a PTML loop has three children
        edges.extend([(id, add(child)) for child in (*node.children, *way_out)])
        return id

    body.set("root", add(tree))
    for parent, child in edges:
        etree.SubElement(body, "parentsNode", id=next(ids), sourceId=parent, targetId=child)
    return document(root)
