"""A rule in plain words."""

from proved_cli.behavior.attributes import Value
from proved_cli.behavior.trace import SECOND, Time
from proved_cli.declare.conditions import ACTIVATION, EventKey, Junction, RuleCondition, mentions
from proved_cli.declare.templates import Link, Parameter, Rule, Window

_SENTENCES = {
    "Existence": "{a} happens at least {times}{window}",
    "Exactly": "{a} happens exactly {times}{window}",
    "Absence": "{a} happens at most {times}{window}",
    "Never": "{a} never happens{window}",
    "Init": "The case starts with {a}{window}",
    "End": "The case ends with {a}{window}",
    "Choice": "{a} or {b} happens{window}",
    "Exclusive Choice": "Either {a} or {b} happens{window}, not both",
}
_RELATIONS = {"=": "is", "!=": "is not"}
_UNITS = ("d", 86_400), ("h", 3_600), ("min", 60)


def in_words(rule: Rule) -> str:
    if not rule.links:
        return _counting_sentence(rule)
    whole = ", and ".join(_link_sentence(rule, link) for link in rule.links)
    return whole[0].upper() + whole[1:]


def any_of(activities: Parameter) -> str:
    return " or ".join(activities)


def condition_words(rule: Rule, partners: Parameter) -> str:
    """In words, the condition on a partner with these activities, or on a counted event.

    It is empty if there is no such condition, or if the rule is a choice with a second condition.
    """
    link = next((link for link in rule.links if link.targets == partners), None)
    condition = rule.target if link else rule.activation
    if condition is None or (not link and rule.target):
        return ""  # there is none, or a choice has one for each side
    activation = any_of(link.activations) if link and mentions(condition, ACTIVATION) else None
    return _spoken(condition, activation)


def _counting_sentence(rule: Rule) -> str:
    """A rule that counts events as a sentence, such as "Pay happens at most once".

    `Absence2` forbids a second event, so its count is one more than the number that it allows.
    """
    subjects = [_with_condition(names, condition) for names, condition in rule.counted]
    if len(subjects) == 2:
        pairs = zip(subjects, rule.parameters, strict=True)
        subjects = [f"({subject})" if names[1:] else subject for subject, names in pairs]
    count = rule.count - 1 if rule.template == "Absence" else rule.count
    window_words = _window(rule.window)
    return _SENTENCES[rule.template if count else "Never"].format(
        a=subjects[0],
        b=subjects[-1],
        times={1: "once", 2: "twice"}.get(count, f"{count} times"),
        window=f"{window_words} from the start" if window_words else "",
    )


def _link_sentence(rule: Rule, link: Link) -> str:
    """One link of a rule as a clause, such as "each Order is followed by Ship within 2 d"."""
    verb = "is followed by" if link.forward else "is preceded by"
    if link.forward and link.backward:
        verb = "shares its case with"
    if link.reach == "chain":
        verb = verb.replace("is ", "is directly ")
    activation = any_of(link.activations)
    subject = _with_condition(link.activations, rule.activation)
    partner = _with_condition(link.targets, rule.target, activation)
    sentence = f"{'no' if link.negative else 'each'} {subject} {verb} {partner}"
    sentence += _window(rule.window)
    if link.reach == "alternate":
        sentence += f", {'before the next' if link.forward else 'since the last'} {activation}"
    return sentence


def _with_condition(
    activities: Parameter, condition: RuleCondition | None, activation: str | None = None
) -> str:
    """The activities with their condition in brackets, such as "Pay (Amount > 1000)".

    In a condition on the partner, give the name of the `activation`, to mark the keys that are its.
    """
    if condition is None:
        return any_of(activities)
    spoken = _spoken(condition, activation if mentions(condition, ACTIVATION) else None)
    return f"{any_of(activities)} ({spoken})"


def _spoken(condition: RuleCondition, activation: str | None) -> str:
    """A condition in words, such as "Amount > 1000 and the same User".

    `A.` and `T.` are left out. If `activation` names the activating event, its keys read as "Amount
    of Order".
    """
    if isinstance(condition, Junction):
        parts = []
        for part in condition.parts:
            text = _spoken(part, activation)
            parts.append(f"({text})" if isinstance(part, Junction) else text)
        return (" and " if condition.needs_all else " or ").join(parts)
    subject, relation, others = condition
    same_key_of_other_event = subject._replace(side=1 - subject.side)
    if others == (same_key_of_other_event,) and relation in _RELATIONS:
        return f"{'the same' if relation == '=' else 'a different'} {subject.key}"
    values = " or ".join(_operand(other, activation) for other in others)
    return f"{_operand(subject, activation)} {_RELATIONS.get(relation, relation)} {values}"


def _operand(operand: Value | EventKey, activation: str | None) -> str:
    if isinstance(operand, Value):
        return operand.text
    is_of_activation = activation and operand.side == ACTIVATION
    return f"{operand.key} of {activation}" if is_of_activation else operand.key


def _window(window: Window | None) -> str:
    if window is None:
        return ""
    least, most = _duration(window.least), _duration(window.most)
    return f" at a distance of {least} to {most}" if window.least else f" within {most}"


def _duration(time: Time) -> str:
    """A length of time in the largest unit that divides it, since a rule must not be rounded."""
    units = ((name, size) for name, size in _UNITS if time and not time % (size * SECOND))
    name, size = next(units, ("s", 1))
    return f"{float(time / (size * SECOND)):,.12g} {name}"
