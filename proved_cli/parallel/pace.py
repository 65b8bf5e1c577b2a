"""A limit on the time of a whole job, and an early word on one that will be long."""

import time
from collections.abc import Callable
from math import inf
from typing import NamedTuple

from proved_cli.errors import plural, warn

# Is told the work done so far, and the total if that is known.
Progress = Callable[[int, int | None], None]

# Fewer than a slow machine takes, so that a budget cut to the time that is left ends within it.
_STEPS_PER_SECOND = 100_000
_WATCHED_SECONDS, _LONG_SECONDS = 5, 60


class Deadline(NamedTuple):
    """When a job is to end, by the wall clock, which the workers of a cluster share."""

    end: float = inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls(inf if seconds is None else time.time() + seconds)

    @property
    def is_set(self) -> bool:
        return self.end < inf

    def has_passed(self) -> bool:
        return time.time() >= self.end

    def seconds_left(self) -> float | None:
        return max(0, self.end - time.time()) if self.is_set else None

    def share(self, fraction: float) -> "Deadline":
        """The deadline for a first part of the work, which gets this share of the time left."""
        return Deadline.after(fraction * (self.end - time.time()))

    def steps(self, budget: int) -> int:
        """The budget, or what there is time for."""
        return int(max(0, min(budget, (self.end - time.time()) * _STEPS_PER_SECOND)))


def paced(progress: Progress | None, deadline: Deadline, work: str, advice: str) -> Progress:
    """Passes progress on, and warns once if the work looks like taking over a minute."""
    started, is_said = time.monotonic(), deadline.is_set

    def report(done: int, total: int | None) -> None:
        """Forecast the whole from the pace so far."""
        nonlocal is_said
        spent = time.monotonic() - started
        forecast = spent * total / done if total and done else 0
        if not is_said and spent > _WATCHED_SECONDS and forecast > _LONG_SECONDS:
            is_said = True
            minutes = round(forecast / 60)
            warn(f"{work} looks like taking {minutes:,} min, at its pace so far. {advice}")
        if progress:
            progress(done, total)

    return report


def warn_of_limit(deadline: Deadline, budget: int, what: str) -> None:
    """Warn that the budget or the time ran out. `what` is as in "3 variants. Their bounds"."""
    limit, option = f"the budget of {plural(budget, 'step')}", "--budget"
    if deadline.steps(budget + 1) <= budget:
        limit, option = "the time", "--time-limit"
    warn(
        f"{limit} ran out for {what} are safe but may be too wide. A larger {option} narrows them."
    )
