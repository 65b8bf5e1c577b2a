"""The ways in which tools spell uncertainty.

A spelling is a module with `handlers(options)`, which maps each attribute key that it knows to a
function. That function tells the draft what the attribute says, and returns whether it concerned
the control flow. To add a spelling, write such a module and list it here.
"""

from collections.abc import Callable

from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.xes.draft import Draft
from proved_cli.readers.logs.xes.spellings import published, research, weak
from proved_cli.readers.xml import Element

Handler = Callable[[Element, Draft], bool]

SPELLINGS = (published, weak, research)


def all_handlers(options: ReadOptions) -> dict[str, Handler]:
    return {key: read for module in SPELLINGS for key, read in module.handlers(options).items()}
