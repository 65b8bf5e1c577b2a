"""Discovering a graph and a model."""

from proved_cli import limits
from proved_cli.api.logs import Log, as_variants
from proved_cli.discovery.miners.inductive import dfg_net, inductive_tree
from proved_cli.discovery.results import Discovery, Miner
from proved_cli.discovery.slicing import SliceOptions, connected_arcs, slice_udfg
from proved_cli.discovery.udfg import build_udfg
from proved_cli.errors import warn
from proved_cli.models.tree import tree_net
from proved_cli.readers.logs.options import check_choice
from proved_cli.readers.source import Progress


def discover(
    log: Log,
    options: SliceOptions | None = None,
    *,
    miner: Miner | None = "inductive",
    budget: int = limits.DEFAULT_BUDGET,
    progress: Progress | None = None,
) -> Discovery:
    """The UDFG, its slice, and a model mined from the slice, unless `miner` is None."""
    check_choice("miner", miner, ("inductive", "dfg", None))
    udfg = build_udfg(as_variants(log), budget, progress)
    kept, added = slice_udfg(udfg, options or SliceOptions())
    activities, arcs = list(kept.activities), connected_arcs(kept, added)
    if miner and not arcs:
        warn("the log has no events, so the model has no activities.")
        arcs = [("", "")]
    if miner == "inductive":
        tree = inductive_tree(activities, arcs)
        return Discovery(udfg, kept, added, miner, tree, tree_net(tree))
    return Discovery(udfg, kept, added, miner, None, dfg_net(activities, arcs) if miner else None)
