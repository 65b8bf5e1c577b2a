"""`rules` as a page: each rule in words, and the cases that may break it."""

from itertools import islice

from proved_cli import limits
from proved_cli.declare.results import Rules
from proved_cli.writers import declare
from proved_cli.writers.html.pages import group_numbers, render_page
from proved_cli.writers.view import View

_MOST_BREACHES = 20  # in one case


def rules_html(result: Rules, view: View) -> bytes:
    ranked = declare.doubted_cases(result)
    group_of = group_numbers(result)
    rows = [
        (
            result.cases[at],
            group_of(result.sources[at]),
            list(islice(declare.breaches(result, at), _MOST_BREACHES)),
        )
        for at in ranked[: min(view.top or limits.CASES_EXPLAINED, limits.CASES_EXPLAINED)]
    ]
    return render_page(
        "rules",
        result.basis,
        view,
        uses=["cases"],
        result=result,
        declare=declare,
        rows=rows,
        doubted=len(ranked),
    )
