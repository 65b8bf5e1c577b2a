"""The functions that the commands and Python programs share."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

from proved_cli import limits
from proved_cli.behavior.trace import Trace
from proved_cli.behavior.variants import Variant, group_variants
from proved_cli.conformance.results import Conformance
from proved_cli.discovery.mining import dfg_net, inductive_tree
from proved_cli.discovery.results import Discovery, Miner
from proved_cli.discovery.slicing import SliceOptions, connected_arcs, slice_udfg
from proved_cli.discovery.udfg import build_udfg
from proved_cli.errors import ProvedError, warn
from proved_cli.models.net import PetriNet
from proved_cli.models.tree import tree_net
from proved_cli.readers.logs.options import ReadOptions, check_choice
from proved_cli.readers.logs.pm4py_logs import read_pm4py_log
from proved_cli.readers.logs.xes.log import read_xes
from proved_cli.readers.models.files import read_model_file
from proved_cli.readers.models.pm4py_nets import from_pm4py
from proved_cli.readers.source import Progress, Source

# pm4py's EventLog and DataFrame have no types to name, hence Any.
LogSource = Source | Any
Log = LogSource | Iterable[Trace] | Sequence[Variant]
ModelSource = Source | tuple[Any, Any, Any]


def read_log(
    source: LogSource,
    options: ReadOptions | None = None,
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> list[Trace]:
    """The traces of an XES file or binary stream, or of pm4py's DataFrame or EventLog.

    To keep a large log out of memory, give its path to `variants` instead.
    """
    return list(_traces(source, options, jobs, progress))


def read_model(
    source: ModelSource,
    *,
    initial_marking: Sequence[str] = (),
    final_marking: Sequence[str] = (),
    silent: Sequence[str] = (),
) -> PetriNet:
    """The net of a PNML, BPMN or PTML file, or of pm4py's (net, initial, final marking).

    A marking lists places by id or name, once per token. `silent` lists labels to hide.
    """
    if isinstance(source, tuple) and len(source) == 3:
        draft = from_pm4py(*source, "model")
    elif _is_file(source):
        draft = read_model_file(source)
    else:
        raise TypeError("a model is a path, a binary stream or (net, initial, final marking)")
    names = ([x] if isinstance(x, str) else x for x in (initial_marking, final_marking, silent))
    return draft.finish(*names)


def variants(
    log: Log,
    options: ReadOptions | None = None,
    *,
    jobs: int = 1,
    keep_examples: bool = False,
    progress: Progress | None = None,
) -> list[Variant]:
    """Group traces by behavior graph. A file is streamed, so memory follows the variants."""
    return group_variants(_traces(log, options, jobs, progress), keep_examples)


def conform(
    log: Log,
    model: PetriNet | ModelSource,
    *,
    bound: Literal["both", "lower"] = "both",
    budget: int = limits.DEFAULT_BUDGET,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Conformance:
    """The least and greatest alignment cost of each variant, with a witness for each.

    `jobs=None` uses all cores where the work pays for them.
    """
    from proved_cli.conformance.log import check

    check_choice("bound", bound, ("both", "lower"))
    net = model if isinstance(model, PetriNet) else read_model(model)
    return check(_variants(log), net, bound, budget, jobs, scheduler, progress)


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
    udfg = build_udfg(_variants(log), budget, progress)
    kept, added = slice_udfg(udfg, options or SliceOptions())
    activities, arcs = list(kept.activities), connected_arcs(kept, added)
    if miner and not arcs:
        warn("the log has no events, so the model has no activities.")
        arcs = [("", "")]
    if miner == "inductive":
        tree = inductive_tree(activities, arcs)
        return Discovery(udfg, kept, added, miner, tree, tree_net(tree))
    return Discovery(udfg, kept, added, miner, None, dfg_net(activities, arcs) if miner else None)


def _is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or (
        hasattr(source, "read") and not hasattr(source, "columns")
    )


def _traces(
    log: Any, options: ReadOptions | None, jobs: int, progress: Progress | None
) -> Iterator[Trace]:
    if _is_file(log):
        return read_xes(log, options or ReadOptions(), jobs, progress)
    if hasattr(log, "columns") or hasattr(log, "classifiers"):
        return read_pm4py_log(log, options or ReadOptions())
    if options is not None:
        raise ProvedError("these traces are read already. Give the options to read_log.")
    return (trace for trace in log)


def _variants(log: Any) -> Sequence[Variant]:
    if isinstance(log, list | tuple) and log and isinstance(log[0], Variant):
        return log
    return variants(log)
