"""The words for `times`, in the terminal, in pictures and on the page."""

from collections.abc import Sequence
from math import isinf

from proved_cli.durations.question import Outcome
from proved_cli.durations.results import CaseTimes, Extent, Step, Times
from proved_cli.durations.young import young_open_cases
from proved_cli.errors import plural, printable, quote
from proved_cli.estimation.spread import Spread
from proved_cli.writers.calendar import calendar_line, whole_days_hint
from proved_cli.writers.running import running_line, young_line
from proved_cli.writers.words import Figure, count_figure

_UNITS = (("d", 86_400), ("h", 3_600), ("min", 60), ("s", 1))
GUESS_NOTE = "A wait far shorter than the precision of its times is only a guess."
OUTCOME_NAMES: dict[Outcome, str] = {
    "on_time": "On time",
    "late": "Late",
    "overdue": "Overdue",
    "pending": "Pending",
    "open": "Open",
    "unstarted": "Unstarted",
}


def duration(seconds: float, in_days: bool = True) -> str:
    """A duration as text, rounded to its two largest units.

    Working time is written without days, for which `in_days` is False.

    >>> duration(6684.85), duration(0.25), duration(86399.9), duration(90_000, in_days=False)
    ('1 h 51 min', '0.25 s', '1 d', '25 h')
    """
    if seconds < 10:
        return f"{seconds:.3g} s" if seconds >= 0.001 else "0 s"
    units = _UNITS if in_days else _UNITS[1:]
    # It is rounded to the unit below its largest, so that at most two are left.
    largest = next(at for at, (_, size) in enumerate(units) if seconds >= size)
    _, finest = units[min(largest + 1, len(units) - 1)]
    left, parts = round(seconds / finest) * finest, []
    for name, size in units:
        count, left = divmod(left, size)
        if count:
            parts.append(f"{count:,} {name}")
    return " ".join(parts)


def spoken(result: Times, seconds: float) -> str:
    """A duration of this result. Counted days have a decimal where they are a mean."""
    calendar = result.question.calendar
    if calendar and calendar.count_days:
        return f"{seconds / 86_400:,.1f}".removesuffix(".0") + " d"
    return duration(seconds, in_days=calendar is None)


def step_time(result: Times | None, step: Step, seconds: float) -> str:
    """A duration of a step, by the result's clock. An estimate has no seconds beside minutes."""
    rounded = seconds if step.exact or seconds < 60 else 60 * round(seconds / 60)
    return duration(rounded) if result is None else spoken(result, rounded)


def extent(result: Times, low: float | None, high: float | None) -> str:
    """Bounds on a duration, as one figure where both read the same."""
    if low is None or high is None:
        return "none"
    least, most = spoken(result, low), spoken(result, high)
    return least if least == most else f"[{least}, {most}]"


def limit_of(result: Times) -> float | None:
    return result.question.limit


def question_line(result: Times) -> str:
    """The heading: how many cases, which span, and which limit."""
    question = result.question
    source = " or ".join(map(quote, sorted(question.sources))) or "the first event"
    target = " or ".join(map(quote, sorted(question.targets))) or "the last event"
    if question.last and question.targets:
        target = f"the last {target}"
    parts = [plural(result.traces, "case"), f"from {source} to {target}"]
    if question.limit is not None:
        parts.append(f"within {spoken(result, question.limit)}")
    if calendar := question.calendar:
        parts.append(f"in {calendar.count_days} days" if calendar.count_days else "in working time")
    if result.basis.notes_about("probability"):
        parts.append("only for the labels that were kept")
    return printable(", ".join(parts))


def measuring_lines(result: Times) -> list[str]:
    """Sentences that say how time was counted, and up to which moment."""
    lines = calendar_line(result.question.calendar), running_line(result.question.running)
    return list(filter(None, lines))


def hints(result: Times) -> list[str]:
    """Sentences that name an option which the log seems to need."""
    question = result.question
    limits = [] if question.within is None else [question.within]
    lines = (
        young_line(young_open_cases(result), "open"),
        whole_days_hint(result.sources, limits, question.calendar),
    )
    return list(filter(None, lines))


def shown_outcomes(result: Times) -> dict[Outcome, str]:
    """The outcomes that are worth a figure, with their titles.

    An outcome that no case can have is left out, but with a time limit "On time" and "Late" always
    stay. Without a limit, "on_time" only means that a case has a span. It then has another title,
    and is shown only if it may hold for some cases and fail for some.
    """
    has_limit = result.question.within is not None
    titles: dict[Outcome, str] = {}
    for name, bounds in result.outcomes.items():
        if name == "on_time" and not has_limit:
            if bounds.max and bounds.min < result.traces:
                titles[name] = "Ended" if result.question.running else "With a span"
        elif bounds.max or (has_limit and name in ("on_time", "late")):
            titles[name] = OUTCOME_NAMES[name]
    return titles


def times_figures(result: Times) -> list[Figure]:
    """The counts of the outcomes, and the statistics of the spans."""
    estimate = result.estimate
    figures = [
        count_figure(title, *result.outcomes[name], getattr(estimate, name, None))
        for name, title in shown_outcomes(result).items()
    ]
    if result.reversed.max:
        figures.append(count_figure("Reversed", *result.reversed, None))
    figures += [
        _statistic(result, "Mean", result.mean, estimate.mean if estimate else None),
        _statistic(result, "Median", result.median, estimate.median if estimate else None),
        _statistic(result, "90% within", result.p90, estimate.p90 if estimate else None),
    ]
    if estimate and estimate.eventual_median:
        eventual = _statistic(result, "Eventual median", None, estimate.eventual_median)
        figures.append(eventual._replace(bounds="unknown"))
    return figures


def _statistic(result: Times, name: str, bounds: Extent | None, likely: Spread | None) -> Figure:
    """A statistic of the spans as text: its bounds, and with an estimate its value and range."""
    figure = Figure(name, extent(result, *bounds or (None, None)))
    if likely is None:
        return figure
    reach = "or more" if isinf(likely.high) else f"to {spoken(result, likely.high)}"
    spread = f"{spoken(result, likely.low)} {reach}"
    return figure._replace(likely=spoken(result, likely.mean), spread=spread)


def outcome_notes(result: Times) -> str:
    """Sentences that explain the figures which need it."""
    question, estimate = result.question, result.estimate
    occurs = {name for name, bounds in result.outcomes.items() if bounds.max}
    notes = []
    if "overdue" in occurs:
        notes.append("Overdue: it is running, and its time is up.")
    if "pending" in occurs:
        how = "may still be on time" if question.within is not None else "its span has not ended"
        notes.append(f"Pending: it is running, and {how}.")
    if "open" in occurs:
        notes.append("Open: it starts, and never ends.")
    if "unstarted" in occurs:
        notes.append(f"Unstarted: it {'has not started' if question.running else 'never starts'}.")
    if result.reversed.max:
        notes.append("Reversed: the end comes first, so the span is 0.")
    if question.running:
        notes.append("The mean, the median and the 90% figure are of the spans that have ended.")
    if question.running and estimate:
        notes.append(
            "The eventual median counts the running cases too, if they go on like the others."
            if estimate.eventual_median
            else "Too few have ended to estimate the eventual median."
        )
    return " ".join(notes)


def steps_note(result: Times) -> str:
    """Says that the steps are not limited to the span, where a reader could think so."""
    if result.question.is_whole_case or not result.steps:
        return ""
    return "These are all waits of the cases, also those before the span starts or after it ends."


def share_of(bounds: Extent, cases: int) -> str:
    """Bounds on a count as a share of the cases. Rounding never makes it none or all.

    >>> share_of(Extent(1, 1), 3), share_of(Extent(1, 999), 1000), share_of(Extent(0, 2), 4)
    ('33%', '<1% to >99%', '0% to 50%')
    """

    def share(count: float) -> str:
        rounded = round(100 * count / (cases or 1))
        if 0 < count < cases and rounded in (0, 100):
            return ">99%" if rounded else "<1%"
        return f"{rounded}%"

    return " to ".join(dict.fromkeys(map(share, bounds)))


def times_cells(group: Times, whole: Times | None = None) -> dict[str, str]:
    """The row of one group in a table of groups, as its figures under their headings.

    The `whole` result decides which outcomes get a column, so that all groups have the same. The
    likely figures are left out if none of its cases is in doubt. Without `whole`, every outcome
    gets a column.
    """
    is_in_doubt = whole is None or whole.is_in_doubt
    estimate = group.estimate if is_in_doubt else None
    cells = {"Cases": f"{group.traces:,}"}
    every = {name: OUTCOME_NAMES[name] for name in group.outcomes}
    for name, title in (every if whole is None else shown_outcomes(whole)).items():
        bounds = group.outcomes[name]
        likely = estimate.late if estimate and name == "late" else None
        figure = count_figure(title, *bounds, likely)
        with_share = f"{figure.bounds} ({share_of(bounds, group.traces)})"
        cells |= figure._replace(bounds=with_share).cells
    cells |= _statistic(group, "Median", group.median, None).cells
    if estimate:
        cells["Median, likely"] = spoken(group, estimate.median.mean) if estimate.median else "none"
    if group.question.within is None:
        cells |= _statistic(group, "Mean", group.mean, None).cells
    return cells


def outcome_word(case: CaseTimes) -> str:
    return " or ".join(OUTCOME_NAMES[name].lower() for name in case.outcomes)


def verdict_of(case: CaseTimes) -> str:
    """The verdict in whose colour a case's outcomes are shown, or "" for no colour.

    A case deviates if it is certainly late or overdue, is undecided if it has several outcomes
    otherwise, and fits if it is certainly on time.
    """
    outcomes = set(case.outcomes)
    if outcomes <= {"late", "overdue"}:
        return "deviates"
    if len(outcomes) > 1:
        return "undecided"
    return "fits" if outcomes == {"on_time"} else ""


def slowest(cases: Sequence[CaseTimes]) -> list[int]:
    """The positions of those with a span, by the least that it can be and then the most."""
    timed = (at for at, case in enumerate(cases) if case.min is not None)
    return sorted(timed, key=lambda at: (-(cases[at].min or 0), -(cases[at].max or 0)))
