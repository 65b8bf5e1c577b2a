"""The group of commands, and the one place where errors become exit statuses."""

import sys
from typing import Any

import click

from proved_cli import __version__
from proved_cli.cli.conform import conform
from proved_cli.cli.convert import convert
from proved_cli.cli.discover import discover
from proved_cli.cli.graphs import graphs
from proved_cli.cli.inject import inject
from proved_cli.cli.inspect import inspect
from proved_cli.cli.messages import say
from proved_cli.cli.realize import realize
from proved_cli.cli.rules import rules
from proved_cli.cli.times import times
from proved_cli.errors import ProvedError

_COMMANDS = [inspect, times, rules, conform, discover, graphs, convert, inject, realize]


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            # An object that was half built, such as a future of Dask, fails as it is freed.
            sys.unraisablehook = lambda _: None
            ctx.exit(130)
        except ProvedError as error:
            say("Error", str(error))
        except MemoryError:
            say("Error", "out of memory. Try a smaller --budget, --jobs 1, or fewer cases.")
        except OSError as error:
            say("Error", f"{error.filename or 'the system says'}: {error.strerror or error}.")
        ctx.exit(2)


@click.group(
    cls=_Group, commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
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
