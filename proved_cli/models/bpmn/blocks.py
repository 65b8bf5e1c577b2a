"""Inclusive joins that close the branches of one split, and nothing else."""

from proved_cli.models.bpmn.diagram import Flow, FlowNode, Scope
from proved_cli.models.bpmn.game import reachable


def closed_branches(scope: Scope) -> dict[Flow, Flow]:
    """The branches that an inclusive join closes: the last flow of each, by its first flow.

    A join closes branches if each of its incoming flows ends a region with one way in, and those
    ways in are just the outgoing flows of one split that is not exclusive.
    """
    found: dict[Flow, Flow] = {}
    for join in scope.reached:
        lasts = scope.incoming[join]
        if join.kind != "inclusive" or len(lasts) < 2:
            continue
        firsts = [_first_flow(scope, last) for last in lasts]
        split = firsts[0].source if firsts[0] else None
        if split and split.kind != "exclusive" and set(firsts) == set(scope.outgoing[split]):
            found |= {first: last for first, last in zip(firsts, lasts, strict=True) if first}
    return found


def _first_flow(scope: Scope, last: Flow) -> Flow | None:
    """The flow that begins the branch which ends in `last`, or None if there is no such branch.

    The branch is the largest region that `last` is the only way out of. Exactly one flow must enter
    it: no run may begin within it, and no boundary event in it may belong to an activity outside.
    """
    by_id = {node.id: node for node in scope.nodes}

    def sources(node: FlowNode) -> list[FlowNode]:
        """Where its tokens come from, other than by `last`. A boundary event's are its host's."""
        found = [flow.source for flow in scope.incoming[node] if flow is not last]
        return [*found, by_id[node.host]] if node.host else found

    # Whatever has a way out but `last` lies outside: it is found backwards from the other ends.
    other_ends = [node for node in scope.nodes if not scope.outgoing[node] or node is last.target]
    outside = reachable(other_ends, sources)
    region = reachable(
        {last.source} - outside,
        lambda node: [source for source in sources(node) if source not in outside],
    )
    if any(node.host and by_id[node.host] in outside for node in region):
        return None
    if any(node in region for group in scope.beginnings for node in group):
        return None
    flows = [last, *(flow for node in region for flow in scope.incoming[node])]
    entries = [flow for flow in flows if flow.source not in region]
    return entries[0] if len(entries) == 1 else None
