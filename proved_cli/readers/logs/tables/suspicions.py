"""Warnings about cells that can be read, but may not say what was meant."""

import re
from collections.abc import Iterator

from proved_cli.errors import plural, quote
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.cells import Column, Texts
from proved_cli.readers.logs.tables.headers import TOP_ROWS
from proved_cli.readers.logs.tables.table import Table
from proved_cli.readers.logs.times.instants import is_missing, looks_like_date

_EXPONENT = re.compile(r"^\d(?:[.,]\d+)?[eE]\+\d\d$", re.MULTILINE)
_LONG_NUMBER = re.compile(r"^\d{16,}$", re.MULTILINE)
_CONVERTED = re.compile(r"\d{4}-(\d\d)-(\d\d)")
# Such as cut:0.7;mix:0.3 or cut (70%), mix (30%).
_BARE_SCORES = re.compile(
    r"(?:[^:=({]++[:=(]\s?(?:[01][.,]\d++|[\d.]++\s?%)\)?(?:[,;|]|\]?\Z)){2,}+"
)
_LEFT_AS_TEXT = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d\d")


def suspicions(table: Table, options: ReadOptions) -> Iterator[str]:
    """Warnings of rounded ids, swapped dates, doubtful commas and scores read as names."""
    layout = table.layout
    for part in layout.parts(layout.case):
        if cell := _rounded(table.columns[part]):
            yield (
                f"ids such as {quote(cell)} in {quote(layout.headers[part])} look rounded, so "
                "different cases may have become one. Export them as text."
            )
    yield from _scores_as_names(table, options)
    time = layout.keys.get(options.timestamp_key)
    for column in (time, layout.keys.get(options.start_key or "")):
        if column is not None and (cell := _half_converted(table.columns[column].texts)):
            yield (
                f"{quote(layout.headers[column])} has dates up to the 12th, and text such as "
                f"{quote(cell)} after. A spreadsheet may have swapped the day and the month of "
                "the dates. Import the column as text."
            )
    if time is not None and options.precision != "day" and not options.time_format:
        yield from _bare_dates(table.columns[time].texts)
    for column in (time, layout.keys.get(options.order_key or "")):
        if column is not None and (cell := _thousands(table.columns[column].texts)):
            yield (
                f"the comma in {quote(cell)} of {quote(layout.headers[column])} is read as a "
                "decimal mark. If it separates thousands, remove it."
            )


def _scores_as_names(table: Table, options: ReadOptions) -> Iterator[str]:
    """A warning for labels with scores in a notation that is not read as such."""
    for column in (table.layout.keys[key] for key in options.activity_keys):
        cells = table.columns[column].texts[:TOP_ROWS]
        if cell := next(filter(_BARE_SCORES.fullmatch, cells), None):
            yield (
                f"{quote(cell)} is read as the name of one activity. If it holds several with "
                "their probabilities, write it as in {a: 0.7, b: 0.3}."
            )


def _rounded(column: Column) -> str | None:
    """An id in the column that seems to have lost digits, if there is one.

    A spreadsheet shows a long number with an exponent, and a float holds only 15 digits.
    """
    text = "\n".join(column.texts.tolist())
    found = _EXPONENT.search(text) if "+" in text else None
    found = found or (_LONG_NUMBER.search(text) if column.type == "float" else None)
    return found and found[0]


def _half_converted(cells: Texts) -> str | None:
    """A date that stayed text, if a spreadsheet seems to have swapped day and month in others.

    A spreadsheet that expects the other order converts just the dates with a day up to 12, and
    leaves the rest as text. So the result is None as soon as a converted date has a day past the
    12th, a text could have been converted, or a cell is neither.
    """
    could_swap, example = False, None
    seen: set[str] = set()
    for start in (text[:10] for text in cells):
        if start in seen:
            continue
        seen.add(start)
        if match := _CONVERTED.match(start):
            if int(match[2]) > 12:
                return None
            could_swap |= match[1] != match[2]
        elif match := _LEFT_AS_TEXT.match(start):
            if max(map(int, match.groups())) <= 12:
                return None
            example = example or start
        elif start[:1].isalnum() and not is_missing(start):
            return None
    return example if could_swap else None


def _bare_dates(cells: Texts) -> Iterator[str]:
    """A warning if some dates have no time of day, where others do.

    Spreadsheets write midnight like this, and so do systems that know only the day.
    """
    texts = cells.tolist()
    bare = [text for text in texts if ":" not in text]
    if len(bare) == len(texts):
        return
    is_day = {text: len(text) < 19 and looks_like_date(text) for text in set(bare)}
    if bare := [text for text in bare if is_day[text]]:
        yield (
            f"found {plural(len(bare), 'date')} without a time among timed ones, such as "
            f"{quote(bare[0])}. Each counts as its whole day. If it means midnight, add 00:00."
        )


def _thousands(cells: Texts) -> str | None:
    """A number such as 1,234, if no other shows that the comma is a decimal mark."""
    if not re.fullmatch(r"[-\d,]+", next(filter(None, cells), "")):
        return None
    commas = [cell for cell in cells if "," in cell]
    could_be = all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in commas)
    return commas[0] if commas and could_be else None
