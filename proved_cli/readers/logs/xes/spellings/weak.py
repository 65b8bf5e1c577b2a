"""Weak uncertainty, as CoCoMoT and others write it."""

import re
from collections.abc import Callable

from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.xes.draft import Draft, members, value_of
from proved_cli.readers.logs.xes.spellings.published import ENTRY, read_entry, read_values
from proved_cli.readers.xml import Element

# The keys that describe a density itself, and name no attribute. The empty key is one of them.
_OF_THE_DENSITY = re.compile(
    r"|uncertainty:.*|.*(param|density|distribution|function).*"
    r"|mean|mu|sigma|std.*|variance|alpha|beta|lambda|rate|shape|scale|loc"
)


def handlers(options: ReadOptions) -> dict[str, Callable[[Element, Draft], bool]]:
    """The function that reads each key of this spelling. Two are named after the time's key."""
    return {
        "uncertainty:discrete_weak": read_values,
        "uncertainty:continuous_weak": _read_density,
        ENTRY: read_entry,
        f"uncertainty:{options.timestamp_key}_min": read_earliest,
        f"uncertainty:{options.timestamp_key}_max": read_latest,
    }


def read_earliest(element: Element, draft: Draft) -> bool:
    draft.add_earliest(value_of(element))
    return True


def read_latest(element: Element, draft: Draft) -> bool:
    draft.add_latest(value_of(element))
    return True


def _read_density(element: Element, draft: Draft) -> bool:
    """Take a density as the event's time, and return True, unless it is of another attribute."""
    keys = {member.get("key", "") for member in members(element)}
    named = {key for key in keys if not _OF_THE_DENSITY.fullmatch(key)}
    if named and draft.options.timestamp_key not in named:
        return False
    draft.add_density(element)
    return True
