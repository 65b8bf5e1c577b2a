"""Whether rows are trusted just where they should be, and whether the ranges hold."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple
from unittest.mock import patch

from benchmarks.blurring import certain
from benchmarks.findings import Finding, Table, verdict
from proved_cli import (
    Conformance,
    EstimateOptions,
    Event,
    ReadOptions,
    Trace,
    conform,
    discover,
    read_log,
    variants,
)
from proved_cli.conformance.expected import estimate_costs
from proved_cli.estimation import totals
from proved_cli.estimation.estimator import Estimator
from proved_cli.parallel.batches import Workers

LOGS = (
    "helpdesk", "sepsis", "receipt", "repair-example", "production", "bpic2012", "bpic2013-closed",
    "bpic2015-1", "bpic2019-variants", "bpic2020-domestic", "bpic2020-permit",
)  # fmt: skip
_CASES, _EVENTS = 1_500, 120
# Its model does not compile, so its bounds take long.
_WIDE, _WIDE_CASES, _WIDE_BUDGET = "bpic2015-1", 200, 20_000
_SHARES = list(product((0, 0.01, 0.02, 0.03, 0.04, 0.06, 0.08), (0.3, 0.5, 0.7, 0.8, 0.9, 1)))
_METHOD = (
    f"Up to {_CASES:,} random cases of up to {_EVENTS} complete events, and {_WIDE_CASES} of "
    "BPIC 2015. The model is `--miner imf` on the true log. Each error is the mean absolute error "
    "of a case's expected cost, for one order of the rows. *Blind* has shuffled rows and "
    "`--row-order ignore`. The target for true order and newest first is a quarter of blind plus "
    "0.005, and for the others 1.25 times blind plus 0.01. The range is that for shuffled rows."
)


def _tables(events: list[Event], ranks: dict[str, float]) -> list[Event]:
    return sorted(events, key=lambda e: (ranks.setdefault(e.activities[0], len(ranks)), e.earliest))


def _orders(rng: random.Random) -> dict[str, Callable[[list[Event]], list[Event]]]:
    ranks: dict[str, float] = {}
    return {
        "True order": list,
        "Newest first": lambda events: events[::-1],
        "Shuffled": lambda events: sorted(
            rng.sample(events, len(events)), key=lambda e: e.earliest
        ),
        "By name": lambda events: sorted(events, key=lambda e: (e.earliest, e.activities)),
        "A table each": lambda events: _tables(events, ranks),
    }


class Trial(NamedTuple):
    log: str
    unit: str
    truth: int
    deviating: int
    bounds: tuple[int, int]
    errors: dict[str, float]
    # For each order of the rows: what the ranges of the cost and of the cases that deviate rest on.
    calls: dict[str, list[tuple]]


def trials(data: Path, name: str) -> Iterator[Trial]:
    path, options = data / f"logs/{name}.xes.gz", ReadOptions(lifecycle="complete")
    sharp = read_log(path, options)
    short = [at for at, trace in enumerate(sharp) if 0 < len(trace.labels) <= _EVENTS]
    chosen = random.Random(0).sample(
        short, min(len(short), _WIDE_CASES if name == _WIDE else _CASES)
    )
    order = {
        at: sorted(range(len(sharp[at].labels)), key=sharp[at].earliest.__getitem__)
        for at in chosen
    }
    true = certain({str(at): tuple(sharp[at].labels[i][0][0] for i in order[at]) for at in chosen})
    net = discover(true, miner="imf").net
    costs = {case: one.lower for one in conform(true, net).variants for case in one.variant.cases}
    for unit in ("day", "hour"):
        cut = read_log(path, replace(options, precision=unit))
        cases = {str(at): list(map(cut[at].events.__getitem__, order[at])) for at in chosen}
        logs = {
            title: variants(
                [Trace.from_events(c, listed(e)) for c, e in cases.items()], keep_traces=True
            )
            for title, listed in _orders(random.Random(0)).items()
        }
        budget = {"budget": _WIDE_BUDGET} if name == _WIDE else {}
        result = conform(logs["Shuffled"], net, jobs=None, **budget)
        errors, calls = {}, {}
        for title, log in {"Blind": logs["Shuffled"], **logs}.items():
            found, calls[title] = _estimated(result, log, "ignore" if title == "Blind" else "auto")
            errors[title] = fmean(abs(case.cost - costs[case.case]) for case in found)
        deviating = sum(map(bool, costs.values()))
        bounds = result.lower, result.upper
        yield Trial(name, unit, sum(costs.values()), deviating, bounds, errors, calls)


def _estimated(result: Conformance, log: Sequence, rows: str) -> tuple[Sequence, list[tuple]]:
    """The bounds do not depend on the rows, so they are found once."""
    estimator = Estimator(log, EstimateOptions(row_order=rows), None, Workers(None), None)
    with patch.object(
        totals.Tally, "spread", autospec=True, side_effect=totals.Tally.spread
    ) as spy:
        (estimate,) = estimate_costs([result], [], estimator, 10**6)
    return estimate.cases, [call.args for call in spy.call_args_list]


def _range(trial: Trial, shares: tuple[float, float], rows: str = "Shuffled", row: int = 0):
    with patch.multiple(totals, UNUSUAL=shares[0], ORDERLY=shares[1]):
        return totals.Tally.spread(*trial.calls[rows][row])


def _judged(
    trial: Trial, shares: tuple[float, float], rows: str = "Shuffled"
) -> tuple[bool, float]:
    """Whether the range holds, and its width as a share of the bounds'."""
    _, low, high = _range(trial, shares, rows)
    return low <= trial.truth <= high, (high - low) / max(1, trial.bounds[1] - trial.bounds[0])


def best_shares(found: Sequence[Trial]) -> tuple[float, float]:
    """The most ranges that hold, and of those the narrowest."""

    def score(shares: tuple[float, float]) -> tuple[int, float]:
        holds, widths = zip(*(_judged(trial, shares) for trial in found), strict=True)
        return -sum(holds), fmean(widths)

    return min(_SHARES, key=score)


def report(found: Sequence[Trial]) -> Iterator[Finding]:
    shipped, rows = (totals.UNUSUAL, totals.ORDERLY), []
    for trial in found:
        blind, *errors = trial.errors.values()
        is_met = max(errors[:2]) <= blind / 4 + 0.005 and max(errors[2:]) <= 1.25 * blind + 0.01
        mean, low, high = _range(trial, shipped)
        cells = [f"{error:.3f}" for error in trial.errors.values()]
        cells += [verdict(is_met), f"{trial.truth:,}", str(list(trial.bounds))]
        cells += [f"{mean:,.0f} ({low:,} to {high:,})", verdict(low <= trial.truth <= high)]
        rows.append([f"{trial.log}, {trial.unit}", *cells])
    headers = ["Log and unit", *found[0].errors, "Met", "True cost", "Bounds", "Estimate", "Holds"]
    yield Table("Rows and ranges", _METHOD, headers, rows)

    unseen = [best_shares([other for other in found if other.log != t.log]) for t in found]
    rows = []
    for title, shares in (("As shipped", [shipped] * len(found)), ("Left out", unseen)):
        for order in ("Shuffled", "True order"):
            pairs = list(zip(found, shares, strict=True))
            holds, widths = zip(*(_judged(t, own, order) for t, own in pairs), strict=True)
            ranges = [(_range(t, own, order, 1), t.deviating) for t, own in pairs]
            fits = sum(one.low <= truth <= one.high for one, truth in ranges)
            is_met = fmean(holds) >= 0.9 and median(widths) <= 0.06
            cells = f"{sum(holds)} of {len(found)}", f"{median(widths):.1%}", verdict(is_met)
            rows.append([title, order, *cells, f"{fits} of {len(found)}"])
    method = (
        "The same trials. *Left out* judges each log by the two constants that are best on all "
        "other logs. The target is 90% of ranges, at a median width of at most 6% of the bounds'."
    )
    headers = ["Constants", "Rows", "Cost holds", "Median width", "Met", "Cases that fit hold"]
    yield Table("Coverage", method, headers, rows)


def coverage(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    yield from report([trial for name in LOGS for trial in trials(data, name)])


WITH_DATA = (coverage,)
