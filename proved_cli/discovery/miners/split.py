"""pm4py's Split Miner. Its diagram is read by our own BPMN reader, which knows inclusive joins."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lxml import etree

from proved_cli.errors import ProvedError
from proved_cli.models.draft import ModelDraft
from proved_cli.models.net import NetBuilder, PetriNet
from proved_cli.readers.models.bpmn.reader import read_bpmn

_TAGS = {
    "start": "startEvent",
    "end": "endEvent",
    "task": "task",
    "xor": "exclusiveGateway",
    "and": "parallelGateway",
    "or": "inclusiveGateway",
}


class MinerCrashed(Exception):
    """pm4py gave up on a graph that it did not foresee."""


def split_net(
    log: Mapping[tuple[str, ...], int], eta: float, epsilon: float = 0.1
) -> PetriNet | None:
    """`eta` is the share of edges to filter. The net need not be sound.

    None stands for a diagram so unsound that it has no net: its tokens get stuck or pile up.
    """
    from pm4py.algo.discovery.split_miner.dtypes.log import END_LABEL, START_LABEL
    from pm4py.algo.discovery.split_miner.variants.classic import ClassicSplitMiner, Parameters

    class Miner(ClassicSplitMiner):  # type: ignore[misc]
        def do_extract_traces(self, log: Any, parameters: Any = None) -> Any:
            return log

        def do_export_bpmn(self, graph: Any, parameters: Any = None) -> Any:
            return graph

    # Names of our own cannot clash with pm4py's, and need no escaping.
    names = {f"a{at:05}": name for at, name in enumerate(sorted({a for word in log for a in word}))}
    alias = {name: own for own, name in names.items()}
    traces = []
    for word, cases in sorted(log.items()):
        traces += [[START_LABEL, *map(alias.__getitem__, word), END_LABEL]] * cases
    try:
        graph = Miner().apply(traces, {Parameters.ETA: eta, Parameters.EPSILON: epsilon})
    except (LookupError, ValueError, AttributeError, RuntimeError, StopIteration) as error:
        raise MinerCrashed from error
    with warnings.catch_warnings(action="ignore"):
        try:
            draft = read_bpmn(_diagram(graph), "Split Miner", ())
        except ProvedError:
            return None
        assert isinstance(draft, ModelDraft)
        found = draft.finish()
    net = NetBuilder()
    for _ in found.places:
        net.place()
    for t in found.transitions:
        net.transition(
            t.label and names[t.label],
            *([p for p, n in side for _ in range(n)] for side in (t.consumes, t.produces)),
        )
    return replace(
        net.build([], [], "discovered model"), initial=found.initial, finals=found.finals
    )


def _diagram(graph: Any) -> etree._Element:
    root = etree.Element("definitions")
    process = etree.SubElement(root, "process", id="process")
    for id, node in sorted(graph.nodes.items()):
        element = etree.SubElement(process, _TAGS[node.kind], id=id, name=node.label or "")
        if id in graph.self_loops and node.kind == "task":
            etree.SubElement(element, "standardLoopCharacteristics")
    for number, (source, target) in enumerate(sorted(graph.edges())):
        etree.SubElement(
            process, "sequenceFlow", id=f"f{number}", sourceRef=source, targetRef=target
        )
    return root
