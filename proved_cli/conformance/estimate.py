"""The estimate that stands beside the bounds of a conformance check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from proved_cli.estimation.rows import RowOrder
from proved_cli.estimation.spread import Spread


class CaseEstimate(NamedTuple):
    """A case's expected cost and chance to fit. Unless `exact`, sampled or learned."""

    case: str
    variant: int
    cost: float
    fits: float
    exact: bool


@dataclass(frozen=True)
class Estimate:
    """What is likely. `unsettled` has pairs of activities whose order the log does not show."""

    weights: Literal["learned", "stated"]
    cost: Spread
    fits: Spread
    fitness: Spread
    unsettled: tuple[tuple[str, str], ...]
    cases: tuple[CaseEstimate, ...]
    row_order: RowOrder = RowOrder()

    @cached_property
    def by_variant(self) -> Mapping[int, Sequence[CaseEstimate]]:
        """Parallel to each variant's cases."""
        return {id: list(cases) for id, cases in groupby(self.cases, lambda case: case.variant)}
