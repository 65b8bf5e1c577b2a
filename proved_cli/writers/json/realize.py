"""The JSON of `realize`."""

from collections.abc import Iterator

from proved_cli.behavior.realizations import Realizations
from proved_cli.writers.json.document import document, variant_fields
from proved_cli.writers.realizations import RealizationListing
from proved_cli.writers.view import View


def realizations_json(result: RealizationListing, view: View) -> Iterator[bytes]:
    return document("realize", variants=map(_variant, result.shown))


def _variant(listed: Realizations) -> dict[str, object]:
    """An entry of `variants`, which has `probabilities` only if they were estimated."""
    fields = {
        **variant_fields(listed.variant),
        "complete": listed.complete,
        "realizations": listed.realizations,
    }
    if listed.probabilities is not None:
        fields["probabilities"] = listed.probabilities
    return fields
