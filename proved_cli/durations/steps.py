"""Where cases wait: the figures of each step, and the steps in which groups differ most."""

from collections.abc import Sequence

import numpy as np

from proved_cli.behavior.groups import Grouping
from proved_cli.durations.results import Contrast, GroupWait, LogSteps, Step
from proved_cli.estimation.waits.gaps import Positions
from proved_cli.estimation.waits.source import WaitSource
from proved_cli.estimation.waits.steps import StepWaits

_FEWEST_COUNTED = 0.01  # times that a step is expected, for it to be listed
_LIKELY = 0.5 - 1e-9  # times that a case or a group is expected to take a step, for it to count
_CONTRASTS = 10


def log_steps(source: WaitSource, grouping: Grouping) -> LogSteps:
    """Return where the source's cases spend their time, and where their groups differ most.

    A step is the wait between two successive activities, or the time within one. Steps come by
    falling total, and are exact if the log has no doubt at all. The result also counts the cases
    that start and end with each activity. What is hardly ever expected is left out.
    """
    kinds, waits_by_kind = source.steps()
    names = source.names
    exact = source.log.is_sharp
    values = list(grouping.members)
    group_of_case = _group_numbers(grouping, len(source.log.traces))
    steps, starts, ends, contrasts = [], {}, {}, []
    for waits in waits_by_kind:
        first, second = kinds.pair(waits.kind)
        count = float(waits.gaps.weight.sum())
        if count < _FEWEST_COUNTED:
            continue
        if first == kinds.edge:
            starts[names[second]] = round(count, 3)
        elif second == kinds.edge:
            ends[names[first]] = round(count, 3)
        else:
            if first == kinds.within:
                step = _step(names[second], None, waits, exact)
            else:
                step = _step(names[first], names[second], waits, exact)
            steps.append(step)
            if len(values) > 1:
                contrasts.append(_contrast(step, waits, group_of_case, values))
    steps.sort(key=lambda step: (-step.total, -step.count, step.source, step.target or ""))
    differing = [contrast for contrast in contrasts if contrast.excess]
    differing.sort(key=lambda contrast: -contrast.excess)
    return LogSteps(
        steps=tuple(step for step in steps if step.target is not None),
        work=tuple(step for step in steps if step.target is None),
        starts=starts,
        ends=ends,
        contrasts=tuple(differing[:_CONTRASTS]),
    )


def _group_numbers(grouping: Grouping, cases: int) -> Positions:
    """Return, for each case, the position of its group among all groups."""
    numbers = np.zeros(cases, dtype=np.intp)
    for number, positions in enumerate(grouping.members.values()):
        numbers[list(positions)] = number
    return numbers


def _step(source: str, target: str | None, waits: StepWaits, exact: bool) -> Step:
    """Sum up one step: how often it is taken, how long it takes, and which cases likely take it.

    Each occurrence counts with the probability of its reading, so counts are expected values.
    """
    weights = waits.gaps.weight
    count = float(weights.sum())
    total = float(weights @ waits.lengths)
    cases, case_of_gap = np.unique(waits.gaps.case, return_inverse=True)
    return Step(
        source,
        target,
        count=round(count) if exact else round(count, 3),
        mean=round(total / count, 6),
        median=round(waits.median, 6),
        total=round(total, 6),
        exact=exact,
        cases=cases[np.bincount(case_of_gap, weights) >= _LIKELY].tolist(),
    )


def _contrast(
    step: Step, waits: StepWaits, group_of_case: Positions, values: Sequence[str | None]
) -> Contrast:
    """Compare the groups in one step: each one's mean wait, and the time that slow groups lose.

    `values` names the groups by their numbers. One that is unlikely to take the step is left out.
    The loss is what the groups above the step's mean would save if they waited just that long.
    """
    groups = group_of_case[waits.gaps.case]
    weights = waits.gaps.weight
    counts = np.bincount(groups, weights)
    totals = np.bincount(groups, weights * waits.lengths)
    taking = np.flatnonzero(counts >= _LIKELY)
    counts = counts[taking]
    means = totals[taking] / counts
    found = tuple(
        GroupWait(values[taking[at]], round(float(counts[at]), 3), round(float(means[at]), 6))
        for at in np.argsort(-means, kind="stable")
    )
    excess = float(counts @ (means - step.mean).clip(0)) if len(found) > 1 else 0.0
    return Contrast(step, found, round(excess, 3))
