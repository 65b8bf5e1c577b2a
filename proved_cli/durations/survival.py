"""The median span once all running cases have ended, by Kaplan and Meier (1958)."""

import numpy as np

from proved_cli.estimation.stated import Floats
from proved_cli.estimation.waits.gaps import Mask

_HALF = 0.5 + 1e-9


def eventual_medians(durations: Floats, have_ended: Mask, errors: Floats) -> Floats:
    """The median of one log, once for each of the `errors`, which count standard deviations.

    A span that has not ended is known to last longer than its duration, which is infinite if it
    never ends. A median is infinite if the curve does not fall to a half.
    """
    order = np.lexsort((~have_ended, durations))
    durations, have_ended = durations[order], have_ended[order]
    at_risk = np.arange(len(order), 0, -1)
    # The share that lasts longer than each duration: an end takes one of those still at risk.
    surviving = np.cumprod(1 - have_ended / at_risk)
    # Greenwood's variance includes that of drawing these cases from all that could be. Only these
    # are asked about, so just the part that the unended ones add is kept.
    greenwood = surviving**2 * np.cumsum(have_ended / (at_risk * np.maximum(at_risk - 1, 1)))
    variance = greenwood - surviving * (1 - surviving) / max(1, len(order))
    deviation = np.sqrt(np.where(variance > 1e-12, variance, 0))
    medians = np.full(len(errors), np.inf)
    for number, error in enumerate(errors):
        reached = np.flatnonzero(have_ended & (surviving + error * deviation <= _HALF))
        if len(reached):
            medians[number] = durations[reached[0]]
    return medians
