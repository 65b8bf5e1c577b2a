"""Directly-follows graphs, as process maps."""

import math

from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import BORDER, Pair, arcs
from proved_cli.writers.drawings.dot import ADDED, MUTED, Drawing, doubt
from proved_cli.writers.words import by_frequency, interval, top_rows


def draw_udfg(result: Discovery, top: int | None) -> Drawing:
    kept = result.kept
    counts = by_frequency(arcs(kept))
    shown = dict(top_rows(counts, top))
    drawing = Drawing(
        ["[least, greatest] count over all realizations", "Solid: certain. Dashed: only possible."],
        "TB",
    )
    if result.added:
        drawing.caption[-1] += " Dotted: added to reconnect the slice."
    if len(shown) < len(counts):
        drawing.caption.append(f"The {len(shown):,} most frequent of {len(counts):,} edges.")
    if not kept.exact:
        drawing.caption.append("The budget ran out: the counts are safe but not exact.")
    ids = {activity: f"a{number}" for number, activity in enumerate(kept.activities, 1)}
    drawing.node("start", ["start"], shape="circle", fillcolor="white", margin=0.02)
    drawing.node("end", ["end"], shape="doublecircle", fillcolor="white", margin=0.02)
    drawing.statements.append("{ rank=source; start; } { rank=sink; end; }")
    for activity in _main_flow_first(list(shown), list(kept.activities)):
        count = kept.activities[activity]
        drawing.node(ids[activity], [activity, interval(*count)], **doubt(not count.min, False))
    most = max((count.max for count in shown.values()), default=1)
    for (source, target), count in sorted(shown.items()):
        share = math.sqrt(count.max / most)
        drawing.edge(
            ids.get(source, "start"),
            ids.get(target, "end"),
            f" {interval(*count)} ",
            penwidth=f"{0.6 + 2.9 * share:.2f}",
            weight=1 + round(9 * share),
            **({} if count.min else {"style": "dashed", "color": MUTED, "fontcolor": MUTED}),
        )
    for edge in result.added:
        ends = ids.get(edge.source or BORDER, "start"), ids.get(edge.target or BORDER, "end")
        drawing.edge(*ends, " added ", style="dotted", color=ADDED, fontcolor=ADDED, penwidth=1.6)
    return drawing


def _main_flow_first(edges: list[Pair], activities: list[str]) -> list[str]:
    """Graphviz breaks cycles in the order of the nodes, so follow the heaviest edges from start."""
    order = {BORDER: None}
    while fresh := next((b for a, b in edges if a in order and b not in order), None):
        order[fresh] = None
    return list(order | dict.fromkeys(activities))[1:]
