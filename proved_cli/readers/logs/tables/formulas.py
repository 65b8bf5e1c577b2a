"""The apostrophe that keeps a spreadsheet from running a cell of a CSV file."""

import re

# How a formula begins. Apostrophes before it count too, so that guarding can be undone exactly.
_RISKY = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]\d+(?:\.\d+)?(?:[eE][+-]?\d+)?", re.ASCII)


def guarded(cell: str, may_be_number: bool = True) -> str:
    is_number = may_be_number and _NUMBER.fullmatch(cell)
    return "'" + cell if _RISKY.match(cell) and not is_number else cell


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell
