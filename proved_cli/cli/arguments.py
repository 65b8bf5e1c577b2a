"""Types of arguments, and a way to bundle options."""

import functools
import math
import shlex
import sys
from collections.abc import Callable, Container
from typing import Any

import click
from click.core import ParameterSource

from proved_cli.readers.source import Source

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


class _Share(click.FloatRange):
    name = "share"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        share = super().convert(value, param, ctx)
        if math.isnan(share):
            self.fail("nan is not in the range 0<=x<=1.", param, ctx)
        return share


# The same result must give the same bytes, wherever it is written and however many work on it.
_CHANGING_NOTHING = ("output", "format", "quiet", "jobs", "scheduler")

SHARE = _Share(0, 1)
# The readers say what is wrong with a path. The type is there for shell completion.
PATH = click.Path(readable=False, allow_dash=True)


def source_of(path: str) -> Source:
    return sys.stdin.buffer if path == "-" else path


def command_line() -> str:
    """The command that is running, quoted for a POSIX shell, without the name of its output."""
    context = click.get_current_context()
    words = ["proved", context.command.name or ""]
    for parameter in sorted(context.command.params, key=lambda p: isinstance(p, click.Option)):
        name = parameter.name or ""
        is_given = context.get_parameter_source(name) == ParameterSource.COMMANDLINE
        if is_given and name not in _CHANGING_NOTHING:
            words += _words(parameter, context.params[name])
    return shlex.join(words).encode(errors="backslashreplace").decode()


def _words(parameter: click.Parameter, value: Any) -> list[str]:
    """The arguments that give a parameter this value."""
    if not isinstance(parameter, click.Option):
        return [str(value)]
    flag = max(parameter.opts, key=len)
    if parameter.is_flag:
        return [flag]
    if isinstance(value, dict):
        value = value.items()
    words = []
    for entry in value if parameter.multiple else [value]:
        words += [flag, "=".join(map(str, entry)) if isinstance(entry, tuple) else str(entry)]
    return words


def together(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda c, add: add(c), reversed(decorators), command)


def only_with(needs: str, is_given: bool, names: Container[str]) -> None:
    """Refuse the options with these names, unless what they need is given."""
    context = click.get_current_context()
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if not is_given and option.name in names and source != ParameterSource.DEFAULT:
            raise click.UsageError(f"{option.opts[0]} goes with {needs}.")
