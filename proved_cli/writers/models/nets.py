"""PNML and PTML, in the dialect that ProM and pm4py read."""

import re
from collections.abc import Iterable
from itertools import count
from uuid import UUID

from lxml import etree

from proved_cli.errors import ProvedError, quote
from proved_cli.models.net import PetriNet
from proved_cli.models.tree import ProcessTree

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
    def annotate(parent: etree._Element, tag: str, text: object, **attributes: str) -> None:
        etree.SubElement(etree.SubElement(parent, tag, attributes), "text").text = str(text)

    check_labels(net.activities, "PNML")
    root = etree.Element("pnml")
    kind = "http://www.pnml.org/version-2009/grammar/pnmlcoremodel"
    body = etree.SubElement(root, "net", id="net", type=kind)
    annotate(body, "name", net.name)
    page = etree.SubElement(body, "page", id="page")
    initial = dict(net.initial)
    for index, id in enumerate(net.places):
        place = etree.SubElement(page, "place", id=id)
        annotate(place, "name", id)
        if index in initial:
            annotate(place, "initialMarking", initial[index])
    arcs = []
    for transition in net.transitions:
        element = etree.SubElement(page, "transition", id=transition.id)
        annotate(element, "name", transition.label or transition.id)
        if transition.label is None:
            etree.SubElement(
                element, "toolspecific", tool="ProM", version="6.4", activity="$invisible$"
            )
        arcs += [(net.places[place], transition.id, n) for place, n in transition.consumes]
        arcs += [(transition.id, net.places[place], n) for place, n in transition.produces]
    for number, (source, target, weight) in enumerate(arcs, 1):
        arc = etree.SubElement(page, "arc", id=f"arc{number}", source=source, target=target)
        if weight > 1:
            annotate(arc, "inscription", weight)
    markings = etree.SubElement(body, "finalmarkings")
    for final in net.finals:
        marking = etree.SubElement(markings, "marking")
        for index, tokens in final:
            annotate(marking, "place", tokens, idref=net.places[index])
    return document(root)


def ptml(tree: ProcessTree) -> bytes:
    ids = (str(UUID(int=number)) for number in count(1))  # ProM insists on UUIDs
    root = etree.Element("ptml")
    body = etree.SubElement(root, "processTree", id=next(ids), name="discovered model")
    edges: list[tuple[str, str]] = []

    def add(node: ProcessTree) -> str:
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
