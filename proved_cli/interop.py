"""Our graphs, nets and trees as objects of networkx and pm4py."""

from typing import Any

from proved_cli.behavior.graph import BehaviorGraph
from proved_cli.errors import ProvedError
from proved_cli.models.net import PetriNet, Tokens
from proved_cli.models.tree import ProcessTree


def to_networkx(graph: BehaviorGraph) -> Any:
    """A behavior graph as a `networkx.DiGraph`.

    Args:
        graph: The `graph` of a variant.

    Returns:
        A graph over the node ids, whose nodes have the attributes `activities` and
        `indeterminate`.

    Raises:
        ProvedError: If the graph has too many edges to list.

    Example:
        >>> from proved_cli import variants
        >>> graph = to_networkx(variants("examples/healthcare.xes")[0].graph)
        >>> graph.number_of_nodes(), graph.number_of_edges()
        (4, 3)
    """
    import networkx

    result = networkx.DiGraph()
    for id, node in enumerate(graph.nodes, 1):
        result.add_node(id, activities=node.activities, indeterminate=node.indeterminate)
    result.add_edges_from(graph.edges)
    return result


def to_pm4py(model: PetriNet | ProcessTree) -> Any:
    """A model as objects of pm4py.

    Args:
        model: A net, as `read_model` or `discover` gives it, or a process tree.

    Returns:
        For a net, pm4py's net with its initial and its final marking. For a tree, pm4py's tree.

    Raises:
        ProvedError: If the net has several final markings, of which pm4py takes only one.

    Example:
        >>> from proved_cli import read_model
        >>> net, initial, final = to_pm4py(read_model("examples/healthcare.pnml"))
        >>> sum(initial.values()), sum(final.values())
        (1, 1)
    """
    return _tree(model, None) if isinstance(model, ProcessTree) else _net(model)


def _tree(tree: ProcessTree, parent: Any) -> Any:
    from pm4py.objects.process_tree import obj

    operator = obj.Operator(tree.operator) if tree.operator else None
    node = obj.ProcessTree(operator=operator, parent=parent, label=tree.label)
    node.children = [_tree(child, node) for child in tree.children]
    return node


def _net(net: PetriNet) -> tuple[Any, Any, Any]:
    """A copy of each place, transition and arc, under the same ids."""
    from pm4py.objects.petri_net import obj
    from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to

    if len(net.finals) != 1:
        raise ProvedError(f"{net.name}: pm4py takes one final marking. Set it with read_model.")
    result = obj.PetriNet(net.name)
    places = [obj.PetriNet.Place(id) for id in net.places]
    result.places.update(places)
    for transition in net.transitions:
        twin = obj.PetriNet.Transition(transition.id, transition.label)
        result.transitions.add(twin)
        for place, weight in transition.consumes:
            add_arc_from_to(places[place], twin, result, weight)
        for place, weight in transition.produces:
            add_arc_from_to(twin, places[place], result, weight)

    def marking(tokens: Tokens) -> Any:
        return obj.Marking({places[place]: count for place, count in tokens})

    return result, marking(net.initial), marking(net.finals[0])
