"""PTML process trees through pm4py."""

from collections import defaultdict

from proved_cli.errors import ProvedError
from proved_cli.readers.models.draft import ModelDraft, check_size
from proved_cli.readers.models.pm4py_nets import from_pm4py
from proved_cli.readers.xml import Element, local_name


def read_ptml(root: Element, name: str) -> ModelDraft:
    from pm4py.objects.conversion.process_tree.variants import to_petri_net
    from pm4py.objects.process_tree.importer.variants.ptml import import_tree_from_xml_object

    if len(root) != 1:
        raise ProvedError(f"{name}: the file holds {len(root)} process trees. Export exactly one.")
    tree = root[0]
    check_size(name, len(tree) // 2)
    edges: dict[str | None, list[Element]] = defaultdict(list)
    placed = {tree.get("root")}
    for element in tree:
        element.tag = local_name(element)
        if element.tag == "parentsNode":
            if element.get("targetId") in placed:
                raise ProvedError(
                    f"{name}, line {element.sourceline}: a node has two parents. Copy the node."
                )
            placed.add(element.get("targetId"))
            edges[element.get("sourceId")].append(element)
    # pm4py moves a loop's exit to the end of the loop's parent, so the exit is split off here.
    for loop in tree.findall("xorLoop"):
        if len(children := edges[loop.get("id")]) == 3:
            outer = loop.get("id", "")
            inner = f"{outer} loop"
            loop.tag = "sequence"
            loop.addnext(tree.makeelement("xorLoop", id=inner, name=""))
            children[0].set("sourceId", inner)
            children[1].set("sourceId", inner)
            children[2].addprevious(tree.makeelement("parentsNode", sourceId=outer, targetId=inner))
    net, initial, final = to_petri_net.apply(import_tree_from_xml_object(root))
    return from_pm4py(net, initial, final, name, lambda transition: False)
