"""`rules` as a page: each rule in words, and each case with the evidence against it."""

from collections.abc import Sequence
from typing import Any

import orjson

from proved_cli import limits
from proved_cli.declare.evidence import Breach
from proved_cli.declare.results import Rules
from proved_cli.writers import declare
from proved_cli.writers.html.listing import Listing, cell_text, most_cases
from proved_cli.writers.html.pages import inline_json, render_page
from proved_cli.writers.moments import when_words
from proved_cli.writers.view import View

# These have their evidence even where the first cases of the list all break other rules.
_CASES_FOR_EACH_RULE = 200
_MOST_READINGS = 20  # rules of one case


def rules_html(result: Rules, view: View) -> bytes:
    """The page of `rules`, with each rule's verdicts and a list of the cases.

    The cases that most need a look come first, and are the last to be left out.
    """
    listed = declare.worst_cases(result)[: most_cases(view)]
    doubted = [at for at in listed if result.cases[at].verdict != "fits"]
    evidence = _evidence(result, doubted)
    data = {
        **Listing(result.by, result.groups, result.show).columns(result.sources, listed),
        "rules": [cell_text(rule.words) for rule in result.rules],
        "verdicts": [name for name in declare.GRAVEST_FIRST if name in result.verdicts],
        "estimated": result.estimate is not None,
        # These are parallel to the first of the ids, since cases that fit come last.
        "doubts": [_doubts(result, at) for at in doubted],
        "evidence": evidence,
        "readings": [_readings(result, at) for at in doubted[: limits.CASES_EXPLAINED]],
    }
    return render_page(
        "rules",
        result.basis,
        view,
        uses=["cases"],
        # A problem of a rule stands at the top too, since it also taints the totals.
        placed={"probability", *(["estimate"] if result.estimate else [])},
        result=result,
        declare=declare,
        data=inline_json(data),
        listed=len(listed),
        without_evidence=len(doubted) - len(evidence),
        top=view.top,
    )


def _doubts(result: Rules, position: int) -> dict[str, object]:
    """The ids of the rules under each verdict that the case has, and the chances of a breach."""
    case = result.cases[position]
    rules = {"deviates": case.deviates, "undecided": case.undecided, "pending": case.pending}
    doubts: dict[str, object] = {verdict: ids for verdict, ids in rules.items() if ids}
    if case.chances:
        doubts["chances"] = {str(id): round(chance, 4) for id, chance in case.chances.items()}
    return doubts


def _evidence(result: Rules, doubted: Sequence[int]) -> dict[str, orjson.Fragment]:
    """The breaches of as many cases as a page has room for, as JSON under each one's place.

    `doubted` holds the positions of the cases that do not fit, in the order of the list. The first
    `CASES_DATED` get their evidence. A later case gets it only if one of its rules has few examples
    so far.
    """
    room = limits.REPORT_BYTES
    cases_left = dict.fromkeys(range(1, len(result.rules) + 1), _CASES_FOR_EACH_RULE)
    evidence: dict[str, orjson.Fragment] = {}
    for place, position in enumerate(doubted):
        case = result.cases[position]
        rules = (*case.deviates, *case.undecided, *case.pending)
        is_wanted = len(evidence) < limits.CASES_DATED or any(cases_left[id] > 0 for id in rules)
        if room <= 0 or not is_wanted:
            continue
        for id in rules:
            cases_left[id] -= 1
        encoded = orjson.dumps([_breach(result, found) for found in result.evidence(position)])
        evidence[str(place)] = orjson.Fragment(encoded)
        room -= len(encoded)
    return evidence


def _breach(result: Rules, breach: Breach) -> dict[str, Any]:
    """What went wrong in words, and the events behind it with the attributes under `keys`."""
    cited = [event for event in (breach.event, breach.partner, *breach.others) if event]
    keys = list(dict.fromkeys(key for event in cited for key in event.attributes))
    events = [
        [
            cell_text(event.activity),
            event.position,
            when_words(event.earliest, event.latest),
            *(cell_text(event.attributes.get(key, "")) for key in keys),
        ]
        for event in sorted(cited, key=lambda event: event.position)
    ]
    found: dict[str, Any] = {
        "rule": breach.rule,
        "cause": cell_text(declare.cause_words(result, breach)),
        "events": events,
    }
    if keys:
        found["keys"] = list(map(cell_text, keys))
    if breach.shown:
        found["shown"] = [cell_text(breach.shown[key]) for key in result.show]
    return found


def _readings(result: Rules, position: int) -> dict[str, object]:
    """For each undecided rule, one way in which it is broken and one in which it is kept."""
    if not result.cases[position].undecided:
        return {}
    explained = declare.breaches(result, position)
    undecided = [found for found in explained if found.verdict == "undecided"]
    return {
        str(found.rule.id): [
            {"title": title, "parts": [[part.text, part.is_culprit] for part in parts]}
            for title, parts in found.readings
        ]
        for found in undecided[:_MOST_READINGS]
    }
