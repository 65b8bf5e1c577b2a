"""PNML, as ProM, pm4py, WoPeD and others write it."""

import re
from collections import Counter

from proved_cli.errors import ProvedError, plural, quote, warn
from proved_cli.models.draft import ModelDraft, TokensByPlace, check_size
from proved_cli.readers.models.pages import objects_of
from proved_cli.readers.xml import Element, line_of, local_name

_NODES = ("place", "transition", "referencePlace", "referenceTransition")
# PIPE writes the name of a colour before each count. Its only colour is usually "Default".
_COUNT = re.compile(r"(?:Default,)?\+?(\d{1,18})(?:\.0*)?", re.ASCII)
# Such as red,1,blue,2.
_COLOURED_COUNTS = re.compile(r"[^,]*[^,\d][^,]*,\d+(,[^,]+,\d+)*")


def read_pnml(root: Element, name: str) -> ModelDraft:
    nets = [root] if local_name(root) == "net" else root.findall("{*}net")
    if len(nets) != 1:
        raise ProvedError(f"{name}: the file holds {len(nets)} nets. Export exactly one.")
    return _NetReader(name).read(nets[0])


def _text(element: Element | None) -> str | None:
    """The text of an annotation, in <text>, in PIPE's <value>, or bare. None if there is none."""
    if element is None:
        return None
    holder = next(element.iterchildren("{*}text", "{*}value"), element)
    # Indentation from a pretty-printer is not part of a label.
    text = holder.text or ""
    return text.strip() if "\n" in text or not text.strip() else text


def _label(transition: Element) -> str | None:
    """The name of a transition, or its id if it has none. None if any tool marks it silent."""
    tools = transition.findall("{*}toolspecific")
    flags = [element.get("invisible") for element in (transition, *tools)]
    flags.append(transition.findtext("{*}toolspecific/{*}property[@key='invisible']"))
    is_flagged = any(flag and flag.strip().lower() in ("true", "1") for flag in flags)
    is_silent_in_prom = any(tool.get("activity") == "$invisible$" for tool in tools)
    if is_flagged or is_silent_in_prom:
        return None
    text = _text(transition.find("{*}name"))
    return transition.get("id") if text is None else text or None


def _is_guarded(transition: Element) -> bool:
    guard = transition.get("guard") or _text(transition.find("{*}guard"))
    return bool(guard and guard.strip().lower() != "true")


class _NetReader:
    def __init__(self, name: str) -> None:
        self._draft = ModelDraft(name)
        self._nodes: dict[str, Element] = {}
        # As the places themselves give it.
        self._final: TokensByPlace = Counter()

    def read(self, net: Element) -> ModelDraft:
        """The draft of the net, with its final markings from <finalmarkings> or from its places.

        The nodes are read first, since arcs and markings may name ones that come after them.
        """
        draft = self._draft
        objects = objects_of(net, draft.name)
        nodes = [element for element in objects if local_name(element) in _NODES]
        check_size(draft.name, len(nodes))
        for element in nodes:
            self._read_node(element)
        for element in objects:
            if local_name(element) == "arc":
                self._read_arc(element)
            elif local_name(element).lower() == "finalmarkings":
                draft.finals += map(self._read_marking, element.iterchildren("{*}marking"))
        draft.make_exclusive([id for id in draft.labels if self._is_exclusive(self._nodes[id])])
        if not any(marking.total() for marking in draft.finals):
            draft.finals = [self._final]
        transitions = (node for node in nodes if local_name(node) == "transition")
        if guards := sum(map(_is_guarded, transitions)):
            warn(
                f"{draft.name}: ignored {plural(guards, 'guard')}: only control flow is checked.",
                about="model",
            )
        return draft

    def _read_node(self, element: Element) -> None:
        """Add a place with its tokens, or a transition. A reference is only remembered."""
        id, tag = element.get("id"), local_name(element)
        if not id or id in self._nodes:
            cause = f"repeats the id {quote(id)}" if id else "has no id"
            raise self._error(element, f"a {tag} {cause}. Give each its own.")
        self._nodes[id] = element
        if tag == "place":
            self._draft.places[id] = _text(element.find("{*}name")) or id
            self._draft.initial[id] = self._count(element.find("{*}initialMarking"), 0)
            self._final[id] = self._count(element.find("{*}finalMarking"), 0)
            self._refuse_colours(element.find("{*}hlinitialMarking"))
        elif tag == "transition":
            self._draft.labels[id] = _label(element)

    def _is_exclusive(self, transition: Element) -> bool:
        """Yasper has transitions that take from one of their inputs, and give to one output."""
        annotation = transition.find("{*}type")
        kind = (_text(annotation) or "").strip().upper()
        if kind == "OR":
            cause = "transitions of the type 'OR' are not supported. Model it with XOR and AND."
            raise self._error(transition, cause)
        return kind == "XOR"

    def _read_arc(self, arc: Element) -> None:
        """Add an arc with its weight. Any but a normal one is an error."""
        kinds = [arc.get("type"), arc.get("arctype")]
        for child in arc.iter("{*}arctype", "{*}type", "{*}arcType"):
            kinds.append(child.get("value") or _text(child))
        for kind in kinds:
            if kind and kind.strip().lower() not in ("normal", "regular"):
                raise self._error(
                    arc,
                    f"arcs of the type {quote(kind)} are not supported. Model it with normal arcs.",
                )
        self._refuse_colours(arc.find("{*}hlinscription"))
        source, target = self._resolve(arc, "source"), self._resolve(arc, "target")
        if (source in self._draft.places) == (target in self._draft.places):
            raise self._error(arc, "an arc must join a place and a transition. Correct its ends.")
        self._draft.arcs[source, target] += self._count(arc.find("{*}inscription"), 1)

    def _read_marking(self, element: Element) -> TokensByPlace:
        """One marking of <finalmarkings>."""
        marking: TokensByPlace = Counter()
        for place in element.iterchildren("{*}place"):
            id = self._resolve(place, "idref")
            if id not in self._draft.places:
                raise self._error(place, f"the final marking names {quote(id)}, which is no place.")
            marking[id] += self._count(place, 1)
        return marking

    def _resolve(self, element: Element, attribute: str) -> str:
        """The place or transition that an attribute names, through any references."""
        id = element.get(attribute, "")
        seen = set()
        while id in self._nodes and id not in seen:
            if local_name(self._nodes[id]) in ("place", "transition"):
                return id
            seen.add(id)
            id = self._nodes[id].get("ref", "")
        raise self._error(
            element, f"the {attribute} {quote(id)} is no place or transition. Correct the id."
        )

    def _count(self, element: Element | None, default: int) -> int:
        """The number of tokens in a marking or on an arc."""
        text = (_text(element) or "").strip()
        if element is None or not text:
            return default
        number = _COUNT.fullmatch(text)
        if not number and _COLOURED_COUNTS.fullmatch(text):
            self._refuse_colours(element)
        if not number:
            raise self._error(element, f"{quote(text)} is not a count. Write a whole number.")
        return int(number[1])

    def _refuse_colours(self, annotation: Element | None) -> None:
        if annotation is not None:
            raise self._error(annotation, "coloured nets are not supported. Export a P/T net.")

    def _error(self, element: Element, cause: str) -> ProvedError:
        return ProvedError(f"{self._draft.name}, {line_of(element)}: {cause}")
