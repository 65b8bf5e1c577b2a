"""JSON Lines: an object for each event, one to a line."""

import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import IO, Any, NamedTuple

import numpy as np
import orjson

from proved_cli import limits
from proved_cli.errors import ProvedError, listing, quote
from proved_cli.readers.encodings import wide_encoding
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.records import keys_read
from proved_cli.readers.logs.tables.cells import Column, Gatherer, cell_text
from proved_cli.readers.logs.tables.code_pages import display_name, find_encoding, guess_warning
from proved_cli.readers.logs.tables.headers import TOP_ROWS
from proved_cli.readers.logs.tables.layout import NoColumn, find_layout, too_wide
from proved_cli.readers.logs.tables.table import Table, check_cells

# Numbers keep every digit, which orjson's would not.
_EXACT = json.JSONDecoder(parse_int=str, parse_float=Decimal, parse_constant=lambda _: None)
_LONG_NUMBER = re.compile(r"[\d.]{16}")
_LINES_PER_CHUNK = 2_000
# Beyond so many cells, a table with fewer than one value in so many cells is not spelled out.
_MANY_CELLS, _CELLS_PER_VALUE = 2_000_000, 200


class _Line(NamedTuple):
    number: int
    fields: dict[str, Any]


class _Outline(NamedTuple):
    """What a first pass over the file finds."""

    keys: list[str]
    rows: int
    values: int


def is_json_lines(head: bytes) -> bool:
    """Whether the first line holds a whole JSON object, or one that is longer than `head`.

    A document that is laid out over many lines begins with a brace alone.
    """
    text = head.decode(wide_encoding(head) or "utf-8-sig", "replace")
    return bool(re.match(r'\s*+\{[ \t]*+"[^\r\n]*(?:\}[ \t]*[\r\n]|\Z)', text))


def read_json_lines(
    file: IO[bytes], name: str, options: ReadOptions, whole: bool, report: Callable[[], None]
) -> Table:
    """The table in a file of JSON Lines, with a row for each line.

    It has a column for each key, and for each path into an object that an option names. Any line
    may bring a new key, so a first pass finds the keys, and a later one loads the columns.
    """
    encoding, guessed = find_encoding(file, options.encoding, name)
    text = io.TextIOWrapper(file, encoding)
    paths = _named_paths(options)
    outline = _outline(_lines(text, name, paths), name)
    first = list(islice(_lines(text, name, paths), TOP_ROWS))
    top = [_texts(first, key, name) for key in outline.keys]
    try:
        layout = find_layout(outline.keys, top, options, name)
    except NoColumn as error:
        raise ProvedError(f"{error}{_hint_at_paths(first)}") from None
    wanted = range(len(outline.keys)) if whole or options.wide else sorted(layout.used)
    _check_size(outline, len(wanted), name)
    keys = [outline.keys[column] for column in wanted]
    columns, numbers = _columns(_lines(text, name, paths), keys, name, report)
    return Table(
        name,
        layout,
        dict(zip(wanted, columns, strict=True)),
        np.array(numbers, dtype=np.int64),
        top,
        format="jsonl",
        encoding=display_name(encoding),
        warnings=guess_warning(encoding) if guessed else (),
    )


def _outline(lines: Iterable[_Line], name: str) -> _Outline:
    """The keys in order of appearance, and how many lines and values there are."""
    keys: dict[str, object] = {}
    rows = values = 0
    for line in lines:
        keys |= line.fields
        rows, values = rows + 1, values + len(line.fields)
        if len(keys) > limits.TABLE_COLUMNS:
            raise too_wide(name)
    return _Outline(list(keys), rows, values)


def _check_size(outline: _Outline, columns: int, name: str) -> None:
    """Refuse to load so many columns if they are too large, or almost all empty."""
    cells = outline.rows * columns
    check_cells(name, cells)
    if cells > max(_MANY_CELLS, _CELLS_PER_VALUE * outline.values):
        raise ProvedError(
            f"{name}: its {outline.rows:,} lines have {len(outline.keys):,} different keys, "
            f"such as {quote(outline.keys[-1])}, and a table of them would be nearly empty. Keep "
            "only the keys that you need, as with jq -c '{case, activity, time}'."
        )


def _columns(
    lines: Iterator[_Line], keys: list[str], name: str, report: Callable[[], None]
) -> tuple[list[Column], list[int]]:
    """The column of each key, and the number of each row's line.

    A column in which JSON has a number with a fraction gets the type "decimal".
    """
    gatherers = {key: Gatherer() for key in keys}
    with_decimals: set[str] = set()
    numbers: list[int] = []
    while chunk := list(islice(lines, _LINES_PER_CHUNK)):
        report()
        numbers += [line.number for line in chunk]
        for key, gatherer in gatherers.items():
            texts = _texts(chunk, key, name)
            gatherer.add(texts)
            if key not in with_decimals and "." in "".join(texts):
                types = {type(line.fields.get(key)) for line in chunk}
                if types & {float, Decimal}:
                    with_decimals.add(key)
    columns = [
        Column(gatherer.finish(), "decimal" if key in with_decimals else "text")
        for key, gatherer in gatherers.items()
    ]
    return columns, numbers


def _texts(lines: list[_Line], key: str, name: str) -> list[str]:
    """The cells of these lines under one key."""
    texts = []
    for number, fields in lines:
        value = fields.get(key)
        try:
            texts.append("" if value is None else cell_text(value))
        except (RecursionError, orjson.JSONEncodeError):
            raise ProvedError(f"{name}, row {number}: a value nests too deep.") from None
    return texts


def _named_paths(options: ReadOptions) -> list[str]:
    """The keys with a dot that the options name, also as parts of `A+B`."""
    keys = [*keys_read(options), options.case_key or "", options.indeterminate_key or ""]
    parts = (part.strip() for key in keys for part in (key, *key.split("+")))
    return [part for part in dict.fromkeys(parts) if "." in part]


def _at_path(value: Any, path: str) -> Any:
    """The field at a path such as issue.number or labels.0.name, or None. Keys may hold dots."""
    if isinstance(value, list):
        value = {str(index): member for index, member in enumerate(value)}
    if not isinstance(value, dict):
        return None
    if path in value:
        return value[path]
    for key, member in value.items():
        if path.startswith(f"{key}."):
            found = _at_path(member, path[len(key) + 1 :])
            if found is not None:
                return found
    return None


def _hint_at_paths(lines: list[_Line]) -> str:
    """A sentence that lists the fields within objects, if there are any."""
    paths = dict.fromkeys(
        f"{key}.{inner}"
        for line in lines
        for key, value in line.fields.items()
        if isinstance(value, dict)
        for inner in value
    )
    shown = listing(map(quote, paths), 20)
    return f" A field within an object is named by its path: {shown}." if paths else ""


def _lines(file: IO[str], name: str, paths: list[str]) -> Iterator[_Line]:
    """Each line of the file that holds any value, parsed and with its number.

    What lies at each of the `paths` is added as a field. A line that is no JSON object is an error.
    """
    file.seek(0)
    for number, line in enumerate(file, 1):
        line = line.removeprefix("\ufeff").strip()
        try:
            fields = _parsed(line) if line else {}
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "it nests too deep")
            raise ProvedError(
                f"{name}, row {number}: this line is not JSON: {cause}. Write each event as an "
                "object on one line."
            ) from None
        if not isinstance(fields, dict):
            raise ProvedError(f"{name}, row {number}: this line is no object. Delete it.")
        for path in paths:
            if (value := _at_path(fields, path)) is not None:
                fields[path] = value
        if any(map(_is_filled, fields.values())):
            yield _Line(number, fields)


def _is_filled(value: object) -> bool:
    return bool(value.strip()) if isinstance(value, str) else value is not None


def _parsed(line: str) -> object:
    """The value of a line. Long numbers take the slower parser that keeps their digits."""
    # Python writes NaN, which is no JSON. All else that orjson refuses stays refused.
    if "NaN" in line or "Infinity" in line:
        orjson.loads(re.sub("NaN|Infinity", "0", line))
    else:
        value = orjson.loads(line)
        if not _LONG_NUMBER.search(line):
            return value
    return _EXACT.decode(line)
