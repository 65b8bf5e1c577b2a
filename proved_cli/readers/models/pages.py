"""The pages of a PNML net, laid flat. WoPeD keeps a subprocess as a net on a page."""

from collections.abc import Iterable, Iterator

from proved_cli.errors import quote, warn
from proved_cli.readers.xml import Element, line_of, local_name


def objects_of(net: Element, name: str) -> list[Element]:
    """The places, transitions, arcs and other children of a net, from all its pages.

    A subprocess is a net on a page, and replaces the transition that has the id of that page.
    """
    objects = list(_flat(net))
    for inner in [element for element in objects if local_name(element) == "net"]:
        id = next(inner.iterancestors()).get("id", "")
        if expanded := _expanded(objects, id, objects_of(inner, name)):
            objects = expanded
        else:
            warn(
                f"{name}, {line_of(inner)}: ignored the subprocess on the page {quote(id)}. "
                "It needs a transition with that id, and must share just that transition's places.",
                about="model",
            )
    return [element for element in objects if local_name(element) != "net"]


def _flat(page: Element) -> Iterator[Element]:
    for child in page:
        if local_name(child) == "page":
            yield from _flat(child)
        else:
            yield child


def _expanded(outer: list[Element], id: str, inner: list[Element]) -> list[Element] | None:
    """Inline a subprocess: replace the transition `id` and its arcs by the subprocess's net.

    `outer` and `inner` are the PNML elements of the main net and of the subprocess. The two join at
    the ports, which are the places around that transition. The result is None if they do not share
    exactly those places, or if there is no such transition, or none to put in its place.
    """
    arcs = {
        element
        for element in outer
        if local_name(element) == "arc" and id in (element.get("source"), element.get("target"))
    }
    ports = {arc.get(end) for arc in arcs for end in ("source", "target")} - {id}
    shared = _ids(outer, "place", "transition") & _ids(inner, "place", "transition")
    if id not in _ids(outer, "transition") or shared != ports or not _ids(inner, "transition"):
        return None
    kept = [
        element
        for element in outer
        if element not in arcs and _ids([element], "transition") != {id}
    ]
    added = [
        element
        for element in inner
        if local_name(element).lower() != "finalmarkings" and not _ids([element], "place") & ports
    ]
    return kept + added


def _ids(objects: Iterable[Element], *tags: str) -> set[str | None]:
    return {element.get("id") for element in objects if local_name(element) in tags}
