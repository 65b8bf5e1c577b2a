"""A rule in plain words."""

from proved_cli.behavior.trace import SECOND, Time
from proved_cli.declare.conditions import ACTIVATION, Condition, Field, Junction, fields
from proved_cli.declare.templates import Rule

_SENTENCES = {
    "Existence": "{a} happens at least {times}{window}",
    "Exactly": "{a} happens exactly {times}{window}",
    "Init": "The case starts with {a}{window}",
    "End": "The case ends with {a}{window}",
    "Choice": "{a} or {b} happens{window}",
    "Exclusive Choice": "Either {a} or {b} happens{window}, not both",
}
_RELATIONS = {"in": "is", "not in": "is not"}
_UNITS = ("d", 86_400), ("h", 3_600), ("min", 60)


def in_words(rule: Rule) -> str:
    window = _window(rule.window)
    if not rule.links:
        a, b = (_with(*rule.counted[at]) for at in (0, -1))
        count, sentence = rule.count, _SENTENCES.get(rule.template)
        if sentence is None:
            count -= 1
            sentence = (
                "{a} happens at most {times}{window}" if count else "{a} never happens{window}"
            )
        times = {1: "once", 2: "twice"}.get(count, f"{count} times")
        return sentence.format(a=a, b=b, times=times, window=window and f"{window} from the start")
    sentences = []
    for link in rule.links:
        verb = "is followed by" if link.forward else "is preceded by"
        if link.forward and link.backward:
            verb = "shares its case with"
        if link.reach == "chain":
            verb = verb.replace("is ", "is directly ")
        sentence = (
            f"{'no' if link.negative else 'each'} {_with(link.activation, rule.activation)} "
            f"{verb} {_with(link.target, rule.target, link.activation)}{window}"
        )
        if link.reach == "alternate":
            sentence += (
                f", {'before the next' if link.forward else 'since the last'} {link.activation}"
            )
        sentences.append(sentence)
    whole = ", and ".join(sentences)
    return whole[0].upper() + whole[1:]


def _with(activity: str, condition: Condition | None, activation: str | None = None) -> str:
    if condition is None:
        return activity
    is_joint = activation and any(one.side == ACTIVATION for one in fields(condition))
    return f"{activity} ({_spoken(condition, activation if is_joint else None)})"


def _spoken(condition: Condition, activation: str | None) -> str:
    if isinstance(condition, Junction):
        parts = (
            f"({_spoken(part, activation)})"
            if isinstance(part, Junction)
            else _spoken(part, activation)
            for part in condition.parts
        )
        return (" and " if condition.needs_all else " or ").join(parts)
    field, relation, others = condition
    if others == (Field(1 - field.side, field.key),) and relation in _RELATIONS:
        return f"{'the same' if relation == 'in' else 'a different'} {field.key}"
    own, *values = (
        one
        if isinstance(one, str)
        else one.key + (f" of {activation}" if activation and one.side == ACTIVATION else "")
        for one in (field, *others)
    )
    return f"{own} {_RELATIONS.get(relation, relation)} {' or '.join(values)}"


def _window(window: tuple[Time, Time] | None) -> str:
    if window is None:
        return ""
    least, most = map(_duration, window)
    return f" at a distance of {least} to {most}" if window[0] else f" within {most}"


def _duration(time: Time) -> str:
    """Never rounded, since it is part of the rule."""
    units = ((name, size) for name, size in _UNITS if time and not time % (size * SECOND))
    name, size = next(units, ("s", 1))
    return f"{float(time / (size * SECOND)):,.12g} {name}"
