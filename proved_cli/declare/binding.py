"""A written rule, held against the log: what its names and values mean, and what the log lacks."""

import re
from dataclasses import replace
from typing import NamedTuple

from proved_cli.behavior.attributes import Attribute, Value
from proved_cli.behavior.groups import not_carried
from proved_cli.declare.conditions import ORDERS, Comparison, EventKey, rewritten
from proved_cli.declare.contents import LogContents
from proved_cli.declare.templates import UNARY, Rule
from proved_cli.declare.written import COMMENT, NO_ARITHMETIC, WrittenRule, rule_text
from proved_cli.errors import ProvedError, did_you_mean, listing, quote
from proved_cli.readers.logs.options import TIMESTAMP
from proved_cli.readers.logs.values import PLAIN
from proved_cli.worktime.calendar import Calendar

_KEY_OF_AN_EVENT = re.compile(r"(?<![\w.])[ATB]\.[^\W\d]\w")
_SUM_OR_PRODUCT = re.compile(r"[\d)] ?[*+] ?[\d(]")
_OPERATOR = re.compile(r"[-+*/]")
_COUNT_IN_BRACKETS = re.compile(r"^\d+,|, ?\d+$")


class BoundRule(NamedTuple):
    """A rule that is ready, and sentences on why it may not check what it seems to."""

    rule: Rule
    problems: tuple[str, ...]


def bind(written: WrittenRule, log: LogContents, calendar: Calendar | None) -> BoundRule:
    """The rule with its names, keys and constants looked up in the log, and its problems.

    Braces and `#` are taken literally if the log has such a name or value, and else as syntax.
    Raises `ProvedError`, with the rule's place, if the rule has no clear meaning in this log.
    """
    rule = next((each for each in written.literal if _is_literal(each, log)), written.usual)
    try:
        return _Binder(rule, log).bound(calendar)
    except ValueError as error:
        raise ProvedError(f"{written.place}: {error}") from None


def _is_literal(rule: Rule, log: LogContents) -> bool:
    """Whether the log has each name, key and value of the rule that looks like syntax.

    Braces in an activity usually list several activities, and ` #` usually starts a comment. If the
    log has that very text, the user meant the text.
    """
    braced = [name for name in rule.activities if "{" in name or "}" in name]
    keys = [key for key in rule.keys if COMMENT.search(key)]
    values = [
        (comparison.subject.key, constant.text)
        for comparison in rule.comparisons
        for constant in comparison.constants
        if COMMENT.search(constant.text)
    ]
    has_names = all(map(log.has_activity, braced)) and all(map(log.has_key, keys))
    return has_names and all(log.has_value(key, text) for key, text in values)


class _Binder:
    """Checks one rule against the log.

    What makes the rule unusable raises ValueError. What only looks like a mistake is collected in
    `_problems`, to be shown as a warning.
    """

    def __init__(self, rule: Rule, log: LogContents) -> None:
        self._rule, self._log = rule, log
        self._problems: list[str] = []

    def bound(self, calendar: Calendar | None) -> BoundRule:
        """The rule with its keys looked up and its constants read, and the warnings about it.

        Raises ValueError if an activity, the window or a comparison cannot be understood.
        """
        rule = self._rule
        for name in rule.activities:
            self._check_activity(name)
        self._check_window(calendar)
        activation = rewritten(rule.activation, self._comparison)
        target = rewritten(rule.target, self._comparison)
        if len(rule.links) == 2 and rule.comparisons:
            self._problems.append(_on_two_way_conditions(rule))
        problems = tuple(dict.fromkeys(self._problems))
        return BoundRule(replace(rule, activation=activation, target=target), problems)

    def _is_quoted(self, text: str) -> bool:
        return f'"{text}"' in self._rule.text or f"'{text}'" in self._rule.text

    def _check_activity(self, name: str) -> None:
        """Note a problem, with a hint, if the log lacks this activity.

        Two forms from other tools would pass for an unknown activity, so they raise ValueError
        unless they are quoted: a count, as in `Existence[Pay, 2]`, and an event's name, as in `Pay
        A`.
        """
        log = self._log
        if log.has_activity(name) or log.is_empty:
            return
        stem, _, last_word = name.rpartition(" ")
        is_unquoted = not self._is_quoted(name)
        if is_unquoted and self._rule.template in UNARY and _COUNT_IN_BRACKETS.search(name):
            raise ValueError(
                f"{quote(name)} has a count inside the brackets, which tools read in different "
                "ways. Put it after the template: Existence2[Pay] is at least twice, Absence[Pay] "
                "is never, and Absence2[Pay] is at most once."
            )
        if is_unquoted and last_word in ("A", "B", "T") and log.has_activity(stem):
            raise ValueError(
                f"{quote(name)} gives the event a name. Write {quote(stem)} alone. In conditions, "
                "A. is always the event that activates the rule, and T. its partner."
            )
        hint = did_you_mean(name, log.activities, "activities")
        self._problems.append(f"{quote(name)} is no activity of the log. {hint}")

    def _check_window(self, calendar: Calendar | None) -> None:
        """Raise ValueError if the rule has a window that cannot be measured in this log.

        That is so if the log has no times, if the window is in days while the calendar counts
        working hours, or if the calendar refuses one of its limits.
        """
        rule = self._rule
        if rule.window is None:
            return
        if not self._log.has_times and not self._log.is_empty:
            raise ValueError(
                "it has a window, but the log has no times. Name the attribute or the column that "
                "holds them with --timestamp-key."
            )
        if calendar is None:
            return
        is_in_days = rule.text.lower().rstrip("| \t").endswith("d")
        if calendar.counts_hours and is_in_days:
            raise ValueError(
                "with --hours, a day could mean a working day or 24 hours of work. Give the window "
                "in hours, as in 0,16,h for two days of 8, or give --count-days working."
            )
        for limit in rule.window:
            calendar.check_limit(limit, f"the window of {quote(rule.text)}")

    def _comparison(self, comparison: Comparison) -> Comparison:
        """The comparison with its keys looked up, and its constants turned into values."""
        subject = self._field(comparison.subject)
        is_ordered = comparison.relation in ORDERS
        others = [
            self._field(other)
            if isinstance(other, EventKey)
            else self._constant(other.text, subject, is_ordered)
            for other in comparison.others
        ]
        return Comparison(subject, comparison.relation, tuple(others))

    def _field(self, field: EventKey) -> EventKey:
        """The key with its `source`, which says where an event's value for it is found.

        That is the event's time, its activity, a cell of the log, or nothing. A key that the log
        lacks is only noted as a problem, unless it looks like a formula, which raises ValueError.
        It is also an error if the log was read without this key.
        """
        log, key = self._log, field.key
        attribute = log.attribute(key)
        is_time = key == log.timestamp_key or (attribute is not None and attribute.is_timestamp)
        means_time = is_time or (key == TIMESTAMP and not log.has_key(key))
        if means_time and log.has_times:
            return field._replace(source="time")
        if any(key not in (trace.attributes or ()) for trace in log.traces):
            raise not_carried(key)
        if attribute and self._is_formula(key, attribute):
            raise ValueError(f"the log has no key {quote(key)}. {NO_ARITHMETIC}")
        if log.has_key(key) or log.is_empty:
            return field._replace(source="activity" if log.holds_activities(key) else "cell")
        hint = did_you_mean(key, set(log.keys) - {key}, "keys") if log.keys else ""
        problem = f"no case or event has a value under {quote(key)}, so its tests are undecided."
        self._problems.append(f"{problem} {hint}".strip())
        return field._replace(source="nothing")

    def _is_formula(self, key: str, attribute: Attribute) -> bool:
        """Whether a key is one of the log's with an operator after it, as `Price * 2` is.

        In a table, `Day+Hour` is no sum: it joins two columns to one date.
        """
        log = self._log
        first_term, *other_terms = _OPERATOR.split(key)
        if not other_terms or key in log.keys or first_term.strip() not in log.keys:
            return False
        is_date = any(attribute.column.read(text).kind == "date" for text in log.texts(key))
        return not is_date and not self._is_quoted(key)

    def _constant(self, text: str, subject: EventKey, is_ordered: bool) -> Value:
        """The value of a constant, read in the same way as the values of the `subject` key.

        `is_ordered` says that it is compared by size, as with `<`. Raises ValueError if the text
        looks like arithmetic, or is compared with the timestamp and is no time. A text that nearly
        matches a value of the log is noted as a problem.
        """
        log, key = self._log, subject.key
        looks_like_formula = _KEY_OF_AN_EVENT.search(text) or _SUM_OR_PRODUCT.search(text)
        attribute = log.attribute(key)
        column = attribute.column if attribute else PLAIN
        is_text = column.read(text).kind in ("text", "unreadable")
        if (
            looks_like_formula
            and is_text
            and not self._is_quoted(text)
            and not log.has_value(key, text)
        ):
            raise ValueError(
                f"{quote(text)} is neither one key nor a value of the log. {NO_ARITHMETIC} Tests "
                "are joined by 'and' and 'or', and other text goes in quotes."
            )
        value = column.constant(text, is_ordered or subject.source == "time")
        if subject.source == "time" and log.traces:
            _check_time(value, has_dates=any(trace.clock == "date" for trace in log.traces))
        if subject.source != "nothing" and value.kind in ("text", "mark"):
            self._check_spelling(key, text)
        return value

    def _check_spelling(self, key: str, text: str) -> None:
        """Note a problem if the log lacks this value but has one that was probably meant.

        That is one that differs only in capitals, or by a trailing comment. Any other value that
        the log lacks may well be intended, and so passes.
        """
        if text.lower() in ("true", "false") or self._log.has_value(key, text):
            return
        meant = {text.casefold(), text.partition(" #")[0].casefold()}
        if near := sorted(cell for cell in self._log.texts(key) if cell.casefold() in meant):
            self._problems.append(
                f"{quote(text)} is no value of {quote(key)}. Did you mean "
                f"{listing(map(quote, near))}?"
            )


def _check_time(constant: Value, has_dates: bool) -> None:
    if not (constant.date if has_dates else constant.numbers):
        kind = "dates, as in 2024-03-14" if has_dates else "plain numbers"
        raise ValueError(f"{quote(constant.text)} is no time of this log, whose times are {kind}.")


def _on_two_way_conditions(rule: Rule) -> str:
    """The warning for a condition on a rule that runs both ways, such as `Succession`.

    Tools disagree on what `A.` means there, so it suggests two one-way rules instead.
    """
    first, second = rule.parameters
    if "Succession" in rule.template:
        forward = rule_text(rule.template.replace("Succession", "Response"), [first, second])
        backward = rule_text(rule.template.replace("Succession", "Precedence"), [first, second])
    else:
        one_way = rule.template.replace("Co-Existence", "Responded Existence")
        forward, backward = rule_text(one_way, [first, second]), rule_text(one_way, [second, first])
    return (
        f"in {rule.template}, events of both activities activate the rule, so A. stands for "
        "either. Other tools bind it to the first activity alone. To say it plainly, write the two "
        f"rules {forward} and {backward}, each with its own conditions."
    )
