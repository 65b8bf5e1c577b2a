"""Users' text and our numbers, as people read them in the terminal, in pictures and on the page."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, TypeVar

from proved_cli.behavior.verdicts import Verdict
from proved_cli.conformance.estimate import Estimate
from proved_cli.conformance.results import Conformance, Fitness, VariantResult
from proved_cli.errors import plural, printable
from proved_cli.estimation.row_order import RowOrder
from proved_cli.estimation.spread import Spread

T = TypeVar("T")

BOUNDS_NOTE = (
    "A reading is one way in which things may really have happened, given what the log leaves "
    "open. Two figures in brackets are the least and the most over all readings, so the truth "
    "lies between them."
)
COST_NOTE = (
    "The cost counts the steps that are extra or skipped. Fitness runs from 0 to 1, where 1 means "
    "that there is no such step."
)
CHANCE_NOTE = (
    "A chance of under 0.1% means that the log allows it, though hardly any likely reading has it."
)


def interval(low: int, high: int | None) -> str:
    return f"{low}" if high is None else f"[{low}, {high}]"


def fitness_range(fitness: Fitness) -> str:
    if fitness.min is None:
        return f"at most {fitness.max:.3f}"
    return f"[{fitness.min:.3f}, {fitness.max:.3f}]"


def about(value: float) -> str:
    """An estimate as text, with fewer decimals the larger it is, and none if it is whole."""
    if value >= 100 or abs(value - round(value)) < 1e-9:
        return f"{round(value):,}"
    return f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def percent(chance: float, is_undecided: bool = False) -> str:
    """A chance as a percentage, which reads as 0% or 100% only if it is certain.

    Rounding never makes it look so, and neither does a sample of a case that `is_undecided`.
    """
    if chance < 0.001 and (is_undecided or chance > 0):
        return "under 0.1%"
    if chance > 0.999 and (is_undecided or chance < 1 - 1e-9):
        return "over 99.9%"
    return f"{chance:.1%}"


def open_chance(chance: float | None) -> float | None:
    """The chance of an undecided case as a number that never shows as 0.0% or 100.0%."""
    return None if chance is None else min(max(chance, 0.001), 0.999)


def rule_verdict_words(has_running_cases: bool) -> str:
    """What the verdicts of rules mean."""
    sentences = (
        "A case deviates if it breaks a rule whatever really happened, and fits if it keeps the "
        "rule whatever happened. It is undecided if the log allows both."
    )
    if has_running_cases:
        sentences += (
            " A running case is pending if it has not kept a rule yet, but still can. "
            "For a running case, fits means so far."
        )
    return sentences


class Weighed(Protocol):
    """An estimate of any kind."""

    @property
    def weights(self) -> str: ...
    @property
    def row_order(self) -> RowOrder: ...


def estimate_words(estimate: Weighed) -> list[str]:
    """What an estimate assumes, for a reader who knows no option."""
    if estimate.weights == "stated":
        return ["These are estimates. They take the log at its word, and learn nothing from it."]
    sentences = ["These are estimates. They go by what is usual where the log leaves no doubt."]
    if estimate.row_order.used:
        sentences.append(estimate.row_order.in_words())
    if isinstance(estimate, Estimate) and estimate.model_evidence:
        sentences.append(estimate.model_evidence.in_words())
    return sentences


class Figure(NamedTuple):
    """What holds in every reading, and beside it what is likely and the range of that."""

    name: str
    bounds: str
    likely: str = ""
    spread: str = ""

    @property
    def cells(self) -> dict[str, str]:
        """For a row in a table of groups."""
        likely = {f"{self.name}, likely": f"{self.likely} ({self.spread})"} if self.likely else {}
        return {self.name: self.bounds} | likely


def likely_count(likely: Spread) -> str:
    return f"{about(likely.mean)} ({likely.low:,} to {likely.high:,})"


def verdict_cells(cases: int, verdicts: Mapping[Verdict, int | None]) -> dict[str, str]:
    """How a row in a table of groups starts."""
    counts = [("cases", cases), *verdicts.items()]
    return {name.capitalize(): f"{n:,}" for name, n in counts if n is not None}


def count_figure(name: str, low: float, high: float, likely: Spread | None) -> Figure:
    bounds = f"{low:,}" if low == high else interval(int(low), int(high))
    if likely is None:
        return Figure(name, bounds)
    return Figure(name, bounds, about(likely.mean), f"{likely.low:,} to {likely.high:,}")


def verdict_counts(verdicts: Mapping[Verdict, int | None]) -> str:
    return ", ".join(f"{name} {n:,}" for name, n in verdicts.items() if n is not None)


def conformance_figures(result: Conformance) -> list[Figure]:
    """The cost, the fitness and the verdicts of a log, each with its estimate if there is one."""
    quality = "exact" if result.exact else "safe but not exact"
    cost_name = "Cost bounds" if result.bound == "both" else "Lower bound"
    cost = Figure(cost_name, f"{interval(result.lower, result.upper)} ({quality})")
    fitness_text = fitness_range(result.fitness) if result.traces else "none: no cases"
    fitness = Figure("Fitness", fitness_text)
    verdicts = Figure("Verdicts", verdict_counts(result.verdicts))
    if result.estimate is None:
        return [cost, fitness, verdicts]
    likely_cost, likely_fitness, likely_fits = estimate_rows(result.estimate, result.traces)
    return [
        cost._replace(likely=likely_cost.mean, spread=likely_cost.spread),
        fitness._replace(likely=likely_fitness.mean, spread=likely_fitness.spread),
        verdicts._replace(likely=f"{likely_fits.mean} fit", spread=likely_fits.spread),
    ]


class EstimateRow(NamedTuple):
    """What is estimated, its mean, and its range."""

    name: str
    mean: str
    spread: str


def estimate_rows(estimate: Estimate, traces: int) -> list[EstimateRow]:
    """The cost, the fitness, and the cases that fit."""
    cost, fitness, fits = estimate.cost, estimate.fitness, estimate.fits
    fitting_cases = f"{about(fits.mean)} of {traces:,}"
    return [
        EstimateRow("Cost", about(cost.mean), f"{cost.low:,} to {cost.high:,}"),
        EstimateRow("Fitness", f"{fitness.mean:.3f}", f"{fitness.low:.3f} to {fitness.high:.3f}"),
        EstimateRow("Cases that fit", fitting_cases, f"{fits.low:,} to {fits.high:,}"),
    ]


def row_order_line(rows: RowOrder) -> str | None:
    """Sentences that say that estimates follow the order of the rows, or None if they do not.

    That order is an assumption, so it is always said, with how well the log supports it.
    """
    if rows.used is None:
        return None
    line = "Estimates take events that share a time in the order of the rows"
    if rows.used == "backward":
        line += ", newest first"
    if rows.agreement is not None:
        share = rows.agreement if rows.used == "forward" else 1 - rows.agreement
        line += f", which is the usual one in {int(100 * share)}% of tests"
    sentences = [f"{line}.", rows.reservations(), "--row-order ignore does not follow the rows."]
    return " ".join(filter(None, sentences))


def group_name(value: str | None) -> str:
    return "(none)" if value is None else printable(value, 80)


def conformance_cells(result: Conformance) -> dict[str, str]:
    """One group's figures, under their headings."""
    cells = verdict_cells(result.traces, result.verdicts)
    cells["Cost"] = interval(result.lower, result.upper) + ("" if result.exact else "*")
    if result.estimate is None:
        return cells | {"Fitness": fitness_range(result.fitness)}
    cost, fits = map(likely_count, (result.estimate.cost, result.estimate.fits))
    return cells | {"Likely cost": cost, "Likely to fit": fits}


def top_rows(rows: Sequence[T], top: int | None) -> Sequence[T]:
    return rows[:top] if top else rows


def left_out(shown: int, total: int, noun: str) -> str:
    return f"{plural(total - shown, 'more ' + noun)} left out. --top 0 shows all."


def by_concern(results: Sequence[VariantResult]) -> list[VariantResult]:
    """First the most cost that is certain, over all cases, then the most that is possible."""
    return sorted(
        results, key=lambda r: (-r.lower * r.variant.count, -(r.upper or 0) * r.variant.count)
    )
