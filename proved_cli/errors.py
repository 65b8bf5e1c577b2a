"""What goes wrong, and the words to say it."""

import re
import warnings
from collections.abc import Iterable, Sequence

# Control characters, line separators, and marks that reorder text on screen.
_HIDDEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class ProvedError(Exception):
    """Bad input, or a limit reached. The message names the place, the cause and the way out."""


class ProvedWarning(UserWarning):
    """The result stands, but rests on something that the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, ProvedWarning, stacklevel=2)


def check_choice(name: str, value: object, allowed: Sequence[object]) -> None:
    if value not in allowed:
        raise ProvedError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")


def plural(count: int, noun: str) -> str:
    if count != 1:
        noun = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{count:,} {noun}"


def quote(text: str) -> str:
    """A user's text inside a message, cut so that a huge value cannot flood the terminal."""
    return f"'{text}'" if len(text) <= 80 else f"'{text[:77]}...'"


def listing(items: Iterable[str], most: int = 5) -> str:
    items = list(items)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def printable(text: str, most: int | None = None) -> str:
    """A user's text, cut to `most` characters, with what a terminal would obey spelled out."""
    if most and len(text) > most:
        text = text[: most - 3] + "..."
    return _HIDDEN.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def nearest(name: str, names: Iterable[str], most: int = 3) -> list[str]:
    """The names that were most likely meant, the best first."""
    from difflib import SequenceMatcher

    def likeness(other: str) -> float:
        a, b = name.casefold()[:100], other.casefold().removeprefix("case:")[:100]
        return SequenceMatcher(None, a, b).ratio() + 0.5 * (len(b) > 2 and (a in b or b in a))

    ranked = sorted((-likeness(other), other) for other in set(names))
    return [other for score, other in ranked[:most] if -score >= 0.6]


def did_you_mean(name: str, names: Iterable[str], kind: str) -> str:
    """A sentence with the nearest names, or else with all `kind`, such as "keys"."""
    names = sorted(set(names))
    if near := nearest(name, names):
        return f"Did you mean {' or '.join(map(quote, near))}?"
    return f"The {kind} are {listing(map(quote, names), 40)}." if names else f"It has no {kind}."
