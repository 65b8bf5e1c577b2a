"""`proved inject`."""

import click

from proved_cli.cli import shared
from proved_cli.cli.arguments import SHARE, Decorator

FORMATS = ("xes",)


def _share_option(flag: str, what: str) -> Decorator:
    text = f"The share of events that {what}."
    return click.option(flag, type=SHARE, default=0.0, metavar="P", help=text)


@shared.log_command(FORMATS)
@_share_option("--timestamps", "reach over to a neighbour in time")
@_share_option("--activities", "gain another possible activity")
@_share_option("--indeterminate", "may not have happened")
@shared.seed_option
def inject(run: shared.Run, seed: int, **shares: float) -> None:
    """Add uncertainty to a log, for experiments.

    The original trace always remains a realization, and all other attributes are kept. LOG is an
    XES file, or - for standard input.

    \b
    Example:
      proved inject examples/clinic.xes --timestamps 0.2 -o uncertain.xes
    """
    from proved_cli.rewriting.inject import Shares, inject

    output = run.output(FORMATS)
    with run.messages.progress("Injecting", hidden=output.to_terminal) as progress:
        output.write(inject(run.source, run.reading, Shares(**shares), seed, progress))
