"""The options that say how to read LOG, in the groups that the help shows."""

from typing import Any, get_args

import click

from proved_cli.cli.arguments import SHARE
from proved_cli.cli.help import in_group
from proved_cli.errors import ProvedError, quote, warn
from proved_cli.readers.logs.options import (
    LIFECYCLE,
    NAME,
    TIMESTAMP,
    UNITS,
    DateOrder,
    Precision,
    Ties,
    nanoseconds,
    signed_nanoseconds,
)

_SINGLE_KEYS = {
    "case_key": None,
    "timestamp_key": TIMESTAMP,
    "indeterminate_key": None,
    "lifecycle_key": LIFECYCLE,
    "order_key": None,
    "start_key": None,
    "probability_key": None,
    "source_key": None,
}


def _activity_units(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
    """The values of --precision-of, as pairs of an activity and a unit."""
    pairs = [text.rpartition("=")[::2] for text in texts]
    for text, (activity, unit) in zip(texts, pairs, strict=True):
        if not activity or unit not in UNITS:
            raise click.BadParameter(
                f"{quote(text)} is not ACTIVITY=UNIT. The units are {', '.join(UNITS)}."
            )
    return pairs


def _new_names(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
    """The values of --rename, as the new name for each old one."""
    names: dict[str, str] = {}
    for text in texts:
        old, new = map(str.strip, text.rpartition("=")[::2])
        if not old or not new:
            raise click.BadParameter(f"{quote(text)} is not OLD=NEW.")
        if names.setdefault(old, new) != new:
            raise click.BadParameter(f"{quote(old)} is given two new names.")
    return names


def _shifts(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    """The values of --shift, as the duration for each source."""
    shifts: dict[str, str] = {}
    for text in texts:
        source, _equals, amount = text.rpartition("=")
        source = source.strip()
        if not source:
            raise click.BadParameter(f"{quote(text)} is not SOURCE=DURATION, as in web=-2h.")
        try:
            signed_nanoseconds(amount)
        except ProvedError as error:
            raise click.BadParameter(str(error)) from None
        if shifts.setdefault(source, amount) != amount:
            raise click.BadParameter(f"{quote(source)} is given two shifts.")
    return shifts


def last_keys(given: dict[str, Any]) -> None:
    """Replace the values of each option that names one key by its last value, or its default.

    Such options take several values only so that a warning can say that the others do not count.
    """
    for name, default in _SINGLE_KEYS.items():
        keys, flag = given[name], "--" + name.replace("_", "-")
        given[name] = keys[-1] if keys else default
        if len(set(keys)) > 1:
            joins = name in ("case_key", "timestamp_key", "start_key")
            warn(
                f"{flag} is given more than once, and only the last counts."
                + (f" To join columns, write {flag} {quote('+'.join(keys))}." if joins else "")
            )


def duration(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    try:
        nanoseconds(text)
    except ProvedError as error:
        raise click.BadParameter(str(error)) from None
    return text


_finding, _choosing, _doubting = map(
    in_group, ("Reading LOG", "Choosing cases and events", "Doubting timestamps")
)

READING_OPTIONS = (
    click.option("-q", "--quiet", is_flag=True, help="No progress bars and no warnings."),
    _finding(
        "--case-key",
        multiple=True,
        metavar="KEY",
        help="The column or attribute of the case id. A+B joins two.",
    ),
    _finding(
        "--activity-key",
        "activity_keys",
        multiple=True,
        default=[NAME],
        metavar="KEY",
        help="That of the activity. Repeat it to join values with +.",
    ),
    _finding(
        "--timestamp-key", multiple=True, metavar="KEY", help="That of the timestamp, or Date+Time."
    ),
    _finding(
        "--indeterminate-key",
        multiple=True,
        metavar="KEY",
        help="That of the flag for events that may not have happened.",
    ),
    _finding("--lifecycle-key", multiple=True, metavar="KEY", help="That of start and complete."),
    _finding(
        "--probability-key",
        multiple=True,
        metavar="KEY",
        help="That of the probabilities, parallel to a list of activities.",
    ),
    _finding(
        "--timezone",
        metavar="ZONE",
        help="The zone of local times, days and working hours, such as Europe/Berlin.",
    ),
    _finding(
        "--date-order",
        type=click.Choice(get_args(DateOrder)),
        help="How to read a date such as 01/02/24.",
    ),
    _finding(
        "--time-format",
        metavar="FORMAT",
        help="Times count s, ms, us or ns from 1970, are excel's numbers, or follow a pattern "
        "such as '%d.%m.%Y %H%M'.",
    ),
    _finding("--wide", is_flag=True, help="A row is a case, and each column of dates an activity."),
    _finding("--encoding", metavar="NAME", help="The text's encoding, such as windows-1250."),
    _finding("--sheet", metavar="NAME", help="The sheet of a workbook."),
    _choosing("--skip-blank", is_flag=True, help="Leave out rows without a case or an activity."),
    _choosing("--case", "cases", multiple=True, metavar="ID", help="Only this case. Repeatable."),
    _choosing(
        "--where",
        multiple=True,
        metavar="TEST",
        help="Only cases with such a value, as in 'Region=North' or 'Age>=70'. Repeatable.",
    ),
    _choosing(
        "--rename",
        multiple=True,
        callback=_new_names,
        metavar="OLD=NEW",
        help="Give an activity another name. Repeatable.",
    ),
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
        "--midnight-as-day", is_flag=True, help="A time of exactly 00:00 stands for its whole day."
    ),
    _doubting(
        "--tolerance",
        callback=duration,
        metavar="DURATION",
        help="Events no further apart are unordered. As in 90s, 5m, 2h or 1d.",
    ),
    _doubting(
        "--source-key",
        multiple=True,
        metavar="KEY",
        help="Names each event's system. --tolerance then holds only between systems.",
    ),
    _doubting(
        "--shift",
        multiple=True,
        callback=_shifts,
        metavar="SOURCE=DURATION",
        help="Add this to the times of one system, as in web=-2h. Repeatable.",
    ),
    _doubting(
        "--ties",
        type=click.Choice(get_args(Ties)),
        default="concurrent",
        show_default=True,
        help="Equal times are unordered, or as in the file. listed does that for whole days too.",
    ),
    _doubting(
        "--order-key", multiple=True, metavar="KEY", help="Order equal times by this number."
    ),
    _doubting(
        "--start-key",
        multiple=True,
        metavar="KEY",
        help="Activities last from this time. Those that overlap are unordered.",
    ),
    _doubting(
        "--pair-lifecycle",
        is_flag=True,
        help="The same for start and complete events, which become one event.",
    ),
)
