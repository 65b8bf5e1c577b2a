"""The text of a condition, parsed. A fault is a ValueError, to which the caller adds the place."""

import re

from proved_cli import limits
from proved_cli.declare.conditions import (
    ACTIVATION,
    ORDERS,
    TARGET,
    Condition,
    Field,
    Junction,
    Test,
)
from proved_cli.errors import quote

_TOKEN = re.compile(r"""(?:[AT]\.)?(?:"[^"]*"|'[^']*')|[(),]|[<>=!]=|[<>=]|[^\s(),<>=!]+|!""")
_RELATIONS = {"=": "in", "==": "in", "is": "in", "!=": "not in"}
_ENDS = ("and", "or", ")", "")
_EXAMPLE = "Write A.KEY is VALUE, A.KEY > 5, T.KEY in (a, b), same KEY or different KEY."


def parse_condition(text: str) -> Condition | None:
    if not text.strip():
        return None
    parser = _Parser(text)
    condition = parser.junction("or", 0)
    if parser.next:
        raise ValueError(f"the condition {quote(text)} has a stray {quote(parser.next)}.")
    return condition


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, list(_TOKEN.finditer(text))[::-1]

    @property
    def next(self) -> str:
        return self._tokens[-1][0].lower() if self._tokens else ""

    def junction(self, word: str, depth: int) -> Condition:
        parts: list[Condition] = []
        while not parts or self._skip(word):
            parts.append(self.junction("and", depth) if word == "or" else self._part(depth))
        return Junction(word == "and", tuple(parts)) if parts[1:] else parts[0]

    def _part(self, depth: int) -> Condition:
        if self._skip("("):
            if depth >= limits.CONDITION_DEPTH:
                raise ValueError(f"brackets are nested more than {limits.CONDITION_DEPTH} deep.")
            inner = self.junction("or", depth + 1)
            self._expect(")")
            return inner
        for word, relation in ("same", "in"), ("different", "not in"):
            if self._skip(word):
                key = _unquoted(self._words("a key", *_ENDS))
                return Test(Field(ACTIVATION, key), relation, (Field(TARGET, key),))
        field = _operand(self._words("a key", *_RELATIONS, *ORDERS, "in", "not", "(", ")", ""))
        if not isinstance(field, Field):
            raise ValueError(f"{quote(field)} does not start with A. or T. {_EXAMPLE}")
        word = self.next
        if word in _RELATIONS or word in ORDERS:
            self._skip(word)
            relation = (
                "not in" if word == "is" and self._skip("not") else _RELATIONS.get(word, word)
            )
            if word != "is" or self.next != "in":
                value = self._words("a value", *_ENDS, *ORDERS, "=", "==", "!=", "(")
                return Test(field, relation, (_operand(value),))
        else:
            relation = "not in" if self._skip("not") else "in"
        self._expect("in", "(")
        values: list[str | Field] = []
        while not values or self._skip(","):
            values.append(_operand(self._words("a value", ",", ")", "")))
        self._expect(")")
        return Test(field, relation, tuple(values))

    def _words(self, what: str, *ends: str) -> str:
        taken = []
        while self.next not in ends:
            taken.append(self._tokens.pop())
        if not taken:
            raise self._lacks(what)
        return self._text[taken[0].start() : taken[-1].end()]

    def _skip(self, word: str) -> bool:
        return self.next == word and bool(self._tokens.pop())

    def _expect(self, *words: str) -> None:
        for word in words:
            if not self._skip(word):
                raise self._lacks("a comparison" if word == "in" else quote(word))

    def _lacks(self, what: str) -> ValueError:
        place = f"before {quote(self._tokens[-1][0])}" if self._tokens else "at its end"
        return ValueError(f"the condition {quote(self._text)} lacks {what} {place}. {_EXAMPLE}")


def _operand(text: str) -> str | Field:
    # Some editors call the partner B.
    if text[:2] in ("A.", "T.", "B.") and text[2:]:
        return Field(ACTIVATION if text[0] == "A" else TARGET, _unquoted(text[2:]))
    return _unquoted(text)


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
