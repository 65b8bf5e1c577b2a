"""The data from which bars.js draws variants."""

from collections.abc import Sequence
from typing import Any

from proved_cli.behavior.variants import Variant
from proved_cli.errors import printable
from proved_cli.writers.bars import (
    NO_COLOUR,
    BarBlock,
    VariantBar,
    bar_blocks,
    looks_of,
    named_labels,
    stripes,
)


class BarTable:
    """Holds each distinct event and block once, which keeps a page of many variants small.

    `add` each variant that the page shows, and then hand `data()` to `barPainter` of bars.js.
    """

    def __init__(self, variants: Sequence[Variant]) -> None:
        self.looks = looks_of(variants)
        self.activity_numbers = {name: number for number, name in enumerate(self.looks)}
        self._events: dict[tuple[Any, ...], int] = {}
        self._blocks: dict[BarBlock, int] = {}
        self._block_rows: list[list[int]] = []
        # Roughly what `data()` takes as JSON.
        self.bytes = 0

    def add(self, variant: Variant) -> list[int]:
        """The numbers of the variant's blocks, which is all that the script needs to draw it."""
        return [self._block_number(block) for block in bar_blocks(variant, self.looks)]

    def data(self) -> dict[str, Any]:
        """The activities, events and blocks that were added, as bars.js reads them from JSON."""
        return {
            "activities": [
                {"name": printable(name, 200), "short": look.short_name, "colour": look.colour}
                for name, look in self.looks.items()
            ],
            "noColour": NO_COLOUR,
            "events": list(self._events),
            "blocks": self._block_rows,
        }

    def _block_number(self, block: BarBlock) -> int:
        """The block's position in the table, to which it is added if it is new.

        It is stored as one flat list, with five numbers for each bar.
        """
        if (number := self._blocks.get(block)) is None:
            number = self._blocks[block] = len(self._blocks)
            row = [
                value
                for bar in block
                for value in (self._event_number(bar), bar.first, bar.last, bar.lane, bar.copies)
            ]
            self._block_rows.append(row)
            self.bytes += 3 * len(row)
        return number

    def _event_number(self, bar: VariantBar) -> int:
        """The position of the bar's event in the table, to which it is added if it is new.

        An event is stored as a plain tuple, whose fields bars.js reads in this order.
        """
        shown = [label.name for label in bar.labels.shown]
        names = [*shown, *(name for name in bar.activities if name not in shown)]
        activity_numbers = tuple(self.activity_numbers[name] for name in names)
        stripe_percents = tuple(
            round(100 * share) for name, share in stripes(bar.labels) if name is not None
        )
        has_probabilities = bar.labels.shown[0].share is not None
        event = (
            activity_numbers,
            stripe_percents,
            named_labels(bar.labels),
            int(has_probabilities),
            int(bar.indeterminate),
        )
        if event not in self._events:
            self._events[event] = len(self._events)
            self.bytes += 20 + 3 * len(names)
        return self._events[event]
