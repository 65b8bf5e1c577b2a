"""Directly-follows graphs, as process maps."""

import math
from collections.abc import Sequence

from proved_cli.discovery.expected import expected_arcs
from proved_cli.discovery.levels import levels_of
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import BORDER, Interval, Pair, arcs
from proved_cli.writers.drawings.dot import ADDED, MUTED, Drawing, doubt
from proved_cli.writers.words import by_frequency, interval, top_rows

# A picture with more edges than this shows the main ones, unless it is told which.
_TANGLE = 60


def draw_udfg(result: Discovery, top: int | None, may_choose: bool = False) -> Drawing:
    counts = arcs(result.kept)
    means = expected_arcs(result.expected) if result.expected else None
    if may_choose and len(counts) > _TANGLE:
        levels = levels_of(result, _TANGLE)
        drawing = draw_paths(result, levels.paths[: levels.sizes[levels.readable]])
        note = f"The {levels.sizes[levels.readable]} main edges of {len(counts):,}. "
        note += "--top 0 draws all, and -o map.html has a slider."
    else:
        shown = [pair for pair, _ in top_rows(by_frequency(counts, means), top)]
        drawing = draw_paths(result, shown, every_activity=True)
        note = f"The {len(shown):,} most frequent of {len(counts):,} edges." * (
            len(shown) < len(counts)
        )
    drawing.caption = [
        "[least, greatest] count over all realizations"
        + (", and about how many are expected" if means else ""),
        "Solid: certain. Dashed: only possible."
        + " Dotted: added to reconnect the slice." * bool(result.added),
        *filter(None, [note]),
    ]
    if not result.kept.exact:
        drawing.caption.append("The counts are safe but not exact.")
    return drawing


def draw_paths(
    result: Discovery, shown: Sequence[Pair], every_activity: bool = False, labelled: bool = True
) -> Drawing:
    """Nodes and edges have the classes `a` and `p`, with their position in the slice and here."""
    kept, expected = result.kept, result.expected
    counts, means = arcs(kept), expected_arcs(expected) if expected else {}
    drawing = Drawing(direction="TB")
    ids = {activity: f"a{number}" for number, activity in enumerate(kept.activities)}
    drawing.node("start", ["start"], shape="circle", fillcolor="white", margin=0.02)
    drawing.node("end", ["end"], shape="doublecircle", fillcolor="white", margin=0.02)
    drawing.statements.append("{ rank=source; start; } { rank=sink; end; }")
    present = set(ids) if every_activity else {name for pair in shown for name in pair}
    for activity in main_flow_first(shown, [name for name in ids if name in present]):
        count = kept.activities[activity]
        lines = [activity, _count(count, expected.activities[activity] if expected else None, " ")]
        if (loop := (activity, activity)) in shown:  # beside its loop, other edges would cross it
            lines.append(f"repeats {_count(counts[loop], means.get(loop), ' ')}")
        style = doubt(not count.min, False) | {"class": ids[activity]}
        drawing.node(ids[activity], lines, **style)
    sizes = {pair: means.get(pair, counts[pair].max) for pair in shown}
    for number, pair in sorted(enumerate(shown), key=lambda item: item[1]):
        count, share = counts[pair], math.sqrt(sizes[pair] / (max(sizes.values()) or 1))
        is_loop = pair[0] == pair[1] != BORDER
        lines = _count(count, means.get(pair), "\n").split("\n") if labelled and not is_loop else []
        drawing.edge(
            ids.get(pair[0], "start"),
            ids.get(pair[1], "end"),
            *(f" {line} " for line in lines),
            penwidth=f"{0.6 + 2.9 * share:.2f}",
            weight=1 + round(9 * share),
            **({} if count.min else {"style": "dashed", "color": MUTED, "fontcolor": MUTED}),
            **{"class": f"p{number}"},
        )
    for edge in result.added:
        if present | {None} >= {edge.source, edge.target}:
            ends = ids.get(edge.source or BORDER, "start"), ids.get(edge.target or BORDER, "end")
            drawing.edge(
                *ends, " added ", style="dotted", color=ADDED, fontcolor=ADDED, penwidth=1.6
            )
    return drawing


def _count(count: Interval, mean: float | None, between: str) -> str:
    if mean is None:
        return interval(*count)
    return (
        str(count.min)
        if count.min == count.max
        else f"about {mean:.{int(mean < 10)}f}{between}{interval(*count)}"
    )


def main_flow_first(edges: Sequence[Pair], activities: list[str]) -> list[str]:
    """Graphviz breaks cycles in the order of the nodes, so follow the heaviest edges from start."""
    order = {BORDER: None}
    while fresh := next((b for a, b in edges if a in order and b not in order), None):
        order[fresh] = None
    return list(order | dict.fromkeys(activities))[1:]
