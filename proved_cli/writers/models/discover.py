"""The model files of `discover`."""

from proved_cli.writers.discovery import DiscoveryReport
from proved_cli.writers.models.bpmn import bpmn
from proved_cli.writers.models.nets import pnml, ptml
from proved_cli.writers.view import View


def model_file(report: DiscoveryReport, view: View) -> bytes:
    """The model as PNML, BPMN or PTML. The command has made sure that there is such a model."""
    tree, net = report.result.tree, report.result.net
    if view.format == "ptml":
        assert tree
        return ptml(tree)
    assert net
    return bpmn(net) if view.format == "bpmn" else pnml(net)
