"""A model file of any supported kind, told by its content."""

from proved_cli.errors import ProvedError
from proved_cli.readers.models.bpmn import read_bpmn
from proved_cli.readers.models.draft import ModelDraft
from proved_cli.readers.models.pnml import read_pnml
from proved_cli.readers.models.ptml import read_ptml
from proved_cli.readers.source import Source, source_name
from proved_cli.readers.xml import local_name, parse_model

_THROUGH_PM4PY = {"definitions": ("BPMN", read_bpmn), "ptml": ("PTML", read_ptml)}


def read_model_file(source: Source) -> ModelDraft:
    name = source_name(source)
    root = parse_model(source)
    if local_name(root) not in _THROUGH_PM4PY:
        return read_pnml(root, name)
    kind, read = _THROUGH_PM4PY[local_name(root)]
    try:
        return read(root, name)
    except ProvedError:
        raise
    except Exception as error:  # pm4py raises anything on a broken file
        raise ProvedError(
            f"{name}: pm4py cannot read this {kind} model ({type(error).__name__}: {error}). "
            "Repair it, or give a PNML model."
        ) from None
