"""What the writers of `graphs` get."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from proved_cli.behavior.basis import Grounded
from proved_cli.behavior.variants import Variant


@dataclass(frozen=True)
class VariantListing(Grounded):
    """All `variants` of a log, and those `chosen` by --variant, which without it are all."""

    variants: Sequence[Variant]
    chosen: Sequence[Variant]
    # For pictures. Without a layout, the writer takes the one that reads better.
    layout: Literal["bars", "graph"] | None = None
    as_nets: bool = False

    @property
    def cases(self) -> int:
        return sum(variant.count for variant in self.variants)
