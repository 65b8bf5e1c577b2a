"""The source of learned waits for a prepared log, as `times` and `rules` both use it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from proved_cli.api.prepared import PreparedLog
from proved_cli.errors import ProvedError, silenced
from proved_cli.estimation.options import EstimateOptions
from proved_cli.parallel.batches import Workers
from proved_cli.parallel.pace import Progress
from proved_cli.worktime.calendar import Calendar

if TYPE_CHECKING:
    from proved_cli.estimation.estimator import Estimator
    from proved_cli.estimation.waits.source import WaitSource

# Waits are summed over the whole log, so each case of a large one needs few samples.
_SAMPLES, _MANY_CASES = 32, 3_125


def for_totals(weights: EstimateOptions, cases: int) -> EstimateOptions:
    """The weights, with fewer samples by default if so many cases are learned from."""
    if weights.weights == "learned" and cases > _MANY_CASES:
        return replace(weights, samples=weights.samples or _SAMPLES)
    return weights


def wait_source(
    prepared: PreparedLog,
    calendar: Calendar | None,
    weights: EstimateOptions,
    estimator: "Estimator",
    workers: Workers,
    progress: Progress | None = None,
) -> "WaitSource":
    """The waits of the chosen cases, taught by the log that `weights` learn from.

    `estimator` is that of the chosen cases under these weights.
    """
    from proved_cli.estimation.waits.readings import WeighedLog
    from proved_cli.estimation.waits.source import WaitSource

    log = WeighedLog(prepared.traces, estimator, calendar)
    teacher = prepared.teacher(weights)
    if teacher is prepared:
        return WaitSource(log)

    def weigh_teacher() -> WeighedLog:
        """The log to learn from, weighed by what it teaches itself, and without warnings."""
        if calendar:
            calendar.cover(teacher.traces)
        unaided = for_totals(replace(weights, learn_from=None), len(teacher.traces))
        with silenced():
            return WeighedLog(
                teacher.traces, teacher.estimator(unaided, workers, progress), calendar
            )

    try:
        return WaitSource(log, teacher.traces, weigh_teacher)
    except ProvedError:  # it came as variants, which teach the order alone
        return WaitSource(log)
