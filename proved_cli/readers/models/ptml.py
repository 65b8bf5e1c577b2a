"""PTML process trees, as ProM and pm4py write them."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import count, islice, pairwise

from proved_cli.errors import ProvedError, quote
from proved_cli.models.draft import ModelDraft, check_size
from proved_cli.models.fusion import fused
from proved_cli.models.steps import NetStep, Task, draft_of
from proved_cli.readers.xml import Element, line_of, local_name

_TASKS = ("manualTask", "automaticTask")
_CHOICES = ("xor", "def", "placeHolder")
_LOOPS = ("xorLoop", "defLoop")
_OPERATORS = ("sequence", "and", "or", "interleaved", *_CHOICES, *_LOOPS)

# A node, with the places that it leads from and to.
_Part = tuple[Element, int, int]


def read_ptml(root: Element, name: str) -> ModelDraft:
    if len(root) != 1:
        raise ProvedError(f"{name}: the file holds {len(root)} process trees. Export exactly one.")
    return _TreeReader(name).read(root[0])


class _TreeReader:
    """Each node becomes steps from one place to another. A shared node is copied."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._numbers = count()
        self._steps: list[NetStep] = []
        self._nodes: dict[str, Element] = {}
        self._children: dict[Element, list[Element]] = defaultdict(list)

    def read(self, tree: Element) -> ModelDraft:
        """Translate the tree from its root down, and fuse the silent steps that it can spare."""
        self._read_structure(tree)
        source, sink = self._places(2)
        pending = [(self._node(tree, "root"), source, sink)]
        added = 0
        while pending:
            pending += reversed(self._add(*pending.pop()))
            added += 1
            check_size(self._name, added)  # shared nodes can double the tree at each level
        return draft_of(fused(self._steps, (source, sink)), [(source, sink)], self._name)

    def _read_structure(self, tree: Element) -> None:
        """Index the nodes and their children. They may share children, but form no cycle."""
        for node in tree:
            if local_name(node) != "parentsNode" and (id := node.get("id")):
                first = self._nodes.setdefault(id, node)
                if (first.tag, first.get("name")) != (node.tag, node.get("name")):
                    cause = f"a node repeats the id {quote(id)}. Give each its own."
                    raise self._error(node, cause)
        for edge in tree.findall("{*}parentsNode"):
            self._children[self._node(edge, "sourceId")].append(self._node(edge, "targetId"))
        try:
            TopologicalSorter(self._children).prepare()
        except CycleError as error:
            _, (node, *_) = error.args  # a message, and the nodes of the cycle
            cause = f"the node {quote(node.get('id'))} lies below itself. Remove that edge."
            raise self._error(node, cause) from None

    def _add(self, node: Element, source: int, sink: int) -> list[_Part]:
        """Add the steps of one node of the tree, between the places `source` and `sink`.

        It returns each child with the two places that the child is to lead from and to, for the
        caller to add in turn. A node that is not supported is an error.
        """
        tag, children = local_name(node), self._children[node]
        if tag not in _TASKS + _OPERATORS:
            cause = f"nodes of the type {quote(tag)} are not supported. Export the tree as PNML."
            raise self._error(node, cause)
        if tag in _TASKS and children:
            raise self._error(node, f"the task {quote(node.get('id', ''))} cannot have children.")
        if not children:
            label = node.get("name") if tag == "manualTask" else None
            self._step([source], [sink], Task(node.get("id", ""), label) if label else None)
            return []
        if tag in _CHOICES:
            return [(child, source, sink) for child in children]
        if tag == "sequence":
            places = [source, *self._places(len(children) - 1), sink]
            return [(child, *ends) for child, ends in zip(children, pairwise(places), strict=True)]
        if tag in _LOOPS:
            return self._add_loop(children, source, sink)
        starts, ends = self._places(len(children)), self._places(len(children))
        if tag == "and":
            self._step([source], starts)
            self._step(ends, [sink])
        elif tag == "or":
            self._add_inclusive(starts, ends, source, sink)
        else:
            self._add_interleaved(starts, ends, source, sink)
        return list(zip(children, starts, ends, strict=True))

    def _add_loop(self, children: list[Element], source: int, sink: int) -> list[_Part]:
        """Add a loop, whose first child is the body and whose others are ways back.

        With just three children it is ProM's loop, in which the last is the way out. A silent step
        stands in for a way that has no child.
        """
        before, after = self._places(2)
        self._step([source], [before])
        body, *ways_back = children
        way_out = [(ways_back.pop(), after, sink)] if len(children) == 3 else []
        if not way_out:
            self._step([after], [sink])
        if not ways_back:
            self._step([after], [before])
        return [(body, before, after), *((child, after, before) for child in ways_back), *way_out]

    def _add_inclusive(self, starts: list[int], ends: list[int], source: int, sink: int) -> None:
        """Add an "or": any of the children run, but at least one.

        They are taken or skipped in turn. A token on `after_none` or on `after_any` says whether
        any has been taken so far, and the last cannot be skipped from `after_none`. To skip a child
        is to put a token straight on its end.
        """
        after_none, after_any = source, None
        for index, (start, end) in enumerate(zip(starts, ends, strict=True), 1):
            taken = self._places(1)[0]
            self._step([after_none], [start, taken])
            if after_any is not None:
                self._step([after_any], [start, taken])
                self._step([after_any], [end, taken])
            if index < len(starts):
                skipped = self._places(1)[0]
                self._step([after_none], [end, skipped])
                after_none = skipped
            after_any = taken
        self._step([*ends, taken], [sink])

    def _add_interleaved(self, starts: list[int], ends: list[int], source: int, sink: int) -> None:
        """Let the children run in any order, but one at a time: each needs the token on `turn`."""
        turn = self._places(1)[0]
        waiting, done = self._places(len(starts)), self._places(len(starts))
        self._step([source], [*waiting, turn])
        for before, start, end, after in zip(waiting, starts, ends, done, strict=True):
            self._step([before, turn], [start])
            self._step([end], [after, turn])
        self._step([*done, turn], [sink])

    def _places(self, number: int) -> list[int]:
        return list(islice(self._numbers, number))

    def _step(self, inputs: list[int], outputs: list[int], task: Task | None = None) -> None:
        self._steps.append(NetStep(tuple(sorted(inputs)), tuple(sorted(outputs)), task))

    def _node(self, element: Element, attribute: str) -> Element:
        id = element.get(attribute, "")
        if id not in self._nodes:
            raise self._error(element, f"the {attribute} {quote(id)} is no node. Correct the id.")
        return self._nodes[id]

    def _error(self, element: Element, cause: str) -> ProvedError:
        return ProvedError(f"{self._name}, {line_of(element)}: {cause}")
