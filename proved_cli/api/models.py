"""Reading models."""

from collections.abc import Callable, Sequence
from typing import Any

from proved_cli.behavior.variants import Variant
from proved_cli.models.net import PetriNet
from proved_cli.readers.models.files import read_model_file
from proved_cli.readers.models.pm4py_nets import from_pm4py
from proved_cli.readers.source import Source, is_file

ModelSource = Source | tuple[Any, Any, Any]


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
    elif is_file(source):
        draft = read_model_file(source)
    else:
        raise TypeError("a model is a path, a binary stream or (net, initial, final marking)")
    names = ([x] if isinstance(x, str) else x for x in (initial_marking, final_marking, silent))
    return draft.finish(*names)


def model_for(model: PetriNet | ModelSource) -> Callable[[Sequence[Variant]], PetriNet]:
    """Reads the model at once, so that its errors come early. Its net may depend on the log."""
    net = model if isinstance(model, PetriNet) else read_model(model)
    return lambda variants: net
