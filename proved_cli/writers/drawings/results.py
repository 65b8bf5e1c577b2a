"""The pictures of `conform` and `times`."""

from proved_cli.conformance.results import Conformance
from proved_cli.durations.results import Times
from proved_cli.writers.drawings.deviations import draw_deviations
from proved_cli.writers.drawings.pictures import render
from proved_cli.writers.drawings.waits import draw_wait_map
from proved_cli.writers.view import View


def conform_picture(result: Conformance, view: View) -> bytes:
    return render(draw_deviations(result), view.format, "Check a smaller model")


def times_picture(result: Times, view: View) -> bytes:
    drawing = draw_wait_map(result, view.top)
    return render(drawing, view.format, "Draw the --top steps")
