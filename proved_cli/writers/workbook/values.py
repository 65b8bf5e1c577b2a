"""The values of attributes as cells."""

from datetime import datetime, timedelta

from proved_cli.behavior.attributes import Convention
from proved_cli.writers.workbook.book import Cell

_EXCEL_DIGITS = 15
_EPOCH = datetime(1970, 1, 1)


def typed(text: str, column: Convention | None) -> Cell:
    """A number or a date where the column says so beyond doubt, and nothing is lost. Else text.

    So 007 and a number of twenty digits stay text, and so does 5 kg, which would lose its unit.
    """
    if not text or column is None:
        return text or None
    value = column.read(text)
    if value.kind == "number" and len(value.numbers) == 1 and not value.unit:
        number = value.numbers[0]
        is_code = text.isdigit() and text.startswith("0") and len(text) > 1
        is_held = number.is_finite() and len(number.as_tuple().digits) <= _EXCEL_DIGITS
        if is_held and not is_code and abs(number.adjusted()) < 300:
            return float(number)
    if value.kind == "date" and value.date:
        microseconds = (value.date.start + (value.date.offset or 0)) // 1_000
        moment = _EPOCH + timedelta(microseconds=int(microseconds))
        return moment if value.date.start == value.date.end else moment.date()
    return text
