"""Inclusive joins that close the branches of one split, and nothing else."""

from proved_cli.models.bpmn.diagram import Flow, Scope


def closed_branches(scope: Scope) -> dict[Flow, Flow]:
    """The last flow of each such branch, by its first."""
    found: dict[Flow, Flow] = {}
    for join in scope.reached:
        last = scope.incoming[join]
        if join.kind != "inclusive" or len(last) < 2:
            continue
        first = [_first_flow(scope, flow) for flow in last]
        split = first[0].source if first[0] else None
        if split and split.kind != "exclusive" and set(first) == set(scope.outgoing[split]):
            found |= {start: end for start, end in zip(first, last, strict=True) if start}
    return found


def _first_flow(scope: Scope, last: Flow) -> Flow | None:
    """The only way into the largest region that `last` is the only way out of."""
    hosts = {node.id: node for node in scope.nodes}
    # Whatever has a way out but `last` lies outside: it is found backwards from the other ends.
    outside = [n for n in scope.nodes if not scope.outgoing[n] or n is last.target]
    seen = set(outside)
    for node in outside:
        before = [flow.source for flow in scope.incoming[node] if flow is not last]
        for source in before + ([hosts[node.host]] if node.host else []):
            if source not in seen:
                seen.add(source)
                outside.append(source)
    inside = [] if last.source in seen else [last.source]
    region = set(inside)
    for node in inside:
        before = [flow.source for flow in scope.incoming[node]]
        if node.host and hosts[node.host] in seen:
            return None
        for source in before + ([hosts[node.host]] if node.host else []):
            if source not in seen and source not in region:
                region.add(source)
                inside.append(source)
    if any(node in region for group in scope.beginnings for node in group):
        return None
    flows = [last, *(flow for node in inside for flow in scope.incoming[node])]
    entries = [flow for flow in flows if flow.source not in region]
    return entries[0] if len(entries) == 1 else None
