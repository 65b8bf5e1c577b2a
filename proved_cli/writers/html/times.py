"""`times` as a page: the distribution, the map of waits, and the slowest cases."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from proved_cli import limits
from proved_cli.behavior.times import date_text, number_text
from proved_cli.behavior.trace import Time, Trace
from proved_cli.durations.results import Times
from proved_cli.writers import durations
from proved_cli.writers.drawings.waits import draw_waits, main_steps, waits_legend
from proved_cli.writers.html.pages import group_numbers, inline_svg, render_page
from proved_cli.writers.view import View
from proved_cli.writers.words import Figure

_POINTS = 200  # of each curve
_TICKS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_MOST_EVENTS = 60  # in one timeline


class _Chart(NamedTuple):
    """Points in percent of the width and the height. Each tick has its place and its text."""

    band: str
    likely: str
    limit: float | None
    ticks: list[tuple[float, str]]


class _Bar(NamedTuple):
    name: str
    when: str
    left: float
    width: float
    style: str


def times_html(result: Times, view: View) -> bytes:
    ranked = durations.slowest(result.cases)
    group_of = group_numbers(result)
    shown = main_steps(result.steps or (), None)
    rows = [
        (
            result.cases[at],
            group_of(result.sources[at]),
            list(_bars(result, result.sources[at])),
            len(result.sources[at].labels),
        )
        for at in ranked[: min(view.top or limits.TIMELINES, limits.TIMELINES)]
    ]
    return render_page(
        "times",
        result.basis,
        view,
        uses=["cases"],
        result=result,
        durations=durations,
        cards=[_unbroken(figure) for figure in durations.times_figures(result)],
        chart=_chart(result),
        rows=rows,
        with_a_span=len(ranked),
        map=inline_svg(draw_waits(result, shown, caption=False)) if shown else None,
        legend=waits_legend(result, result.steps or ()),
    )


def _unbroken(figure: Figure) -> Figure:
    """A line does not break within a duration."""
    glue = partial(re.sub, r"(?<=\d) (?=(?:d|h|min|s)\b)|(?<=[dhn]) (?=\d)", "\u00a0")
    return Figure(figure.name, *(text and glue(text) for text in figure[1:]))


def _chart(result: Times) -> _Chart | None:
    """The share of cases within each duration: most if all are quick, and least if all are slow."""
    lows = sorted(case.min for case in result.cases if case.min is not None)
    highs = sorted(case.max for case in result.cases if case.max is not None)
    if not lows:
        return None
    limit = durations.limit_of(result)
    reach = max(highs[int(0.98 * (len(highs) - 1) + 0.5)], 1.1 * (limit or 0), 1)
    days = (86_400 * n * 10**power for power in range(12) for n in (1, 2, 5))
    step = next((size for size in (*_TICKS, *days) if reach <= 6 * size), reach)
    end = ceil(reach / step) * step

    def curve(values: Sequence[float]) -> list[str]:
        cuts = sorted({len(values) * n // _POINTS for n in range(_POINTS + 1)})
        return [
            f"{min(100 * values[b - 1] / end, 101):.2f},{100 - 100 * share / len(values):.2f}"
            for a, b in pairwise(cuts)
            for share in (a, b)
        ]

    band = " ".join([*curve(lows), "101,0", *curve(highs)[::-1]])
    percentiles = result.estimate.percentiles if result.estimate else ()
    likely = " ".join(
        f"{min(100 * time / end, 101):.2f},{100 - n}" for n, time in enumerate(percentiles)
    )
    ticks = [
        (100 * n * step / end, durations.spoken(result, n * step))
        for n in range(round(end / step) + 1)
    ]
    return _Chart(band, likely, limit and 100 * limit / end, ticks)


def _bars(result: Times, trace: Trace) -> Iterator[_Bar]:
    times, question = trace.timeline, result.question
    origin, end = min(times.start_min), max(times.end_max)
    named = question.sources | question.targets
    order = sorted(range(len(trace.labels)), key=trace.earliest.__getitem__)
    if len(order) > _MOST_EVENTS:
        chosen = [at for at in order if not named.isdisjoint(trace.labels[at][0])]
        kept = {order[0], order[-1], *[*chosen, *order][: _MOST_EVENTS - 2]}
        order = [at for at in order if at in kept]
    for at in order:
        (names, flag), low, high = trace.labels[at], times.start_min[at], times.end_max[at]
        when = dict.fromkeys(_moment(trace, at, time) for time in (low, high))
        yield _Bar(
            " or ".join(names[:3]) + "?" * flag,
            "unknown" if at in trace.untimed else " to ".join(when),
            round(float(100 * (low - origin) / (end - origin or 1)), 2),
            round(float(100 * (high - low) / (end - origin or 1)), 2),
            "" if named.isdisjoint(names) else "marked",
        )


def _moment(trace: Trace, at: int, time: Time) -> str:
    if trace.clock == "number":
        return number_text(time)
    offset = trace.offsets if isinstance(trace.offsets, int) else trace.offsets[at]
    return date_text(time + offset, None)[:19].replace("T", " ")
