"""One rule, as a line of a .decl file has it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice

from proved_cli.behavior.trace import SECOND
from proved_cli.declare.conditions import TARGET, mentions
from proved_cli.declare.templates import COUNTED, TEMPLATES, UNARY, Parameter, Rule, Window
from proved_cli.declare.written import COMMENT, WrittenRule
from proved_cli.errors import ProvedError, did_you_mean, plural, quote
from proved_cli.readers.rules.conditions import parse_condition, unquoted

_UNITS = {"s": 1, "m": 60, "h": 3_600, "d": 86_400}
_NUMBER = r"(\d{1,18}(?:\.\d{1,9})?)"
_WINDOW = re.compile(rf"{_NUMBER}\s*,\s*{_NUMBER}\s*,\s*([smhd])", re.IGNORECASE | re.ASCII)
# Quoted text is matched only so that it is passed over. The group is the start of a comment.
_QUOTED_OR_COMMENT = re.compile(rf"""(?<=[\s(\[,.=])(?:"[^"]*"|'[^']*')|({COMMENT.pattern})""")
_NEGATION = re.compile(r"[!~¬]|not\s*\(", re.IGNORECASE)
# A name in double quotes, or one of the marks that set names apart.
_QUOTED_OR_MARK = re.compile(r'"[^"]*"|[{},]')
_MOST_COMMENT_MARKS = 8  # that are tried as the start of a line's comment
_EXAMPLE = "Write one as in 'Response[Order, Ship] | | |0,2,d'."


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


_NAMES = {_squeezed(name): name for name in TEMPLATES}
# MINERful's names, each with the template and what its number is raised by.
_OTHER_NAMES = {
    "participation": ("Existence", 0),
    "uniqueness": ("Absence", 1),
    "atleast": ("Existence", 0),
    "atmost": ("Absence", 1),
}
_SPELLED = {"one": "1", "two": "2", "three": "3"}


def parse_rule(text: str, place: str) -> WrittenRule:
    """The rule on a line, in each of the ways in which it can be read.

    The mark of a comment, and braces, may also be part of a name. If no way gives a rule, this
    raises a `ProvedError` that names `place`.
    """
    versions: list[Rule] = []
    errors: list[ValueError] = []
    for shortened in _without_comments(text.strip()):
        for has_branches in (True, False) if "{" in shortened else (False,):
            try:
                versions.append(_rule(shortened, has_branches))
            except ValueError as error:
                errors.append(error)
    if not versions:
        raise ProvedError(f"{place}: {errors[0]}")
    return WrittenRule(place, versions[0], tuple(reversed(versions[1:])))


def _without_comments(text: str) -> Iterator[str]:
    """The text up to each mark that may begin a comment, and then all of it."""
    marks = (match for match in _QUOTED_OR_COMMENT.finditer(text) if match[1])
    yield from (text[: mark.start()].rstrip() for mark in islice(marks, _MOST_COMMENT_MARKS))
    yield text


def _rule(text: str, has_branches: bool) -> Rule:
    """Parse `Template[activities] |activation |target |window`, or raise ValueError.

    With `has_branches`, braces list activities. Otherwise they are part of a name.
    """
    check_letters(text)
    head, _, tail = text.partition("|")
    name, _, inner = head.strip().partition("[")
    parts = [part.strip() for part in tail.split("|")]
    if _NEGATION.match(name):
        raise ValueError(
            f"{quote(text)} negates a whole rule, which cannot be checked. Check the rule itself: "
            "the cases that fit it are those that break its negation."
        )
    if not inner.endswith("]"):
        raise ValueError(f"{quote(text)} is no rule. {_EXAMPLE}")
    if label := name.rpartition(":")[0]:
        raise ValueError(
            f"{quote(label)} is a label, which a rule cannot have. Rules are numbered in their "
            f"order. To keep it, put it at the end as a comment: {quote(f'# {label}')}."
        )
    template, count = template_of(name)
    parameters = _parameters(template, inner[:-1], has_branches)
    activation_text, target_text, window_text = _three_parts(template, parts)
    activation, target = parse_condition(activation_text), parse_condition(target_text)
    if template not in UNARY and mentions(activation, TARGET):
        raise ValueError("a condition on the partner, or on both, comes after the second bar.")
    return Rule(text, template, parameters, count, activation, target, _window(window_text))


def check_letters(text: str) -> None:
    if re.search("[\ud800-\udfff]", text):
        raise ValueError("it has bytes that are no UTF-8.")


def is_template(name: str) -> bool:
    with suppress(ValueError):
        return bool(template_of(name))
    return False


def template_of(name: str) -> tuple[str, int]:
    """Our name of a template in any spelling, and the number that follows it, or 1.

    MINERful's names are translated, so AtMostOne is Absence with 2. It raises ValueError for an
    unknown name, or for a number that the template cannot take.
    """
    squeezed = re.sub("(one|two|three)$", lambda word: _SPELLED[word[0]], _squeezed(name))
    stem = squeezed.rstrip("0123456789")
    template, increment = _OTHER_NAMES.get(stem, (_NAMES.get(stem, ""), 0))
    digits = squeezed[len(stem) :]
    if not template:
        raise ValueError(f"{quote(name.strip())} is no template. {_hint_at_templates(name)}")
    if digits and (template not in COUNTED or len(digits) > 9 or not int(digits) + increment):
        raise ValueError(f"{template} cannot take the number {quote(digits)}.")
    return template, int(digits or 1) + increment


def _hint_at_templates(name: str) -> str:
    """A name that says no gets only templates that do, lest the nearest mean the opposite."""
    if not _squeezed(name).startswith(("no", "neg", "never")):
        return did_you_mean(name, TEMPLATES, "templates")
    negative = ["Absence", *(template for template in TEMPLATES if template.startswith("Not"))]
    return f"Those that forbid something are {', '.join(negative)}."


def _parameters(template: str, inner: str, has_branches: bool) -> tuple[Parameter, ...]:
    """The one or two parameters of a template, from the text between its square brackets.

    Each is a tuple of activities. With `has_branches`, braces list several of which any will do,
    and otherwise they are part of a name. It raises ValueError for a wrong count or an empty name.
    """
    wanted = 1 if template in UNARY else 2
    if wanted == 1:
        texts = [inner]
    elif has_branches or len(_split_at_commas(inner, in_braces=True)) == 2:
        texts = _split_at_commas(inner, in_braces=not has_branches)
    else:  # a name may have a comma without a space
        texts = inner.split(", ")
    parameters = tuple(_parameter(text.strip(), has_branches) for text in texts)
    if len(parameters) != wanted or not all(map(all, parameters)):
        raise ValueError(
            f"{template} takes {plural(wanted, 'activity')}. A name with a comma goes in double "
            "quotes, and several of which any will do go in braces, as in {Ship, Collect}."
        )
    return parameters


def _parameter(text: str, has_branches: bool) -> Parameter:
    is_list = has_branches and text.startswith("{") and text.endswith("}")
    names = _split_at_commas(text[1:-1], in_braces=False) if is_list else [text]
    return tuple(dict.fromkeys(unquoted(name.strip(), '"') for name in names))


def _split_at_commas(text: str, in_braces: bool) -> list[str]:
    """The parts of a text between its commas.

    A comma within double quotes never splits. One within braces splits only if `in_braces` is set.
    """
    parts, start, depth = [], 0, 0
    for mark in _QUOTED_OR_MARK.finditer(text):
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
        if mark[0] == "," and (in_braces or depth <= 0):
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [*parts, text[start:]]


def _three_parts(template: str, parts: list[str]) -> list[str]:
    """The texts of the activation condition, the target condition and the time window.

    `parts` are what follows each bar of the rule, and those that are left out become empty. It
    raises ValueError for too many, or for a window in the place of a condition.
    """
    parts = [*parts, "", "", ""]
    if template in UNARY and parts[1]:
        parts.insert(1, "")  # it has no target, so its second part is the window
    if any(parts[3:]):
        form = "|activation |window" if template in UNARY else "|activation |target |window"
        raise ValueError(f"there are too many bars. {template} takes {form}.")
    if any(map(_WINDOW.fullmatch, parts[:2])):
        bars = "| |" if template in UNARY else "| | |"
        raise ValueError(f"the window comes last, as in {template}[...] {bars}0,2,h.")
    return parts[:3]


def _window(text: str) -> Window | None:
    """The time window in a text such as `0,2,h`, or None for an empty text.

    Any other text raises ValueError.
    """
    if not text:
        return None
    match = _WINDOW.fullmatch(text)
    if not match or Fraction(match[1]) > Fraction(match[2]):
        raise ValueError(
            f"{quote(text)} is no window. Write least,most,unit with s, m, h or d, as in 0,2,h."
        )
    unit = _UNITS[match[3].lower()] * SECOND
    return Window(int(Fraction(match[1]) * unit), int(Fraction(match[2]) * unit))
