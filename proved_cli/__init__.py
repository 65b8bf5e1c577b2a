"""Process mining on uncertain event logs.

The names in `__all__` are the public API, and docs/python.md describes them. All submodules are
internal. Names are imported on first use, so that importing the package costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from proved_cli.api.conformance import conform
    from proved_cli.api.declare import rules
    from proved_cli.api.discovery import discover
    from proved_cli.api.durations import times
    from proved_cli.api.estimates import realizations
    from proved_cli.api.inspection import inspect
    from proved_cli.api.logs import read_log, variants
    from proved_cli.api.models import read_model
    from proved_cli.api.rewriting import LogCopy, convert, inject, realize
    from proved_cli.behavior.graph import BehaviorGraph
    from proved_cli.behavior.groups import Group
    from proved_cli.behavior.realizations import Realizations
    from proved_cli.behavior.trace import Event, Trace
    from proved_cli.behavior.variants import Variant
    from proved_cli.conformance.estimate import Estimate
    from proved_cli.conformance.results import Alignment, Conformance, VariantResult
    from proved_cli.declare.results import Rules
    from proved_cli.discovery.results import Discovery
    from proved_cli.discovery.slicing import SliceOptions
    from proved_cli.discovery.udfg import Udfg
    from proved_cli.durations.results import Times
    from proved_cli.errors import ProvedError, ProvedWarning
    from proved_cli.estimation.options import EstimateOptions
    from proved_cli.inspection.results import Finding, Inspection
    from proved_cli.interop import to_networkx, to_pm4py
    from proved_cli.models.net import PetriNet, behavior_net
    from proved_cli.models.tree import ProcessTree
    from proved_cli.readers.logs.options import ReadOptions

__all__ = [
    "Alignment",
    "BehaviorGraph",
    "Conformance",
    "Discovery",
    "Estimate",
    "EstimateOptions",
    "Event",
    "Finding",
    "Group",
    "Inspection",
    "LogCopy",
    "PetriNet",
    "ProcessTree",
    "ProvedError",
    "ProvedWarning",
    "ReadOptions",
    "Realizations",
    "Rules",
    "SliceOptions",
    "Times",
    "Trace",
    "Udfg",
    "Variant",
    "VariantResult",
    "behavior_net",
    "conform",
    "convert",
    "discover",
    "inject",
    "inspect",
    "read_log",
    "read_model",
    "realizations",
    "realize",
    "rules",
    "times",
    "to_networkx",
    "to_pm4py",
    "variants",
]  # fmt: skip

_HOMES = {
    "api.conformance": ("conform",),
    "api.declare": ("rules",),
    "declare.results": ("Rules",),
    "api.discovery": ("discover",),
    "api.durations": ("times",),
    "durations.results": ("Times",),
    "api.inspection": ("inspect",),
    "api.estimates": ("realizations",),
    "behavior.realizations": ("Realizations",),
    "api.logs": ("read_log", "variants"),
    "api.models": ("read_model",),
    "api.rewriting": ("LogCopy", "convert", "inject", "realize"),
    "behavior.graph": ("BehaviorGraph",),
    "behavior.groups": ("Group",),
    "models.net": ("PetriNet", "behavior_net"),
    "behavior.trace": ("Event", "Trace"),
    "models.tree": ("ProcessTree",),
    "behavior.variants": ("Variant",),
    "conformance.estimate": ("Estimate",),
    "conformance.results": ("Alignment", "Conformance", "VariantResult"),
    "discovery.results": ("Discovery",),
    "discovery.slicing": ("SliceOptions",),
    "discovery.udfg": ("Udfg",),
    "errors": ("ProvedError", "ProvedWarning"),
    "inspection.results": ("Finding", "Inspection"),
    "estimation.options": ("EstimateOptions",),
    "interop": ("to_networkx", "to_pm4py"),
    "readers.logs.options": ("ReadOptions",),
}

if not TYPE_CHECKING:  # a type checker would take it to mean that every name exists

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
