"""How to weigh realizations."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

from proved_cli import limits
from proved_cli.errors import ProvedError, check_choice

Weights = Literal["learned", "stated"]
RowUse = Literal["auto", "trust", "ignore"]
ModelUse = Literal["auto", "ignore"]
FlagProbability = Literal["absent", "happened"]


@dataclass(frozen=True, kw_only=True)
class EstimateOptions:
    """How an estimate weighs the readings of a case. docs/estimates.md explains each option.

    Attributes:
        weights: "learned" learns the usual order from the log, and "stated" takes it at its word.
        learn_from: Another log to learn from, as a path, a table, traces or variants.
        flag_probability: Whether a flag's probability is the chance that its event is "absent",
            or that it "happened". None takes the former, with a warning.
        samples: The draws for each case that has many readings. None goes by the log's size.
        seed: The same seed gives the same estimate.
        row_order: Whether rows show the order of events that share a time. "auto" tests that.
        model_evidence: Whether readings that fit the model are likelier. "auto" tests the model
            on the log. It matters only to `conform`, and to `realize` with a model.

    Raises:
        ProvedError: If a value is unknown or out of range, or if stated weights are to learn.

    >>> EstimateOptions(row_order="ignore").weights
    'learned'
    """

    weights: Weights = "learned"
    learn_from: Any = None
    flag_probability: FlagProbability | None = None
    samples: int | None = None
    seed: int = 0
    row_order: RowUse = "auto"
    model_evidence: ModelUse = "auto"

    def __post_init__(self) -> None:
        """Refuse unknown values, and options that make no sense with stated weights."""
        check_choice("weights", self.weights, get_args(Weights))
        check_choice("flag_probability", self.flag_probability, (None, *get_args(FlagProbability)))
        if self.weights == "stated" and self.learn_from is not None:
            raise ProvedError(
                "stated weights learn nothing. Drop --learn-from or --weights stated."
            )
        check_choice("row_order", self.row_order, get_args(RowUse))
        check_choice("model_evidence", self.model_evidence, get_args(ModelUse))
        if self.weights == "stated" and self.row_order == "trust":
            raise ProvedError(
                "stated weights ignore the order of rows. Give --ties listed instead."
            )
        if self.samples is not None and not 1 <= self.samples <= limits.SAMPLES:
            raise ProvedError(f"--samples must lie between 1 and {limits.SAMPLES:,}.")
