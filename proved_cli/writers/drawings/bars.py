"""Variants as bars, in a picture. We place every box, and Graphviz only renders them."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from proved_cli.behavior.variants import Variant
from proved_cli.errors import plural, printable
from proved_cli.writers.bars import (
    NO_COLOUR,
    BarBlock,
    Look,
    VariantBar,
    bar_blocks,
    named_labels,
    stripes,
)
from proved_cli.writers.drawings.dot import INK, MUTED, Drawing, text_width
from proved_cli.writers.labels import with_share
from proved_cli.writers.words import percent

# All lengths are in points.
_FONT_SIZE, _BAR_HEIGHT, _LANE_HEIGHT = 9, 14, 16
_LEFT, _LINE_WIDTH = 92, 760
_GAP, _FRAME, _LEAST_COLUMN = 5, 2.5, 16
_LEGEND_COLUMNS = 3
_EXPLANATION = "One event is before another just where its bar ends before the other begins."


class _Canvas:
    """A drawing whose boxes are placed by their top left corner."""

    def __init__(self) -> None:
        self.drawing = Drawing(is_placed=True)

    def box(
        self, x: float, y: float, width: float, height: float, text: str = "", **style: object
    ) -> None:
        """Add a box by its top left corner and its size in points.

        Graphviz takes a node's centre instead, with y upwards, and its size in inches.
        """
        self.drawing.node(
            f"n{self.drawing.nodes}",
            [text],
            pos=f"{x + width / 2:.2f},{-y - height / 2:.2f}",
            width=f"{width / 72:.4f}",
            height=f"{height / 72:.4f}",
            fixedsize="true",
            **({"fontsize": _FONT_SIZE, "penwidth": 0.5} | style),
        )

    def text(self, x: float, y: float, text: str, size: int = _FONT_SIZE, **style: object) -> None:
        width = 1.15 * text_width(text, size) + 4  # room for a bold font
        plain = {"shape": "plaintext", "style": "", "margin": 0, "flush_left": True}
        self.box(x, y, width, _BAR_HEIGHT, text, fontsize=size, **plain, **style)


class _Sized(NamedTuple):
    """A block with the text of each bar, and where each column begins and the last one ends."""

    bars: BarBlock
    texts: list[str]
    borders: list[float]

    @property
    def is_framed(self) -> bool:
        return len(self.bars) > 1 or self.bars[0].copies > 1

    @property
    def width(self) -> float:
        return self.borders[-1] - _GAP + (2 * _FRAME if self.is_framed else 0)

    @property
    def height(self) -> float:
        return max(bar.lane for bar in self.bars) * _LANE_HEIGHT + _BAR_HEIGHT + 2 * _FRAME


def draw_bars(
    shown: Sequence[Variant], looks: Mapping[str, Look], cases: int, caption: Sequence[str]
) -> Drawing:
    """A picture with a caption, a key to its signs, and a row of bars for each shown variant.

    Activities have their full names if every row then fits into two lines. Otherwise they have
    short names, which a legend explains. `cases` counts the cases of the whole log.
    """
    blocks_by_variant = [bar_blocks(variant, looks) for variant in shown]
    bars = [bar for blocks in blocks_by_variant for block in blocks for bar in block]

    def rows_with(names: Mapping[str, str]) -> list[list[_Sized]]:
        return [[_sized(block, names) for block in blocks] for blocks in blocks_by_variant]

    rows = rows_with({name: printable(name, 60) for name in looks})
    needs_short_names = not all(_fits_lines(row, 2) for row in rows)
    if needs_short_names:
        rows = rows_with({name: look.short_name for name, look in looks.items()})

    canvas = _Canvas()
    y = _add_caption(canvas, caption[0], [*caption[1:], *_key(rows, bars)])
    if needs_short_names:
        used = {label.name for bar in bars for label in bar.labels.shown}
        y = _add_legend(canvas, y + _GAP, {name: looks[name] for name in looks if name in used})

    least_width = _LINE_WIDTH if needs_short_names else _LINE_WIDTH / 2
    widths = [sum(block.width + _GAP for block in line) for row in rows for line in _lines(row)]
    width = _LEFT + max([least_width, *widths])
    for variant, row in zip(shown, rows, strict=True):
        y = _add_divider(canvas, y, width)
        name_bottom = _add_variant_name(canvas, y, variant, cases)
        row_bottom = _add_row(canvas, y, row, looks)
        y = max(row_bottom, name_bottom)
    return canvas.drawing


def _add_caption(canvas: _Canvas, title: str, lines: Sequence[str]) -> float:
    """Write the title at the top, and the lines below it. Gives where they end."""
    canvas.text(0, 0, title, size=11, fontname="Helvetica-Bold")
    y: float = _LANE_HEIGHT
    for line in lines:
        canvas.text(0, y, line, fontcolor=MUTED)
        y += _BAR_HEIGHT
    return y


def _add_divider(canvas: _Canvas, top: float, width: float) -> float:
    """Draw a thin line with a gap above and below it. Gives where the lower gap ends."""
    y = top + _GAP
    canvas.box(0, y, width, height=0.75, style="filled", fillcolor="#d1d5db", penwidth=0)
    return y + _GAP


def _add_variant_name(canvas: _Canvas, top: float, variant: Variant, cases: int) -> float:
    """Write the variant's id and its share of all `cases` in the margin. Gives where they end."""
    canvas.text(0, top + _FRAME, f"Variant {variant.id}", fontname="Helvetica-Bold")
    share = f"{plural(variant.count, 'case')}, {percent(variant.count / cases)}"
    canvas.text(0, top + _BAR_HEIGHT, share, size=8, fontcolor=MUTED)
    return top + 2 * _BAR_HEIGHT


def _key(rows: Sequence[Sequence[_Sized]], bars: Sequence[VariantBar]) -> list[str]:
    """Lines that explain the signs which occur in these rows of bars, with two signs to a line."""
    framed = any(block.is_framed for row in rows for block in row)
    signs = {
        "Bars above one another are unordered.": framed,
        "A split bar, a | b, is one event of either activity.": any(
            len(bar.activities) > 1 for bar in bars
        ),
        "Percentages are means over the cases.": any(bar.labels.shown[0].share for bar in bars),
        "A dashed event may not have happened.": any(bar.indeterminate for bar in bars),
        "A long variant goes on in the next line.": any(len(_lines(row)) > 1 for row in rows),
    }
    needed = [sign for sign, is_needed in signs.items() if is_needed]
    return [_EXPLANATION, *(" ".join(needed[at : at + 2]) for at in range(0, len(needed), 2))]


def _add_legend(canvas: _Canvas, top: float, looks: Mapping[str, Look]) -> float:
    """A chip with the short name of each activity, in columns. Gives where the legend ends."""
    chip = max(text_width(look.short_name, _FONT_SIZE) for look in looks.values()) + 8
    rows = -(-len(looks) // _LEGEND_COLUMNS)
    for index, (name, look) in enumerate(looks.items()):
        column, row = divmod(index, rows)
        x, y = column * (_LEFT + _LINE_WIDTH) / _LEGEND_COLUMNS, top + row * _LANE_HEIGHT
        canvas.box(x, y, chip, _BAR_HEIGHT, look.short_name, fillcolor=look.colour, color=MUTED)
        if name != look.short_name:
            canvas.text(x + chip + _GAP, y, printable(name, 48))
    return top + rows * _LANE_HEIGHT


def _sized(bars: BarBlock, names: Mapping[str, str]) -> _Sized:
    """A block of bars with their texts and the borders of its columns, in points from its left.

    Each column ends as soon as all bars that end in it have room for their text. `names` gives the
    text for each activity.
    """
    texts = [_bar_text(bar, names) for bar in bars]
    ending: dict[int, list[tuple[int, float]]] = {}
    for bar, text in zip(bars, texts, strict=True):
        ending.setdefault(bar.last, []).append((bar.first, text_width(text, _FONT_SIZE) + 8 + _GAP))
    borders = [0.0]
    for column in range(max(ending) + 1):
        needed = [borders[first] + width for first, width in ending.get(column, ())]
        borders.append(max([borders[-1] + _LEAST_COLUMN, *needed]))
    return _Sized(bars, texts, borders)


def _bar_text(bar: VariantBar, names: Mapping[str, str]) -> str:
    named = bar.labels.shown[: named_labels(bar.labels)]
    labels = [with_share(names[label.name], label.share) for label in named]
    if others := len(bar.activities) - len(named):
        labels.append(f"{others:,} more")
    copies = f" \N{MULTIPLICATION SIGN}{bar.copies:,}" if bar.copies > 1 else ""
    return " | ".join(labels) + ("?" if bar.indeterminate else "") + copies


def _fits_lines(row: Sequence[_Sized], lines: int) -> bool:
    return len(_lines(row)) <= lines and all(block.width <= _LINE_WIDTH for block in row)


def _lines(row: Sequence[_Sized]) -> list[list[_Sized]]:
    """Break a row of blocks into lines, as words fill a line of text."""
    lines: list[list[_Sized]] = []
    room = 0.0
    for block in row:
        if block.width > room:
            lines.append([])
            room = _LINE_WIDTH
        lines[-1].append(block)
        room -= block.width + _GAP
    return lines


def _add_row(
    canvas: _Canvas, top: float, row: Sequence[_Sized], looks: Mapping[str, Look]
) -> float:
    """Draw the blocks of one variant, on as many lines as they need. Gives where the row ends."""
    if not row:
        canvas.text(_LEFT, top + _FRAME, "(no events)")
    for line in _lines(row):
        starts = accumulate((block.width + _GAP for block in line), initial=float(_LEFT))
        for block, x in zip(line, starts, strict=False):
            _add_block(canvas, x, top, block, looks)
        top += max(block.height for block in line) + _GAP
    return top - _GAP


def _add_block(
    canvas: _Canvas, x: float, y: float, block: _Sized, looks: Mapping[str, Look]
) -> None:
    """The block's frame and its bars. A split bar is its stripes, with an outline on top."""
    if block.is_framed:
        frame = {"style": "filled", "fillcolor": "#dde1e8", "color": "#8b95a5", "class": "frame"}
        canvas.box(x, y, block.width, block.height, "", **frame)
        x += _FRAME
    for bar, text in zip(block.bars, block.texts, strict=True):
        left, top = x + block.borders[bar.first], y + _FRAME + bar.lane * _LANE_HEIGHT
        width = block.borders[bar.last + 1] - block.borders[bar.first] - _GAP
        style: dict[str, object] = {"style": "filled", "color": MUTED, "class": "bar"}
        if len(bar.activities) == 1:
            style["fillcolor"] = looks[bar.activities[0]].colour
        else:
            canvas.box(left, top, width, _BAR_HEIGHT, **_striped(bar, looks))
            # The likeliest label then stands on its own stripe.
            is_weighted = bar.labels.shown[0].share is not None
            style |= {"fillcolor": "none", "flush_left": is_weighted, "margin": "0.05,0"}
        if bar.indeterminate:
            style |= {"style": "filled,dashed", "color": INK, "penwidth": 1}
        canvas.box(left, top, width, _BAR_HEIGHT, text, **style)


def _striped(bar: VariantBar, looks: Mapping[str, Look]) -> dict[str, Any]:
    """The attributes for a box with a stripe for each label, as wide as its share.

    Shares are rounded down, since Graphviz refuses those that sum to over 1.
    """
    parts = [
        f"{NO_COLOUR if name is None else looks[name].colour};{int(1000 * share) / 1000}"
        for name, share in stripes(bar.labels)
    ]
    return {"style": "striped", "fillcolor": ":".join(parts), "color": "none"}
