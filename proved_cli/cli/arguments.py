"""Types of arguments, and a way to bundle options."""

import functools
import math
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


SHARE = _Share(0, 1)
# The readers say what is wrong with a path. The type is there for shell completion.
PATH = click.Path(readable=False, allow_dash=True)


def source_of(path: str) -> Source:
    return sys.stdin.buffer if path == "-" else path


def together(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda c, add: add(c), reversed(decorators), command)


def only_with(needs: str, is_given: bool, names: Container[str]) -> None:
    """Refuse the options with these names, unless what they need is given."""
    context = click.get_current_context()
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if not is_given and option.name in names and source != ParameterSource.DEFAULT:
            raise click.UsageError(f"{option.opts[0]} goes with {needs}.")
