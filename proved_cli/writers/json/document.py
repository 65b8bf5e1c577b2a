"""JSON: a line per top-level field, and a line per variant, so that large results stream."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import orjson

from proved_cli.behavior.groups import Group
from proved_cli.behavior.variants import Variant

T = TypeVar("T")

# Legal in JSON, but some terminals obey them.
_C1_CONTROLS = re.compile(rb"\xc2([\x80-\x9f])")


def document(command: str, /, **fields: Any) -> Iterator[bytes]:
    """One JSON object, in pieces. A field that is an iterator streams as a list, a row per line."""
    yield f'{{"schema":"proved.{command}/1"'.encode()
    for name, value in fields.items():
        yield f',\n"{name}":'.encode()
        if isinstance(value, Iterator):
            yield b"["
            for number, row in enumerate(value):
                yield (b",\n" if number else b"\n") + _encoded(row)
            yield b"]"
        else:
            yield _encoded(value)
    yield b"}\n"


def group_rows(
    groups: Iterable[Group[T]] | None, summary: Callable[[T], Any], estimate: Callable[[T], Any]
) -> Iterator[dict[str, Any]] | None:
    """The entries of `groups`, each with what the two functions give for its result.

    It is None if the cases were not grouped.
    """
    if groups is None:
        return None
    return (
        {"value": g.value, "summary": summary(g.result), "estimate": estimate(g.result)}
        for g in groups
    )


def named_fields(owner: object, *names: str) -> dict[str, Any]:
    """A named tuple becomes an object."""
    values = {name: getattr(owner, name) for name in names}
    return {name: v._asdict() if hasattr(v, "_asdict") else v for name, v in values.items()}


def variant_fields(variant: Variant) -> dict[str, Any]:
    return {"id": variant.id, "count": variant.count, "cases": variant.cases}


def _encoded(value: Any) -> bytes:
    data = orjson.dumps(value)
    if b"\xc2" not in data:
        return data
    return _C1_CONTROLS.sub(lambda match: b"\\u%04x" % match[1][0], data)
