"""The CSV of `graphs`."""

from collections.abc import Iterator

from proved_cli.writers.csv.table import table
from proved_cli.writers.listing import VariantListing
from proved_cli.writers.view import View
from proved_cli.writers.words import top_rows


def graphs_csv(result: VariantListing, view: View) -> bytes:
    """A row for each case, variant after variant. --top counts variants."""

    def rows() -> Iterator[tuple[str, int, int, bool]]:
        for variant in top_rows(result.chosen, view.top):
            events, is_uncertain = len(variant.graph.nodes), variant.graph.uncertain
            yield from ((case, variant.id, events, is_uncertain) for case in variant.cases)

    return table(("case", "variant", "events", "uncertain"), None, rows())
