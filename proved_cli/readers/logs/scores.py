"""Labels with scores, as classifiers and Python print them."""

import ast
import re
import warnings
from typing import Any

import orjson

from proved_cli.errors import quote
from proved_cli.readers.logs.labels import parse_probability
from proved_cli.readers.logs.notes import BadValue

_NAME_FIELD = re.compile(
    "(?:class|label|activity|category|tag|intent|display)?_?(?:name)?s?|classes|entity(?:_group)?"
    "|description|token_str",
    re.IGNORECASE,
)
_SCORE_FIELD = re.compile(
    "(?:score|prob|proba|probability|conf|confidence|p)s?|probabilities", re.I
)
_NUMBER = r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?\s?%?"
# Such as (cut, 0.7) or (cut, 70%), which Python would not read.
_BARE_PAIR = re.compile(rf"\(\s*+([^(),]++),\s*+({_NUMBER})\s*+\)")
_BARE_PAIRS = re.compile(rf"[\[({{]\s*+(?:{_BARE_PAIR.pattern}[\s,;]*+)++[\])}}]")
# A bracket within a bracket, or a number or a list after a colon or a comma.
_MAY_HOLD_SCORES = re.compile(r"[\[(]\s*[\[({]|[:,]\s*[\[\d.-]")
# An object with more keys is a distribution, and is not searched for a label.
_MOST_FIELDS = 10
_ADVICE = "Write it as in {a: 0.7, b: 0.3} or [('a', 0.7), ('b', 0.3)]."


def parse_scored(text: str) -> list[tuple[str, float]] | None:
    """Each label with its probability, or None if the text is in none of these forms.

    >>> parse_scored("[('cut', 0.7), ('mix', 0.3)]")
    [('cut', 0.7), ('mix', 0.3)]
    >>> parse_scored("[{'label': 'cut', 'score': 0.7}]")
    [('cut', 0.7)]
    >>> parse_scored("{'labels': ['cut', 'mix'], 'scores': [0.7, 0.3]}")
    [('cut', 0.7), ('mix', 0.3)]
    """
    value = _literal(text)
    if value is None and _BARE_PAIRS.fullmatch(text):
        value = [(name.strip(" '\""), score) for name, score in _BARE_PAIR.findall(text)]
    if isinstance(value, dict):
        pairs = _of_record(value, text)
    elif not isinstance(value, list | tuple):
        return None
    elif any(isinstance(member, list | tuple | dict) for member in value):
        pairs = _of_members(value, text)
    else:
        is_one_pair = [type(member) for member in value] == [str, float] and 0 <= value[1] <= 1
        pairs = [(value[0], value[1])] if is_one_pair else None
    if pairs is None:
        return None
    if not all(type(name) in (str, int) for name, _ in pairs):
        raise BadValue(f"{quote(text)} holds something other than names. {_ADVICE}")
    return [(str(name), parse_probability(str(score))) for name, score in pairs]


def _literal(text: str) -> Any:
    """The value that JSON or Python's notation spells, or None. Nothing is executed."""
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        pass
    if not _MAY_HOLD_SCORES.search(text):  # Python's parser is slow
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # of escapes such as \d in a name
            return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError, OverflowError):
        return None


def _of_members(members: Any, text: str) -> list[tuple[Any, Any]]:
    """The labels with their scores, from a list of pairs or of records.

    A batch of one input has a second list around it.
    """
    if len(members) == 1 and isinstance(members[0], list) and members[0]:
        is_batch = all(isinstance(member, list | tuple | dict) for member in members[0])
        members = members[0] if is_batch else members
    pairs: list[tuple[Any, Any]] = []
    for member in members:
        if isinstance(member, list | tuple) and len(member) == 2:
            is_score_first = isinstance(member[0], float) and not isinstance(member[1], float)
            pairs.append((member[1], member[0]) if is_score_first else (member[0], member[1]))
        elif isinstance(member, dict) and len(member) == 1:
            pairs += member.items()
        elif isinstance(member, dict) and (found := _of_record(member, text)):
            pairs += found
        else:
            raise BadValue(f"{quote(text)} holds something other than names. {_ADVICE}")
    return pairs


def _of_record(record: dict[Any, Any], text: str) -> list[tuple[Any, Any]] | None:
    """The labels with their scores, from a record such as {'label': 'cut', 'score': 0.7}.

    Its two fields may also hold parallel lists. None if the keys are themselves the labels.
    """
    if len(record) > _MOST_FIELDS:
        return None
    names = [value for key, value in record.items() if key and _NAME_FIELD.fullmatch(str(key))]
    scores = [value for key, value in record.items() if _SCORE_FIELD.fullmatch(str(key))]
    if not names or len(scores) != 1:
        return None
    # Of a class's number and its name, the name is taken.
    name = next((name for name in names if isinstance(name, str | list)), names[0])
    score = scores[0]
    if isinstance(name, float):  # activities that are called "label" and "score"
        return None
    if not isinstance(name, list) or not isinstance(score, list):
        return [(name, score)]
    if len(name) != len(score):
        raise BadValue(
            f"{quote(text)} has {len(name)} labels and {len(score)} scores. Give one for each."
        )
    return list(zip(name, score, strict=True))
