"""The pictures of `graphs`: variants as bars, as behavior graphs or as behavior nets."""

from collections.abc import Callable, Sequence

from proved_cli.behavior.graph import Node
from proved_cli.behavior.variants import Variant
from proved_cli.errors import plural, warn
from proved_cli.writers.bars import looks_of
from proved_cli.writers.drawings.bars import draw_bars
from proved_cli.writers.drawings.dot import Drawing, doubt, quoted
from proved_cli.writers.drawings.nets import add_net
from proved_cli.writers.drawings.pictures import check_size, fits, render
from proved_cli.writers.labels import Shares, few_labels, label_lines, node_shares
from proved_cli.writers.listing import VariantListing
from proved_cli.writers.models.graphs import net_to_write
from proved_cli.writers.overview import first_for_people
from proved_cli.writers.view import View
from proved_cli.writers.words import percent, top_rows

_ADVICE = "Choose fewer with --variant or --top"
# A graph is easy to read with up to so many columns, and so many edges for each node.
_READABLE_COLUMNS, _READABLE_DENSITY = 14, 1.6
# Graphviz is slow to lay out a DOT file with more variants than this.
_MANY_VARIANTS = 50
_LABELS_IN_DOT = 12


def graphs_dot(result: VariantListing, view: View) -> bytes:
    """The graphs or nets of all chosen variants, whatever their size."""
    shown = top_rows(result.chosen, view.top)
    if len(shown) > _MANY_VARIANTS and view.top is None and not view.chosen:
        warn(
            f"this DOT file has all {len(shown):,} variants, which Graphviz may take very long to "
            "lay out. --top 10 gives the commonest, and -o variants.html shows all."
        )
    return draw_variants(shown, len(result.variants), result.as_nets, _dot_lines).source()


def graphs_picture(result: VariantListing, view: View) -> bytes:
    """A picture of the first variants, as bars or as graphs.

    Without --layout, nets and a single small variant are drawn as graphs, and all else as bars.
    Unless the user said which variants to draw, the last is dropped until the picture is within the
    limits.
    """
    shown, are_typical = first_for_people(result.chosen, view)
    layout = result.layout or ("graph" if result.as_nets or _suits_a_graph(shown) else "bars")
    may_drop = view.top is None and not view.chosen
    if layout == "graph":
        # Counting is far quicker than drawing a graph that is then refused.
        while may_drop and len(shown) > 1 and not fits(_size_of_graphs(shown)):
            shown = shown[:-1]
        check_size(_size_of_graphs(shown), f"{_ADVICE}, try --layout bars")
    looks = looks_of(result.variants) if layout == "bars" else {}
    while True:
        if layout == "bars":
            drawing = draw_bars(shown, looks, result.cases, [_title(result, shown, are_typical)])
        else:
            drawing = draw_variants(shown, len(result.variants), result.as_nets)
            if are_typical:
                drawing.caption.append("All are equally rare, so these are typical ones.")
        if fits(drawing) or not may_drop or len(shown) <= 1:
            return render(drawing, view.format, _ADVICE)
        shown = shown[:-1]


def _size_of_graphs(variants: Sequence[Variant]) -> Drawing:
    """An empty drawing with the counts of nodes and edges that the graphs have."""
    graphs = [variant.graph for variant in variants]
    return Drawing(
        nodes=sum(len(graph.nodes) for graph in graphs),
        edges=sum(len(targets) for graph in graphs for targets in graph.successors()),
    )


def _suits_a_graph(shown: Sequence[Variant]) -> bool:
    """Whether there is a single variant, whose graph is neither a tangle nor a long strip."""
    if len(shown) != 1:
        return False
    size = _size_of_graphs(shown)
    columns = max((node.last + 1 for node in shown[0].graph.nodes), default=0)
    is_sparse = size.edges <= _READABLE_DENSITY * size.nodes
    return is_sparse and columns <= _READABLE_COLUMNS and size.nodes <= 2 * _READABLE_COLUMNS


def _title(result: VariantListing, shown: Sequence[Variant], are_typical: bool) -> str:
    """The heading of a picture of bars: how many of the variants and of the cases it shows."""
    total = plural(len(result.variants), "variant")
    if len(shown) == len(result.variants):
        return f"{total} of {plural(result.cases, 'case')}"
    share = percent(sum(variant.count for variant in shown) / result.cases)
    title = f"{len(shown):,} of {total}, with {share} of the {plural(result.cases, 'case')}"
    return title + (". All are equally rare, so these are typical ones." if are_typical else "")


def _picture_lines(node: Node, shares: Shares) -> list[str]:
    return label_lines(few_labels(node.activities, shares))


def _dot_lines(node: Node, shares: Shares) -> list[str]:
    others = len(node.activities) - _LABELS_IN_DOT
    return [*node.activities[:_LABELS_IN_DOT], *([f"{others:,} more"] if others > 0 else [])]


def draw_variants(
    shown: Sequence[Variant],
    total: int,
    as_nets: bool,
    lines_of: Callable[[Node, Shares], list[str]] = _picture_lines,
) -> Drawing:
    """A drawing with a box for each shown variant, which holds its behavior graph or net.

    `total` counts the variants of the whole log. `lines_of` gives the labels of an event in a
    graph.
    """
    kind = "Behavior nets" if as_nets else "Behavior graphs"
    drawing = Drawing([f"{kind}: {len(shown):,} of {plural(total, 'variant')}"])
    if len(shown) < total:
        drawing.caption[0] += " (--top and --variant choose them)"
    if not as_nets and any(node.indeterminate for v in shown for node in v.graph.nodes):
        drawing.caption.append("A dashed event may not have happened.")
    for variant in reversed(shown):  # Graphviz stacks clusters from the bottom up
        title = quoted(f"Variant {variant.id}: {plural(variant.count, 'case')}")
        drawing.statements.append(
            f'subgraph cluster_{variant.id} {{ label={title}; style=rounded; color="#d1d5db";'
        )
        if as_nets:
            add_net(drawing, net_to_write(variant), f"v{variant.id}_")
        else:
            _add_graph(drawing, variant, lines_of)
        drawing.statements.append("}")
    return drawing


def _add_graph(
    drawing: Drawing, variant: Variant, lines_of: Callable[[Node, Shares], list[str]]
) -> None:
    """Draw a variant's behavior graph.

    An event with alternatives is tinted, and one that may not have happened is dashed.
    """
    graph, prefix = variant.graph, f"v{variant.id}_"
    for id, (node, shares) in enumerate(zip(graph.nodes, node_shares(variant), strict=True), 1):
        first, *others = lines_of(node, shares)
        lines = [first, *(f"or {line}" for line in others)]
        drawing.node(f"{prefix}n{id}", lines, **doubt(node.indeterminate, bool(others)))
    for source, target in graph.edges:
        drawing.edge(f"{prefix}n{source}", f"{prefix}n{target}")
    if not graph.nodes:
        drawing.node(f"{prefix}empty", ["(no events)"], shape="plaintext", style="")
