"""What `realize --all` hands to its writers."""

from collections.abc import Iterable
from typing import NamedTuple

from proved_cli.behavior.realizations import Realizations


class RealizationListing(NamedTuple):
    """The realizations of the variants that are `shown`, out of so many chosen `variants`."""

    shown: Iterable[Realizations]
    variants: int
