"""Days off: those of a country or a region, those of a file, and those given as dates."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from proved_cli.errors import ProvedError, plural, quote, warn
from proved_cli.readers.encodings import wide_encoding
from proved_cli.worktime.hours import TimeRange, merged

_FILE_BYTES = 1_000_000
_CODE = re.compile(r"[A-Za-z]{2,3}(-[\w '-]+)?")
_ISO_DAY = r"\d{4}-\d\d-\d\d"
_RANGE = re.compile(rf'({_ISO_DAY})"?\s*(?:\.\.+|-+|\u2013|\u2014|/|to)\s*"?(\d[\d./-]*\d)')
# Days that nearly everyone has off, though no law calls them holidays, such as Sweden's eves.
_ALSO_FREE = "de_facto"

# A country's code, a file of dates, or any number of those and of dates.
HolidaySource = str | os.PathLike[str] | Iterable[date | str | os.PathLike[str]] | None


@dataclass(frozen=True)
class ListedDays:
    """Days off that the user gave. Each period is a run of `date.toordinal` numbers."""

    name: str
    periods: tuple[TimeRange, ...]

    def days(self, years: range) -> set[int]:
        """The ordinals of the days off in these years, and in a day on each side for local time."""
        start, stop = date(years[0], 1, 1).toordinal() - 1, date(years[-1], 12, 31).toordinal() + 2
        return {
            day
            for period in self.periods
            for day in range(max(period.start, start), min(period.stop, stop))
        }


@dataclass(frozen=True)
class PublicHolidays:
    """The holidays of a country, or of one of its regions, as the library `holidays` has them."""

    country: str
    region: str | None

    @property
    def name(self) -> str:
        return f"{self.country}-{self.region}" if self.region else self.country

    def days(self, years: range) -> set[int]:
        """The ordinals of the holidays, with a warning for years that the library lacks."""
        from holidays import country_holidays

        known = country_holidays(self.country, self.region)
        first, last = known.start_year, known.end_year
        if years[0] < first or years[-1] > last:
            warn(
                f"the holidays of {self.country} are known from {first} to {last}, and the log "
                f"runs from {years[0]} to {years[-1]}. Other years count as having none. Give "
                "--holidays a file."
            )
        categories = [
            known.default_category,
            *{_ALSO_FREE}.intersection(known.supported_categories),
        ]

        def look_up(start: int, stop: int) -> set[int]:
            wanted = range(max(start, first), min(stop, last + 1))
            found = country_holidays(self.country, self.region, wanted, categories=categories)
            return {day.toordinal() for day in found}

        # The library warns where it lacks some feasts of a year, as India's before 2001.
        with warnings.catch_warnings(record=True, action="always") as remarks:
            days = look_up(years.start, years.stop)
        for remark in {str(r.message) for r in remarks if r.category is UserWarning}:
            warn(
                f"the holidays of {self.country} are incomplete for some of the years {years[0]} "
                f"to {years[-1]}. Their library says: {remark} Give --holidays a file of the rest."
            )
        # Local time may lie in another year, and a holiday may be observed in one.
        with warnings.catch_warnings(action="ignore"):
            return (
                days | look_up(years.start - 1, years.start) | look_up(years.stop, years.stop + 1)
            )


DaysOff = ListedDays | PublicHolidays


def days_off(source: HolidaySource) -> list[DaysOff]:
    """The days off of each source: a country's code, a file of dates, or a run of dates.

    Each is checked now, before a log is read. A file wins over a code of the same name.
    """
    sources = [source] if isinstance(source, str | os.PathLike) else list(source or ())
    found: list[DaysOff] = []
    for are_dates, entries in groupby(sources, lambda entry: isinstance(entry, date)):
        if are_dates:
            days = {entry.toordinal() for entry in entries if isinstance(entry, date)}
            periods = merged(TimeRange(day, day + 1) for day in days)
            found.append(ListedDays(plural(len(days), "date"), tuple(periods)))
        else:
            found += (_named(str(entry)) for entry in entries)
    return found


def _named(name: str) -> DaysOff:
    if os.path.exists(name) or not _CODE.fullmatch(name):
        return ListedDays(name, tuple(merged(_periods_in(name))))
    return _public_holidays(name)


def _public_holidays(code: str) -> PublicHolidays:
    """The country of a code such as `DE`, and the region of one such as `DE-BY` or `DE-Bayern`."""
    import holidays

    country, _, region = code.upper().partition("-")
    regions = holidays.list_supported_countries().get(country)
    region_codes = {name.upper(): name for name in regions or ()}
    if regions:
        aliases = holidays.country_holidays(country).subdivisions_aliases
        region_codes = {name.upper(): short for name, short in aliases.items()} | region_codes
    if regions is None or (region and region not in region_codes):
        known = f" The regions of {country} are {', '.join(regions)}." if regions else ""
        raise ProvedError(
            f"--holidays {quote(code)} is no file, and no code of a country or region, "
            f"such as DE or US-CA.{known}"
        )
    return PublicHolidays(country, region_codes.get(region))


def _periods_in(path: str) -> list[TimeRange]:
    """The days of a file that has a date or a range of dates on each line, and maybe a header."""
    periods = []
    for number, line in enumerate(_text_of(path).splitlines(), 1):
        content, place = line.partition("#")[0].strip(), f"{path}, line {number}"
        cells = [cell.strip('"') for cell in re.split(r"[,;\s]", content)]
        first = last = next((cell for cell in cells if re.fullmatch(_ISO_DAY, cell)), cells[0])
        if match := _RANGE.search(content):
            first, last = match.groups()
        is_header = number == 1 and not any(map(str.isdigit, first))
        if not first or is_header:
            continue
        period = TimeRange(_ordinal(first, place), _ordinal(last, place) + 1)
        if period.stop <= period.start:
            raise ProvedError(f"{place}: the range ends before it begins. Write {last}..{first}.")
        periods.append(period)
    if not periods:
        warn(f"{path}: it has no date such as 2024-12-25, so no day counts as a holiday.")
    return periods


def _ordinal(text: str, place: str) -> int:
    try:
        return date.fromisoformat(text).toordinal()
    except ValueError:
        raise ProvedError(
            f"{place}: {quote(text)} is no date such as 2024-12-25. A range is written as "
            "2024-12-24..2024-12-31."
        ) from None


def _text_of(path: str) -> str:
    """The text of a file of holidays. Raises ProvedError if it is unreadable or too large."""
    try:
        with open(path, "rb") as file:
            data = file.read(_FILE_BYTES + 1)
    except OSError as error:
        raise ProvedError(
            f"{path}: cannot be read: {error.strerror}. Give --holidays a file of dates, or a "
            "country's code, such as DE."
        ) from None
    if len(data) > _FILE_BYTES:
        raise ProvedError(f"{path}: this is too large for a list of holidays.")
    return data.decode(wide_encoding(data) or "utf-8-sig", "replace")
