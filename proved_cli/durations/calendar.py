"""Working time: a clock that runs only in the given hours, and not on holidays."""

import os
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial
from itertools import accumulate

from proved_cli.behavior.trace import SECOND, Time, Timeline, Trace
from proved_cli.errors import ProvedError, quote, warn
from proved_cli.readers.encodings import wide_encoding

DAY = 86_400 * SECOND
_EPOCH = date(1970, 1, 1)
_LAST_DAY = date.max.toordinal()
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = r"(\d\d?)(?::([0-5]\d))?"
_SHIFT = re.compile(rf"{_CLOCK}\s*-\s*{_CLOCK}")
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_EXAMPLE = "Write them as in --hours 'Mon-Fri 09:00-17:00'."
_HOLIDAY_BYTES = 1_000_000

# A country's code, a file of dates, or the dates themselves.
HolidaySource = str | os.PathLike[str] | Iterable[date] | None
# Made before a log is read, it gives the dates of some years.
_Holidays = Callable[[range], Iterable[date]]


class Calendar:
    """Times are by the clock on the wall, so a change of summer time makes no day longer."""

    def __init__(self, hours: Sequence[str], holidays: HolidaySource = None) -> None:
        week: list[list[tuple[int, int]]] = [[] for _ in _DAYS]
        for text in hours:
            for day, start, stop in _shifts(text):
                week[day].append((start, min(stop, DAY)))
                week[(day + 1) % 7] += [(0, stop - DAY)] * (stop > DAY)
        self._shifts = list(map(_merged, week))
        self._before = [0, *accumulate(sum(b - a for a, b in day) for day in self._shifts)]
        self._source = _holidays(holidays)
        self._free: list[int] = []
        self._lost = [0]

    @classmethod
    def of(cls, hours: Sequence[str] | str, holidays: HolidaySource) -> "Calendar | None":
        if not hours and holidays is not None:
            raise ProvedError(f"--holidays goes with --hours. {_EXAMPLE}")
        return cls([hours] if isinstance(hours, str) else hours, holidays) if hours else None

    def cover(self, traces: Sequence[Trace]) -> None:
        """Look up the holidays of the years that these span."""
        if numbered := next((trace for trace in traces if trace.clock == "number"), None):
            raise ProvedError(
                f"case {quote(numbered.case)}: its times are plain numbers, and --hours needs "
                "dates. If they count from 1970, give --time-format."
            )
        ends = [f(t.latest) for t in traces if t.clock == "date" and t.labels for f in (min, max)]
        found = self._source(range(_year(min(ends)), _year(max(ends)) + 1)) if ends else ()
        self._free = sorted({(day - _EPOCH).days for day in found})
        self._lost = [0, *accumulate(self._until(day + 1) - self._until(day) for day in self._free)]

    def worked(self, local: Time) -> Time:
        """The working time from some fixed day until then."""
        day, clock = int(local // DAY), local % DAY
        passed = bisect_left(self._free, day)
        total: Time = self._until(day) - self._lost[passed]
        if self._free[passed : passed + 1] != [day]:
            for start, stop in self._shifts[(day + 3) % 7]:
                total += max(0, min(clock, stop) - start)
        return total

    def _until(self, day: int) -> int:
        weeks, weekday = divmod(day + 3, 7)  # 1970 began on a Thursday
        return weeks * self._before[7] + self._before[weekday]


def on_the_clock(trace: Trace, calendar: Calendar | None) -> Timeline:
    """The trace's times, on the clock that durations are measured by."""
    times = trace.timeline
    if calendar is None:
        return times
    offsets = (
        [trace.offsets] * len(trace.labels) if isinstance(trace.offsets, int) else trace.offsets
    )
    worked = {
        key: [calendar.worked(time + offset) for time, offset in zip(column, offsets, strict=True)]
        for key, column in {id(column): column for column in times}.items()
    }
    return Timeline(*(worked[id(column)] for column in times))


def _year(time: Time) -> int:
    return date.fromordinal(min(max(1, _EPOCH.toordinal() + int(time // DAY)), _LAST_DAY)).year


def _shifts(text: str) -> list[tuple[int, int, int]]:
    """Each has its weekday, and its start and its end from that day's midnight."""
    names, digit, rest = re.split(r"(\d|$)", text.replace("\u2013", "-"), maxsplit=1)
    shifts = [_SHIFT.fullmatch(part.strip()) for part in (digit + rest).split(",")]
    days = []
    for part in filter(None, re.split(r"[,\s]+", re.sub(r"\s*-\s*", "-", names))):
        first, last = (
            _weekday(name, text) for name in (part.partition("-")[0], part.rpartition("-")[2])
        )
        days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    found = []
    for match in shifts:
        hour, minute, last_hour, last_minute = (
            int(n or 0) for n in (match.groups() if match else "0000")
        )
        start, stop = (
            (60 * hour + minute) * 60 * SECOND,
            (60 * last_hour + last_minute) * 60 * SECOND,
        )
        if start == stop or start >= DAY or stop > DAY:
            raise ProvedError(f"the hours {quote(text)} need a start and an end. {_EXAMPLE}")
        found += [(day, start, stop + DAY * (stop < start)) for day in days or range(7)]
    return found


def _weekday(name: str, text: str) -> int:
    matches = [at for at, day in enumerate(_DAYS) if len(name) > 1 and day.startswith(name.lower())]
    if not matches:
        raise ProvedError(f"in the hours {quote(text)}, {quote(name)} is no weekday. {_EXAMPLE}")
    return matches[0]


def _merged(shifts: list[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, stop in sorted(shifts):
        if merged and start <= merged[-1][1]:
            start, stop = merged[-1][0], max(merged.pop()[1], stop)
        merged.append((start, stop))
    return merged


def _holidays(source: HolidaySource) -> _Holidays:
    if not isinstance(source, str | os.PathLike):
        dates = [date(day.year, day.month, day.day) for day in source or ()]
        return partial(_listed, dates)
    if os.path.exists(source) or not re.fullmatch(r"[A-Za-z]{2,3}(-[\w '-]+)?", str(source)):
        return _holidays(_dates_in(os.fspath(source)))
    import holidays

    country, _, region = str(source).upper().partition("-")
    regions = holidays.list_supported_countries().get(country)
    own = {name.upper(): name for name in regions or ()}
    if regions:
        aliases = holidays.country_holidays(country).subdivisions_aliases
        own = {name.upper(): code for name, code in aliases.items()} | own
    if regions is None or (region and region not in own):
        known = f" The regions of {country} are {', '.join(regions)}." if regions else ""
        raise ProvedError(
            f"--holidays {quote(str(source))} is no file, and no code of a country or region, "
            f"such as DE or US-CA.{known}"
        )
    return partial(_public, country, own.get(region))


def _public(country: str, region: str | None, years: range) -> Iterable[date]:
    from holidays import country_holidays

    known = country_holidays(country, region)
    first, last = known.start_year, known.end_year
    if years[0] < first or years[-1] > last:
        warn(
            f"the holidays of {country} are known from {first} to {last}, and the log runs from "
            f"{years[0]} to {years[-1]}. Other years count as having none. Give --holidays a file."
        )
    # Local time may lie in another year, and a holiday may be observed in one.
    return country_holidays(
        country, region, range(max(years[0] - 1, first), min(years[-1] + 1, last) + 1)
    )


def _listed(dates: list[date], years: range) -> list[date]:
    return dates


def _dates_in(path: str) -> list[date]:
    try:
        with open(path, "rb") as file:
            data = file.read(_HOLIDAY_BYTES + 1)
    except OSError as error:
        raise ProvedError(
            f"{path}: cannot be read: {error.strerror}. Give --holidays a file of dates, or a "
            "country's code, such as DE."
        ) from None
    if len(data) > _HOLIDAY_BYTES:
        raise ProvedError(f"{path}: this is too large for a list of holidays.")
    dates = []
    text = data.decode(wide_encoding(data) or "utf-8-sig", "replace")
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip('"') for cell in re.split(r"[,;\s]", line.partition("#")[0].strip())]
        cell = next(filter(_ISO_DAY.fullmatch, cells), cells[0])
        try:
            dates += [date.fromisoformat(cell)] if cell else []
        except ValueError:
            if number > 1 or any(map(str.isdigit, cell)):  # a header is none
                raise ProvedError(
                    f"{path}, line {number}: {quote(cell)} is no date such as 2024-12-25."
                ) from None
    if not dates:
        warn(f"{path}: it has no date such as 2024-12-25, so no day counts as a holiday.")
    return dates
