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
    """The Petri net of a model.

    Args:
        source: A PNML, BPMN or PTML file as a path or a binary stream, or pm4py's
            (net, initial marking, final marking).
        initial_marking: Replaces the model's. It lists places by id or name, once for each token.
        final_marking: Replaces the model's final markings, likewise.
        silent: The labels, or the ids of transitions, to take as silent.
        pools: The pools of a BPMN diagram to run side by side, by name or id.

    Raises:
        ProvedError: The file cannot be read, uses what a Petri net cannot express, or lacks a
            place, a label or a pool that was named.

    >>> sorted(read_model("examples/healthcare.pnml").activities)[:2]
    ['Adm', 'NightSweats']
    """
    return _opened(source, initial_marking, final_marking, silent, pools)(None)


def model_for(
    model: PetriNet | ModelSource, **options: Sequence[str]
) -> Callable[[Sequence[Variant]], PetriNet]:
    """A function that gives the model's net for the variants of a log, spelled as in that log.

    The model is read at once, so that its errors come early. Its net may depend on the log, which
    can decide between the pools of a diagram. `options` are those of `read_model`.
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
    """Read the model, and return a function that gives its net for the activities of a log.

    That function takes None if there is no log. A net that does not depend on the log is finished
    at once, so that its errors come early.
    """
    names = _listed(initial_marking), _listed(final_marking), _listed(silent)
    pools = _listed(pools)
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


def _listed(names: Sequence[str]) -> Sequence[str]:
    """A single name stands for a list of one, and not for its letters."""
    return [names] if isinstance(names, str) else names
