"""A model file of any supported kind, told by its content."""

from collections.abc import Sequence

from proved_cli.errors import ProvedError
from proved_cli.models.draft import Drafter, ModelDraft
from proved_cli.readers.models.pnml import read_pnml
from proved_cli.readers.models.ptml import read_ptml
from proved_cli.readers.source import Source, source_name
from proved_cli.readers.xml import local_name, parse_model


def read_model_file(source: Source, pools: Sequence[str]) -> ModelDraft | Drafter:
    """The draft of the model, or a function of a log's activities if those have a say in it."""
    name = source_name(source)
    if name.lower().endswith(".decl"):
        raise ProvedError(f"{name}: this holds rules, not a model. Check them with proved rules.")
    root = parse_model(source)
    if local_name(root) == "definitions":
        from proved_cli.readers.models.bpmn.reader import read_bpmn

        return read_bpmn(root, name, pools)
    refuse_pools(name, pools)
    return read_ptml(root, name) if local_name(root) == "ptml" else read_pnml(root, name)


def refuse_pools(name: str, pools: Sequence[str]) -> None:
    if pools:
        raise ProvedError(f"{name}: only a BPMN diagram has pools. Drop --pool.")
