"""How far an estimate follows the order of rows. Results need it, so it imports little."""

from dataclasses import dataclass, field
from typing import Literal

from proved_cli.errors import listing, quote

Direction = Literal["forward", "backward"]


@dataclass(frozen=True)
class RowOrder:
    """Whether events that share a time are taken in the order of their rows.

    Attributes:
        used: The direction in which rows are followed, or None if they are ignored.
        agreement: The share of tests in which rows run forward, or None if there is no test.
        share: The share of the cases with such events whose rows are trusted.
        except_: The activities whose place among the rows is not trusted.
    """

    used: Direction | None = None
    agreement: float | None = None
    share: float = field(default=0.0, repr=False)
    except_: tuple[str, ...] = field(default=(), repr=False)

    def fields(self) -> dict[str, object]:
        """The object `row_order` of the JSON formats."""
        return {
            "used": self.used,
            "agreement": self.agreement,
            "share": self.share,
            "except": list(self.except_),
        }

    def in_words(self) -> str:
        """What estimates assume of the rows, naming no option. Empty if they are ignored."""
        if self.used is None:
            return ""
        newest = ", newest first" if self.used == "backward" else ""
        line = f"Estimates take events that share a time in the order of the rows{newest}."
        return f"{line} {self.reservations()}".rstrip()

    def reservations(self) -> str:
        """Return sentences for the user on which cases or activities have rows not to be trusted.

        The text is empty if the rows are trusted throughout, or not used at all.
        """
        sentences = []
        if self.used and self.share < 1:
            sentences.append(
                f"The rows are trusted in about {self.share:.0%} of the cases, since the others "
                "look shuffled."
            )
        if self.used and self.except_:
            sentences.append(
                f"The place of {listing(map(quote, self.except_))} is not trusted, since such "
                "rows seem to have been added from another table."
            )
        return " ".join(sentences)
