"""pm4py's Inductive Miner for graphs, and what it shares with the one for logs."""

from collections.abc import Sequence
from typing import Any

from proved_cli import limits
from proved_cli.discovery.miners.cuts import find_cut, graph_of, members
from proved_cli.discovery.udfg import BORDER, Pair
from proved_cli.errors import ProvedError, warn
from proved_cli.models.tree import Operator, ProcessTree
from proved_cli.parallel.pace import Deadline

_TAU = ProcessTree()
_ADVICE = "Slice the graph with --min-count, or use --miner dfg or --udfg."
TOO_DEEP = f"the process tree nests too deeply to mine. {_ADVICE}"
OUT_OF_TIME = "the time ran out, so parts of the model may allow any order. Raise --time-limit."
_GRACE_SECONDS = 0.5


def inductive_tree(
    activities: Sequence[str], arcs: Sequence[Pair], deadline: Deadline = Deadline()
) -> ProcessTree:
    """The process tree that pm4py's Inductive Miner finds for a directly-follows graph.

    We find most of its cuts ourselves, since its own search takes minutes on some hundreds of
    activities. Past the deadline, each part that is still to be mined allows anything, with a
    warning. Raises ProvedError if there are too many activities, or if the tree nests too deeply.
    """
    check_size(activities)
    from pm4py.algo.discovery.inductive.dtypes.im_dfg import InductiveDFG
    from pm4py.algo.discovery.inductive.dtypes.im_ds import IMDataStructureDFG
    from pm4py.algo.discovery.inductive.variants.imd import IMD

    # Most graphs take a moment, which is worth having even where counting used up the time.
    deadline = max(deadline, Deadline.after(_GRACE_SECONDS))

    class Miner(IMD):  # type: ignore[misc]
        def find_cut(self, obj: Any, parameters: Any = None) -> Any:
            # A flower's petals have no edges, and still need the cut that makes them a choice.
            return None if obj.dfg.graph and deadline.has_passed() else _cut(obj)

    dfg = _numbered_graph(activities, arcs)
    data = IMDataStructureDFG(InductiveDFG(dfg, skip=(BORDER, BORDER) in arcs))
    try:
        tree = _converted(Miner({"multiprocessing": False}).apply(data, {}), activities)
    except RecursionError:
        raise ProvedError(TOO_DEEP) from None
    if deadline.has_passed():
        warn(OUT_OF_TIME, about="model")
    return tree


def _numbered_graph(activities: Sequence[str], arcs: Sequence[Pair]) -> Any:
    """pm4py's graph of these arcs, in which an activity is its position in `activities` from 1."""
    from pm4py.objects.dfg.obj import DFG

    # pm4py iterates over sets. Numbers hash alike in every run, and names do not.
    number = {activity: index for index, activity in enumerate(activities, 1)}
    dfg = DFG()
    for source, target in arcs:
        if source and target:
            dfg.graph[number[source], number[target]] = 1
        elif source:
            dfg.end_activities[number[source]] = 1
        elif target:
            dfg.start_activities[number[target]] = 1
    return dfg


def flower_activities(tree: ProcessTree) -> set[str]:
    """The activities in the tree's flowers of three or more, which allow any order and number.

    A flower is a loop with a silent body, whose way back is a choice of activities. The miner makes
    one where it finds no cut.
    """

    def petals(node: ProcessTree) -> set[str]:
        if node.operator != "*" or node.children[0] != _TAU:
            return set()
        back = node.children[1]
        choices = back.children if back.operator == "X" else [back]
        return {choice.label for choice in choices if choice.label}

    # Flowers that run in parallel are one flower.
    here = set[str]().union(*map(petals, tree.children if tree.operator == "+" else [tree]))
    below = map(flower_activities, tree.children)
    return (here if len(here) > 2 else set[str]()).union(*below)


def check_size(activities: Sequence[str]) -> None:
    if len(activities) > limits.ACTIVITIES_MINED:
        raise ProvedError(
            f"the slice has {len(activities):,} activities, and the Inductive Miner's limit is "
            f"{limits.ACTIVITIES_MINED:,}. {_ADVICE}"
        )


def _cut(whole: Any) -> Any:
    """The operator and the parts of pm4py's graph. None without a cut.

    pm4py is slow to find a choice, a sequence or parallel branches, so we find those. It finds
    loops itself, and projects the graph on the parts of any cut, so that the tree is pm4py's.
    """
    from pm4py.algo.discovery.inductive.cuts import concurrency, loop, sequence, xor

    dfg = whole.dfg
    starts = [(0, activity) for activity in dfg.start_activities]
    ends = [(activity, 0) for activity in dfg.end_activities]
    slow_kinds = {
        "X": xor.ExclusiveChoiceCutDFG,
        "->": sequence.StrictSequenceCutDFG,
        "+": concurrency.ConcurrencyCutDFG,
    }
    found = find_cut(graph_of([*starts, *dfg.graph, *ends]))
    if found and found.operator in slow_kinds:
        kind, groups = slow_kinds[found.operator], [set(members(part)) for part in found.parts]
    else:  # a projected graph may have a loop that no log has, so pm4py judges those
        kind, groups = loop.LoopCutDFG, loop.LoopCutDFG.holds(whole)
    if not groups:
        return None
    parts = kind.project(whole, groups)
    for group, part in zip(groups, parts, strict=True):
        _mend(part.dfg, group)
    return kind.operator(), parts


def _mend(dfg: Any, group: set[int]) -> None:
    """Mend two faults of pm4py's projections, both for an activity with no edge within its group.

    With no edge to a neighbouring group either, it is forgotten. If it only ends its group,
    pm4py crashes. Where pm4py has neither fault, its result stands.
    """
    from pm4py.objects.dfg.util import get_vertices

    if not dfg.graph and not dfg.start_activities:
        dfg.start_activities.update(dfg.end_activities)
    for activity in sorted(group.difference(get_vertices(dfg))):
        dfg.start_activities[activity] = dfg.end_activities[activity] = 1


def _converted(tree: Any, activities: Sequence[str]) -> ProcessTree:
    if tree.operator is None:
        return _TAU if tree.label is None else ProcessTree(label=activities[tree.label - 1])
    return joined(tree.operator.value, [_converted(child, activities) for child in tree.children])


def joined(operator: Operator, children: list[ProcessTree]) -> ProcessTree:
    """The tree with this operator over the children, in a normal form with the same language.

    A loop gets two children: its body, and a choice of the ways back. Otherwise children with the
    same operator are flattened, and those of a choice (X) or of parallel branches (+) are sorted.
    Silent children are dropped, except for one in a choice. A single child stands for the whole.
    """
    if operator == "*":
        body, *backs = children
        back = backs[0] if len(backs) == 1 else ProcessTree("X", tuple(backs))
        return ProcessTree(operator, (body, back))
    flat = [
        node
        for child in children
        for node in (child.children if child.operator == operator else [child])
    ]
    kept = [child for child in flat if child != _TAU]
    if operator != "->":
        kept.sort(key=_least_label)
    if operator == "X" and len(kept) < len(flat):
        kept.append(_TAU)
    return ProcessTree(operator, tuple(kept)) if len(kept) > 1 else (kept or [_TAU])[0]


def _least_label(tree: ProcessTree) -> str:
    return tree.label or min(filter(None, map(_least_label, tree.children)), default="")
