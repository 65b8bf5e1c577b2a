"""What is likely of the spans: of each case, and of the figures of all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isnan
from typing import NamedTuple

import numpy as np

from proved_cli.behavior.groups import Grouping
from proved_cli.durations.measure import (
    ENDED,
    GROWING,
    NO_LENGTH,
    OPEN,
    UNSTARTED,
    WAITING,
    SpanMeasure,
)
from proved_cli.durations.question import Outcome, Question
from proved_cli.durations.results import CaseTimes, Extent, Times, TimesEstimate
from proved_cli.durations.survival import eventual_medians
from proved_cli.estimation.ranges import DRAWS, WAITS, DrawnTotal
from proved_cli.estimation.spread import Spread
from proved_cli.estimation.stated import Floats
from proved_cli.estimation.waits.gaps import Gaps, Mask
from proved_cli.estimation.waits.source import WaitSource
from proved_cli.estimation.waits.spans import SpanDraws, draw_spans

_COUNTED: tuple[Outcome, ...] = "on_time", "late", "overdue", "pending"


class DrawnSpans(NamedTuple):
    """The estimates of some cases. A matrix has a row for each drawn log, and a column per case."""

    # For each case: its expected span or NaN, and the chance of each outcome.
    expected: Floats
    chances: Mapping[Outcome, Floats]
    # Matrices: whether the case has each outcome, and its span if that has ended or else NaN.
    outcomes: Mapping[Outcome, Mask]
    spans: Floats
    # If cases may be running, a matrix of how long each is known to take, or NaN if unstarted.
    at_least: Floats | None

    def of_cases(self, positions: Sequence[int]) -> "DrawnSpans":
        columns = np.asarray(positions, dtype=np.intp)
        return DrawnSpans(
            self.expected[columns],
            {name: chances[columns] for name, chances in self.chances.items()},
            {name: drawn[:, columns] for name, drawn in self.outcomes.items()},
            self.spans[:, columns],
            None if self.at_least is None else self.at_least[:, columns],
        )


def with_estimate(result: Times, grouping: Grouping, source: WaitSource) -> Times:
    """The result with its estimate, that of each group, and that of each case."""
    drawn = drawn_logs(result, source)

    def of_group(group: Times, positions: Sequence[int]) -> Times:
        return _estimated(group, drawn.of_cases(positions), source)

    groups = grouping.revised(result.groups, of_group)
    return replace(_estimated(result, drawn, source), groups=groups)


def drawn_logs(result: Times, source: WaitSource) -> DrawnSpans:
    """Draw many whole logs, each with one span and one outcome for every case of the result.

    The result's cases are those of the source. A drawn span stays within its case's bounds.
    """
    question, rng = result.question, source.log.estimator.rng("spans")
    gaps = source.span_gaps(SpanMeasure.of(question, source.names, source.log.traces))
    gaps = _with_empty_cases(gaps, result.traces)
    waits = source.span_waits(gaps, SpanMeasure.of(question, source.names, None))
    draws = draw_spans(gaps, waits, question.limit, rng)
    # Matrices have a row for each drawn log, and a column per case.
    lows = np.array([case.min or 0 for case in result.cases])
    highs = np.array([case.max or 0 for case in result.cases])
    kinds, lengths = gaps.kind.astype(np.int8)[draws.picks], draws.lengths.clip(lows, highs)
    limit = np.inf if question.limit is None else question.limit
    is_late = (kinds <= GROWING) & (lengths > limit)
    outcomes: dict[Outcome, Mask] = {"on_time": (kinds == ENDED) & ~is_late, "late": is_late}
    at_least = None
    if question.running:
        # A start lies anywhere in its interval, and so the age does.
        ages = gaps.age[draws.picks] - gaps.first_width[draws.picks] * rng.random(kinds.shape)
        outcomes["overdue"] = (kinds == WAITING) & (ages > limit)
        outcomes["pending"] = np.isin(kinds, (GROWING, WAITING)) & ~is_late & ~outcomes["overdue"]
        at_least = _known_lengths(question, kinds, lengths, ages)
    return DrawnSpans(
        _expected_spans(draws, result.traces).clip(lows, highs),
        _chances(draws, question, result.cases),
        outcomes,
        np.where(kinds == ENDED, lengths, np.nan),
        at_least,
    )


def _known_lengths(question: Question, kinds: np.ndarray, lengths: Floats, ages: Floats) -> Floats:
    """How long each drawn span is known to take at the export. NaN if it has not started."""
    # A running case as a whole ends after the moment. A last target may have come already.
    so_far = lengths if question.targets else np.maximum(ages, lengths)
    by_kind = {ENDED: lengths, GROWING: so_far, WAITING: ages.clip(0), OPEN: np.full(1, np.inf)}
    return np.select([kinds == kind for kind in by_kind], list(by_kind.values()), np.nan)


def _with_empty_cases(gaps: Gaps, cases: int) -> Gaps:
    """The gaps sorted by case, with one for each case that has no event."""
    empty = np.setdiff1d(np.arange(cases), gaps.case)
    zeros = np.zeros(len(empty))
    kinds = np.full(len(empty), UNSTARTED)
    unstarted = Gaps(empty, kinds, zeros + 1, zeros + NO_LENGTH, zeros, zeros, zeros)
    return Gaps.joined([gaps, unstarted]).merged()


def _expected_spans(draws: SpanDraws, cases: int) -> Floats:
    """For each case, the mean over its readings that have a span, or NaN."""
    gaps = draws.gaps
    weights = gaps.weight * (gaps.kind <= GROWING)
    chance = np.bincount(gaps.case, weights, cases)
    total = np.bincount(gaps.case, weights * draws.means, cases)
    expected: Floats = total / np.where(chance > 0, chance, np.nan)
    return expected


def _chances(
    draws: SpanDraws, question: Question, cases: Sequence[CaseTimes]
) -> dict[Outcome, Floats]:
    """For each outcome, its chance in each case. What the bounds decide is 0 or 1 exactly."""
    gaps, late = draws.gaps, draws.chances_above
    # A waiting span is overdue for that share of its start's interval that is over the limit.
    excess = gaps.age - (np.inf if question.limit is None else question.limit)
    overdue = (excess / np.maximum(gaps.first_width, 1e-9)).clip(0, 1) * (gaps.kind == WAITING)
    by_gap: dict[Outcome, Floats] = {
        "on_time": (gaps.kind == ENDED) * (1 - late),
        "late": late,
        "overdue": overdue,
        "pending": np.isin(gaps.kind, (GROWING, WAITING)) * (1 - late - overdue),
    }
    chances = {}
    for name in filter(question.outcomes.__contains__, _COUNTED):
        is_certain = np.array([case.outcomes == (name,) for case in cases], dtype=float)
        is_possible = np.array([name in case.outcomes for case in cases], dtype=float)
        summed = np.bincount(gaps.case, gaps.weight * by_gap[name], len(cases))
        chances[name] = summed.clip(is_certain, is_possible).round(6)
    return chances


def drawn_totals(result: Times, drawn: DrawnSpans, is_learned: bool) -> dict[str, DrawnTotal]:
    """The counts of outcomes, and the mean, median and p90 unless no drawn log has a span."""

    def total(draws: Floats, mean: float, bounds: Extent, is_count: bool) -> DrawnTotal:
        # Learned waits may be wrong in any case that the bounds leave open.
        return DrawnTotal(
            draws=draws,
            mean=mean,
            least=bounds.min,
            most=bounds.max,
            fall=is_learned * max(0, mean - bounds.min),
            rise=is_learned * max(0, bounds.max - mean),
            is_count=is_count,
        )

    totals: dict[str, DrawnTotal] = {}
    for name, chances in drawn.chances.items():
        counts = drawn.outcomes[name].sum(axis=1)
        totals[name] = total(counts, round(float(chances.sum()), 6), result.outcomes[name], True)
    percentiles = _percentiles(drawn.spans)
    if len(percentiles) and result.mean and result.median and result.p90:
        means = np.nanmean(drawn.spans[np.isfinite(drawn.spans).any(axis=1)], axis=1)
        medians, p90s = percentiles[:, 50], percentiles[:, 90]
        totals["mean"] = total(means, means.mean(), result.mean, False)
        totals["median"] = total(medians, medians.mean(), result.median, False)
        totals["p90"] = total(p90s, p90s.mean(), result.p90, False)
    return totals


def _percentiles(spans: Floats) -> Floats:
    """A row for each drawn log that has a span, with the span at each percent from 0 to 100."""
    counts = np.isfinite(spans).sum(axis=1)
    rising, counts = np.sort(spans[counts > 0]), counts[counts > 0]
    ranks = -(-np.arange(101) * counts[:, None] // 100)  # rounded up
    return np.take_along_axis(rising, np.maximum(ranks - 1, 0), axis=1)


def _estimated(result: Times, drawn: DrawnSpans, source: WaitSource) -> Times:
    """The result with its estimate: the range of each total, and what to expect of each case."""
    estimator = source.log.estimator
    totals = drawn_totals(result, drawn, estimator.weights == "learned")
    spreads = {name: total.spread(WAITS) for name, total in totals.items()}
    curve = _percentiles(drawn.spans).mean(axis=0) if "mean" in totals else np.zeros(0)
    estimate = TimesEstimate(
        weights=estimator.weights,
        on_time=spreads["on_time"],
        late=spreads["late"],
        mean=spreads.get("mean"),
        median=spreads.get("median"),
        p90=spreads.get("p90"),
        row_order=estimator.row_order,
        percentiles=tuple(curve.tolist()),
        overdue=spreads.get("overdue"),
        pending=spreads.get("pending"),
        eventual_median=_eventual_median(drawn, totals.get("median"), estimator.rng("survival")),
    )
    has_limit = result.question.within is not None
    rows = zip(result.cases, drawn.expected.tolist(), drawn.chances["late"].tolist(), strict=True)
    cases = tuple(
        case._replace(
            expected=None if isnan(expected) else round(expected, 6),
            chance_late=late if has_limit else None,
        )
        for case, expected, late in rows
    )
    overdue = drawn.chances.get("overdue") if has_limit else None
    return replace(
        result,
        cases=cases,
        estimate=estimate,
        row_order=estimator.row_order,
        chances_overdue=None if overdue is None else tuple(overdue.tolist()),
    )


def _eventual_median(
    drawn: DrawnSpans, median: DrawnTotal | None, rng: np.random.Generator
) -> Spread | None:
    """None unless most drawn logs have one. The waits may be as far off as for the `median`."""
    if drawn.at_least is None or median is None:
        return None
    medians = []
    for durations, spans in zip(drawn.at_least, drawn.spans, strict=True):
        errors = np.append(0, rng.normal(size=-(-DRAWS // len(drawn.spans))))
        started = ~np.isnan(durations)
        medians.append(eventual_medians(durations[started], ~np.isnan(spans[started]), errors))
    without_error, with_error = np.array(medians)[:, 0], np.array(medians)[:, 1:]
    is_reached = np.isfinite(without_error)
    if is_reached.mean() <= 0.5:
        return None
    mean = float(without_error[is_reached].mean())
    return replace(median, draws=with_error.ravel(), mean=mean, least=0, most=np.inf).spread(WAITS)
