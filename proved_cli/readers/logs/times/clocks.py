"""The times of some rows, under --shift, --timezone and --midnight-as-day, in that order."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np

from proved_cli.behavior.times import date_text
from proved_cli.errors import quote
from proved_cli.readers.logs.notes import BadValue, Notes
from proved_cli.readers.logs.options import TIME_UNITS, signed_nanoseconds
from proved_cli.readers.logs.records import Records
from proved_cli.readers.logs.times.columns import (
    LOCAL,
    MISSING,
    NUMBER,
    ROOM,
    BadStamp,
    Stamps,
    parse_stamps,
)
from proved_cli.readers.logs.times.instants import DAY, is_missing
from proved_cli.readers.logs.times.local import day_ends, day_starts, in_zone

# A year of two digits is read as one of these.
_FIRST_SHORT_YEAR, _LAST_SHORT_YEAR = 1969, 2068
# From here on, such a year more likely means the century before.
_DOUBTFUL_SHORT_YEAR = 2040


def read_stamps(
    records: Records, key: str, texts: list[str], rows: list[int], notes: Notes
) -> Stamps:
    """Parse the `texts` that these rows have under `key`, and apply the options for clocks."""
    options = records.options
    try:
        stamps = parse_stamps(texts, options.date_order, format=options.time_format)
    except BadStamp as fault:
        raise records.error(rows[fault.index], BadValue(str(fault), key)) from None
    if options.time_format not in TIME_UNITS:
        _note_short_years(stamps, texts, notes)
    stamps = on_one_clock(records, stamps, rows, notes)
    return _midnights_as_days(stamps, options.zone) if options.midnight_as_day else stamps


def _midnights_as_days(stamps: Stamps, zone: ZoneInfo | None) -> Stamps:
    """Let each date at midnight reach to the end of its day, by the zone or by its own offset."""
    if zone is None:
        is_midnight = (stamps.end + stamps.offset) % DAY == 0
        day_end = stamps.end + (DAY - 1)
    else:
        is_midnight = day_starts(zone, stamps.start) == stamps.start
        is_midnight |= day_starts(zone, stamps.end) == stamps.end
        day_end = day_ends(zone, stamps.end)
    is_date = stamps.form >= LOCAL
    return stamps._replace(end=np.where(is_midnight & is_date, day_end, stamps.end))


def on_one_clock(records: Records, stamps: Stamps, rows: list[int], notes: Notes) -> Stamps:
    """The stamps of these rows, moved by their source's --shift and put into the --timezone.

    A note counts the local times that the zone's clock skipped.
    """
    options = records.options
    if options.shift:
        stamps = _shifted(records, stamps, rows)
    if (zone := options.zone) is None:
        return stamps
    stamps, is_skipped = in_zone(stamps, zone)
    if is_skipped.any():
        notes.add(
            f"found {{event}} at a time that never happened in {zone.key}, since the clocks went "
            "forward then. It is taken to lie between its readings with the old and the new "
            "offset. Check --timezone.",
            records.line(rows[is_skipped.argmax()]),
            int(is_skipped.sum()),
        )
    return stamps


def read_ranks(records: Records, key: str, rows: list[int]) -> Stamps:
    """The values of --order-key in these rows, which are numbers or dates.

    Numbers are read first, so that digits stay a number under any option. The rest is tried with
    the pattern of --time-format, and then as dates in a usual spelling.
    """
    options, values = records.options, records.values[key]
    texts = [values[row] for row in rows]
    ranks = parse_stamps(texts, None, lenient=True)
    unread = np.flatnonzero(ranks.form != NUMBER)
    unread_texts = [texts[index] for index in unread.tolist()]
    pattern = options.time_format if "%" in (options.time_format or "") else None
    if pattern:  # a key need not follow the pattern of the times
        found = parse_stamps(unread_texts, options.date_order, lenient=True, format=pattern)
        ranks = ranks.with_values(unread, found)
        unread = unread[found.form == MISSING]
        unread_texts = [texts[index] for index in unread.tolist()]
    try:
        ranks = ranks.with_values(unread, parse_stamps(unread_texts, options.date_order))
    except BadStamp as fault:
        raise records.error(rows[unread[fault.index]], BadValue(str(fault), key)) from None
    return ranks if options.zone is None else in_zone(ranks, options.zone)[0]


def note_sources(records: Records, notes: Notes) -> None:
    """Keep the values of --source-key, so that a --shift of no such source can be refused."""
    if (key := records.options.source_key) is not None:
        notes.sources |= {text.strip() for text in set(records.values[key]) if not is_missing(text)}


def short_years_warning(years: dict[int, str]) -> str | None:
    """What to say if two-digit years may be in the wrong century. `years` has a text for each."""
    if not years:
        return None
    first, last = min(years), max(years)
    if not (first < 2000 <= last or last >= _DOUBTFUL_SHORT_YEAR):
        return None
    examples = " and ".join(f"{quote(years[year])} in {year}" for year in sorted({first, last}))
    return (
        f"a year of two digits is read as one from {_FIRST_SHORT_YEAR} to {_LAST_SHORT_YEAR}, "
        f"which puts {examples}. If a century is wrong, so is the order: export the years with "
        "four digits."
    )


def _shifted(records: Records, stamps: Stamps, rows: list[int]) -> Stamps:
    """Each time plus the --shift of its row's source."""
    options = records.options
    amounts = {source: signed_nanoseconds(text) for source, text in dict(options.shift).items()}
    sources = records.values[options.source_key or ""]
    is_huge = max(map(abs, amounts.values())) >= ROOM // 4
    shifts = np.array(
        [amounts.get(sources[row].strip(), 0) for row in rows], object if is_huge else np.int64
    )
    shifts[stamps.form == MISSING] = 0
    return stamps._replace(start=stamps.start + shifts, end=stamps.end + shifts)


def _note_short_years(stamps: Stamps, texts: Sequence[str], notes: Notes) -> None:
    """Note the years of the earliest and the latest date, if they were read from two digits.

    Once the whole log is read, these show whether a century may be wrong.
    """
    dated = np.flatnonzero(stamps.form >= LOCAL)
    if not len(dated):
        return
    times = stamps.start[dated]
    for index in dated[[times.argmin(), times.argmax()]].tolist():
        wall = stamps.start.item(index) + int(stamps.offset[index])
        year, text = int(date_text(wall, None)[:4]), texts[index]
        is_spelled_out = str(year) in text or str(year - 1) in text  # as in 2023-12-31T24:00
        if _FIRST_SHORT_YEAR <= year <= _LAST_SHORT_YEAR and not is_spelled_out:
            notes.short_years.setdefault(year, text)
