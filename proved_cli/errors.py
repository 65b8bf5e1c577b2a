"""What goes wrong, and the words to say it."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import NamedTuple

# Control characters, line separators, and marks that reorder text on screen.
_HIDDEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class ProvedError(Exception):
    """Bad input, or a limit reached. The message names the place, the cause and the way out."""


class ProvedWarning(UserWarning):
    """The result stands, but rests on something that the user should know."""


class Note(NamedTuple):
    """A warning, as a result keeps it."""

    message: str
    # What it touches, so that a page can show it there: "reading", "probability", "estimate",
    # "model", "running", or "rule 2". None stands for the result as a whole.
    about: str | None = None
    # The result may not mean what it seems to, so --strict makes this an error.
    misleading: bool = False

    def as_error(self) -> ProvedError:
        return ProvedError(f"{self.message} With --strict, that is an error.")


class _Audience(NamedTuple):
    """Who hears of a warning, besides Python's `warnings`."""

    collections: tuple[list[Note], ...] = ()
    is_strict: bool = False
    is_silenced: bool = False


_AUDIENCE: ContextVar[_Audience] = ContextVar("audience", default=_Audience())  # noqa: B039


def warn(message: str, *, about: str | None = None, misleading: bool = False) -> None:
    """Give a `ProvedWarning`, and add it to the notes of the result that is being made."""
    audience = _AUDIENCE.get()
    if audience.is_silenced:
        return
    note = Note(message, about, misleading)
    if misleading and audience.is_strict:
        raise note.as_error()
    for notes in audience.collections:
        if note not in notes:
            notes.append(note)
    warnings.warn(message, ProvedWarning, stacklevel=2)


def collecting_notes(notes: list[Note], strict: bool = False) -> AbstractContextManager[None]:
    """Meanwhile, warnings are also added to `notes`. With `strict`, misleading ones are errors."""
    outer = _AUDIENCE.get()
    return _heard_by(
        _Audience((*outer.collections, notes), outer.is_strict or strict, outer.is_silenced)
    )


def silenced() -> AbstractContextManager[None]:
    """Meanwhile, there are no warnings and no notes. For work that repeats what was said."""
    return _heard_by(_Audience(is_silenced=True))


@contextmanager
def _heard_by(audience: _Audience) -> Iterator[None]:
    outer = _AUDIENCE.get()
    _AUDIENCE.set(audience)
    try:
        yield
    finally:
        _AUDIENCE.set(outer)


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
        # One name within the other counts for half a match more.
        return SequenceMatcher(None, a, b).ratio() + 0.5 * (len(b) > 2 and (a in b or b in a))

    ranked = sorted((-likeness(other), other) for other in set(names))
    return [other for score, other in ranked[:most] if -score >= 0.6]


def did_you_mean(name: str, names: Iterable[str], kind: str) -> str:
    """A sentence with the nearest names, or else with all `kind`, such as "keys"."""
    names = sorted(set(names))
    if near := nearest(name, names):
        return f"Did you mean {' or '.join(map(quote, near))}?"
    return f"The {kind} are {listing(map(quote, names), 40)}." if names else f"It has no {kind}."
