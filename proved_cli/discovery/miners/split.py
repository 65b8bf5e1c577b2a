"""pm4py's Split Miner. Its diagram goes through our own BPMN semantics, with inclusive joins."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from proved_cli.errors import ProvedError
from proved_cli.models.bpmn.diagram import Flow, FlowNode, NodeKind, Scope
from proved_cli.models.bpmn.fragment import Places
from proved_cli.models.bpmn.translation import translate
from proved_cli.models.net import NetBuilder, PetriNet
from proved_cli.models.steps import draft_of

_NAME = "Split Miner"
_KINDS: dict[str, NodeKind] = {
    "start": "start",
    "end": "event",
    "task": "activity",
    "xor": "exclusive",
    "and": "parallel",
    "or": "inclusive",
}


class MinerCrashed(Exception):
    """pm4py gave up on a graph that it did not foresee."""


def split_net(
    log: Mapping[tuple[str, ...], int], eta: float, epsilon: float = 0.1
) -> PetriNet | None:
    """The net that Split Miner finds, which need not be sound. `eta` is the share to filter.

    `epsilon` is its threshold for concurrency. None stands for a diagram so unsound that it has no
    net: its tokens get stuck or pile up. Raises MinerCrashed if pm4py fails on the log.
    """
    from pm4py.algo.discovery.split_miner.dtypes.log import END_LABEL, START_LABEL
    from pm4py.algo.discovery.split_miner.variants.classic import ClassicSplitMiner, Parameters

    class Miner(ClassicSplitMiner):  # type: ignore[misc]
        """Takes our lists of names as they are, and gives its own graph, not pm4py's BPMN."""

        def do_extract_traces(self, log: Any, parameters: Any = None) -> Any:
            return log

        def do_export_bpmn(self, graph: Any, parameters: Any = None) -> Any:
            return graph

    # Names of our own cannot clash with pm4py's, and need no escaping.
    names = {f"a{at:05}": name for at, name in enumerate(sorted({a for word in log for a in word}))}
    alias = {name: code for code, name in names.items()}
    traces = []
    for word, cases in sorted(log.items()):
        traces += [[START_LABEL, *map(alias.__getitem__, word), END_LABEL]] * cases
    try:
        graph = Miner().apply(traces, {Parameters.ETA: eta, Parameters.EPSILON: epsilon})
    except (LookupError, ValueError, AttributeError, RuntimeError, StopIteration) as error:
        raise MinerCrashed from error
    with warnings.catch_warnings(action="ignore"):
        try:
            pool = translate(_scope(graph), Places(), _NAME)
        except ProvedError:
            return None
        found = draft_of(pool.steps, [(pool.entry, pool.done)], _NAME).finish()
    return _renamed(found, names)


def _renamed(found: PetriNet, names: Mapping[str, str]) -> PetriNet:
    """The net with the activities' real names, and with ids like those of our other models."""
    net = NetBuilder()
    for _ in found.places:
        net.place()
    for transition in found.transitions:
        inputs = [place for place, count in transition.consumes for _ in range(count)]
        outputs = [place for place, count in transition.produces for _ in range(count)]
        net.transition(transition.label and names[transition.label], inputs, outputs)
    return replace(
        net.build([], [], "discovered model"), initial=found.initial, finals=found.finals
    )


def _scope(graph: Any) -> Scope:
    """pm4py's diagram as one of ours."""
    nodes = {
        id: FlowNode(id, _KINDS[node.kind], id, node.label, repeats=id in graph.self_loops)
        if node.kind == "task"
        else FlowNode(id, _KINDS[node.kind], id)
        for id, node in sorted(graph.nodes.items())
    }
    flows = tuple(Flow(nodes[source], nodes[target]) for source, target in sorted(graph.edges()))
    starts = tuple((node,) for node in nodes.values() if node.kind == "start")
    return Scope(_NAME, tuple(nodes.values()), flows, starts)
