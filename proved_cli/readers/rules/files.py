"""Files of rules: the .decl of RuM and Declare4Py, and MINERful's JSON."""

import json
import re
from typing import Any

from proved_cli import limits
from proved_cli.declare.templates import UNARY, Rule
from proved_cli.errors import ProvedError
from proved_cli.readers.encodings import wide_encoding
from proved_cli.readers.rules.lines import check_letters, parse_rule, template_of
from proved_cli.readers.source import Source, Unpacked, source_name

_DECLARATION = re.compile(r"#|(activity|bind)\s", re.IGNORECASE)
_DOMAIN = re.compile(r"[^\[\]|]+:\s[^|]*")


def read_rules(source: Source, in_working_time: bool) -> list[Rule]:
    name, data = source_name(source), b""
    for chunk in Unpacked(source).chunks():
        if len(data := data + chunk) > limits.RULE_BYTES:
            raise ProvedError(
                f"{name}: this is too large for a file of rules. The log comes first."
            )
    try:
        text = data.decode(wide_encoding(data) or "utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ProvedError(f"{name}, line {line}: this is not UTF-8. Save it as such.") from None
    if text.lstrip().startswith("{"):
        return _minerful(text, name)
    if text.lstrip().startswith("<"):
        raise ProvedError(f"{name}: this is XML, not rules. For a model, use proved conform.")
    return [
        parse_rule(
            re.sub(r"(?<=[\]|\s])\s#\s.*", "", line), f"{name}, line {number}", in_working_time
        )
        for number, line in enumerate(map(str.strip, re.split(r"\r\n|\r|\n", text)), 1)
        if line and not _DECLARATION.match(line) and not _DOMAIN.fullmatch(line)
    ]


def _minerful(text: str, name: str) -> list[Rule]:
    try:
        constraints = json.loads(text).get("constraints")
    except (ValueError, RecursionError) as error:
        raise ProvedError(f"{name}: this is no valid JSON: {error}.") from None
    if not isinstance(constraints, list):
        raise ProvedError(f'{name}: there is no list of "constraints", as MINERful writes one.')
    return [_constraint(one, f"{name}, constraint {n}") for n, one in enumerate(constraints, 1)]


def _constraint(entry: Any, place: str) -> Rule:
    match entry:
        case {"template": str(written), "parameters": [[str(a)]]}:
            names: tuple[str, ...] = (a,)
        case {"template": str(written), "parameters": [[str(a)], [str(b)]]}:
            names = a, b
        case _:
            raise ProvedError(
                f'{place}: it needs a "template", and "parameters" with one activity each, as in '
                '[["a"], ["b"]].'
            )
    try:
        check_letters("".join(names))
        template, count = template_of(written)
    except ValueError as error:
        raise ProvedError(f"{place}: {error}") from None
    if (template in UNARY) != (len(names) == 1):
        raise ProvedError(f"{place}: {template} has the wrong number of activities.")
    text = f"{template}{count if count != 1 else ''}[{', '.join(names)}]"
    return Rule(text, template, names, count)
