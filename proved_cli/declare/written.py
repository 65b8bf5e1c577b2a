"""A rule as the user wrote it, before the log has settled what its names and values mean."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from proved_cli.declare.templates import Parameter, Rule

# Where a comment may begin.
COMMENT = re.compile(r"\s#(?!\S)")
NO_ARITHMETIC = (
    "Conditions cannot do arithmetic. Add the result to the log as an attribute, and compare that."
)


class WrittenRule(NamedTuple):
    """The ways to read one line.

    In `Existence[{a}] |A.Room is Hall # 2`, braces and `#` are syntax unless the log has that very
    activity or value. `usual` takes them as syntax, and `literal` has the other readings, the most
    literal first.
    """

    # Where it was written, for the start of a message.
    place: str
    usual: Rule
    literal: tuple[Rule, ...] = ()

    @property
    def keys(self) -> list[str]:
        """All that any reading tests."""
        return [key for rule in (self.usual, *self.literal) for key in rule.keys]


def rule_text(template: str, parameters: Sequence[Parameter]) -> str:
    """A rule without conditions, as a .decl file writes it.

    >>> rule_text("Response", [("Order",), ("Ship", "Collect")])
    'Response[Order, {Ship, Collect}]'
    """
    texts = (f"{{{', '.join(names)}}}" if names[1:] else names[0] for names in parameters)
    return f"{template}[{', '.join(texts)}]"
