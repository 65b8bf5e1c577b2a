"""The JSON of `discover`."""

from collections.abc import Iterator
from typing import Any

from proved_cli.conformance.results import Conformance
from proved_cli.discovery.results import Discovery
from proved_cli.writers.json.conform import conform_summary
from proved_cli.writers.json.document import document
from proved_cli.writers.words import by_frequency, top_rows


def discover_json(result: Discovery, check: Conformance | None, top: int | None) -> Iterator[bytes]:
    def entries(part: str) -> list[dict[str, Any]]:
        whole, kept = getattr(result.udfg, part), getattr(result.kept, part)
        expected = getattr(result.expected, part, {})
        shown = dict(top_rows(by_frequency(whole), top))
        return [
            ({"activity": key} if isinstance(key, str) else {"source": key[0], "target": key[1]})
            | {**count._asdict(), "kept": key in kept}
            | ({"expected": expected[key]} if expected else {})
            for key, count in whole.items()
            if key in shown
        ]

    whole, kept = result.udfg, result.kept
    udfg = {
        "exact": whole.exact,
        **{part: entries(part) for part in ("activities", "edges", "start", "end")},
        "empty": {
            **whole.empty._asdict(),
            **({"expected": result.expected.empty} if result.expected else {}),
            "kept": kept.empty.max > 0,
        },
    }
    return document(
        "discover",
        udfg=udfg,
        added=[{**edge._asdict(), "support": edge.support._asdict()} for edge in result.added],
        model=result.miner and {"miner": result.miner, "tree": result.tree and str(result.tree)},
        check=check and conform_summary(check),
        quality=result.quality and result.quality._asdict(),
        candidates=[
            {**one._asdict(), "quality": one.quality and one.quality._asdict()}
            for one in result.candidates
        ]
        or None,
    )
