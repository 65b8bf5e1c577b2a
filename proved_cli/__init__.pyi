# The public API. `__init__.py` reads this list, and so do type checkers.

from .api.conformance import conform as conform
from .api.declare import rules as rules
from .api.discovery import discover as discover
from .api.durations import times as times
from .api.estimates import realizations as realizations
from .api.inspection import inspect as inspect
from .api.logs import read_log as read_log
from .api.logs import variants as variants
from .api.models import read_model as read_model
from .api.realizing import realize as realize
from .api.rewriting import LogCopy as LogCopy
from .api.rewriting import convert as convert
from .api.rewriting import inject as inject
from .behavior.graph import BehaviorGraph as BehaviorGraph
from .behavior.groups import Group as Group
from .behavior.realizations import Realizations as Realizations
from .behavior.trace import Event as Event
from .behavior.trace import Trace as Trace
from .behavior.variants import Variant as Variant
from .conformance.estimate import Estimate as Estimate
from .conformance.results import Alignment as Alignment
from .conformance.results import Conformance as Conformance
from .conformance.results import VariantResult as VariantResult
from .declare.results import Rules as Rules
from .discovery.results import Discovery as Discovery
from .discovery.slicing import SliceOptions as SliceOptions
from .discovery.udfg import Udfg as Udfg
from .durations.results import Times as Times
from .errors import ProvedError as ProvedError
from .errors import ProvedWarning as ProvedWarning
from .estimation.options import EstimateOptions as EstimateOptions
from .inspection.results import Finding as Finding
from .inspection.results import Inspection as Inspection
from .interop import to_networkx as to_networkx
from .interop import to_pm4py as to_pm4py
from .models.net import PetriNet as PetriNet
from .models.net import behavior_net as behavior_net
from .models.tree import ProcessTree as ProcessTree
from .readers.logs.options import ReadOptions as ReadOptions

__version__: str
