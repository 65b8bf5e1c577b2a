"""Process maps, with counts or with waits."""

from collections.abc import Sequence
from itertools import zip_longest
from math import sqrt
from typing import NamedTuple

from proved_cli.discovery.udfg import BORDER, Pair
from proved_cli.durations.results import Step
from proved_cli.writers.drawings.dot import ADDED, INK, MUTED, Drawing, doubt, text_width
from proved_cli.writers.process_map import MapCount, MapLine, MapMeasure, ProcessMap
from proved_cli.writers.words import interval

TIE = "#7c3aed"
TIE_LEGEND = "A purple line with a dot joins two activities that mostly tie."
_REDS = ("#9ca3af", "#f0a868", "#ea7a3b", "#d9412b", "#a11717")
_BLANK = "\N{NO-BREAK SPACE}"


class Stroke(NamedTuple):
    """How a line looks with one measure."""

    label: list[str]
    width: float
    colour: str


class MapArtist:
    """Draws any level of a map. Lines are as thick in one level as in all.

    Activities have the classes a0, a1 and so on, and lines p0, p1 and so on, by their positions in
    the map and in `lines`.
    """

    def __init__(self, process_map: ProcessMap, paths: Sequence[Pair]) -> None:
        self.map = process_map
        self.line_of = process_map.lines(paths)
        self.lines = list(dict.fromkeys(self.line_of.values()))
        self.ids = {name: f"a{number}" for number, name in enumerate(process_map.activities)}
        self._most_steps = max(map(self._steps, self.lines), default=0) or 1
        self._most_waiting = max(map(self._waiting, self.lines), default=0) or 1

    def draw(
        self,
        shown: Sequence[Pair],
        measure: MapMeasure,
        *,
        room_for: MapMeasure | None = None,
        labelled: bool = True,
        every_activity: bool = False,
    ) -> Drawing:
        """The map with the `shown` paths, and the edges that were added to reconnect it.

        With `room_for` another measure, each label is padded to hold that one's text too, so that
        a script can swap them without a new layout.
        """
        drawing = Drawing(direction="TB")
        other = room_for or measure
        drawing.node("start", ["start"], shape="circle", fillcolor="white", margin=0.02)
        drawing.node("end", ["end"], shape="doublecircle", fillcolor="white", margin=0.02)
        drawing.statements.append("{ rank=source; start; } { rank=sink; end; }")

        present = set(self.ids) if every_activity else {name for pair in shown for name in pair}
        lines = list(dict.fromkeys(self.line_of[pair] for pair in shown))
        flow = [line.pairs[0] for line in lines]
        for name in _main_flow_first(flow, [name for name in self.ids if name in present]):
            # Beside its loop, other edges would cross the loop's label. So it stands in the box.
            rows = 3 if (name, name) in flow else 2
            label = _padded(self.node_label(name, measure), self.node_label(name, other))[:rows]
            style = doubt(dashed=self.map.activities[name].is_only_possible, tinted=False)
            drawing.node(self.ids[name], label, **style, **{"class": self.ids[name]})

        # Each level is the beginning of all lines, so a line's number is the same in each.
        for number, line in sorted(enumerate(lines), key=lambda item: item[1].pairs):
            if line.pairs[0] in self.map.paths:
                stroke = self.stroke(line, measure)
                label = _padded(stroke.label, self.stroke(line, other).label) if labelled else []
                self._add_line(drawing, line, stroke._replace(label=label), number)
        self._add_reconnecting_edges(drawing, present)
        return drawing

    def _add_reconnecting_edges(self, drawing: Drawing, present: set[str]) -> None:
        """Draw the edges that reconnect a slice, as far as their activities are `present`."""
        style = {"style": "dotted", "color": ADDED, "fontcolor": ADDED, "penwidth": 1.6}
        for pair in self.map.added:
            if set(pair) <= present | {BORDER}:
                drawing.edge(self._start_of(pair), self._end_of(pair), " added ", **style)

    def node_label(self, name: str, measure: MapMeasure) -> list[str]:
        """The lines of text in an activity's box.

        They are its name, its count, and for an activity with a loop how often it repeats. With the
        measure "waits", the mean times take the place of these counts wherever they are known.
        """
        work, loop = self.map.work.get(name), (name, name)
        label = [name, " ".join(_count_lines(self.map.activities[name]))]
        if measure == "waits" and work:
            label[1] = f"takes {self.map.spoken(work, work.mean)}"
        if measure == "waits" and loop in self.map.waits:
            label.append(f"repeats after {self._mean_wait([self.map.waits[loop]])}")
        elif loop in self.map.paths:
            label.append(f"repeats {' '.join(_count_lines(self.map.paths[loop]))}")
        return label

    def stroke(self, line: MapLine, measure: MapMeasure) -> Stroke:
        """The label, width and colour of a line, by its count or by its total wait.

        Widths go by the square root of its share of the greatest, so that rare lines stay visible.
        """
        count = self.map.paths[line.pairs[0]]
        if line.is_tie:
            count = MapCount(None, self._steps(line))
        if measure == "counts":
            label = _count_lines(count)
            width = 0.6 + 2.9 * sqrt(self._steps(line) / self._most_steps)
            colour = MUTED if count.is_only_possible else INK
        else:
            waits = [self.map.waits[pair] for pair in line.pairs if pair in self.map.waits]
            label = [self._mean_wait(waits)] if waits else []
            label += [] if line.is_tie else [f"({_count_lines(count)[0]})"]
            share = sqrt(self._waiting(line) / self._most_waiting)
            width = 0.8 + 3.2 * share
            colour = _REDS[min(int(share * len(_REDS)), len(_REDS) - 1)]
        source, target = line.pairs[0]
        if source == target != BORDER:  # a loop's label stands in its activity's box
            label = []
        return Stroke(["tie", *label], width, TIE) if line.is_tie else Stroke(label, width, colour)

    def _add_line(self, drawing: Drawing, line: MapLine, stroke: Stroke, number: int) -> None:
        """Draw one line of the map. A tie has dots, and a path that is only possible is dashed."""
        pair, share = line.pairs[0], sqrt(self._steps(line) / self._most_steps)
        style: dict[str, object] = {
            "penwidth": f"{stroke.width:.2f}",
            "weight": 1 + round(9 * share),
        }
        if line.is_tie:
            head = "normal" if line.is_directed else "dot"
            style |= {"color": TIE, "fontcolor": TIE, "dir": "both"}
            style |= {"arrowtail": "dot", "arrowhead": head}
        elif self.map.paths[pair].is_only_possible:
            style |= {"style": "dashed", "color": stroke.colour, "fontcolor": MUTED}
        elif stroke.colour != INK:
            style["color"] = stroke.colour
        label = (f" {text} " for text in stroke.label)
        drawing.edge(
            self._start_of(pair), self._end_of(pair), *label, **style, **{"class": f"p{number}"}
        )

    def _start_of(self, pair: Pair) -> str:
        return self.ids.get(pair[0], "start")

    def _end_of(self, pair: Pair) -> str:
        return self.ids.get(pair[1], "end")

    def _steps(self, line: MapLine) -> float:
        """The expected count, or without an estimate the greatest."""
        counts = [self.map.paths[pair] for pair in line.pairs if pair in self.map.paths]
        return sum(c.bounds.max if c.mean is None and c.bounds else c.size for c in counts)

    def _waiting(self, line: MapLine) -> float:
        return sum(self.map.waits[pair].total for pair in line.pairs if pair in self.map.waits)

    def _mean_wait(self, waits: Sequence[Step]) -> str:
        mean = sum(step.total for step in waits) / (sum(step.count for step in waits) or 1)
        return self.map.spoken(waits[0], waits[0].mean if len(waits) == 1 else mean)


def _count_lines(count: MapCount) -> list[str]:
    """One number if it holds in every reading. Otherwise the estimate, the bounds, or both."""
    bounds, mean = count
    if bounds and mean is not None and bounds.min == bounds.max:
        return [str(bounds.min)]
    lines = []
    if mean is not None:
        lines.append(f"about {mean:.1f}" if mean < 10 else f"about {mean:.0f}")
    return [*lines, interval(*bounds)] if bounds else lines


def _padded(label: Sequence[str], other: Sequence[str]) -> list[str]:
    """The label, with blanks on both sides so that it takes at least the room of the other."""
    padded = []
    for text, rival in zip_longest(label, other, fillvalue=_BLANK):
        lacking = max(0, text_width(rival, 1) - text_width(text, 1))
        # Half of what is lacking goes on each side, rounded up to whole blanks.
        blanks = _BLANK * round(lacking / (2 * text_width(" ", 1)) + 0.49)
        padded.append(blanks + text + blanks)
    return padded


def _main_flow_first(edges: Sequence[Pair], activities: list[str]) -> list[str]:
    """The activities in the order in which the first of the `edges` reach them from the start.

    Graphviz breaks cycles in the order of the nodes, so the main flow then points downwards.
    """
    order = {BORDER: None}
    while fresh := next((b for a, b in edges if a in order and b not in order), None):
        order[fresh] = None
    return list(order | dict.fromkeys(activities))[1:]
