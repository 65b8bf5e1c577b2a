"""Files of rules: the .decl of RuM and Declare4Py, and MINERful's JSON."""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any

from proved_cli import limits
from proved_cli.declare.templates import UNARY, Rule
from proved_cli.declare.written import WrittenRule, rule_text
from proved_cli.errors import ProvedError
from proved_cli.readers.encodings import wide_encoding
from proved_cli.readers.rules.lines import check_letters, is_template, parse_rule, template_of
from proved_cli.readers.source import Source, Unpacked, source_name

_COMMENT_OR_ACTIVITY = re.compile(r"#|activity\s", re.IGNORECASE)
_BINDING = re.compile(r"bind\s", re.IGNORECASE)
_END_OF_KEYS = re.compile(r":\s")


def read_rules(source: Source) -> list[WrittenRule]:
    """The rules of a file, whose format is told by its first character."""
    name = source_name(source)
    text = _text_of(source, name)
    if text.lstrip().startswith("{"):
        return _minerful(text, name)
    if not text.lstrip().startswith("<"):
        return list(_decl(text, name))
    if "<constraintdefinitions" in text:
        raise ProvedError(
            f"{name}: this is the XML of the Declare tool, which cannot be read. Write each of its "
            "constraints on a line of a .decl file, as in 'Response[Order, Ship]'."
        )
    raise ProvedError(f"{name}: this is XML, not rules. For a model, use proved conform.")


def _text_of(source: Source, name: str) -> str:
    """The whole file, unpacked and decoded."""
    data = b""
    for chunk in Unpacked(source).chunks():
        if len(data := data + chunk) > limits.RULE_BYTES:
            raise ProvedError(
                f"{name}: this is too large for a file of rules. The log comes first."
            )
    try:
        return data.decode(wide_encoding(data) or "utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ProvedError(f"{name}, line {line}: this is not UTF-8. Save it as such.") from None


def _decl(text: str, name: str) -> Iterator[WrittenRule]:
    """Every line is a rule, but for comments and for what declares activities and their keys."""
    bound_keys: set[str] = set()
    for number, line in enumerate(map(str.strip, re.split(r"\r\n|\r|\n", text)), 1):
        if _BINDING.match(line):
            bound_keys.update(map(str.strip, _END_OF_KEYS.split(line)[-1].split(",")))
        elif line and not _COMMENT_OR_ACTIVITY.match(line) and not _is_domain(line, bound_keys):
            yield parse_rule(line, f"{name}, line {number}")


def _is_domain(line: str, bound_keys: Collection[str]) -> bool:
    """Whether a line lists a key's values, as `Age: integer between 0 and 99` does.

    A rule with a label looks alike, but has bars, or a name before a square bracket. It must not
    be skipped in silence. `bound_keys` are those that earlier lines have declared.
    """
    key, *after_colon = _END_OF_KEYS.split(line, maxsplit=1)
    if not after_colon or "[" in key:
        return False
    name, *from_bracket = re.split(r"([\[(])", after_colon[0], maxsplit=1)
    if "|" in line or (from_bracket and is_template(name)):
        return False
    may_be_mistyped_rule = "[" in line and bool(name.strip())
    return not may_be_mistyped_rule or key.strip() in bound_keys


def _minerful(text: str, name: str) -> list[WrittenRule]:
    """A rule for each entry of "constraints"."""
    try:
        constraints = json.loads(text).get("constraints")
    except (ValueError, RecursionError) as error:
        raise ProvedError(f"{name}: this is no valid JSON: {error}.") from None
    if not isinstance(constraints, list):
        raise ProvedError(f'{name}: there is no list of "constraints", as MINERful writes one.')
    found = []
    for number, entry in enumerate(constraints, 1):
        place = f"{name}, constraint {number}"
        try:
            found.append(WrittenRule(place, _constraint(entry)))
        except ValueError as error:
            raise ProvedError(f"{place}: {error}") from None
    return found


def _constraint(entry: Any) -> Rule:
    """One entry of MINERful's list. Raises ValueError if it is no rule."""
    match entry:
        case {"template": str(written), "parameters": [*lists]} if all(map(_are_names, lists)):
            parameters = tuple(tuple(dict.fromkeys(names)) for names in lists)
        case _:
            raise ValueError(
                'it needs a "template", and "parameters" with a list of activities each, as in '
                '[["a"], ["b", "c"]].'
            )
    check_letters("".join(map("".join, parameters)))
    template, count = template_of(written)
    if len(parameters) != (1 if template in UNARY else 2):
        raise ValueError(f"{template} has the wrong number of activities.")
    text = rule_text(f"{template}{count if count != 1 else ''}", parameters)
    return Rule(text, template, parameters, count)


def _are_names(names: Any) -> bool:
    return isinstance(names, list) and bool(names) and all(isinstance(n, str) for n in names)
