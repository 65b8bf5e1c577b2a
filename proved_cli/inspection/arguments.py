"""Reading options as the arguments of a command."""

import shlex
from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import timedelta
from typing import NamedTuple

from proved_cli.behavior.times import number_text
from proved_cli.inspection.results import Finding, Inspection
from proved_cli.readers.logs.options import UNITS, ReadOptions, nanoseconds, signed_nanoseconds

_SINGULARS = {"activity_keys": "activity_key", "cases": "case"}
_KNOW_RUNNING_CASES = ("conform", "times", "rules")


def _flag(field_name: str) -> str:
    return "--" + _SINGULARS.get(field_name, field_name).replace("_", "-")


_SWITCHES = {_flag(field.name) for field in fields(ReadOptions) if field.default is False}
_REPEATABLE = {_flag(f.name) for f in fields(ReadOptions) if isinstance(f.default, tuple)}


class InspectedFile(NamedTuple):
    """An inspection with the path of its log, as it was typed."""

    inspection: Inspection
    path: str

    def command(self, name: str, *arguments: str) -> str:
        """The command line that asks a question of this log with the advised options."""
        is_like_an_option = self.path.startswith("-") and self.path != "-"
        path = f"./{self.path}" if is_like_an_option else self.path
        words = ["proved", name, path, *arguments, *self.inspection.options]
        if (running := self.inspection.running) and name in _KNOW_RUNNING_CASES:
            words += ["--as-of", "end" if running.is_end_of_log else str(running.as_of)]
            words += [word for end in sorted(running.ends_with) for word in ("--ends-with", end)]
        return shlex.join(words)


def arguments(options: ReadOptions, findings: Iterable[Finding]) -> tuple[str, ...]:
    """The command-line arguments for the given options, and then for those that findings advise.

    Where two set the same thing, the one that adds more doubt wins, such as the coarser precision
    or the larger tolerance. Otherwise the later one does.
    """
    pairs = list(_given(options))
    for finding in findings:
        parts = iter(finding.options)  # each flag but a switch takes the next part as its value
        pairs += [(flag, "" if flag in _SWITCHES else next(parts)) for flag in parts]
    # By the flag and, where it may be repeated, what the value is about.
    chosen: dict[tuple[str, str], str] = {}
    for flag, value in pairs:
        subject = value.rpartition("=")[0] if flag == "--precision-of" else value
        key = flag, subject if flag in _REPEATABLE else ""
        if key not in chosen or _width(flag, value) >= _width(flag, chosen[key]):
            chosen[key] = value
    return tuple(
        part
        for (flag, _), value in chosen.items()
        for part in ((flag,) if flag in _SWITCHES else (flag, value))
    )


def _width(flag: str, value: str) -> int:
    """How much doubt an option adds, for those that differ in that."""
    if flag in ("--precision", "--precision-of"):
        return UNITS[value.rpartition("=")[2]]
    return nanoseconds(value) if flag == "--tolerance" else 0


def _given(options: ReadOptions) -> Iterator[tuple[str, str]]:
    """The flag and the value of each option that is not at its default."""
    for field in fields(options):
        if (value := getattr(options, field.name)) == field.default or field.name == "attributes":
            continue
        for entry in value if isinstance(value, tuple) else [value]:
            parts = entry if isinstance(entry, tuple) else [entry]
            yield _flag(field.name), "=".join(map(_as_argument, parts))


def _as_argument(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{number_text(signed_nanoseconds(value))}s"
    return str(value)
