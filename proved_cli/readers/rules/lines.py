"""One rule, as a line of a .decl file has it."""

import re
from fractions import Fraction

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.declare.conditions import TARGET, fields
from proved_cli.declare.templates import COUNTED, TEMPLATES, UNARY, Rule
from proved_cli.errors import ProvedError, did_you_mean, plural, quote
from proved_cli.readers.rules.conditions import parse_condition

_UNITS = {"s": 1, "m": 60, "h": 3_600, "d": 86_400}
_NUMBER = r"(\d{1,18}(?:\.\d{1,9})?)"
_WINDOW = re.compile(rf"{_NUMBER}\s*,\s*{_NUMBER}\s*,\s*([smhd])", re.IGNORECASE | re.ASCII)
_EXAMPLE = "Write one as in 'Response[Order, Ship] | | |0,2,d'."


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


_NAMES = {_squeezed(name): name for name in TEMPLATES}
# MINERful's names, each with the template and what its number is raised by.
_OTHERS = {
    "participation": ("Existence", 0),
    "uniqueness": ("Absence", 1),
    "atleast": ("Existence", 0),
    "atmost": ("Absence", 1),
}
_SPELLED = {"one": "1", "two": "2", "three": "3"}


def parse_rule(text: str, place: str, in_working_time: bool) -> Rule:
    try:
        check_letters(text)
        head, *parts = (part.strip() for part in text.split("|"))
        name, _, inner = head.partition("[")
        if not inner.endswith("]"):
            raise ValueError(f"{quote(text.strip())} is no rule. {_EXAMPLE}")
        template, count = template_of(name)
        rule = _rule(text.strip(), template, count, _activities(template, inner[:-1]), parts)
        if in_working_time and rule.window and text.lower().rstrip("| \t").endswith("d"):
            raise ValueError(
                "with --hours, a day could mean a working day or 24 hours of work. Give the "
                "window in hours, as in 0,16,h for two days of 8."
            )
        return rule
    except ValueError as error:
        raise ProvedError(f"{place}: {error}") from None


def check_letters(text: str) -> None:
    if re.search("[\ud800-\udfff]", text):
        raise ValueError("it has bytes that are no UTF-8.")


def template_of(name: str) -> tuple[str, int]:
    squeezed = re.sub("(one|two|three)$", lambda word: _SPELLED[word[0]], _squeezed(name))
    stem = squeezed.rstrip("0123456789")
    template, more = _OTHERS.get(stem, (_NAMES.get(stem, ""), 0))
    digits = squeezed[len(stem) :]
    if not template:
        hint = did_you_mean(name, TEMPLATES, "templates")
        raise ValueError(f"{quote(name.strip())} is no template. {hint}")
    if digits and (template not in COUNTED or len(digits) > 9 or not int(digits) + more):
        raise ValueError(f"{template} cannot take the number {quote(digits)}.")
    return template, int(digits or 1) + more


def _activities(template: str, inner: str) -> tuple[str, ...]:
    if template in UNARY:
        names = [inner]
    elif quoted := re.fullmatch(r'\s*("[^"]*"|[^",]*),\s*("[^"]*"|[^",]*)\s*', inner):
        names = list(quoted.groups())
    else:
        names = inner.split(", " if inner.count(", ") == 1 else ",")
    names = [re.sub(r'^"(.*)"$', r"\1", name.strip()) for name in names]
    wanted = 1 if template in UNARY else 2
    if len(names) != wanted or not all(names):
        raise ValueError(
            f"{template} takes {plural(wanted, 'activity')}. A name with a comma goes in double "
            "quotes."
        )
    return tuple(names)


def _rule(text: str, template: str, count: int, names: tuple[str, ...], parts: list[str]) -> Rule:
    parts = [*parts, "", "", ""]
    if template in UNARY and parts[1]:
        parts.insert(1, "")
    if any(parts[3:]):
        form = "|activation |window" if template in UNARY else "|activation |target |window"
        raise ValueError(f"there are too many bars. {template} takes {form}.")
    if any(map(_WINDOW.fullmatch, parts[:2])):
        bars = "| |" if template in UNARY else "| | |"
        raise ValueError(f"the window comes last, as in {template}[...] {bars}0,2,h.")
    activation, target = map(parse_condition, parts[:2])
    if template not in UNARY and any(field.side == TARGET for field in fields(activation)):
        raise ValueError("a condition on the partner, or on both, comes after the second bar.")
    return Rule(text, template, names, count, activation, target, _window(parts[2]))


def _window(text: str) -> tuple[Time, Time] | None:
    if not text:
        return None
    match = _WINDOW.fullmatch(text)
    if not match or Fraction(match[1]) > Fraction(match[2]):
        raise ValueError(
            f"{quote(text)} is no window. Write least,most,unit with s, m, h or d, as in 0,2,h."
        )
    unit = _UNITS[match[3].lower()] * SECOND
    return int(Fraction(match[1]) * unit), int(Fraction(match[2]) * unit)
