"""What holds of a case: it passes a check in every reading, in some, or in none."""

from typing import Literal

Verdict = Literal["fits", "undecided", "deviates"]
VERDICTS: tuple[Verdict, ...] = ("fits", "undecided", "deviates")
