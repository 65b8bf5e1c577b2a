"""The result of discovery."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from proved_cli.behavior.basis import Grounded
from proved_cli.discovery.slicing import AddedEdge
from proved_cli.discovery.udfg import Pair, Udfg
from proved_cli.estimation.row_order import RowOrder
from proved_cli.models.net import PetriNet
from proved_cli.models.tree import ProcessTree

Miner = Literal["inductive", "dfg", "imf", "auto", "quick"]

_ROWS_UNUSED = RowOrder()


class Quality(NamedTuple):
    """`nodes` counts places and transitions. Past the budget, precision and F-score are None.

    Unless `exact`, the figures are estimates: they come from realizations drawn at random.
    """

    fitness: float
    precision: float | None
    f_score: float | None
    nodes: int
    exact: bool


class Candidate(NamedTuple):
    """A model that was tried. One with a `problem` was passed over, and has no quality."""

    miner: str
    threshold: float
    quality: Quality | None
    problem: str | None = None
    chosen: bool = False


@dataclass(frozen=True)
class Expected:
    """An estimate for each entry of the whole graph, within its interval."""

    activities: Mapping[str, float]
    edges: Mapping[Pair, float]
    start: Mapping[str, float]
    end: Mapping[str, float]
    empty: float


@dataclass(frozen=True)
class Discovery(Grounded):
    """The whole graph, the part that is `kept`, and the edges `added` to reconnect that part.

    `net` is None without a miner, and only the Inductive Miners give a `tree`. The order of
    the `unsettled` pairs was guessed when realizations were drawn.
    """

    udfg: Udfg
    kept: Udfg
    added: tuple[AddedEdge, ...]
    miner: Miner | None
    tree: ProcessTree | None
    net: PetriNet | None
    expected: Expected | None = None
    quality: Quality | None = None
    candidates: tuple[Candidate, ...] = ()
    unsettled: tuple[Pair, ...] = ()
    row_order: RowOrder = _ROWS_UNUSED
