"""The working hours of a week, from text such as `Mon-Fri 09:00-17:00`."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from proved_cli.behavior.trace import SECOND
from proved_cli.errors import ProvedError, quote

HOUR = 3_600 * SECOND
DAY = 24 * HOUR
EXAMPLE = "Write them as in --hours 'Mon-Fri 09:00-17:00'."
_AM_OR_PM = "Otherwise give both times with am or pm."
_NOON = 12 * HOUR
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = re.compile(r"(\d\d?)(?:[:.h]?([0-5]\d)|h)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


class TimeRange(NamedTuple):
    """From `start` up to, but not including, `stop`."""

    start: int
    stop: int


class Shift(NamedTuple):
    """Work on some weekdays, of which Monday is 0. A night's `stop` lies beyond 24 hours."""

    weekdays: frozenset[int]
    start: int
    stop: int


class _Clock(NamedTuple):
    """A time of day as it was typed. `half` is "a" for am, "p" for pm, and otherwise empty."""

    time: int
    half: str
    has_leading_zero: bool

    def in_half(self, half: str) -> int:
        """The time from midnight, if it is meant for that half of the day."""
        if not half or self.time >= _NOON + HOUR:
            return self.time
        return self.time % _NOON + (_NOON if half == "p" else 0)


def shifts_of(texts: Sequence[str]) -> list[Shift]:
    """The shifts that the values of --hours name. Those without weekdays are on every day."""
    shifts: list[Shift] = []
    for text in texts:
        plain = re.sub(r"\s*(?:-|\u2013|\bto\b)\s*", "-", text)
        names, first_digit, rest = re.split(r"(\d|$)", plain, maxsplit=1)
        weekdays = _weekdays(names, text) or frozenset(range(7))
        for times in (first_digit + rest).split(","):
            shifts.append(_shift(weekdays, times.strip(), text, shifts))
    return shifts


def weekly_periods(shifts: Sequence[Shift]) -> list[list[TimeRange]]:
    """For each weekday, its periods of work from midnight. A night is split over two days."""
    week: list[list[TimeRange]] = [[] for _ in _WEEKDAYS]
    for shift in shifts:
        for weekday in shift.weekdays:
            week[weekday].append(TimeRange(shift.start, min(shift.stop, DAY)))
            if shift.stop > DAY:
                week[(weekday + 1) % 7].append(TimeRange(0, shift.stop - DAY))
    return list(map(merged, week))


def merged(periods: Iterable[TimeRange]) -> list[TimeRange]:
    """The same time in order, with periods that touch or overlap made into one."""
    joined: list[TimeRange] = []
    for period in sorted(periods):
        if joined and period.start <= joined[-1].stop:
            joined[-1] = TimeRange(joined[-1].start, max(joined[-1].stop, period.stop))
        else:
            joined.append(period)
    return joined


def hours_text(shifts: Sequence[Shift]) -> list[str]:
    """The shifts as they were understood, in a spelling that --hours reads.

    >>> hours_text(shifts_of(["mo-fr 8am-12pm, 1-5pm", "Sat 22-6"]))
    ['Mon-Fri 08:00-12:00, 13:00-17:00', 'Sat 22:00-06:00']
    """
    times: dict[frozenset[int], list[str]] = {}
    for shift in shifts:
        times.setdefault(shift.weekdays, []).append(_times_text(shift.start, shift.stop))
    return [f"{weekdays_text(days)} {', '.join(texts)}" for days, texts in times.items()]


def weekdays_text(weekdays: Iterable[int]) -> str:
    """Runs of days by their ends, as in `Mon-Wed, Fri`."""
    names = [name[:3].title() for name in _WEEKDAYS]
    runs = merged(TimeRange(day, day + 1) for day in weekdays)
    return ", ".join(
        names[start] if stop == start + 1 else f"{names[start]}-{names[stop - 1]}"
        for start, stop in runs
    )


def _times_text(start: int, stop: int) -> str:
    ends = (start, stop - DAY if stop > DAY else stop)
    return "-".join(f"{time // HOUR:02}:{time % HOUR * 60 // HOUR:02}" for time in ends)


def _weekdays(names: str, text: str) -> frozenset[int]:
    """The days of a list such as `Mon-Wed, Fri`. A range may run over the weekend."""
    days: set[int] = set()
    for part in filter(None, re.split(r"[,:\s]+", names)):
        first = _weekday(part.partition("-")[0], text)
        last = _weekday(part.rpartition("-")[2], text)
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(days)


def _weekday(name: str, text: str) -> int:
    for number, weekday in enumerate(_WEEKDAYS):
        if len(name) > 1 and weekday.startswith(name.lower()):
            return number
    raise ProvedError(f"in the hours {quote(text)}, {quote(name)} is no weekday. {EXAMPLE}")


def _clock(text: str) -> _Clock | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, half = match.groups("")
    time = int(hour) * HOUR + int(minute or 0) * HOUR // 60
    return _Clock(time, half.lower(), hour.startswith("0"))


def _shift(weekdays: frozenset[int], times: str, text: str, earlier: Sequence[Shift]) -> Shift:
    """The shift for `times` such as `9-17`. One that ends before it starts runs over midnight.

    Raises ProvedError if the times are incomplete, or could be meant for the afternoon, by
    themselves or after the `earlier` shifts. `text` is the whole option, for messages.
    """
    start_text, _, stop_text = times.partition("-")
    opening, closing = _clock(start_text), _clock(stop_text)
    incomplete = ProvedError(f"the hours {quote(text)} need a start and an end. {EXAMPLE}")
    if opening is None or closing is None:
        raise incomplete
    start, stop = opening.in_half(opening.half), closing.in_half(closing.half)
    if closing.half and not opening.half and not opening.has_leading_zero:
        # The start of "1-5pm" or "10-6am" is the reading that gives the shorter shift.
        start = min(map(opening.in_half, "ap"), key=lambda time: (stop - time - 1) % DAY)
    if start == stop or start >= DAY or stop > DAY:
        raise incomplete
    shift = Shift(weekdays, start, stop + DAY if stop < start else stop)
    if not closing.half:
        _check_afternoon_end(shift, closing, times)
        if not opening.half:
            _check_afternoon_shift(shift, earlier, times)
    return shift


def _check_afternoon_end(shift: Shift, closing: _Clock, times: str) -> None:
    """Refuse `9-5`, which by the 24-hour clock would be a shift of 20 hours.

    A leading zero shows that the 24-hour clock is meant, unless these are usual office hours.
    """
    if shift.start >= _NOON + HOUR or shift.stop <= DAY or closing.time < HOUR:
        return
    is_office = shift.start >= 7 * HOUR and 3 * HOUR <= closing.time <= 7 * HOUR
    if closing.time < _NOON and (is_office or not closing.has_leading_zero):
        raise ProvedError(
            f"the hours {quote(times)} could end in the afternoon or on the next morning. Write "
            f"{_times_text(shift.start, closing.time + _NOON)} for the afternoon. {_AM_OR_PM}"
        )


def _check_afternoon_shift(shift: Shift, earlier: Sequence[Shift], times: str) -> None:
    """Refuse `1-5` after `8-12` on the same day, which by the 24-hour clock would be at night."""
    if shift.start < HOUR or shift.stop > _NOON:
        return
    for morning in earlier:
        is_listed_out_of_turn = shift.start < morning.start and morning.stop <= shift.start + _NOON
        if is_listed_out_of_turn and morning.weekdays & shift.weekdays:
            afternoon = _times_text(shift.start + _NOON, shift.stop + _NOON)
            raise ProvedError(
                f"the hours {quote(times)} follow {_times_text(morning.start, morning.stop)}, so "
                f"they could be in the afternoon. Write {afternoon} for that. {_AM_OR_PM}"
            )
