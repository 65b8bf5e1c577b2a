"""The options that say how time is counted, and up to which moment."""

import click

from proved_cli.cli.arguments import together

calendar_options = together(
    click.option(
        "--hours",
        multiple=True,
        metavar="'DAYS TIMES'",
        help="Count working time only, as in 'Mon-Fri 09:00-17:00'. Repeatable.",
    ),
    click.option(
        "--holidays",
        multiple=True,
        metavar="CODE|FILE",
        help="Days off: a country, as in DE or US-CA, or a file of dates. Repeatable.",
    ),
    click.option(
        "--count-days",
        type=click.Choice(["calendar", "working"]),
        help="Count dates instead of hours, as laws and contracts do.",
    ),
)
running_options = together(
    click.option(
        "--as-of",
        metavar="TIME|end",
        help="The moment of the export. Cases may go on after it.",
    ),
    click.option(
        "--ends-with",
        multiple=True,
        metavar="ACTIVITY",
        help="A case is finished once it has one of these, and else running. Repeatable.",
    ),
)
