"""Reading options as the arguments of a command."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import timedelta

from proved_cli.behavior.times import number_text
from proved_cli.inspection.results import Finding
from proved_cli.readers.logs.options import ReadOptions, nanoseconds

_SINGULARS = {"activity_keys": "activity_key", "cases": "case"}
_REPEATABLE = ("--activity-key", "--case", "--precision-of")
_SWITCH = "--pair-lifecycle"


def arguments(options: ReadOptions, findings: Iterable[Finding]) -> tuple[str, ...]:
    """Those that give the options, and then those of the findings. The widest tolerance wins."""
    pairs = list(_given(options))
    for finding in findings:
        parts = [part for part in finding.options if part != _SWITCH]
        pairs += zip(parts[::2], parts[1::2], strict=True)
        pairs += [(_SWITCH, "")] * (_SWITCH in finding.options)
    chosen: dict[tuple[str, str], str] = {}
    for flag, value in pairs:
        own = value.rpartition("=")[0] if flag == "--precision-of" else value
        key = flag, own if flag in _REPEATABLE else ""
        is_wider = flag != "--tolerance" or nanoseconds(value) > nanoseconds(chosen.get(key))
        if is_wider:
            chosen[key] = value
    return tuple(
        part
        for (flag, _), value in chosen.items()
        for part in ((flag,) if flag == _SWITCH else (flag, value))
    )


def _given(options: ReadOptions) -> Iterator[tuple[str, str]]:
    for field in fields(options):
        if (value := getattr(options, field.name)) == field.default:
            continue
        flag = "--" + _SINGULARS.get(field.name, field.name).replace("_", "-")
        if isinstance(value, timedelta):
            value = f"{number_text(nanoseconds(value))}s"
        for one in value if isinstance(value, tuple) else [value]:
            yield flag, "=".join(one) if isinstance(one, tuple) else str(one)
