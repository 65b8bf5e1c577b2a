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
    """The steps of the source's cases. They are exact if the log has no doubt at all.

    Each kind of gap is one of four things: a start of cases, an end, the time within an activity,
    or a wait between two. Steps come by falling total, and contrasts by how far groups differ.
    """
    kinds, found = source.steps()
    names, exact = source.names, source.log.is_sharp
    values = list(grouping.members)
    group_of_case = np.zeros(len(source.log.traces), dtype=np.intp)
    for number, positions in enumerate(grouping.members.values()):
        group_of_case[list(positions)] = number
    steps, starts, ends, contrasts = [], {}, {}, []
    for waits in found:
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
    differing = sorted((c for c in contrasts if c.excess), key=lambda contrast: -contrast.excess)
    return LogSteps(
        steps=tuple(step for step in steps if step.target is not None),
        work=tuple(step for step in steps if step.target is None),
        starts=starts,
        ends=ends,
        contrasts=tuple(differing[:_CONTRASTS]),
    )


def _step(source: str, target: str | None, waits: StepWaits, exact: bool) -> Step:
    """The figures of one step, whose gaps count with the weights of their readings."""
    weights = waits.gaps.weight
    count, total = float(weights.sum()), float(weights @ waits.lengths)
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
    """The mean wait of each group in one step, and how much the slower groups lose there."""
    groups, weights = group_of_case[waits.gaps.case], waits.gaps.weight
    counts = np.bincount(groups, weights)
    totals = np.bincount(groups, weights * waits.lengths)
    taking = np.flatnonzero(counts >= _LIKELY)
    counts, means = counts[taking], totals[taking] / counts[taking]
    found = tuple(
        GroupWait(values[taking[at]], round(float(counts[at]), 3), round(float(means[at]), 6))
        for at in np.argsort(-means, kind="stable")
    )
    excess = float(counts @ (means - step.mean).clip(0)) if len(found) > 1 else 0.0
    return Contrast(step, found, round(excess, 3))
