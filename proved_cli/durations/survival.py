"""The median span once all running cases have ended, by Kaplan and Meier (1958)."""

import numpy as np

from proved_cli.estimation.stated import Floats
from proved_cli.estimation.waits.gaps import Mask

_HALF = 0.5 + 1e-9


def eventual_medians(durations: Floats, have_ended: Mask, errors: Floats) -> Floats:
    """Return the median span of one log by Kaplan and Meier, once for each of the `errors`.

    It is the first duration at which the share of spans that last longer falls to a half, and is
    infinite if that never happens. An error first shifts that curve by so many standard deviations.
    A span that has not ended is known to last longer than its duration, which may be infinite.
    """
    order = np.lexsort((~have_ended, durations))
    durations, have_ended = durations[order], have_ended[order]
    at_risk = np.arange(len(order), 0, -1)
    # The share that lasts longer than each duration: an end takes one of those still at risk.
    surviving = np.cumprod(np.where(have_ended, 1 - 1 / at_risk, 1))
    # Greenwood's variance includes that of drawing these cases from all that could be. Only these
    # are asked about, so just the part that the unended ones add is kept.
    terms = np.where(have_ended, 1 / (at_risk * np.maximum(at_risk - 1, 1)), 0)
    greenwood = surviving**2 * np.cumsum(terms)
    variance = greenwood - surviving * (1 - surviving) / max(1, len(order))
    deviation = np.sqrt(np.where(variance > 1e-12, variance, 0))
    medians = np.full(len(errors), np.inf)
    for number, error in enumerate(errors):
        reached = np.flatnonzero(have_ended & (surviving + error * deviation <= _HALF))
        if len(reached):
            medians[number] = durations[reached[0]]
    return medians
