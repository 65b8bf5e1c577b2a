"""A model with each activity marked by its deviations."""

from proved_cli.conformance.results import Conformance, Deviation
from proved_cli.errors import plural
from proved_cli.writers.drawings.dot import Drawing, quoted
from proved_cli.writers.drawings.nets import ActivityMark, add_net

_REDS = ("#fee8e8", "#fdcfcf", "#fbaaaa", "#f78686")
_AMBER = "#fff4d6"
_MOST_FOREIGN = 8


def activity_numbers(result: Conformance) -> dict[str, int]:
    """Those that deviate, most often first, and then the model's others."""
    names = [*(row.activity for row in result.deviations), *sorted(result.model.activities)]
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def draw_deviations(result: Conformance, caption: bool = True) -> Drawing:
    """The model, with the activities that it lacks in a box above it."""
    marks = _marks(result)
    drawing = Drawing(list(legend(result)) if caption else [])
    modelled = result.model.activities
    if foreign := [row.activity for row in result.deviations if row.activity not in modelled]:
        _add_foreign(drawing, foreign, marks)
    add_net(drawing, result.model, "", marks)
    return drawing


def _marks(result: Conformance) -> dict[str, ActivityMark]:
    """For each activity, the counts to write in its box and the attributes that colour the box.

    The more it deviates in the best cases, the redder it is. One that deviates only in worst cases
    is amber. Each has a class such as `a3`, from its number, by which a page can find it.
    """
    numbers = activity_numbers(result)
    marks = {name: ActivityMark([], {"class": f"a{number}"}) for name, number in numbers.items()}
    most = max((sum(row.best) for row in result.deviations), default=0)
    for row in result.deviations:
        # The root keeps a few very common deviations from making all others look pale.
        share = (sum(row.best) / most) ** 0.5 if sum(row.best) else 0
        fill = _REDS[min(int(share * len(_REDS)), len(_REDS) - 1)] if share else _AMBER
        style = {"fillcolor": fill, "penwidth": f"{1 + 1.5 * share:.1f}"}
        marks[row.activity] = ActivityMark(_lines(row), {**marks[row.activity].attributes, **style})
    return marks


def _add_foreign(drawing: Drawing, foreign: list[str], marks: dict[str, ActivityMark]) -> None:
    """Draw the first few `foreign` activities, which the model lacks, in a dashed box.

    Invisible edges keep them in one row.
    """
    title = "Not in the model"
    if len(foreign) > _MOST_FOREIGN:
        title += f": {_MOST_FOREIGN} of {plural(len(foreign), 'activity')}"
    drawing.statements.append(
        f'subgraph cluster_foreign {{ label={quoted(title)}; style="rounded,dashed";'
    )
    for index, name in enumerate(foreign[:_MOST_FOREIGN]):
        lines, attributes = marks[name]
        drawing.node(f"x{index}", [name, *lines], style="filled", **attributes)
        if index:
            drawing.edge(f"x{index - 1}", f"x{index}", style="invis")
    drawing.statements.append("}")


def legend(result: Conformance) -> tuple[str, ...]:
    """What the colours and the counts mean."""
    moves = "Extra: a move on the log. Skipped: a move on the model."
    if result.bound == "lower":
        return (f"{moves} Counts are from the best-case alignments found, and are not bounds.",)
    return (
        f"{moves} Red: in the best case too. Amber: only in the worst.",
        "Counts are from the best-case / worst-case alignments found, and are not bounds.",
    )


def _lines(row: Deviation) -> list[str]:
    """A line for an activity's extra moves and one for its skipped moves, if it has any.

    A count reads "best / worst" where the best-case and the worst-case alignments differ.
    """
    return [
        f"{kind} {best:,}" + ("" if best == worst else f" / {worst:,}")
        for kind, best, worst in zip(
            ("extra", "skipped"), row.best, row.worst or row.best, strict=True
        )
        if best or worst
    ]
