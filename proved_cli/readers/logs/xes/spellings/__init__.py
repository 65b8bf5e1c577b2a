"""The ways in which tools spell uncertainty.

A spelling is a module with `handlers(options)`, which maps each attribute key that it knows to a
function. That function tells the draft what the attribute says, and returns whether it concerned
the control flow. To add a spelling, write such a module and list it here.
"""

from collections.abc import Callable

from proved_cli.errors import quote
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.xes.draft import (
    COLLECTIONS,
    KNOWN_TAGS,
    OUT_OF_PLACE,
    PREFIXES,
    Draft,
    is_blank,
    members,
)
from proved_cli.readers.logs.xes.spellings import published, research, weak
from proved_cli.readers.xml import Element, local_name

Handler = Callable[[Element, Draft], bool]

SPELLINGS = (published, weak, research)


def all_handlers(options: ReadOptions) -> dict[str, Handler]:
    return {key: read for module in SPELLINGS for key, read in module.handlers(options).items()}


def read_attribute(element: Element, draft: Draft, handlers: dict[str, Handler]) -> None:
    """Tell the draft what an attribute of an event says about uncertainty, if anything.

    The handler for its key reads it, and an attribute that declared a doubt joins `draft.sources`.
    An unknown element, or uncertainty that no handler knows, gets a note.
    """
    key = element.get("key", "")
    if not key and local_name(element) not in KNOWN_TAGS:
        draft.note(OUT_OF_PLACE, quote(f"<{local_name(element)}>"))
    elif key in handlers:
        if is_blank(element) or handlers[key](element, draft):
            draft.sources.append(element)
    elif key.startswith(PREFIXES):
        draft.not_understood(element)
    elif local_name(element) in COLLECTIONS:
        for member in members(element):
            if member.get("key", "").startswith(PREFIXES):
                draft.not_understood(member)
