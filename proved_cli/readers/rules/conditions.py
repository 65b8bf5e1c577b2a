"""The text of a condition, parsed. A fault is a ValueError, to which the caller adds the place.

Constants stay text here. What they mean depends on the log, and is settled by `declare.binding`.
"""

import re

from proved_cli import limits
from proved_cli.behavior.attributes import Value
from proved_cli.declare.conditions import (
    ACTIVATION,
    ORDERS,
    TARGET,
    Comparison,
    EventKey,
    Junction,
    RuleCondition,
)
from proved_cli.declare.written import NO_ARITHMETIC
from proved_cli.errors import quote

# A quoted text, perhaps after A. or T., or a bracket, a comma, a relation, a word, or a lone !.
_TOKEN = re.compile(r"""(?:[AT]\.)?(?:"[^"]*"|'[^']*')|[(),]|[<>=!]=|[<>=]|[^\s(),<>=!]+|!""")
_RELATIONS = {"=": "=", "==": "=", "is": "=", "!=": "!=", **{order: order for order in ORDERS}}
# The empty word is the end of the text.
_ENDS = ("and", "or", ")", "")
# A sign of arithmetic. A hyphen or a slash without spaces is part of a name.
_OPERATOR = re.compile(r"[*+]|\s[-/]\s")
_EXAMPLE = "Write A.KEY is VALUE, A.KEY > 5, T.KEY in (a, b), same KEY or different KEY."


def parse_condition(text: str) -> RuleCondition | None:
    """The condition in a text, or None if the text is blank."""
    if not text.strip():
        return None
    parser = _ConditionParser(text)
    condition = parser.junction("or", 0)
    if parser.next:
        raise parser.error(f"has a stray {quote(parser.next)}")
    return condition


class _ConditionParser:
    """Recursive descent, in which `and` binds closer than `or`."""

    def __init__(self, text: str) -> None:
        self._text = text
        # The next token is the last.
        self._tokens = list(_TOKEN.finditer(text))[::-1]

    @property
    def next(self) -> str:
        return self._tokens[-1][0].lower() if self._tokens else ""

    def junction(self, word: str, depth: int) -> RuleCondition:
        """Parse parts with `word` between them, which is "or" or "and".

        A single part is returned as it is. `depth` counts the brackets around them.
        """
        parts: list[RuleCondition] = []
        while not parts or self._skip(word):
            parts.append(self.junction("and", depth) if word == "or" else self._part(depth))
        return Junction(word == "and", tuple(parts)) if parts[1:] else parts[0]

    def error(self, fault: str) -> ValueError:
        advice = NO_ARITHMETIC if _OPERATOR.search(self._text) else _EXAMPLE
        return ValueError(f"the condition {quote(self._text)} {fault}. {advice}")

    def _part(self, depth: int) -> RuleCondition:
        """Parse a condition in brackets, `same KEY`, `different KEY`, or one comparison."""
        if self._skip("("):
            if depth >= limits.CONDITION_DEPTH:
                raise ValueError(f"brackets are nested more than {limits.CONDITION_DEPTH} deep.")
            inner = self.junction("or", depth + 1)
            self._expect(")")
            return inner
        if self.next in ("not", "!"):
            raise ValueError(
                f"the condition {quote(self._text)} negates a whole test. Turn the comparison "
                "round instead, as in A.KEY is not VALUE or A.KEY <= 5."
            )
        for word, relation in ("same", "="), ("different", "!="):
            if self._skip(word):
                key = unquoted(self._words("a key", *_ENDS))
                return Comparison(EventKey(ACTIVATION, key), relation, (EventKey(TARGET, key),))
        subject = _operand(self._words("a key", *_RELATIONS, "in", "not", "(", ")", ""))
        if isinstance(subject, Value):
            raise self.error(f"has {quote(subject.text)}, which does not start with A. or T")
        return self._comparison(subject)

    def _comparison(self, subject: EventKey) -> Comparison:
        """Parse what follows a key: a relation and a value, or `in` and a list of values.

        `is`, `is not`, `in` and `not in` all become the relations = and !=.
        """
        word = self.next
        if word in _RELATIONS:
            self._skip(word)
            relation = "!=" if word == "is" and self._skip("not") else _RELATIONS[word]
            if word != "is" or self.next != "in":
                value = self._words("a value", *_ENDS, *ORDERS, "=", "==", "!=", "(")
                return Comparison(subject, relation, (_operand(value),))
        else:
            relation = "!=" if self._skip("not") else "="
        self._expect("in", "(")
        values: list[Value | EventKey] = []
        while not values or self._skip(","):
            values.append(_operand(self._words("a value", ",", ")", "")))
        self._expect(")")
        return Comparison(subject, relation, tuple(values))

    def _words(self, what: str, *ends: str) -> str:
        """The text up to the next of these tokens, with its own spaces."""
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
        return self.error(f"lacks {what} {place}")


def _operand(text: str) -> Value | EventKey:
    # Some editors call the partner B.
    if text[:2] in ("A.", "T.", "B.") and text[2:]:
        return EventKey(ACTIVATION if text[0] == "A" else TARGET, unquoted(text[2:]))
    return Value("text", unquoted(text))


def unquoted(text: str, quotes: str = "'\"") -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in quotes else text
