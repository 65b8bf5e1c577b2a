"""What is likely of the spans: of each case, and of the figures of all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil, isnan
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
        """Return the same estimates and drawn logs, cut down to the cases at these positions."""
        columns = np.asarray(positions, dtype=np.intp)
        return DrawnSpans(
            self.expected[columns],
            {name: chances[columns] for name, chances in self.chances.items()},
            {name: drawn[:, columns] for name, drawn in self.outcomes.items()},
            self.spans[:, columns],
            None if self.at_least is None else self.at_least[:, columns],
        )


def with_estimate(result: Times, grouping: Grouping, source: WaitSource) -> Times:
    """Return the result with estimates added for the whole log, each group and each case.

    Logs are drawn only once, and a group takes its own cases from them.
    """
    drawn = drawn_logs(result, source)

    def of_group(group: Times, positions: Sequence[int]) -> Times:
        return _estimated(group, drawn.of_cases(positions), source)

    groups = grouping.revised(result.groups, of_group)
    return replace(_estimated(result, drawn, source), groups=groups)


def drawn_logs(result: Times, source: WaitSource) -> DrawnSpans:
    """Draw many whole logs, each with one span and one outcome for every case of the result.

    It finds the possible spans of each case, learns how long such spans take, and draws from that.
    A drawn span stays within its case's bounds. The result's cases must be those of the source.
    """
    question = result.question
    rng = source.log.estimator.rng("spans")
    gaps = source.span_gaps(SpanMeasure.of(question, source.names, source.log.traces))
    gaps = _with_empty_cases(gaps, result.traces)
    waits = source.span_waits(gaps, SpanMeasure.of(question, source.names, None))
    draws = draw_spans(gaps, waits, question.limit, rng)

    lows = np.array([case.min or 0 for case in result.cases])
    highs = np.array([case.max or 0 for case in result.cases])
    # These matrices have the shape (drawn logs, cases).
    kinds = gaps.kind.astype(np.int8)[draws.picks]
    lengths = draws.lengths.clip(lows, highs)
    ages = at_least = None
    if question.running:
        # A start lies anywhere in its interval, and so the age does.
        ages = gaps.age[draws.picks] - gaps.first_width[draws.picks] * rng.random(kinds.shape)
        at_least = _known_lengths(question, kinds, lengths, ages)
    return DrawnSpans(
        expected=_expected_spans(draws, result.traces).clip(lows, highs),
        chances=_chances(draws, question, result.cases),
        outcomes=_drawn_outcomes(question, kinds, lengths, ages),
        spans=np.where(kinds == ENDED, lengths, np.nan),
        at_least=at_least,
    )


def _drawn_outcomes(
    question: Question, kinds: np.ndarray, lengths: Floats, ages: Floats | None
) -> dict[Outcome, Mask]:
    """Return, for each outcome, where the drawn spans have it. All arrays are (drawn logs, cases).

    `ages` has the time from each span's start to the export. It is None if no case may be running,
    and then no span is overdue or pending.
    """
    limit = np.inf if question.limit is None else question.limit
    has_an_end = kinds <= GROWING
    is_late = has_an_end & (lengths > limit)
    outcomes: dict[Outcome, Mask] = {"on_time": (kinds == ENDED) & ~is_late, "late": is_late}
    if ages is not None:
        outcomes["overdue"] = (kinds == WAITING) & (ages > limit)
        outcomes["pending"] = np.isin(kinds, (GROWING, WAITING)) & ~is_late & ~outcomes["overdue"]
    return outcomes


def _known_lengths(question: Question, kinds: np.ndarray, lengths: Floats, ages: Floats) -> Floats:
    """Return how long each drawn span is known to take at the export, as (drawn logs, cases).

    That is its length if it has an end, and its age if it still waits for one. A span to the end of
    a running case takes at least both. The result is infinite if the case finished without an end
    of the span, and NaN if the span has not started.
    """
    # A running case as a whole ends after the moment. A last target may have come already.
    so_far = lengths if question.targets else np.maximum(ages, lengths)
    by_kind = {ENDED: lengths, GROWING: so_far, WAITING: ages.clip(0), OPEN: np.full(1, np.inf)}
    return np.select([kinds == kind for kind in by_kind], list(by_kind.values()), np.nan)


def _with_empty_cases(gaps: Gaps, cases: int) -> Gaps:
    """Return the gaps sorted by case, with an unstarted span added for each case that has none."""
    empty = np.setdiff1d(np.arange(cases), gaps.case)
    zeros = np.zeros(len(empty))
    unstarted = Gaps(
        case=empty,
        kind=np.full(len(empty), UNSTARTED),
        weight=np.ones(len(empty)),
        later=np.full(len(empty), NO_LENGTH),
        first_width=zeros,
        second_width=zeros,
        age=zeros,
    )
    return Gaps.joined([gaps, unstarted]).merged()


def _expected_spans(draws: SpanDraws, cases: int) -> Floats:
    """Return each case's expected span, given that it has one. It is NaN if no reading has."""
    gaps = draws.gaps
    has_an_end = gaps.kind <= GROWING
    weights = np.where(has_an_end, gaps.weight, 0)
    chance = np.bincount(gaps.case, weights, cases)
    total = np.bincount(gaps.case, weights * draws.means, cases)
    expected: Floats = total / np.where(chance > 0, chance, np.nan)
    return expected


def _chances(
    draws: SpanDraws, question: Question, cases: Sequence[CaseTimes]
) -> dict[Outcome, Floats]:
    """Return, for each outcome that is estimated, an array with its chance in each case.

    A case's chance is the weighted sum over its gaps, which are its possible spans. An outcome that
    the bounds rule out gets exactly 0, and one that they prove gets exactly 1.
    """
    gaps = draws.gaps
    by_gap = _chances_by_gap(draws, question)
    chances = {}
    for name in filter(question.outcomes.__contains__, _COUNTED):
        least = np.array([1.0 if case.outcomes == (name,) else 0.0 for case in cases])
        most = np.array([1.0 if name in case.outcomes else 0.0 for case in cases])
        summed = np.bincount(gaps.case, gaps.weight * by_gap[name], len(cases))
        chances[name] = summed.clip(least, most).round(6)
    return chances


def _chances_by_gap(draws: SpanDraws, question: Question) -> dict[Outcome, Floats]:
    """Return, for each outcome, an array with its chance in each possible span of each case.

    A span with an end is late if it exceeds the limit. Otherwise it is on time, or pending if it
    may still grow. One that waits for its end is overdue or pending, by the time since its start.
    """
    gaps = draws.gaps
    late = draws.chances_above
    # A waiting span is overdue for that share of its start's interval that is over the limit.
    excess = gaps.age - (np.inf if question.limit is None else question.limit)
    share_over = (excess / np.maximum(gaps.first_width, 1e-9)).clip(0, 1)
    overdue = np.where(gaps.kind == WAITING, share_over, 0)
    return {
        "on_time": np.where(gaps.kind == ENDED, 1 - late, 0),
        "late": late,
        "overdue": overdue,
        "pending": np.where(np.isin(gaps.kind, (GROWING, WAITING)), 1 - late - overdue, 0),
    }


def drawn_totals(result: Times, drawn: DrawnSpans, is_learned: bool) -> dict[str, DrawnTotal]:
    """Return each figure of the log by name, with its value in every drawn log and its bounds.

    The figures are the number of cases with each outcome, and the "mean", "median" and "p90" of the
    spans. These three are missing if no drawn log has a span that has ended.
    """

    def total(draws: Floats, mean: float, bounds: Extent, *, is_count: bool) -> DrawnTotal:
        """Describe one figure. With learned waits, it could fall or rise up to its bounds."""
        return DrawnTotal(
            draws=draws,
            mean=mean,
            least=bounds.min,
            most=bounds.max,
            fall=max(0, mean - bounds.min) if is_learned else 0,
            rise=max(0, bounds.max - mean) if is_learned else 0,
            is_count=is_count,
        )

    totals: dict[str, DrawnTotal] = {}
    for name, chances in drawn.chances.items():
        counts = drawn.outcomes[name].sum(axis=1)
        expected = round(float(chances.sum()), 6)
        totals[name] = total(counts, expected, result.outcomes[name], is_count=True)
    percentiles = _percentiles(drawn.spans)
    if len(percentiles) and result.mean and result.median and result.p90:
        has_a_span = np.isfinite(drawn.spans).any(axis=1)
        means = np.nanmean(drawn.spans[has_a_span], axis=1)
        medians, p90s = percentiles[:, 50], percentiles[:, 90]
        totals["mean"] = total(means, means.mean(), result.mean, is_count=False)
        totals["median"] = total(medians, medians.mean(), result.median, is_count=False)
        totals["p90"] = total(p90s, p90s.mean(), result.p90, is_count=False)
    return totals


def _percentiles(spans: Floats) -> Floats:
    """Return the span at each percent from 0 to 100, with a row for each drawn log that has any.

    `spans` has the shape (drawn logs, cases), and NaN where a case has none. NaN is sorted last.
    """
    counts = np.isfinite(spans).sum(axis=1)
    has_a_span = counts > 0
    rising = np.sort(spans[has_a_span])
    ranks = (np.arange(101) * counts[has_a_span, None] + 99) // 100  # rounded up
    return np.take_along_axis(rising, np.maximum(ranks - 1, 0), axis=1)


def _estimated(result: Times, drawn: DrawnSpans, source: WaitSource) -> Times:
    """Return the result with the estimate for its whole log, and what to expect of each case.

    The chances to be late or overdue are given only if the question has a limit.
    """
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
    estimate = _estimate_of_log(result, drawn, source)
    return replace(
        result,
        cases=cases,
        estimate=estimate,
        row_order=estimate.row_order,
        chances_overdue=None if overdue is None else tuple(overdue.tolist()),
    )


def _estimate_of_log(result: Times, drawn: DrawnSpans, source: WaitSource) -> TimesEstimate:
    """Return the expected value and the 95% range of each figure, from the drawn logs."""
    estimator = source.log.estimator
    totals = drawn_totals(result, drawn, is_learned=estimator.weights == "learned")
    spreads = {name: total.spread(WAITS) for name, total in totals.items()}
    curve = _percentiles(drawn.spans).mean(axis=0) if "mean" in totals else np.zeros(0)
    return TimesEstimate(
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


def _eventual_median(
    drawn: DrawnSpans, median: DrawnTotal | None, rng: np.random.Generator
) -> Spread | None:
    """Estimate the median span once all running cases have ended, with a 95% range.

    Each drawn log gives one median by Kaplan and Meier, and some more with a random error in its
    curve, from which the range comes. Learned waits may be as far off here as for the plain
    `median`. The result is None if no case may be running, if no span has ended, or unless most
    drawn logs reach a median.
    """
    if drawn.at_least is None or median is None:
        return None
    errors_per_log = ceil(DRAWS / len(drawn.spans))
    by_log = []
    for durations, spans in zip(drawn.at_least, drawn.spans, strict=True):
        errors = np.append(0, rng.normal(size=errors_per_log))
        started = ~np.isnan(durations)
        have_ended = ~np.isnan(spans[started])
        by_log.append(eventual_medians(durations[started], have_ended, errors))
    medians = np.array(by_log)
    without_error, with_error = medians[:, 0], medians[:, 1:]
    is_reached = np.isfinite(without_error)
    if is_reached.mean() <= 0.5:
        return None
    mean = float(without_error[is_reached].mean())
    total = replace(median, draws=with_error.ravel(), mean=mean, least=0, most=np.inf)
    return total.spread(WAITS)
