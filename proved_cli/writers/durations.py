"""The words for `times`, in the terminal, in pictures and on the page."""

from collections.abc import Sequence

from proved_cli.behavior.trace import SECOND
from proved_cli.durations.results import CaseTimes, Extent, Step, Times
from proved_cli.durations.spans import OUTCOMES
from proved_cli.errors import plural, printable, quote
from proved_cli.estimation.spread import Spread
from proved_cli.writers.words import Figure, count_figure

_UNITS = (("d", 86_400), ("h", 3_600), ("min", 60), ("s", 1))
GUESS_NOTE = "A wait far shorter than the precision of its times is only a guess."
OUTCOME_NAMES = {"on_time": "On time", "late": "Late", "open": "Open", "unstarted": "Unstarted"}


def duration(seconds: float, in_days: bool = True) -> str:
    """In its two largest units. Working time has no days.

    >>> duration(6684.85), duration(0.25), duration(86399.9), duration(90_000, in_days=False)
    ('1 h 51 min', '0.25 s', '1 d', '25 h')
    """
    if seconds < 10:
        return f"{seconds:.3g} s" if seconds >= 0.001 else "0 s"
    units = _UNITS[not in_days :]
    at = next(at for at, (_, size) in enumerate(units) if seconds >= size)
    step = units[min(at + 1, len(units) - 1)][1]
    left, parts = round(seconds / step) * step, []
    for name, size in units:
        count, left = divmod(left, size)
        parts += [f"{count:,} {name}"] * bool(count)
    return " ".join(parts)


def spoken(result: Times, seconds: float) -> str:
    return duration(seconds, in_days=result.question.calendar is None)


def step_time(result: Times, step: Step, seconds: float) -> str:
    """An estimate has no seconds beside its minutes."""
    return spoken(result, seconds if step.exact or seconds < 60 else 60 * round(seconds / 60))


def extent(result: Times, low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return "none"
    texts = spoken(result, low), spoken(result, high)
    return texts[0] if texts[0] == texts[1] else f"[{', '.join(texts)}]"


def limit_of(result: Times) -> float | None:
    within = result.question.within
    return None if within is None else float(within / SECOND)


def question_line(result: Times) -> str:
    question, limit = result.question, limit_of(result)
    source, target = (
        " or ".join(map(quote, sorted(own))) for own in (question.sources, question.targets)
    )
    line = f"{plural(result.traces, 'case')}, from {source or 'the first event'} to "
    line += f"{'the last ' * question.last}{target}" if target else "the last event"
    line += "" if limit is None else f", within {spoken(result, limit)}"
    return printable(line + ", in working time" * bool(question.calendar))


def times_figures(result: Times) -> list[Figure]:
    """Outcomes that no case can have are left out, and so is the only one."""
    estimate, figures = result.estimate, []
    has_limit = result.question.within is not None
    for name in OUTCOMES:
        bounds = result.outcomes[name]
        is_asked = has_limit and name in ("on_time", "late")
        if is_asked or (bounds.max and (name != "on_time" or bounds.min < result.traces)):
            title = OUTCOME_NAMES[name] if has_limit or name != "on_time" else "With a span"
            figures.append(count_figure(title, *bounds, getattr(estimate, name, None)))
    if result.reversed.max:
        figures.append(count_figure("Reversed", *result.reversed, None))
    for key, title in (("mean", "Mean"), ("median", "Median"), ("p90", "90% within")):
        figures.append(
            _statistic(result, title, getattr(result, key), getattr(estimate, key, None))
        )
    return figures


def _statistic(result: Times, name: str, bounds: Extent | None, likely: Spread | None) -> Figure:
    figure = Figure(name, extent(result, *bounds or (None, None)))
    if likely is None:
        return figure
    mean, low, high = (spoken(result, value) for value in likely)
    return figure._replace(likely=mean, spread=f"{low} to {high}")


def outcome_notes(result: Times) -> str:
    notes = {
        "Open: it starts, and never ends.": result.outcomes["open"].max,
        "Unstarted: it never starts.": result.outcomes["unstarted"].max,
        "Reversed: the end comes first, so the span is 0.": result.reversed.max,
    }
    return " ".join(note for note, count in notes.items() if count)


def times_cells(result: Times) -> dict[str, str]:
    """One group's figures, under their headings."""
    cells, estimate = {"Cases": f"{result.traces:,}"}, result.estimate
    figures = [_statistic(result, "Median", result.median, estimate.median if estimate else None)]
    if estimate and not estimate.median:  # every group has the same columns
        figures = [figures[0]._replace(likely="none", spread="none")]
    if result.question.within is None:
        figures.append(_statistic(result, "Mean", result.mean, None))
    else:
        late = estimate.late if estimate else None
        figures.append(count_figure("Late", *result.outcomes["late"], late))
    for figure in figures:
        cells |= figure.cells
    return cells


def outcome_word(case: CaseTimes) -> str:
    return " or ".join(OUTCOME_NAMES[name].lower() for name in case.outcomes)


def verdict_of(case: CaseTimes) -> str:
    """The verdict whose colour its outcomes have."""
    if len(case.outcomes) > 1:
        return "undecided"
    return {"on_time": "fits", "late": "deviates"}.get(case.outcomes[0], "")


def slowest(cases: Sequence[CaseTimes]) -> list[int]:
    """The positions of those with a span, by the least that it can be and then the most."""
    timed = (at for at, case in enumerate(cases) if case.min is not None)
    return sorted(timed, key=lambda at: (-(cases[at].min or 0), -(cases[at].max or 0)))
