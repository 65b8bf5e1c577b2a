"""A model with each activity marked by its deviations."""

from proved_cli.conformance.results import Conformance, Deviation
from proved_cli.errors import plural
from proved_cli.writers.drawings.dot import Drawing, quoted
from proved_cli.writers.drawings.nets import Mark, add_net

_REDS = ("#fee8e8", "#fdcfcf", "#fbaaaa", "#f78686")
_AMBER = "#fff4d6"
_MOST_FOREIGN = 8


def activity_numbers(result: Conformance) -> dict[str, int]:
    """Those that deviate, most often first, and then the model's others."""
    names = [*(row.activity for row in result.deviations), *sorted(result.model.activities)]
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def draw_deviations(result: Conformance, caption: bool = True) -> Drawing:
    """An activity has the class `a`, with its number."""
    rows, numbers = result.deviations, activity_numbers(result)
    most = max((sum(row.best) for row in rows), default=0)
    marks = {name: Mark([], {"class": f"a{number}"}) for name, number in numbers.items()}
    for row in rows:
        share = (sum(row.best) / most) ** 0.5 if sum(row.best) else None
        fill = _AMBER if share is None else _REDS[min(int(share * len(_REDS)), len(_REDS) - 1)]
        style = {"fillcolor": fill, "penwidth": f"{1 + 1.5 * (share or 0):.1f}"}
        marks[row.activity] = Mark(_lines(row), {**marks[row.activity].attributes, **style})
    drawing = Drawing(list(legend(result)) if caption else [])
    if foreign := [row.activity for row in rows if row.activity not in result.model.activities]:
        title = "Not in the model"
        if len(foreign) > _MOST_FOREIGN:
            title += f": {_MOST_FOREIGN} of {plural(len(foreign), 'activity')}"
        drawing.statements.append(
            f'subgraph cluster_foreign {{ label={quoted(title)}; style="rounded,dashed";'
        )
        for at, name in enumerate(foreign[:_MOST_FOREIGN]):
            drawing.node(
                f"x{at}", [name, *marks[name].lines], style="filled", **marks[name].attributes
            )
            if at:  # in a row, above the model
                drawing.edge(f"x{at - 1}", f"x{at}", style="invis")
        drawing.statements.append("}")
    add_net(drawing, result.model, "", marks)
    return drawing


def legend(result: Conformance) -> tuple[str, ...]:
    moves = "Extra: a move on the log. Skipped: a move on the model."
    if result.bound == "lower":
        return (f"{moves} Counts are from the best-case alignments found, and are not bounds.",)
    return (
        f"{moves} Red: in the best case too. Amber: only in the worst.",
        "Counts are from the best-case / worst-case alignments found, and are not bounds.",
    )


def _lines(row: Deviation) -> list[str]:
    return [
        f"{kind} {best:,}" + ("" if best == worst else f" / {worst:,}")
        for kind, best, worst in zip(
            ("extra", "skipped"), row.best, row.worst or row.best, strict=True
        )
        if best or worst
    ]
