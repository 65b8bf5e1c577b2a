"""The CSV of `rules`."""

from collections.abc import Iterator

from proved_cli.behavior.groups import value_of
from proved_cli.declare.results import Rules
from proved_cli.writers.csv.table import attribute_header, table
from proved_cli.writers.declare import worst_cases
from proved_cli.writers.view import View


def rules_csv(result: Rules, view: View) -> bytes:
    """A row for each case and rule that it may break. With --top, only for the worst cases."""
    header = ["case", "rule", "text", "words", "verdict"]
    if result.estimate:
        header.append("chance")
    if result.by is not None:
        header.append(attribute_header(result.by, "by", header))
    for key in result.show:
        header.append(attribute_header(key, "show", header))
    positions = worst_cases(result)[: view.top] if view.top else range(result.traces)
    return table(header, None, (row for at in positions for row in _rows(result, at)))


def _rows(result: Rules, at: int) -> Iterator[list[object]]:
    """A row for each rule that the case at a position certainly or possibly breaks."""
    case = result.cases[at]
    rule_ids = sorted((*case.deviates, *case.undecided))
    shown = {}
    if result.show and rule_ids:
        shown = {breach.rule: breach.shown.values() for breach in result.evidence(at)}
    for rule_id in rule_ids:
        rule = result.rules[rule_id - 1]
        row: list[object] = [case.case, rule.id, rule.text, rule.words, case.verdict_of(rule_id)]
        if case.chances:
            row.append(case.chances[rule_id])
        if result.by is not None:
            row.append(value_of(result.sources[at], result.by))
        yield [*row, *shown.get(rule_id, ())]
