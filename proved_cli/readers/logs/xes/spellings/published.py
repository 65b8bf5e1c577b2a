"""The published XES extension (Pegoraro, Uysal, van der Aalst, 2021)."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from proved_cli.readers.logs.labels import Alternatives, Flag, parse_probability
from proved_cli.readers.logs.notation import lenient_probability
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.xes.draft import (
    PREFIXES,
    Draft,
    flag_of,
    members,
    value_of,
)
from proved_cli.readers.xml import Element, local_name

DISCRETE = "uncertainty:discrete_strong"
CONTINUOUS = "uncertainty:continuous_strong"
ENTRY = "uncertainty:entry"
FLAG = "uncertainty:indeterminacy"
PROBABILITY = "uncertainty:probability"
# Our own addition: beside a flag, the chance that nothing happened.
ABSENT = "uncertainty:absent"
_LOWER, _UPPER = "uncertainty:lower:bound", "uncertainty:upper:bound"


class _End(NamedTuple):
    key: str
    time: str


def handlers(options: ReadOptions) -> dict[str, Callable[[Element, Draft], bool]]:
    # The extension's own sample puts the flag in a container without a key.
    return {DISCRETE: read_values, CONTINUOUS: _read_interval, FLAG: _read_flag, "": read_entry}


def read_values(element: Element, draft: Draft) -> bool:
    """Read a set of possible values into the draft. False if it held no activity, time or flag.

    Each value stands alone, or in an entry with its probability.
    """
    entries = []
    for member in members(element):
        is_entry = member.get("key", ENTRY) == ENTRY
        nested = (child for child in member if child.get("key") == PROBABILITY)
        entries.append(list(members(member)) if is_entry else [member, *nested])
    if not entries:
        draft.not_understood(element)
    return _read_entries(entries, draft)


def read_entry(element: Element, draft: Draft) -> bool:
    """Read an entry that stands directly in the event, and say whether it had a flag.

    Only a flag counts, since one value alone is no set. An activity or other uncertainty in it is
    noted as not understood.
    """
    has_flag = False
    for member in members(element):
        key = member.get("key", "")
        is_activity = element.get("key") and key in draft.options.activity_keys
        if key == FLAG:
            has_flag = _read_flag(member, draft, members(element))
        elif key not in (PROBABILITY, ABSENT) and (key.startswith(PREFIXES) or is_activity):
            draft.not_understood(member if key.startswith("u") else element)
    return has_flag


def _read_entries(entries: Iterable[list[Element]], draft: Draft) -> bool:
    """Read the entries of a set into the draft. False if they held no activity, time or flag.

    Each entry is some attributes: a value or a flag, and perhaps its probability. The probabilities
    of a value that repeats add up.
    """
    options = draft.options
    found: dict[str, Alternatives] = {}
    has_flag = False
    for entry in entries:
        keyed = [(member.get("key", ""), member) for member in entry]
        flagged = any(_flag(member) is not None for key, member in keyed if key == FLAG)
        for key, member in keyed:
            if key in options.activity_keys or key == options.timestamp_key:
                # Beside a flag, a probability may be of happening or of not happening.
                chances = [beside for name, beside in keyed if name == PROBABILITY and not flagged]
                chance = parse_probability(value_of(chances[0])) if chances else None
                values, value = found.setdefault(key, {}), value_of(member)
                before = values.get(value, 0.0)
                values[value] = None if chance is None or before is None else before + chance
            elif key == FLAG:
                has_flag = _read_flag(member, draft, entry)
            elif key != PROBABILITY and key.startswith(PREFIXES):
                draft.not_understood(member)
    for key, values in found.items():
        if key == options.timestamp_key:
            _add_times(values, draft)
        else:
            draft.add_alternatives(key, values)
    return has_flag or bool(found)


def _add_times(values: Alternatives, draft: Draft) -> None:
    """Give the draft the interval that spans a set of possible times."""
    if times := [text for text, chance in values.items() if chance != 0]:
        draft.add_earliest(min(times, key=lambda text: draft.stamp(text).start))
        draft.add_latest(max(times, key=lambda text: draft.stamp(text).end))
        if len(times) > 1:
            draft.note("the set of possible times of {event} is read as one interval.")


def _read_interval(element: Element, draft: Draft) -> bool:
    """Give the draft the interval that an attribute holds. False if it holds no time.

    That is two times in order, or two that are named as the lower and the upper bound.
    """
    timestamp_key = draft.options.timestamp_key
    ends: list[_End] = []
    for member in members(element):
        key = member.get("key", "")
        is_bound = key in (_LOWER, _UPPER)
        if is_bound and len(member):
            times = (inner for inner in members(member) if inner.get("key") == timestamp_key)
            ends += [_End(key, value_of(time)) for time in times]
        elif key == timestamp_key or (is_bound and local_name(member) == "date"):
            ends.append(_End(key, value_of(member)))
        elif key.startswith(PREFIXES):
            draft.not_understood(member)
    if not ends:
        if next(members(element), None) is None:
            draft.not_understood(element)
        return False
    if len(ends) != 2 or ends[0].key == ends[1].key != timestamp_key:  # or one bound comes twice
        raise BadValue(f"{CONTINUOUS} must hold two times, the earliest and then the latest.")
    earliest, latest = ends
    if earliest.key == _UPPER or latest.key == _LOWER:
        earliest, latest = latest, earliest
    draft.add_earliest(earliest.time)
    draft.add_latest(latest.time)
    return True


def _flag(element: Element) -> Flag | None:
    # The PROVED library's development branch names the kind of uncertainty instead.
    return Flag() if value_of(element) in ("discrete_strong", "discrete_weak") else flag_of(element)


def _read_flag(element: Element, draft: Draft, beside: Iterable[Element] = ()) -> bool:
    """Give the draft the flag in an element, unless that says that the event happened.

    Its probabilities may stand in the element or `beside` it. The result is always True, since a
    handler returns whether its attribute concerned the control flow.
    """
    if (flag := _flag(element)) is not None:
        stated = {
            key: lenient_probability(value_of(member))
            for member in (*beside, *members(element))
            if (key := member.get("key")) in (PROBABILITY, ABSENT)
        }
        draft.add_flag(Flag(stated.get(PROBABILITY, flag.probability), stated.get(ABSENT)))
    return True
