"""The options that say how to read LOG, in the groups that the help shows."""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

import click

from proved_cli.cli.arguments import SHARE, Decorator
from proved_cli.errors import ProvedError, quote
from proved_cli.readers.logs.options import (
    LIFECYCLE,
    NAME,
    TIMESTAMP,
    UNITS,
    DateOrder,
    Precision,
    Ties,
    nanoseconds,
)


class _Grouped(click.Option):
    def __init__(self, *arguments: Any, group: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.group = group


class LogCommand(click.Command):
    """Its help lists its own options first, and then each group under a heading."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (row := param.get_help_record(ctx)):
                sections.setdefault(getattr(param, "group", "Options"), []).append(row)
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)


def _activity_units(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
    pairs = [text.rpartition("=")[::2] for text in texts]
    for text, (activity, unit) in zip(texts, pairs, strict=True):
        if not activity or unit not in UNITS:
            raise click.BadParameter(
                f"{quote(text)} is not ACTIVITY=UNIT. The units are {', '.join(UNITS)}."
            )
    return pairs


def _duration(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    try:
        nanoseconds(text)
    except ProvedError as error:
        raise click.BadParameter(str(error)) from None
    return text


def in_group(group: str) -> Callable[..., Decorator]:
    return partial(click.option, cls=_Grouped, group=group)


_finding, _choosing, _doubting = map(
    in_group, ("Reading LOG", "Choosing cases and events", "Doubting timestamps")
)

READING_OPTIONS = (
    click.option("-q", "--quiet", is_flag=True, help="No progress bars and no warnings."),
    _finding("--case-key", metavar="KEY", help="The column or attribute of the case id."),
    _finding(
        "--activity-key",
        "activity_keys",
        multiple=True,
        default=[NAME],
        metavar="KEY",
        help="That of the activity. Repeat it to join values with +.",
    ),
    _finding("--timestamp-key", default=TIMESTAMP, metavar="KEY", help="That of the timestamp."),
    _finding(
        "--indeterminate-key",
        metavar="KEY",
        help="That of the flag for events that may not have happened.",
    ),
    _finding(
        "--lifecycle-key", default=LIFECYCLE, metavar="KEY", help="That of start and complete."
    ),
    _finding(
        "--date-order",
        type=click.Choice(get_args(DateOrder)),
        help="How to read a date such as 01/02/24.",
    ),
    _finding("--encoding", metavar="NAME", help="The text's encoding, such as windows-1250."),
    _finding("--sheet", metavar="NAME", help="The sheet of a workbook."),
    _choosing("--case", "cases", multiple=True, metavar="ID", help="Only this case. Repeatable."),
    _choosing("--lifecycle", metavar="VALUE", help="Keep events with this lifecycle, or none."),
    _choosing(
        "--min-probability",
        type=SHARE,
        default=0.0,
        metavar="P",
        help="Drop alternative activities below P, but never the likeliest.",
    ),
    _choosing("--absent-label", metavar="NAME", help="This activity means: nothing happened."),
    _doubting(
        "--precision",
        type=click.Choice(get_args(Precision)),
        help="Widen each time to the whole unit that it lies in.",
    ),
    _doubting(
        "--precision-of",
        multiple=True,
        callback=_activity_units,
        metavar="ACTIVITY=UNIT",
        help="The same for one activity. Repeatable.",
    ),
    _doubting(
        "--tolerance",
        callback=_duration,
        metavar="DURATION",
        help="Events no further apart are unordered. As in 90s, 5m, 2h or 1d.",
    ),
    _doubting(
        "--ties",
        type=click.Choice(get_args(Ties)),
        default="concurrent",
        show_default=True,
        help="Whether equal timestamps are unordered, or ordered as in the file.",
    ),
    _doubting("--order-key", metavar="KEY", help="Order equal times by this number."),
    _doubting(
        "--start-key",
        metavar="KEY",
        help="Activities last from this time. Those that overlap are unordered.",
    ),
    _doubting(
        "--pair-lifecycle",
        is_flag=True,
        help="The same for start and complete events, which become one event.",
    ),
)
