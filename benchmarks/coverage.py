"""Whether estimates hold on any export: rows true, shuffled, mixed and appended."""

from collections.abc import Iterator, Sequence
from math import sqrt
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from benchmarks import durations, exports, rules
from benchmarks.exports import ROW_ORDERS, SOURCES, UNITS, Cases
from benchmarks.findings import Aside, Check, Finding, Table
from benchmarks.fitting import RangeTrial, fitted, fitted_without_each_log
from benchmarks.tiny import sized
from proved_cli import Conformance, EstimateOptions, PetriNet, conform, variants
from proved_cli.conformance.expected import expectations
from proved_cli.estimation.estimator import Estimator
from proved_cli.estimation.ranges import BREACHES, COSTS, WAITS, Allowance
from proved_cli.estimation.row_order import RowOrder
from proved_cli.parallel.batches import Workers

_OPTIONS = EstimateOptions(samples=64)
_BUDGET = 20_000
_TURNED_SHARES = (0.3, 1.0)


class Trial(NamedTuple):
    """One export of one log, estimated.

    Attributes:
        unit: What its times were cut to.
        rows: The order of its rows.
        turned: The share of cases that really turn a pair round.
        cost: The drawn total of the cost, with the truth.
        deviating: The same for the number of cases that deviate.
        error: The root mean squared error of a case's expected cost.
        error_of_lower: The same for its lower bound.
        row_order: What the estimate made of the rows.
    """

    unit: str
    rows: str
    turned: float
    cost: RangeTrial
    deviating: RangeTrial
    error: float
    error_of_lower: float
    row_order: RowOrder


def trials(name: str, cases: Cases, net: PetriNet) -> Iterator[Trial]:
    """Each order of rows at each unit, and by day also the log with a pair turned round."""
    for unit in UNITS:
        yield from _trials(name, cases, net, unit, ROW_ORDERS, 0)
    for share in _TURNED_SHARES:
        if turned := exports.with_pair_turned(cases, net, "day", share):
            yield from _trials(name, turned, net, "day", ("true", "shuffled"), share)


def _trials(
    name: str, cases: Cases, net: PetriNet, unit: str, orders: Sequence[str], turned: float
) -> Iterator[Trial]:
    """The bounds do not depend on the rows, so they are found once."""
    truth = exports.true_costs(cases, net)
    bounds: Conformance | None = None
    for rows in orders:
        log = variants(exports.exported(cases, unit, rows), keep_traces=True)
        bounds = bounds or conform(log, net, budget=_BUDGET)
        if bounds.lower == bounds.upper:
            return
        estimator = Estimator(log, _OPTIONS, None, Workers(1), None)
        (expected,) = expectations([bounds], [], estimator, _BUDGET)
        lower = {case: result.lower for result in bounds.variants for case in result.variant.cases}
        setting = f"{rows}, a pair turned" if turned else rows
        yield Trial(
            unit,
            rows,
            turned,
            RangeTrial(name, setting, expected.cost, sum(truth.values())),
            RangeTrial(name, setting, expected.deviating, sum(map(bool, truth.values()))),
            _error({case.case: case.cost for case in expected.cases}, truth),
            _error(lower, truth),
            estimator.row_order,
        )


def _error(costs: dict[str, float], truth: dict[str, int]) -> float:
    return sqrt(fmean((cost - truth[case]) ** 2 for case, cost in costs.items()))


def _rising_above_lower(trial: Trial) -> float:
    """The share of the true cost above the lower bound that the estimate finds."""
    total = trial.cost.total
    return (total.mean - total.least) / ((trial.cost.truth - total.least) or 1)


def errors_table(found: Sequence[Trial]) -> Table:
    """A row for each log and unit."""
    rows = []
    for by_order in _by_log_and_unit(found):
        shuffled = by_order["shuffled"]
        total = shuffled.cost.total
        spread = total.spread(COSTS)
        rows.append(
            [
                f"{shuffled.cost.log}, {shuffled.unit}",
                *(f"{by_order[order].error:.3f}" for order in ROW_ORDERS),
                f"{shuffled.error_of_lower:.3f}",
                f"{shuffled.cost.truth:,}",
                f"[{total.least}, {total.most}]",
                f"{spread.mean:,.0f} ({spread.low:,} to {spread.high:,})",
            ]
        )
    headers = ["Log and unit", "Error: true rows", *ROW_ORDERS[1:], "lower bound", "True cost"]
    method = "The root mean squared error of a case's cost. The estimate is that for shuffled rows."
    return Table("Rows and ranges", method, [*headers, "Bounds", "Estimate"], rows)


def _by_log_and_unit(found: Sequence[Trial]) -> list[dict[str, Trial]]:
    """The trials in which no pair is turned, by the order of their rows."""
    grouped: dict[tuple[str, str], dict[str, Trial]] = {}
    for trial in found:
        if not trial.turned:
            grouped.setdefault((trial.cost.log, trial.unit), {})[trial.rows] = trial
    return list(grouped.values())


def error_targets(found: Sequence[Trial]) -> Iterator[Check]:
    """How many trials have a larger error than they should, against how many may."""
    grouped = _by_log_and_unit(found)
    for order, factor in (("true", 0.5), ("mixed", 1.1), ("appended", 1.1)):
        misses = sum(row[order].error > factor * row["shuffled"].error + 0.03 for row in grouped)
        work = f"Errors with {order} rows above {factor} times those with shuffled ones, plus 0.03"
        yield Check(work, misses, "all trials", len(grouped), 0.1, "trials")
    shuffled = [row["shuffled"] for row in grouped]
    worse = {t.cost.log for t in shuffled if t.error > 1.15 * t.error_of_lower + 0.1}
    work = "Errors with shuffled rows above 1.15 times the lower bound's, plus 0.1"
    yield Check(work, len(worse), "one log", 1, 1, "logs")
    if turned := [trial for trial in found if trial.turned and trial.rows == "true"]:
        misses = sum(_rising_above_lower(trial) < 0.8 for trial in turned)
        work = "A turned pair with true rows, of whose cost less than 80% is found"
        yield Check(work, misses, "all trials", len(turned), 0, "trials")


class Coverage(NamedTuple):
    """How the ranges of one setting did. `held_unseen` goes by the allowances of other logs."""

    setting: str
    ranges: int
    held: int
    width: float
    held_unseen: int
    width_unseen: float


def coverages(found: Sequence[RangeTrial], shipped: Allowance) -> Iterator[Coverage]:
    unseen = fitted_without_each_log(found)
    for setting in dict.fromkeys(trial.setting for trial in found):
        judged = [trial for trial in found if trial.setting == setting]
        yield Coverage(
            setting=setting,
            ranges=len(judged),
            held=sum(trial.holds(shipped) for trial in judged),
            width=median(trial.width(shipped) for trial in judged),
            held_unseen=sum(trial.holds(unseen[trial.log]) for trial in judged),
            width_unseen=median(trial.width(unseen[trial.log]) for trial in judged),
        )


def coverage_table(title: str, rows: Sequence[Coverage]) -> Table:
    cells = [
        [
            row.setting.capitalize(),
            f"{row.held} of {row.ranges}",
            f"{row.width:.1%}",
            f"{row.held_unseen} of {row.ranges}",
            f"{row.width_unseen:.1%}",
        ]
        for row in rows
    ]
    method = "*Left out* judges each log by the constants that fit all other logs best."
    return Table(
        title, method, ["Trials", "Hold", "Median width", "Left out: hold", "width"], cells
    )


def _fit(name: str, found: Sequence[RangeTrial], shipped: Allowance) -> Aside:
    return Aside(f"{name} is {shipped}. On all of these logs, the best fit is {fitted(found)}.")


def report(found: Sequence[Trial]) -> Iterator[Finding]:
    yield errors_table(found)
    yield from error_targets(found)
    costs = [trial.cost for trial in found]
    rows = list(coverages(costs, COSTS))
    yield coverage_table("Coverage", rows)
    for row in rows:
        most = 0.13 if row.setting in ROW_ORDERS else 1 / 7
        missed = row.ranges - row.held_unseen
        yield Check(f"Ranges that miss: {row.setting}", missed, "all", row.ranges, most, "ranges")
        if row.setting in ROW_ORDERS:
            work = f"Median width of a range: {row.setting}"
            yield Check(work, 100 * row.width_unseen, "the bounds", 100, 0.06, "%")
    held = sum(trial.deviating.holds(COSTS) for trial in found)
    yield f"The range of the cases that fit holds in {held} of {len(found)} trials."
    yield _fit("COSTS", costs, COSTS)


def coverage(runs: int, data: Path, scratch: Path) -> Iterator[Finding]:
    """Fits and judges the constants of all ranges."""
    names = sized(list(SOURCES), ["helpdesk", "loans"])
    yield from report([t for name in names for t in trials(name, *exports.sharp_cases(data, name))])
    for title, name, shipped, found in (
        ("Ranges of waits", "WAITS", WAITS, list(durations.range_trials(data))),
        ("Ranges of rules", "BREACHES", BREACHES, list(rules.range_trials(data))),
    ):
        yield coverage_table(title, list(coverages(found, shipped)))
        yield _fit(name, found, shipped)


WITH_DATA = (coverage,)
