"""JSON Lines: an object for each event, one to a line."""

import io
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import IO

import orjson

from proved_cli import limits
from proved_cli.errors import ProvedError
from proved_cli.readers.encodings import wide_encoding
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.tables.cells import cell_text
from proved_cli.readers.logs.tables.code_pages import display_name, find_encoding, guess_warning
from proved_cli.readers.logs.tables.layout import too_wide
from proved_cli.readers.logs.tables.table import Table, table_under

# Numbers keep every digit, which orjson's would not.
_EXACT = json.JSONDecoder(parse_int=str, parse_float=Decimal, parse_constant=lambda _: None)
_LONG_NUMBER = re.compile(r"[\d.]{16}")


def is_json_lines(head: bytes) -> bool:
    """A document that is laid out over many lines begins with a brace alone."""
    text = head.decode(wide_encoding(head) or "utf-8-sig", "replace")
    return bool(re.match(r'\s*+\{[ \t]*+"[^\r\n]*(?:\}[ \t]*[\r\n]|\Z)', text))


def read_json_lines(
    file: IO[bytes], name: str, options: ReadOptions, whole: bool, report: Callable[[], None]
) -> Table:
    """Any line may bring a new key, so the file is read twice."""
    encoding, guessed = find_encoding(file, options.encoding, name)
    text = io.TextIOWrapper(file, encoding)
    keys: dict[str, object] = {}
    for event in _objects(text, name):
        keys |= event
        if len(keys) > limits.TABLE_COLUMNS:
            raise too_wide(name)

    def rows() -> Iterator[list[str]]:
        for number, event in enumerate(_objects(text, name)):
            if not number % 10_000:
                report()
            try:
                yield [v if type(v) is str else cell_text(v) for v in map(event.get, keys)]
            except (RecursionError, orjson.JSONEncodeError):
                raise ProvedError(f"{name}, row {number + 1}: a value nests too deep.") from None

    table = table_under(list(keys), rows(), 0, name, options, whole)
    return replace(
        table,
        format="jsonl",
        encoding=display_name(encoding),
        warnings=guess_warning(encoding) * guessed,
    )


def _objects(file: IO[str], name: str) -> Iterator[dict[str, object]]:
    file.seek(0)
    for number, line in enumerate(file, 1):
        line = line.removeprefix("\ufeff").strip()
        try:
            event = _parsed(line) if line else {}
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "it nests too deep")
            raise ProvedError(
                f"{name}, row {number}: this line is not JSON: {cause}. Write each event as an "
                "object on one line."
            ) from None
        if not isinstance(event, dict):
            raise ProvedError(f"{name}, row {number}: this line is no object. Delete it.")
        yield event


def _parsed(line: str) -> object:
    # Python writes NaN, which is no JSON. All else that orjson refuses stays refused.
    if "NaN" in line or "Infinity" in line:
        orjson.loads(re.sub("NaN|Infinity", "0", line))
    else:
        value = orjson.loads(line)
        if not _LONG_NUMBER.search(line):
            return value
    return _EXACT.decode(line)
