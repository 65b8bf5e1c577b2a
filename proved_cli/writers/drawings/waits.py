"""The map of where cases wait."""

from collections.abc import Sequence
from itertools import islice
from math import sqrt

from proved_cli import limits
from proved_cli.discovery.levels import levels_of
from proved_cli.durations.results import Step, Times
from proved_cli.writers.drawings.dot import Drawing
from proved_cli.writers.drawings.maps import TIE_LEGEND, MapArtist
from proved_cli.writers.drawings.maps import _main_flow_first as main_flow_first
from proved_cli.writers.durations import GUESS_NOTE, step_time
from proved_cli.writers.process_map import MapLine, ProcessMap, map_of_times
from proved_cli.writers.words import about

_REDS = ("#9ca3af", "#f0a868", "#ea7a3b", "#d9412b", "#a11717")
# Without --top: the steps of the longest total wait, and the commonest ones, which connect them.
_LONGEST, _COMMONEST, _ENOUGH = 10, 25, 0.95


def main_steps(steps: Sequence[Step], top: int | None) -> list[Step]:
    if top is not None:
        return list(steps[: top or None])
    shown = dict.fromkeys(step for step in steps[:_LONGEST] if step.total >= steps[0].total / 100)
    left = _ENOUGH * sum(step.count for step in steps)
    for step in sorted(steps, key=lambda step: -step.count)[:_COMMONEST]:
        if left > 0:
            shown[step], left = None, left - step.count
    return list(shown)


def waits_legend(result: Times, shown: Sequence[Step]) -> list[str]:
    steps = result.steps or ()
    lines = [
        "An arrow has its mean wait and its count. The redder and thicker, the more time in all."
    ]
    lines += [f"All figures are estimates. {GUESS_NOTE}"] * any(not step.exact for step in steps)
    return lines + [f"The main {len(shown):,} of {len(steps):,} steps. --top 0 draws all."] * (
        len(shown) < len(steps)
    )


def draw_waits(result: Times, shown: Sequence[Step], caption: bool = True) -> Drawing:
    drawing = Drawing(waits_legend(result, shown) if caption else [], direction="TB")
    work = {step.source: step for step in result.work or ()}
    loops = {step.source: step for step in shown if step.source == step.target}
    arrivals = {step.target for step in shown if step.source != step.target}
    common = sorted(shown, key=lambda step: -step.count)
    pairs = [("", step.source) for step in common if step.source not in arrivals][:1]
    pairs += [(step.source, step.target or "") for step in common]
    names = list(dict.fromkeys(name for pair in pairs for name in pair if name))
    ids = {name: f"a{at}" for at, name in enumerate(main_flow_first(pairs, names))}
    for name, id in ids.items():
        lines = [name]
        if name in work:
            lines.append(f"takes {step_time(result, work[name], work[name].mean)}")
        if name in loops:  # beside its loop, other edges would cross it
            lines.append(f"repeats after {' '.join(_label(result, loops[name]))}")
        drawing.node(id, lines)
    most = max((step.total for step in shown), default=0) or 1
    for step in shown:
        share = sqrt(step.total / most)
        drawing.edge(
            ids[step.source],
            ids[step.target or ""],
            *(() if step.source == step.target else (f" {line} " for line in _label(result, step))),
            color=_REDS[min(int(share * len(_REDS)), len(_REDS) - 1)],
            penwidth=f"{0.8 + 3.2 * share:.2f}",
            weight=1 + round(9 * step.count / common[0].count),
        )
    return drawing


def _label(result: Times, step: Step) -> list[str]:
    return [
        step_time(result, step, step.mean),
        f"({step.count:,})" if step.exact else f"({about(step.count)})",
    ]


def draw_wait_map(result: Times, top: int | None) -> Drawing:
    """As many paths as are easy to read, or the `top` steps by their total wait.

    Each comes with the paths that join it to the start and the end.
    """
    process_map = map_of_times(result)
    if top is None:
        levels = process_map.levels(limits.MAP_PATHS)
        shown = levels.paths[: levels.sizes[levels.readable]]
    elif top:
        counts = {pair: count.size for pair, count in process_map.paths.items()}
        longest = {pair: step.total for pair, step in islice(process_map.waits.items(), top)}
        shown = levels_of(counts, len(counts), longest).paths
    else:
        shown = sorted(process_map.paths, key=lambda pair: -process_map.paths[pair].size)
    artist = MapArtist(process_map, shown)
    drawing = artist.draw(shown, "waits")
    drawing.caption = _caption(process_map, artist.lines)
    return drawing


def _caption(process_map: ProcessMap, lines: Sequence[MapLine]) -> list[str]:
    """What the lines mean, and what the picture leaves out."""
    waits = process_map.waits
    caption = [
        "An arrow has its mean wait and its count. The redder and thicker, the more time in all."
    ]
    if any(line.is_tie for line in lines):
        caption.append(TIE_LEGEND)
    if not all(step.exact for step in waits.values()):
        caption.append(f"All figures are estimates. {GUESS_NOTE}")
    if process_map.waits_note:
        caption.append(process_map.waits_note)
    if (drawn := sum(pair in waits for line in lines for pair in line.pairs)) < len(waits):
        caption.append(f"The main {drawn:,} of {len(waits):,} steps. --top 0 draws all.")
    return caption
