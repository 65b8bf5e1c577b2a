"""pm4py's Inductive Miner for graphs, and what it shares with the one for logs."""

from collections.abc import Sequence
from typing import Any

from proved_cli import limits
from proved_cli.discovery.udfg import BORDER, Pair
from proved_cli.errors import ProvedError
from proved_cli.models.tree import Operator, ProcessTree

_TAU = ProcessTree()
_ADVICE = "Slice the graph with --min-count, or use --miner dfg or --udfg."
TOO_DEEP = f"the process tree nests too deeply to mine. {_ADVICE}"


def inductive_tree(activities: Sequence[str], arcs: Sequence[Pair]) -> ProcessTree:
    """pm4py's Inductive Miner for directly-follows graphs."""
    check_size(activities)
    from pm4py.algo.discovery.inductive.dtypes.im_dfg import InductiveDFG
    from pm4py.algo.discovery.inductive.dtypes.im_ds import IMDataStructureDFG
    from pm4py.algo.discovery.inductive.variants.imd import IMD
    from pm4py.objects.dfg.obj import DFG

    class Miner(IMD):  # type: ignore[misc]
        def find_cut(self, obj: Any, parameters: Any = None) -> Any:
            cut = super().find_cut(obj, parameters)
            if cut:
                _mend(obj, cut[1], cut[0].operator.value)
            return cut

    # pm4py iterates over sets. Numbers hash alike in every run, and names do not.
    number = {activity: index for index, activity in enumerate(activities, 1)}
    dfg = DFG()
    for source, target in arcs:
        if source and target:
            dfg.graph[number[source], number[target]] = 1
        elif source or target:
            (dfg.end_activities if source else dfg.start_activities)[number[source or target]] = 1
    data = IMDataStructureDFG(InductiveDFG(dfg, skip=(BORDER, BORDER) in arcs))
    try:
        return _converted(Miner({"multiprocessing": False}).apply(data, {}), activities)
    except RecursionError:
        raise ProvedError(TOO_DEEP) from None


def flower_activities(tree: ProcessTree) -> set[str]:
    """Those that the miner left in any order and number for lack of a cut, if three or more."""

    def petals(node: ProcessTree) -> set[str]:
        if node.operator != "*" or node.children[0] != _TAU:
            return set()
        back = node.children[1]
        return {x.label for x in (back.children if back.operator == "X" else [back]) if x.label}

    own = set[str]().union(*map(petals, tree.children if tree.operator == "+" else [tree]))
    return (own if len(own) > 2 else set[str]()).union(*map(flower_activities, tree.children))


def check_size(activities: Sequence[str]) -> None:
    if len(activities) > limits.ACTIVITIES_MINED:
        raise ProvedError(
            f"the slice has {len(activities):,} activities, and the Inductive Miner's limit is "
            f"{limits.ACTIVITIES_MINED:,}. {_ADVICE}"
        )


def _mend(whole: Any, parts: list[Any], operator: str) -> None:
    """Mend two faults of pm4py's cuts, both for an activity with no edge within its group.

    With no edge to a neighbouring group either, it is forgotten. If it only ends its group,
    pm4py crashes. Where pm4py has neither fault, its result stands.
    """
    from pm4py.algo.discovery.inductive.cuts.concurrency import ConcurrencyCutDFG
    from pm4py.algo.discovery.inductive.cuts.loop import LoopCutDFG
    from pm4py.algo.discovery.inductive.cuts.sequence import StrictSequenceCutDFG
    from pm4py.objects.dfg.util import get_vertices

    for part in parts:
        if not part.dfg.graph and not part.dfg.start_activities:
            part.dfg.start_activities.update(part.dfg.end_activities)
    lost = set(get_vertices(whole.dfg)).difference(*(get_vertices(part.dfg) for part in parts))
    if lost:
        cut = {"->": StrictSequenceCutDFG, "+": ConcurrencyCutDFG, "*": LoopCutDFG}[operator]
        for group, part in zip(cut.holds(whole), parts, strict=True):
            for activity in sorted(lost & set(group)):
                part.dfg.start_activities[activity] = part.dfg.end_activities[activity] = 1


def _converted(tree: Any, activities: Sequence[str]) -> ProcessTree:
    if tree.operator is None:
        return _TAU if tree.label is None else ProcessTree(label=activities[tree.label - 1])
    return joined(tree.operator.value, [_converted(child, activities) for child in tree.children])


def joined(operator: Operator, children: list[ProcessTree]) -> ProcessTree:
    """Flattened, with the children of X and + in sorted order."""
    if operator == "*":
        body, *backs = children
        back = backs[0] if len(backs) == 1 else ProcessTree("X", tuple(backs))
        return ProcessTree(operator, (body, back))
    flat = [x for c in children for x in (c.children if c.operator == operator else [c])]
    kept = [child for child in flat if child != _TAU]
    if operator != "->":
        kept.sort(key=_least_label)
    if operator == "X" and len(kept) < len(flat):
        kept.append(_TAU)
    return ProcessTree(operator, tuple(kept)) if len(kept) > 1 else (kept or [_TAU])[0]


def _least_label(tree: ProcessTree) -> str:
    return tree.label or min(filter(None, map(_least_label, tree.children)), default="")
