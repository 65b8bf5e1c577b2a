"""Reading models."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from proved_cli.behavior.variants import Variant
from proved_cli.models.draft import Drafter, ModelDraft
from proved_cli.models.labels import recorded_activities, respelled
from proved_cli.models.net import PetriNet
from proved_cli.readers.models.files import read_model_file, refuse_pools
from proved_cli.readers.models.pm4py_nets import from_pm4py
from proved_cli.readers.source import Source, is_file

ModelSource = Source | tuple[Any, Any, Any]


def read_model(
    source: ModelSource,
    *,
    initial_marking: Sequence[str] = (),
    final_marking: Sequence[str] = (),
    silent: Sequence[str] = (),
    pools: Sequence[str] = (),
) -> PetriNet:
    """The net of a PNML, BPMN or PTML file, or of pm4py's (net, initial, final marking).

    A marking lists places by id or name, once per token. `silent` lists labels to hide. `pools`
    lists the pools of a BPMN diagram to run side by side, by name or id.
    """
    return _opened(source, initial_marking, final_marking, silent, pools)(None)


def model_for(
    model: PetriNet | ModelSource, **options: Sequence[str]
) -> Callable[[Sequence[Variant]], PetriNet]:
    """Reads the model at once, so that its errors come early. Its net may depend on the log.

    `options` are those of `read_model`.
    """
    net_with = (lambda _: model) if isinstance(model, PetriNet) else _opened(model, **options)

    def net_for(variants: Sequence[Variant]) -> PetriNet:
        recorded = recorded_activities(variants)
        return respelled(net_with(recorded), recorded)

    return net_for


def _opened(
    source: ModelSource,
    initial_marking: Sequence[str] = (),
    final_marking: Sequence[str] = (),
    silent: Sequence[str] = (),
    pools: Sequence[str] = (),
) -> Callable[[Collection[str] | None], PetriNet]:
    """The net for the activities of a log, or for no log."""
    lists = (initial_marking, final_marking, silent, pools)
    *names, pools = ([x] if isinstance(x, str) else x for x in lists)
    read: ModelDraft | Drafter
    if isinstance(source, tuple) and len(source) == 3:
        refuse_pools("model", pools)
        read = from_pm4py(*source, "model")
    elif is_file(source):
        read = read_model_file(source, pools)
    else:
        raise TypeError("a model is a path, a binary stream or (net, initial, final marking)")
    if not isinstance(read, ModelDraft):
        return lambda activities: read(activities).finish(*names)
    net = read.finish(*names)
    return lambda activities: net
