"""`conform` as one page that loads nothing from outside."""

import re
from pathlib import PurePath
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from proved_cli.behavior.canonical import nodes_with_events
from proved_cli.behavior.graph import BehaviorGraph
from proved_cli.behavior.times import date_text, number_text
from proved_cli.behavior.trace import Time, Trace
from proved_cli.conformance.results import Conformance
from proved_cli.errors import plural, printable
from proved_cli.writers import alignments, words
from proved_cli.writers.drawings.dot import Drawing
from proved_cli.writers.drawings.graphs import draw_graph
from proved_cli.writers.drawings.nets import draw_net
from proved_cli.writers.drawings.pictures import fits, render

_MOST_EVENTS = 200


class Bar(NamedTuple):
    """An event on the timeline. `left` and `width` are in percent."""

    node: int
    label: str
    when: str
    left: float
    width: float
    indeterminate: bool


def conform_html(result: Conformance, log_name: str, top: int) -> bytes:
    environment = Environment(
        loader=PackageLoader("proved_cli.writers.html", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    page = environment.get_template("report.html").render(
        result=result,
        # The page gets passed on, and the folders are nobody's business.
        log_name=PurePath(log_name).name,
        model_name=PurePath(result.model.name).name,
        shown=words.top_rows(words.by_concern(result.variants), top),
        model=_svg(draw_net(result.model)),
        graph=_graph,
        timeline=_timeline,
        most_events=_MOST_EVENTS,
        plural=plural,
        words=words,
        alignments=alignments,
    )
    return page.encode()


def _graph(graph: BehaviorGraph) -> Markup | None:
    return _svg(draw_graph(graph)) if len(graph.nodes) <= _MOST_EVENTS else None


def _svg(drawing: Drawing) -> Markup | None:
    if not fits(drawing):
        return None
    svg = render(drawing, "svg").decode()
    # Inline, the ids would repeat and the titles would show as tooltips. Graphviz escapes labels.
    svg = re.sub(
        r"<!--.*?-->|<title>.*?</title>| xmlns\S*?=\"[^\"]*\"", "", svg[svg.index("<svg") :]
    )
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    width = re.search(r'width="(\d+)pt"', svg)
    # It may shrink to fit the page, but not below a size that can be read.
    return Markup(
        svg.replace(
            "<svg", f'<svg style="min-width:{int(width[1]) * 0.8 if width else 0:.0f}px"', 1
        )
    )


def _timeline(trace: Trace) -> list[Bar]:
    nodes, order = nodes_with_events(trace)
    timed = [index for index in order[:_MOST_EVENTS] if index not in trace.untimed]
    start = min((trace.earliest[index] for index in timed), default=0)
    span = max((trace.latest[index] for index in timed), default=0) - start or 1

    def text(time: Time) -> str:
        if trace.clock == "date":
            return date_text(time, None)[:19].replace("T", " ")
        return number_text(time) if trace.clock == "number" else f"position {time + 1}"

    bars = []
    for id, (node, index) in enumerate(zip(nodes[:_MOST_EVENTS], order, strict=False), 1):
        earliest, latest = trace.earliest[index], trace.latest[index]
        when = text(earliest) + (f" to {text(latest)}" if latest > earliest else "")
        left, width = 100 * (earliest - start) / span, 100 * (latest - earliest) / span
        if index in trace.untimed:
            when, left, width = "time unknown", 0, 100
        label = " or ".join(node.activities)
        bars.append(Bar(id, label, when, float(left), float(width), node.indeterminate))
    return bars
