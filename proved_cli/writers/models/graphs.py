"""The PNML of `graphs`: the behavior net of one variant."""

from collections.abc import Iterator
from itertools import accumulate

from proved_cli import limits
from proved_cli.behavior.variants import Variant
from proved_cli.errors import ProvedError
from proved_cli.models.net import PetriNet, behavior_net
from proved_cli.writers.listing import VariantListing
from proved_cli.writers.models.nets import pnml_pieces
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows


def graphs_pnml(result: VariantListing, view: View) -> Iterator[bytes]:
    shown = top_rows(result.chosen, view.top)
    if len(shown) != 1:
        raise ProvedError(
            f"PNML holds the net of one variant, and there are {len(shown):,}. Use --variant N."
        )
    return pnml_pieces(net_to_write(shown[0]))


def net_to_write(variant: Variant) -> PetriNet:
    """The variant's behavior net. One with too many arcs is refused before it is built.

    Each alternative of an event is a transition, with an arc for each of the event's edges.
    """
    nodes = variant.graph.nodes
    transitions = [len(node.activities) + node.indeterminate for node in nodes]
    up_to = [0, *accumulate(transitions)]
    # Each edge has an arc from each transition of its source, and one to each of its target. The
    # targets of a node are a range of ids, so their transitions are a difference in `up_to`.
    arcs = sum(
        count * len(targets) + up_to[targets.stop - 1] - up_to[targets.start - 1]
        for count, targets in zip(transitions, variant.graph.successors(), strict=True)
    )
    if arcs > limits.ARCS_WRITTEN:
        raise ProvedError(
            f"the net of variant {variant.id} has over {arcs:,} arcs, and the limit is "
            f"{limits.ARCS_WRITTEN:,}. Choose another with --variant, or order ties with "
            "--ties file-order."
        )
    return behavior_net(variant.graph)
