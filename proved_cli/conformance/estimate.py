"""The estimate that stands beside the bounds of a conformance check."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


class Spread(NamedTuple):
    """An expected total, and a range that holds 95% of it under the weights."""

    mean: float
    low: float
    high: float


class CaseEstimate(NamedTuple):
    """A case's expected cost and chance to fit. Unless `exact`, they rest on samples or learning."""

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
