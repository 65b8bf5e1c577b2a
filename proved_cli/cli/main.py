"""The group of commands."""

import sys
from collections import UserDict
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click
from click.exceptions import Exit

from proved_cli import __version__
from proved_cli.cli.statuses import INTERRUPTED, report
from proved_cli.errors import ProvedError

# In the order of the help. Each is in the module of its name.
_NAMES = (
    "inspect",
    "times",
    "rules",
    "conform",
    "discover",
    "graphs",
    "convert",
    "inject",
    "realize",
)


class _Commands(UserDict[str, Any]):
    """A command is imported when it is asked for, so that a run loads only its own."""

    def __getitem__(self, name: str) -> Any:
        return self.data[name] or getattr(import_module(f"proved_cli.cli.{name}"), name)


class _Group(click.Group):
    """Both steps are guarded, since click itself would end some faults with the status 1."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def make_context(self, *arguments: Any, **settings: Any) -> click.Context:
        with _faults_as_statuses():
            return super().make_context(*arguments, **settings)

    def invoke(self, ctx: click.Context) -> Any:
        with _faults_as_statuses():
            return super().invoke(ctx)


@contextmanager
def _faults_as_statuses() -> Iterator[None]:
    """What is no fault of ours ends in one line and an exit. Anything else is raised."""
    try:
        yield
    except KeyboardInterrupt:
        # An object that was half built, such as a future of Dask, fails as it is freed.
        sys.unraisablehook = lambda _: None
        raise Exit(INTERRUPTED) from None
    except (ProvedError, MemoryError, OSError) as error:
        raise Exit(report(error)) from None
    except EOFError as error:  # click takes it for a user who does not answer a prompt
        raise RuntimeError("unexpected end of input") from error


@click.group(
    cls=_Group,
    commands=_Commands(dict.fromkeys(_NAMES)),
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="proved")
def main() -> None:
    """Process mining on uncertain event logs.

    An event may have several possible activities, an interval for a timestamp, or may not have
    happened at all. proved reports what holds for every reading.

    \b
    Examples:
      proved inspect examples/orders.csv
      proved conform examples/healthcare.xes examples/healthcare.pnml
    """
