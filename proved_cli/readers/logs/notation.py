"""Uncertainty that is written as text, as in the cells of a table."""

import re
from collections.abc import Iterable, Sequence
from math import isnan, nan

import orjson

from proved_cli.errors import plural, quote
from proved_cli.readers.logs.labels import Alternatives, Flag, parse_probability
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.options import ReadOptions
from proved_cli.readers.logs.scores import parse_scored
from proved_cli.readers.logs.times.instants import is_missing

# A name in double, single or typographic quotes, with its escapes.
_QUOTED = r"""(?<!\\)(?:"(?:[^"\\]|\\.|"")*+"|'(?:[^'\\]|\\.)*+'|“[^“”]*+”)"""
_NUMBER = r"[+-]?(?:\d++(?:[.,]\d++)?|\.\d++)(?:[eE][+-]?\d++)?"
_BRACES = re.compile(r"(?:frozenset\()?\{(.*)\}\)?", re.DOTALL)
# What Python and numpy print for a list, a tuple or an array of names.
_PRINTED = re.compile(rf"(?:\[|\((?=.*,))((?:\s*+(?:{_QUOTED})\s*+,?)++)\s*+[\])]", re.DOTALL)
# Such as np.float32(0.7) or np.str_('a'). The group is the bare value.
_NUMPY_SCALAR = re.compile(rf"\b(?:np\.\w+|tensor)\(({_QUOTED}|{_NUMBER})\)")
# What numpy and torch print around a list of numbers.
_ARRAY = re.compile(r"(?:array|tensor)\((\[.*\])(?:,[^\[\]]*)?\)", re.DOTALL)
_SAYS_PROBABILITY = re.compile("probab|^probs?$|confiden", re.IGNORECASE)
# One member of a set, up to the next mark: a quoted name, or a plain one, and its probability.
_MEMBER = r"\s*+(?:({quoted})\s*+|([^{mark}]*?))(?::\s*+({number}(?:\s?%)?)\s*+)?(?:{mark}|\Z)"
_MEMBERS = {
    mark: re.compile(_MEMBER.format(quoted=_QUOTED, number=_NUMBER, mark=mark), re.DOTALL)
    for mark in ",;"
}
# The inside of {a=0.7, b=0.3}.
_JAVA_MAP = re.compile(r"(?:[^=,:]++=[01]\.\d++(?:E-\d++)?(?:,|\Z))++")
# A set without its }, or a list of quoted names without its ].
_UNCLOSED = re.compile(r"\{[^}]*\Z|\[[({]?[\"'][^\]]*\Z")
# A list that begins as one of pairs or of records does: [('a'
_NESTED_LIST = re.compile(r"[\[(][\[({][\"']")
_OPENINGS = ("{", "[", "(", "frozenset(")
_ADVICE = "Write it as in {a, b} or {a: 0.7, b: 0.3}."


def parse_alternatives(text: str) -> Alternatives:
    """The activities in a cell, each with its probability or None. What is no set is one name."""
    return _added_up(_members(text), text) if text.startswith(_OPENINGS) else {text: None}


def with_probabilities(labels: str | list[str], text: str, options: ReadOptions) -> Alternatives:
    """The alternatives of an event whose probabilities stand in a cell of their own, `text`.

    `labels` is the cell that lists the names in the same order, or the names themselves.
    """
    names = labels if isinstance(labels, list) else [name for name, _ in _members(labels)]
    try:
        probabilities = _probabilities(text, len(names))
    except BadValue as fault:
        raise BadValue(str(fault), options.probability_key) from None
    if len(names) == 1 and len(probabilities) > 1:
        names = _split_names(names[0], len(probabilities))
    if len(names) != len(probabilities):
        raise BadValue(
            f"{quote(text)} has {plural(len(probabilities), 'probability')}, and the event has "
            f"{plural(len(names), 'label')}. Give one for each label, in the same order.",
            options.probability_key,
        )
    return _added_up(zip(names, probabilities, strict=True), str(labels))


def looks_like_probabilities(key: str, cells: Sequence[str]) -> bool:
    """Whether the first cells of an unused column seem to hold probabilities of labels.

    They must all read as probabilities, and not be only 0 and 1. Lists must each sum to about 1 or
    less. Single numbers count only if the `key` speaks of probability or confidence.
    """
    try:
        lists = [_probabilities(cell, 1) for cell in cells[:20] if not is_missing(cell)]
    except BadValue:
        return False
    if not any(0 < probability < 1 for found in lists for probability in found):
        return False
    if all(len(found) == 1 for found in lists):
        return bool(_SAYS_PROBABILITY.search(key))
    return all(sum(found) <= 1.05 for found in lists)


def _probabilities(text: str, labels: int) -> list[float]:
    """The probabilities in a cell, which holds a list of them or a single one.

    A comma between digits separates two numbers, as in 0.7,0.3. But it is a decimal mark if
    something else separates them, as in 0,7; 0,3, or if the number of `labels` is 1.
    """
    bare = _NUMPY_SCALAR.sub(r"\1", text.strip())
    if array := _ARRAY.fullmatch(bare):
        bare = array[1]
    inside = re.sub(r"\s%", "%", bare.strip("[](){} "))
    is_one_decimal = labels == 1 and re.fullmatch(r"\d+,\d+%?", inside)
    has_other_separators = re.search(r"[;|]|,\s|[\d%]\s+\d", inside)
    separator = r",?\s+|[;|]|,$" if is_one_decimal or has_other_separators else ","
    return [parse_probability(part.strip("'\"")) for part in re.split(separator, inside) if part]


def _split_names(text: str, count: int) -> list[str]:
    """Split a text such as `a;b;c` into `count` names. It stays whole if no mark gives so many."""
    inside = text[1:-1] if text[0] + text[-1] in ("[]", "()") else text
    for mark in (";", "|", ",", None):
        if len(names := inside.split(mark)) == count:
            return [name.strip() for name in names]
    return [text]


def _members(text: str) -> Sequence[tuple[str, float | None]]:
    """The names in a cell, in their order, each with its probability if it has one.

    The cell is tried as a classifier's output, as JSON, and as a printed list or set. Any other
    text is a single name. An empty collection raises BadValue.
    """
    if not text.startswith(_OPENINGS):
        return [(text, None)]
    bare = _NUMPY_SCALAR.sub(r"\1", text) if "(" in text else text
    members: Sequence[tuple[str, float | None]] | None = parse_scored(bare)
    if members is None:
        members = _from_json(text)
    if members is None:
        members = _from_notation(text, bare)
    if not members:
        raise BadValue(f"{quote(text)} holds no activity. {_ADVICE}")
    return members


def _added_up(members: Iterable[tuple[str, float | None]], text: str) -> Alternatives:
    """The members of the cell `text` by name. One that comes twice has its probabilities added."""
    values: Alternatives = {}
    for name, chance in members:
        if not name.strip():
            raise BadValue(f"{quote(text)} holds an empty name. {_ADVICE}")
        before = values.get(name, 0.0)
        values[name] = None if chance is None or before is None else before + chance
    return values


def parse_distribution(text: str) -> Alternatives | None:
    """Names with their probabilities, if that is what the text holds."""
    if not text.lstrip().startswith(("{", "[", "(")):
        return None
    values = parse_alternatives(text.strip())
    return None if None in values.values() else values


def looks_like_distribution(text: str) -> bool:
    try:
        values = parse_distribution(text) or {}
    except BadValue:
        return False
    return len(values) > 1 and 0.5 <= sum(chance or 0 for chance in values.values()) <= 1.05


def _from_json(text: str) -> list[tuple[str, float | None]] | None:
    """A JSON list of names, or an object of their probabilities. None if the text is no JSON."""
    try:
        value = orjson.loads(text)
    except orjson.JSONDecodeError:
        return None
    if isinstance(value, dict):
        return [(k, None if p is None else parse_probability(str(p))) for k, p in value.items()]
    if not all(type(name) in (str, int, float) for name in value):
        raise BadValue(f"{quote(text)} holds something other than names. {_ADVICE}")
    return [(str(name), None) for name in value]


def _from_notation(text: str, bare: str) -> list[tuple[str, float | None]]:
    """The members of a printed list of names, or of a set in braces.

    Any other text is one name, unless it looks like a broken list. `bare` is the text without
    numpy's types.
    """
    if printed := _PRINTED.fullmatch(bare):
        return [(_unquoted(name), None) for name in re.findall(_QUOTED, printed[1])]
    if braces := _BRACES.fullmatch(bare):
        members = _in_braces(braces[1])
        return [(text, None)] if members is None else members
    if _UNCLOSED.match(text):
        raise BadValue(f"{quote(text)} is not closed. {_ADVICE}")
    if _NESTED_LIST.match(text):
        raise BadValue(f"{quote(text)} is no list of names with probabilities. {_ADVICE}")
    return [(text, None)]


def _in_braces(inside: str) -> list[tuple[str, float | None]] | None:
    """The members of a set such as `a, b` or `a: 0.7, b: 0.3`, given without its braces.

    None if the braces belong to a name, as in "{a}" or "{user} calls {customer}".
    """
    if _JAVA_MAP.fullmatch(inside):
        inside = inside.replace("=", ":")
    outside_quotes = re.sub(_QUOTED, "", inside)
    if "{" in outside_quotes.partition("}")[2]:
        return None
    # Where the comma is the decimal mark, semicolons separate.
    mark = ";" if ";" in outside_quotes and not re.search(r",\s", outside_quotes) else ","
    found = [match.groups() for match in _MEMBERS[mark].finditer(inside) if match[0]]
    has_chances = any(chance for _, _, chance in found)
    has_quotes = any(quoted for quoted, _, _ in found)
    if len(found) == 1 and not has_chances and not has_quotes:
        return None
    members = []
    for quoted, plain, chance in found:
        if has_chances and not chance and ":" in (plain or ""):
            parse_probability(plain.rpartition(":")[2].strip())  # raises, as for {a: 0.7, b: x}
        name = _unquoted(quoted) if quoted else plain.strip()
        members.append((name, parse_probability(chance) if chance else None))
    return members


def _unquoted(name: str) -> str:
    inside = name[1:-1].replace('""', '"') if name[0] == '"' else name[1:-1]
    return re.sub(r"""\\(["'\\])""", r"\1", inside)


def split_interval(text: str) -> tuple[str, str]:
    """The texts of the two ends of `[earliest, latest]`. Raises BadValue for any other text.

    The ends may also be separated by a semicolon.
    """
    inside = text[1:-1] if text.endswith("]") else ""
    for mark in (";", r",\s", ","):
        parts = re.split(mark, inside)
        # A date may hold commas of its own, and then both ends hold as many.
        if len(parts) % 2 == 0:
            glue, middle = mark.replace(r"\s", " "), len(parts) // 2
            earliest = glue.join(parts[:middle]).strip().strip("\"'")
            latest = glue.join(parts[middle:]).strip().strip("\"'")
            if not is_missing(earliest) and not is_missing(latest):
                return earliest, latest
    raise BadValue(f"{quote(text)} is not an interval. Write it as [earliest, latest].")


def parse_flag(text: str) -> Flag | None:
    """The flag in a cell if its event may not have happened, and None if it did.

    A number between 0 and 1 becomes the flag's probability. An unknown word raises BadValue.
    """
    word = text.strip().lower()
    if word in ("?", "true", "yes"):
        return Flag()
    if word in ("!", "false", "no") or is_missing(word):
        return None
    number = lenient_probability(word)
    if isnan(number):
        raise BadValue(
            f"{quote(text)} is not a flag. Write ? or true if the event may not have happened, "
            "! or false if it did, or a probability."
        )
    if number == 0:  # 0 and 1 are false and true, and no probabilities
        return None
    return Flag(number if number < 1 else None)


def lenient_probability(text: str) -> float:
    """Only estimates need a flag's probability, so a bad one is NaN, and theirs to refuse."""
    try:
        return min(parse_probability(text), 1.0)
    except BadValue:
        return nan
