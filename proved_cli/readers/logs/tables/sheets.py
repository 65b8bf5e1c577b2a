"""What the XML of a workbook's sheet shows, and the library that loads it does not."""

import posixpath
import re
from collections.abc import Iterator
from zipfile import ZipFile

from lxml import etree

from proved_cli.errors import quote
from proved_cli.readers.logs.tables.table import Fault
from proved_cli.readers.xml import SAFE, Element, local_name

# The column and the row of a cell that has content.
_FILLED = re.compile(rb"""[<:]c\s[^>]*?\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^>]*+(?<!/)>""")
# The end of a cell, and the number of a row.
_CELL = re.compile(rb"</(?:\w+:)?c>")
_ROW = re.compile(rb"""row\s[^>]*?\br\s*=\s*["'](\d{1,12})""")
# A cell of the type error, or a formula.
_MAY_BE_FAULTY = re.compile(rb"""t\s*=\s*["']e["']|<(?:\w+:)?f[\s>/]""")
_UNCALCULATED = (
    "the cell has a formula, and no stored value. Open the workbook in a spreadsheet, and save it."
)


class Sheet:
    """The size and the faulty cells of a sheet, found without loading it."""

    def __init__(self, archive: ZipFile, name: str) -> None:
        """Scan the XML of the sheet for its size and for signs of faults, without parsing it."""
        self._archive = archive
        self._member = _member(archive, name)
        self.width = self.height = 0
        self._may_be_faulty = False
        rest = b""
        with archive.open(self._member) as content:
            while chunk := content.read(1 << 22):
                self._measure(rest, chunk)
                rest = chunk[-1000:]  # so that a cell across two chunks is seen

    def _measure(self, rest: bytes, chunk: bytes) -> None:
        """Widen the sheet's size by the cells in a chunk of XML, and look for signs of faults.

        `rest` is the end of the chunk before, in which a tag may have begun.
        """
        self._may_be_faulty |= bool(_MAY_BE_FAULTY.search(rest + chunk))
        if found := _FILLED.findall(rest + chunk):
            letters, rows = map(set, zip(*found, strict=True))
            self.width = max(self.width, *map(_column_number, letters))
            self.height = max(self.height, *map(int, rows))
        elif _CELL.search(chunk):  # cells may leave out their place
            widths = (len(_CELL.findall(row)) for row in chunk.split(b"row>"))
            self.width = max(self.width, *widths)
            self.height = max([self.height, *map(int, _ROW.findall(chunk))])

    def faults(self) -> Iterator[tuple[Fault, str]]:
        """Errors, and formulas without a value, each with the text that stands for it."""
        if not self._may_be_faulty:
            return
        number = 0
        with self._archive.open(self._member) as content:
            for _, row in etree.iterparse(content, tag="{*}row", **SAFE):
                # A row or a cell without its place, which is "r", follows the one before it.
                number = int(row.get("r") or number + 1)
                column = -1
                for cell in row.iterchildren("{*}c"):
                    letters = (cell.get("r") or "").rstrip("0123456789").encode()
                    column = _column_number(letters) - 1 if letters else column + 1
                    if found := _fault(cell):
                        message, text = found
                        yield Fault(number, column, message), text
                row.clear()


def _fault(cell: Element) -> tuple[str, str] | None:
    """The message and the text for a cell with an error or an uncalculated formula."""
    # A cell has its type in "t", its formula in <f>, and its value in <v> or, as text, in <is>.
    parts = {local_name(child): child.text for child in cell}
    if cell.get("t") == "e":
        error = parts.get("v") or "#ERROR"
        return f"the cell holds the error {quote(error)}. Correct it, or empty it.", error
    is_empty_text = cell.get("t") == "str" and "v" in parts
    if "f" in parts and not parts.get("v") and not is_empty_text and "is" not in parts:
        return _UNCALCULATED, ""
    return None


def counts_from_1904(archive: ZipFile) -> bool:
    """Whether the workbook's serial numbers count days from 1904, as old ones from a Mac do."""
    settings = _elements(archive, "xl/workbook.xml", "workbookPr")
    return any(setting.get("date1904") in ("1", "true") for setting in settings)


def _elements(archive: ZipFile, path: str, tag: str) -> Iterator[Element]:
    root: Element = etree.fromstring(archive.read(path), etree.XMLParser(**SAFE))
    return root.iter("{*}" + tag)


def _member(archive: ZipFile, name: str) -> str:
    """The path in the archive of the sheet with this name.

    The workbook gives each sheet the id of a relationship, whose target is the path.
    """
    sheets = _elements(archive, "xl/workbook.xml", "sheet")
    sheet = next((sheet for sheet in sheets if sheet.get("name") == name), None)
    ids = [] if sheet is None else [v for k, v in sheet.items() if k.rpartition("}")[2] == "id"]
    for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship"):
        if link.get("Id") in ids:
            target = link.get("Target", "")
            path = posixpath.normpath(target if target.startswith(("/", "xl/")) else f"xl/{target}")
            members = {member.lower(): member for member in archive.namelist()}
            return members[path.lstrip("/").lower()]
    raise KeyError(name)


def _column_number(letters: bytes) -> int:
    """The number of a column from its letters: A and a are 1, and AA is 27."""
    return sum((letter & 31) * 26**place for place, letter in enumerate(reversed(letters)))
