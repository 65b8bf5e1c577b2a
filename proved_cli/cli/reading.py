"""The options that say how to read LOG."""

from typing import TYPE_CHECKING, get_args

import click

from proved_cli.cli.arguments import SHARE
from proved_cli.readers.logs.options import NAME, TIMESTAMP, Precision, Ties

if TYPE_CHECKING:
    pass

READING_OPTIONS = (
    click.option(
        "--activity-key",
        "activity_keys",
        multiple=True,
        default=[NAME],
        show_default=True,
        metavar="KEY",
        help="The activity's attribute. Repeat it to join values with +.",
    ),
    click.option(
        "--timestamp-key",
        default=TIMESTAMP,
        show_default=True,
        metavar="KEY",
        help="The timestamp's attribute.",
    ),
    click.option(
        "--lifecycle", metavar="VALUE", help="Keep events with this lifecycle:transition or none."
    ),
    click.option(
        "--ties",
        type=click.Choice(get_args(Ties)),
        default="concurrent",
        show_default=True,
        help="Whether equal timestamps are unordered, or ordered as in the file.",
    ),
    click.option(
        "--precision",
        type=click.Choice(get_args(Precision)),
        help="Widen each time to the whole unit that it lies in.",
    ),
    click.option(
        "--min-probability",
        type=SHARE,
        default=0.0,
        metavar="P",
        help="Drop alternative activities below P, but never the likeliest.",
    ),
    click.option(
        "--case", "cases", multiple=True, metavar="ID", help="Only this case. Repeatable."
    ),
    click.option("-q", "--quiet", is_flag=True, help="No progress bars and no warnings."),
)
