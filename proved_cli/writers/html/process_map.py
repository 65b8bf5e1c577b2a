"""The process map as a part of a page: its levels, its table, and the data of its script.

A page hands `map_section(...)` to the macro of process-map.html, and `uses` "process-map".
"""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from proved_cli import limits
from proved_cli.discovery.udfg import BORDER, Pair
from proved_cli.durations.results import Times
from proved_cli.errors import plural, printable
from proved_cli.writers.discovery import end_name, rough_share
from proved_cli.writers.drawings.maps import MapArtist
from proved_cli.writers.html.pages import inline_json, inline_svg
from proved_cli.writers.process_map import (
    MapCount,
    MapLine,
    MapMeasure,
    ProcessMap,
    map_of_times,
    with_bounds,
)

_LABELLED = 80  # paths. More have no room for their figures, which the table gives.


class MapLevel(NamedTuple):
    size: int
    summary: str
    picture: Markup | None


class MapRow(NamedTuple):
    """A path in the table. `rank` is its position among all that the levels add."""

    rank: int
    source: str
    target: str
    figures: MapCount
    is_tie: bool
    mean_wait: str
    total_wait: str
    # Its entry among the script's paths.
    number: int


class MapSection(NamedTuple):
    map: ProcessMap
    opens_with: MapMeasure
    levels: list[MapLevel]
    readable: int
    rows: list[MapRow]
    # The cases that a path can lead to, if those are not all.
    cases_known: int | None
    data: Markup


def times_map_section(result: Times) -> MapSection:
    """The map for the page of `times`, which opens with the waits."""
    return map_section(with_bounds(map_of_times(result)), "waits")


def map_section(
    process_map: ProcessMap, opens_with: MapMeasure, top: int | None = None
) -> MapSection:
    """All that a page needs to show a map: its pictures, its table and the data of its script.

    A level is the map with its first so many paths, up to `top`. Each is laid out here, once, with
    room in its labels for both counts and waits. A map without waits opens with the counts.
    """
    levels = process_map.levels(min(top or limits.MAP_PATHS, limits.MAP_PATHS))
    artist = MapArtist(process_map, levels.paths)
    measures: list[MapMeasure] = ["counts", "waits"] if process_map.waits else ["counts"]
    opens_with = opens_with if opens_with in measures else "counts"
    other = next((measure for measure in measures if measure != opens_with), None)

    def level(size: int) -> MapLevel:
        shown = levels.paths[:size]
        drawing = artist.draw(shown, opens_with, room_for=other, labelled=size <= _LABELLED)
        return MapLevel(size, _summary(process_map, shown), inline_svg(drawing))

    # The script knows each line, and then each single path of a tie.
    paths = [pair for pair in levels.paths if pair in process_map.paths]
    entries = list(dict.fromkeys([*artist.lines, *(MapLine((pair,)) for pair in paths)]))
    numbers = {line: number for number, line in enumerate(entries)}
    rows = [
        _row(artist, pair, rank, numbers[MapLine((pair,))])
        for rank, pair in enumerate(levels.paths)
        if pair in process_map.paths
    ]

    cases = _cases_by_variant(process_map)
    cases_known = sum(map(len, cases))
    all_cases = sum(variant.count for variant in process_map.variants)
    return MapSection(
        map=process_map,
        opens_with=opens_with,
        levels=[level(size) for size in levels.sizes],
        readable=levels.readable,
        rows=rows,
        cases_known=cases_known if cases_known < all_cases else None,
        data=_script_data(artist, entries, measures, cases),
    )


def _script_data(
    artist: MapArtist,
    lines: Sequence[MapLine],
    measures: Sequence[MapMeasure],
    cases_by_variant: list[list[str]],
) -> Markup:
    """The JSON by which the script switches between the measures, and lists a path's cases."""
    data = {
        "activities": {
            id: {measure: _texts(artist.node_label(name, measure)) for measure in measures}
            for name, id in artist.ids.items()
        },
        "paths": [_entry(artist, line, measures, len(cases_by_variant)) for line in lines],
        "cases": cases_by_variant,
    }
    return inline_json(data)


def _summary(process_map: ProcessMap, shown: Sequence[Pair]) -> str:
    """A phrase that says how many of the paths and activities of a map are `shown`.

    If some paths are left out, it adds which share of all steps, and of all waiting, the shown ones
    hold.
    """
    paths, waits = process_map.paths, process_map.waits
    shown = [pair for pair in shown if pair in paths]
    activities = {name for pair in shown for name in pair} - {BORDER}
    summary = (
        f"{len(shown):,} of {plural(len(paths), 'path')} and {len(activities):,} of "
        f"{plural(len(process_map.activities), 'activity')}"
    )
    steps = sum(count.size for count in paths.values())
    if len(shown) == len(paths) or not steps:
        return summary
    summary += f": {rough_share(sum(paths[pair].size for pair in shown) / steps)} of all steps"
    if waiting := sum(step.total for step in waits.values()):
        waited = sum(waits[pair].total for pair in shown if pair in waits)
        summary += f", and {rough_share(waited / waiting)} of all waiting"
    return summary


def _row(artist: MapArtist, pair: Pair, rank: int, number: int) -> MapRow:
    """A path's row in the table. Its waits are empty if none was measured or estimated for it."""
    process_map = artist.map
    step = process_map.waits.get(pair)
    return MapRow(
        rank=rank,
        source=end_name(pair[0], "(start)"),
        target=end_name(pair[1], "(end)"),
        figures=process_map.paths[pair],
        is_tie=artist.line_of[pair].is_tie,
        mean_wait=process_map.spoken(step, step.mean) if step else "",
        total_wait=process_map.spoken(step, step.total) if step else "",
        number=number,
    )


def _cases_by_variant(process_map: ProcessMap) -> list[list[str]]:
    """The case ids of each variant whose paths are known, until a page's limit is reached.

    `takers` records those paths, and only for the first so many variants.
    """
    cases: list[list[str]] = []
    room = limits.REPORT_CASES
    for variant in process_map.variants[: process_map.takers.variants if process_map.takers else 0]:
        if room <= 0:
            break
        cases.append([printable(case, 200) for case in variant.cases[:room]])
        room -= variant.count
    return cases


def _entry(
    artist: MapArtist, line: MapLine, measures: Sequence[MapMeasure], variants: int
) -> dict[str, Any] | None:
    """What the script needs for a line, or None for an edge that only reconnects a slice.

    That is its name, its ends and its look with each measure. "certain" and "possible" are bit sets
    of those among the first `variants` that certainly, or possibly, take one of its paths.
    """
    if line.pairs[0] not in artist.map.paths:
        return None
    source, target = line.pairs[0]
    certain = possible = 0
    if takers := artist.map.takers:
        for pair in line.pairs:
            certain |= takers.certain[pair]
            possible |= takers.possible[pair]
    sign = "\N{LEFT RIGHT ARROW}" if line.is_tie else "\N{RIGHTWARDS ARROW}"
    return {
        "name": f"{end_name(source, '(start)')} {sign} {end_name(target, '(end)')}",
        "ends": [artist.ids[name] for name in (source, target) if name != BORDER],
        "strokes": {measure: artist.stroke(line, measure)._asdict() for measure in measures},
        "certain": _bits(certain, variants),
        "possible": _bits(possible, variants),
    }


def _bits(variants: int, count: int) -> str:
    """A set of the first `count` variants, in base64. The lowest bit is the first variant."""
    kept = variants & ((1 << count) - 1)
    return b64encode(kept.to_bytes(-(-kept.bit_length() // 8), "little")).decode()


def _texts(label: Sequence[str]) -> list[str]:
    return [printable(text, 200) for text in label]
