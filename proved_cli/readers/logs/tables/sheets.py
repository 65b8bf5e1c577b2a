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
_CELL = re.compile(rb"</(?:\w+:)?c>")
_ROW = re.compile(rb"""row\s[^>]*?\br\s*=\s*["'](\d{1,12})""")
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
        """Take in a chunk of XML. `rest` is the end of the last, in which a tag may have begun."""
        self._may_be_faulty |= bool(_MAY_BE_FAULTY.search(rest + chunk))
        if found := _FILLED.findall(rest + chunk):
            letters, rows = map(set, zip(*found, strict=True))
            self.width = max(self.width, *map(_column_number, letters))
            self.height = max(self.height, *map(int, rows))
        elif _CELL.search(chunk):  # cells may leave out their place
            self.width = max(self.width, *(len(_CELL.findall(r)) for r in chunk.split(b"row>")))
            self.height = max([self.height, *map(int, _ROW.findall(chunk))])

    def faults(self) -> Iterator[tuple[Fault, str]]:
        """Errors, and formulas without a value, each with the text that stands for it."""
        if not self._may_be_faulty:
            return
        number = 0
        with self._archive.open(self._member) as content:
            for _, row in etree.iterparse(content, tag="{*}row", **SAFE):
                number, column = int(row.get("r") or number + 1), -1
                for cell in row.iterchildren("{*}c"):
                    letters = (cell.get("r") or "").rstrip("0123456789").encode()
                    column = _column_number(letters) - 1 if letters else column + 1
                    if found := _fault(cell):
                        yield Fault(number, column, found[0]), found[1]
                row.clear()


def _fault(cell: Element) -> tuple[str, str] | None:
    """The message and the text for a cell with an error or an uncalculated formula."""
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
    """The path in the archive of the sheet with this name."""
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
    return sum((letter & 31) * 26**place for place, letter in enumerate(reversed(letters)))
