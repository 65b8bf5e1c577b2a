"""The PROVED library: its release (`u:`) and its development branch (`uncertainty:name`)."""

from collections.abc import Callable
from functools import partial

from proved_cli.readers.logs.labels import parse_probability
from proved_cli.readers.logs.options import NAME, TIMESTAMP, ReadOptions
from proved_cli.readers.logs.xes.draft import (
    Draft,
    flag_of,
    members,
    value_of,
)
from proved_cli.readers.logs.xes.spellings.weak import read_earliest, read_latest
from proved_cli.readers.xml import Element

_ENDS = {"uncertainty:timestamp_min": read_earliest, "uncertainty:timestamp_max": read_latest}


def handlers(options: ReadOptions) -> dict[str, Callable[[Element, Draft], bool]]:
    """The function that reads each key of this spelling.

    Most keys are named after those of the activity and the time, and so depend on the options.
    """
    known: dict[str, Callable[[Element, Draft], bool]] = {
        f"u:{options.timestamp_key}_min": read_earliest,
        f"u:{options.timestamp_key}_max": read_latest,
        "u:missing": _read_missing,
    }
    if options.indeterminate_key is not None:
        known[options.indeterminate_key] = _read_missing
    for key in options.activity_keys:
        known[f"u:{key}"] = partial(_read_names, key)
    if NAME in options.activity_keys:
        known["uncertainty:name"] = partial(_read_names, NAME)
    if options.timestamp_key == TIMESTAMP:
        known["uncertainty:timestamp"] = _read_timestamp
    return known


def _read_names(key: str, element: Element, draft: Draft) -> bool:
    """Read possible activities, which are the keys of the element's children.

    Their values are probabilities if the element is declared weak, and mean nothing otherwise.
    """
    is_weak = value_of(element) == "discrete_weak"
    names = {
        member.get("key", ""): parse_probability(value_of(member)) if is_weak else None
        for member in members(element)
    }
    if names:
        draft.add_alternatives(key, names)
    else:
        draft.not_understood(element)
    return bool(names)


def _read_timestamp(element: Element, draft: Draft) -> bool:
    """Give the draft the interval or the density in an element. False if it is not understood."""
    if value_of(element) == "continuous_weak":
        draft.add_density(element)
        return True
    ends = list(members(element))
    if not ends or any(end.get("key") not in _ENDS for end in ends):
        draft.not_understood(element)
        return False
    for end in ends:
        _ENDS[end.get("key", "")](end, draft)
    return True


def _read_missing(element: Element, draft: Draft) -> bool:
    draft.add_flag(flag_of(element))
    return True
