"""The result of discovery."""

from dataclasses import dataclass
from typing import Literal

from proved_cli.discovery.slicing import AddedEdge
from proved_cli.discovery.udfg import Udfg
from proved_cli.models.net import PetriNet
from proved_cli.models.tree import ProcessTree

Miner = Literal["inductive", "dfg"]


@dataclass(frozen=True)
class Discovery:
    """The whole graph, the part that is `kept`, and the edges `added` to reconnect that part.

    `net` is None without a miner, and only the Inductive Miner gives a `tree`.
    """

    udfg: Udfg
    kept: Udfg
    added: tuple[AddedEdge, ...]
    miner: Miner | None
    tree: ProcessTree | None
    net: PetriNet | None
