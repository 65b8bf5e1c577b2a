"""How to read a log."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from proved_cli.errors import ProvedError

Ties = Literal["concurrent", "file-order"]
Precision = Literal["second", "minute", "hour", "day"]

NAME = "concept:name"
TIMESTAMP = "time:timestamp"
LIFECYCLE = "lifecycle:transition"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options that all commands share. docs/commands.md says what each one does."""

    activity_keys: Sequence[str] = (NAME,)
    timestamp_key: str = TIMESTAMP
    lifecycle: str | None = None
    ties: Ties = "concurrent"
    precision: Precision | None = None
    min_probability: float = 0.0
    cases: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in ("activity_keys", "cases"):
            value = getattr(self, name)
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))
        if not self.activity_keys:
            raise ProvedError("give at least one activity key.")
        check_choice("ties", self.ties, get_args(Ties))
        check_choice("precision", self.precision, (None, *get_args(Precision)))
        if not 0 <= self.min_probability <= 1:
            raise ProvedError("the least probability must lie between 0 and 1.")


def check_choice(name: str, value: object, allowed: Sequence[object]) -> None:
    if value not in allowed:
        raise ProvedError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")
