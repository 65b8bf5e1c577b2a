"""`discover` as a page: the process map at several levels of detail, and the mined model."""

from collections.abc import Mapping
from typing import NamedTuple

from markupsafe import Markup

from proved_cli import limits
from proved_cli.conformance.results import Conformance
from proved_cli.discovery.levels import Levels, levels_of
from proved_cli.discovery.miners.inductive import flower_activities
from proved_cli.discovery.results import Discovery
from proved_cli.discovery.udfg import BORDER, arcs
from proved_cli.errors import plural
from proved_cli.writers.drawings.maps import draw_paths
from proved_cli.writers.drawings.nets import draw_net
from proved_cli.writers.html.pages import inline_svg, render_page
from proved_cli.writers.view import View
from proved_cli.writers.words import percent

_LABELLED = 80  # paths. More have no room for their counts, which the table gives.


class _Level(NamedTuple):
    size: int
    summary: str
    picture: Markup | None


def discover_html(
    result: Discovery, check: Conformance | None, traces: int, log_name: str, top: int | None
) -> bytes:
    levels = levels_of(result, min(top or limits.MAP_PATHS, limits.MAP_PATHS))
    numbers: Mapping[str, int] = {name: at for at, name in enumerate(result.kept.activities)}
    return render_page(
        "map",
        result.basis,
        View("html"),
        result=result,
        check=check,
        traces=traces,
        levels=[_level(result, levels, size) for size in levels.sizes],
        readable=levels.readable,
        paths=levels.paths,
        weights=levels.weights,
        counts=arcs(result.kept),
        numbers=numbers,
        model=result.net and inline_svg(draw_net(result.net)),
        flower=result.miner == "inductive" and result.tree and flower_activities(result.tree),
        most=limits.MAP_PATHS,
    )


def _level(result: Discovery, levels: Levels, size: int) -> _Level:
    shown, total = levels.paths[:size], sum(levels.weights.values())
    activities = {name for pair in shown for name in pair} - {BORDER}
    share = sum(levels.weights[pair] for pair in shown) / total if total else 1
    summary = (
        f"{size:,} of {plural(len(levels.weights), 'path')} and {len(activities):,} of "
        f"{plural(len(result.kept.activities), 'activity')}: about {percent(share)} of all steps"
    )
    return _Level(size, summary, inline_svg(draw_paths(result, shown, labelled=size <= _LABELLED)))
