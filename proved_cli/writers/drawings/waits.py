"""The map of where cases wait."""

from collections.abc import Sequence
from itertools import islice

from proved_cli import limits
from proved_cli.discovery.levels import levels_of
from proved_cli.durations.results import Times
from proved_cli.writers.drawings.dot import Drawing
from proved_cli.writers.drawings.maps import TIE_LEGEND, MapArtist
from proved_cli.writers.durations import GUESS_NOTE
from proved_cli.writers.process_map import MapLine, ProcessMap, map_of_times


def draw_wait_map(result: Times, top: int | None) -> Drawing:
    """The process map with the mean wait on each path, and a caption.

    If `top` is None, it has as many paths as are easy to read, and if it is 0, all. Otherwise it
    has the `top` steps by their total wait, with the paths that join them to the start and the end.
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
