"""`proved inject`."""

from functools import partial
from typing import Any

import click

import proved_cli
from proved_cli.cli import shared
from proved_cli.cli.arguments import SHARE, Decorator
from proved_cli.cli.copies import FORMATS, write_copy
from proved_cli.parallel.processes import cores


def _share_option(flag: str, what: str) -> Decorator:
    text = f"The share of events that {what}."
    return click.option(flag, type=SHARE, default=0.0, metavar="P", help=text)


@shared.log_command(FORMATS, main="--timestamps --activities --indeterminate --seed")
@_share_option("--timestamps", "reach past a neighbour in time")
@_share_option("--activities", "gain another possible activity")
@_share_option("--indeterminate", "may not have happened")
@shared.seed_option
def inject(run: shared.Run, seed: int, **shares: float) -> None:
    """Add uncertainty to a log, for experiments.

    The original trace always remains a realization, and all other attributes are kept. LOG is
    XES or a table, or - for standard input.

    \b
    Examples:
      proved inject examples/clinic.xes --timestamps 0.2 -o uncertain.xes
      proved inject examples/clinic.xes --activities 0.1 --seed 7 -o labels.csv
    """
    settings: dict[str, Any] = {"seed": seed, "jobs": cores(), **shares}
    inject = partial(proved_cli.inject, run.source, run.reading, **settings)
    write_copy(run, "Injecting", lambda progress: inject(progress=progress))
