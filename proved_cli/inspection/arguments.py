"""Reading options as the arguments of a command."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import timedelta

from proved_cli.behavior.times import number_text
from proved_cli.inspection.results import Finding
from proved_cli.readers.logs.options import ReadOptions, nanoseconds

_SINGULARS = {"activity_keys": "activity_key", "cases": "case"}
_REPEATABLE = ("--activity-key", "--case", "--precision-of", "--where", "--rename")
_SWITCHES = ("--pair-lifecycle", "--wide", "--midnight-as-day")


def arguments(options: ReadOptions, findings: Iterable[Finding]) -> tuple[str, ...]:
    """Those that give the options, and then those of the findings. The widest tolerance wins."""
    pairs = list(_given(options))
    for finding in findings:
        parts = iter(finding.options)
        pairs += [(flag, "" if flag in _SWITCHES else next(parts)) for flag in parts]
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
        for part in ((flag,) if flag in _SWITCHES else (flag, value))
    )


def _given(options: ReadOptions) -> Iterator[tuple[str, str]]:
    for field in fields(options):
        if (value := getattr(options, field.name)) == field.default or field.name == "attributes":
            continue
        flag = "--" + _SINGULARS.get(field.name, field.name).replace("_", "-")
        if isinstance(value, timedelta):
            value = f"{number_text(nanoseconds(value))}s"
        for one in value if isinstance(value, tuple) else [value]:
            yield flag, "=".join(one) if isinstance(one, tuple) else str(one)
