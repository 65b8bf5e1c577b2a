"""The JSON of `realize`."""

from collections.abc import Iterable, Iterator

from proved_cli.behavior.realizations import Realizations
from proved_cli.writers.json.document import document, variant_fields


def realizations_json(listed: Iterable[Realizations]) -> Iterator[bytes]:
    rows = (
        {
            **variant_fields(one.variant),
            "complete": one.complete,
            "realizations": one.realizations,
            **({} if one.probabilities is None else {"probabilities": one.probabilities}),
        }
        for one in listed
    )
    return document("realize", variants=rows)
