"""The estimate that stands beside the bounds of a conformance check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from proved_cli.estimation.row_order import RowOrder
from proved_cli.estimation.spread import Spread


class CaseEstimate(NamedTuple):
    """A case's expected cost and chance to fit. Unless `exact`, sampled or learned."""

    case: str
    variant: int
    cost: float
    fits: float
    exact: bool


class ModelEvidence(NamedTuple):
    """That the model counted as evidence of what happened.

    Attributes:
        strength: A reading's weight was multiplied by exp(-strength * its cost).
        cost_without: The expected cost of the log if the model is no evidence.
    """

    strength: float
    cost_without: float

    def in_words(self) -> str:
        """It is an assumption that can hide deviations, so whatever shows an estimate says it."""
        return (
            "The estimate favours readings that fit the model, which agrees with most orders that "
            "the log shows. That can hide real deviations: without it, the expected cost is "
            f"{self.cost_without:,.1f}."
        )


@dataclass(frozen=True)
class Estimate:
    """What is likely. `unsettled` has pairs of activities whose order the log does not show."""

    weights: Literal["learned", "stated"]
    cost: Spread
    fits: Spread
    fitness: Spread
    unsettled: tuple[tuple[str, str], ...]
    cases: tuple[CaseEstimate, ...]
    row_order: RowOrder = RowOrder()  # noqa: RUF009 (it is frozen)
    # None unless the model changed the estimate.
    model_evidence: ModelEvidence | None = None

    @cached_property
    def by_variant(self) -> Mapping[int, Sequence[CaseEstimate]]:
        """Parallel to each variant's cases."""
        return {id: list(cases) for id, cases in groupby(self.cases, lambda case: case.variant)}
