"""The paper's methods, written from its description.

As a program, this is its conformance check: python -m benchmarks.baselines LOG MODEL
"""

import json
import sys
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import networkx

from proved_cli import Event, Trace, read_log, read_model, to_pm4py

# pm4py's standard costs: this for a deviation, and 1 for a silent move.
DEVIATION = 10_000


def _nodes(events: Iterable[Event]) -> Any:
    """A graph with a node for each event, and no edges yet."""
    graph = networkx.DiGraph()
    for index, event in enumerate(events):
        graph.add_node(index, activities=event.activities, indeterminate=event.indeterminate)
    return graph


def by_reduction(trace: Trace) -> Any:
    """All ordered pairs, then networkx's reduction. Nodes are positions in the trace."""
    events = trace.events
    order = _nodes(events)
    order.add_edges_from(
        (i, j) for i, e in enumerate(events) for j, f in enumerate(events) if e.latest < f.earliest
    )
    graph = networkx.transitive_reduction(order)
    graph.add_nodes_from(order.nodes(data=True))
    return graph


def by_sweep(traces: Sequence[Trace]) -> list[Any]:
    """The paper's quadratic sweep, once for each distinct timestamp list.

    Nodes are positions among the events sorted by their earliest time.
    """
    graphs: dict[object, Any] = {}
    built = []
    for trace in traces:
        events = sorted(trace.events, key=lambda event: event.earliest)
        points = sorted(
            (time, is_end, index)
            for index, event in enumerate(events)
            for is_end, time in enumerate((event.earliest, event.latest))
        )
        key = tuple((i, events[i].activities, events[i].indeterminate, end) for _, end, i in points)
        if key not in graphs:
            graph = graphs[key] = _nodes(events)
            for position, (_, is_end, source) in enumerate(points):
                for later in range(position + 1, len(points) if is_end else 0):
                    _, ends, target = points[later]
                    if not ends:
                        graph.add_edge(source, target)
                    elif graph.has_edge(source, target):
                        break
        built.append(graphs[key])
    return built


def _options(graph: Any, node: int) -> list[str | None]:
    return [*graph.nodes[node]["activities"], *[None] * graph.nodes[node]["indeterminate"]]


def lower_bound(graph: Any, model: tuple[Any, Any, Any]) -> int:
    """pm4py's A* on the product of the behavior net and the model."""
    from pm4py.algo.conformance.alignments.petri_net.variants import state_equation_a_star
    from pm4py.objects.petri_net.obj import Marking, PetriNet
    from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to

    net, places = PetriNet(), {}

    def place(edge: tuple[object, object]) -> Any:
        if edge not in places:
            places[edge] = PetriNet.Place(str(edge))
            net.places.add(places[edge])
        return places[edge]

    for node in graph:
        for activity in _options(graph, node):
            transition = PetriNet.Transition(f"{node} {activity}", activity)
            net.transitions.add(transition)
            for before in list(graph.predecessors(node)) or ["start"]:
                add_arc_from_to(place((before, node)), transition, net)
            for after in list(graph.successors(node)) or ["end"]:
                add_arc_from_to(transition, place((node, after)), net)
    initial = Marking({place: 1 for edge, place in places.items() if edge[0] == "start"})
    final = Marking({place: 1 for edge, place in places.items() if edge[1] == "end"})
    costs = {
        "trace_net_costs": {t: DEVIATION if t.label else 1 for t in net.transitions},
        "model_cost_function": {t: DEVIATION if t.label else 1 for t in model[0].transitions},
        "sync_cost_function": dict.fromkeys(model[0].transitions, 0),
    }
    found = state_equation_a_star.apply_trace_net(*model, net, initial, final, costs)
    return int(found["cost"]) // DEVIATION


def upper_bound(graph: Any, model: tuple[Any, Any, Any]) -> int:
    """pm4py's A* on every distinct realization."""
    from pm4py.algo.conformance.alignments.petri_net.variants import state_equation_a_star
    from pm4py.objects.log import obj

    words = {
        tuple(filter(None, choice))
        for order in networkx.all_topological_sorts(graph)
        for choice in product(*(_options(graph, node) for node in order))
    }
    traces = (obj.Trace([obj.Event({"concept:name": name}) for name in word]) for word in words)
    return max(int(state_equation_a_star.apply(t, *model)["cost"]) for t in traces) // DEVIATION


def main(log: str, model: str) -> None:
    # pm4py's readers lose the uncertainty and the final marking, so ours read the two files.
    traces, net = read_log(log), to_pm4py(read_model(model))
    graphs = zip(traces, by_sweep(traces), strict=True)
    print(json.dumps({t.case: [lower_bound(g, net), upper_bound(g, net)] for t, g in graphs}))


if __name__ == "__main__":
    main(*sys.argv[1:])
