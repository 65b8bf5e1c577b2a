"""From what an event states about its activity to its label and its chances."""

from collections.abc import Mapping, Sequence
from itertools import product, repeat
from math import nextafter, prod
from typing import NamedTuple

from proved_cli import limits
from proved_cli.behavior.trace import Chances, Label
from proved_cli.errors import quote
from proved_cli.readers.logs.notes import BadValue, NoActivity
from proved_cli.readers.logs.options import ReadOptions

# Each possible value, with its probability if one is given.
Alternatives = dict[str, float | None]


class Flag(NamedTuple):
    """The event may not have happened. The fields are `flag` and `absent` of `Chances`."""

    probability: float | None = None
    absent: float | None = None


class Labelled(NamedTuple):
    """What an event may be, and how much probability it has lost."""

    # A label without activities is no event.
    label: Label
    chances: Chances | None = None
    has_probabilities: bool = False
    # That of the labels below --min-probability.
    dropped: float = 0.0
    # What its probabilities lack to 1, if that is more than rounding explains.
    unlisted: float = 0.0


_NO_EVENT: Label = (), False
# A sum below this has left out labels that matter.
_NEARLY_ALL = 0.9


def parse_probability(text: str) -> float:
    """A number from 0 to 1, or a percentage. The decimal mark may be a comma."""
    digits = text.strip().replace(",", ".")
    is_percent = digits.endswith("%")
    try:
        probability = round(float(digits[:-1]) / 100, 15) if is_percent else float(digits)
    except ValueError:
        probability = -1
    if not 0 <= probability <= 1.01:  # producers round
        raise BadValue(f"{quote(text)} is not a probability. Write 0 to 1, as in 0.25, or 25%.")
    return probability


def read_label(stated: Sequence[Alternatives], flag: Flag | None, options: ReadOptions) -> Labelled:
    """The label and the chances of an event, and the probability that it has lost.

    `stated` has its alternatives under each of the activity keys. Those below --min-probability are
    dropped. The label is empty if the event surely did not happen, or if --skip-blank leaves it
    out.
    """
    is_blank = not all(name.strip() for values in stated for name in values)
    if (flag is not None and flag.absent == 1) or (is_blank and options.skip_blank):
        return Labelled(_NO_EVENT)
    keyed = zip(options.activity_keys, stated, strict=True)
    kept = [_likely(key, values, options) for key, values in keyed]
    label, chances = _label_and_chances(kept, flag, options)
    if not any(any(values.values()) for values in stated):
        return Labelled(label, chances)
    # The probability that the log lists, that is left after dropping, and that it never lists.
    listed = prod(map(_total, stated))
    left = prod(map(_total_kept, stated, kept))
    explained = listed + ((flag and flag.absent) or 0.0)
    unlisted = 1 - explained if round(explained, 9) < _NEARLY_ALL else 0.0
    return Labelled(label, chances, True, listed - left, unlisted)


def renamed(
    label: Label, chances: Chances | None, names: Mapping[str, str]
) -> tuple[Label, Chances | None]:
    """The label and the chances of an event after --rename, which `names` holds.

    Where several alternatives get one name, their probabilities add up.
    """
    old_names, flag = label
    new_names = [names.get(name, name) for name in old_names]
    merged = tuple(sorted(set(new_names)))
    old_weights = (chances and chances.activities) or repeat(None)
    stated = dict(zip(old_names, old_weights, strict=False))
    weights: tuple[float | None, ...] | None = None
    if 1 < len(merged) < len(old_names):  # some were merged, and there is still a choice
        totals = dict.fromkeys(merged, 0.0)
        for name, share in zip(new_names, _shares(stated), strict=True):
            totals[name] += share * _total(stated)
        # A 0 would say that it cannot be, where the log only leaves no probability for it.
        weights = tuple(total or None for total in totals.values())
    elif len(merged) == len(old_names) and any(stated.values()):  # only their order may change
        weight_of = dict(zip(new_names, stated.values(), strict=True))
        weights = tuple(weight_of[name] for name in merged)
    chances = (chances or Chances())._replace(activities=weights)
    return (merged, flag), None if chances == Chances() else chances


def _label_and_chances(
    kept: list[Alternatives], flag: Flag | None, options: ReadOptions
) -> tuple[Label, Chances | None]:
    """The label and the chances of an event, from its alternatives under each activity key.

    The values of several keys are joined into names such as `a+b`. The --absent-label is no
    activity: among others it becomes a flag that the event may not have happened, and alone it
    gives the empty label. The chances are None if no probability is stated.
    """
    if prod(map(len, kept)) > limits.ACTIVITIES_PER_EVENT:
        raise BadValue(
            f"the event has more possible activities than the limit of "
            f"{limits.ACTIVITIES_PER_EVENT:,}. Drop some with --min-probability.",
            options.activity_keys[0],
        )
    values = kept[0] if len(kept) == 1 else _joined(kept, options.absent_label)
    if options.absent_label is not None and options.absent_label in values:
        if len(values) == 1:
            return _NO_EVENT, None
        flag = _with_absence(flag, _shares(values)[list(values).index(options.absent_label)])
        values = {name: p for name, p in values.items() if name != options.absent_label}
    names = tuple(sorted(values))
    weights = tuple(values[name] for name in names) if any(values.values()) else None
    chances = Chances(weights, *flag or ())
    return (names, flag is not None), None if chances == Chances() else chances


def _likely(key: str, values: Alternatives, options: ReadOptions) -> Alternatives:
    """The alternatives that --min-probability keeps.

    The likeliest always stays, and so does any without a probability. One with the probability 0
    never does. It raises BadValue if a name is blank, or if nothing is left.
    """
    if not all(value.strip() for value in values):
        raise NoActivity(
            f"the event has no activity: {quote(key)} is missing or empty. Add it, name another "
            "attribute with --activity-key, or leave such events out with --skip-blank.",
            key,
        )
    least = min(max(chance or 0 for chance in values.values()), options.min_probability)
    kept = {value: p for value, p in values.items() if p is None or (p > 0 and p >= least)}
    if not kept:
        raise BadValue("the event has no activity: every probability is 0. Correct them.", key)
    return kept


def _total(values: Alternatives) -> float:
    """The probability of all together. Values without one take what the others leave."""
    total = sum(chance or 0.0 for chance in values.values())
    return max(total, 1.0) if None in values.values() else total


def _total_kept(values: Alternatives, kept: Alternatives) -> float:
    return _total(values) - sum(
        chance or 0.0 for name, chance in values.items() if name not in kept
    )


def _shares(values: Alternatives) -> list[float]:
    """The probabilities, scaled to sum to 1. Values without one share what the others leave."""
    stated = [chance for chance in values.values() if chance is not None]
    unstated = len(values) - len(stated)
    rest = max(0.0, 1 - sum(stated)) if unstated else 0.0
    total = sum(stated) + rest
    return [(rest / unstated if p is None else p) / total for p in values.values()]


def _with_absence(flag: Flag | None, absent: float) -> Flag:
    """The flag of an event that has the --absent-label with the probability `absent`.

    A flag of its own is a second, independent way not to have happened, with even odds if it
    states none. The result stays below 1, since the event has other labels too.
    """
    if flag is not None and (flag.absent is not None or flag.probability is None):
        absent_by_flag = 0.5 if flag.absent is None else flag.absent
        absent = 1 - (1 - absent) * (1 - absent_by_flag)
    return Flag(flag.probability if flag else None, min(absent, nextafter(1, 0)))


def _joined(stated: list[Alternatives], absent: str | None) -> Alternatives:
    """Each combination of the values under several keys, as a name such as `a+b`.

    The keys are independent, so probabilities multiply. If only some keys state any, the values
    under each other key are equally likely. A combination with the `absent` label in it is that
    label.
    """
    if any(any(values.values()) for values in stated):
        stated = [
            values if any(values.values()) else dict.fromkeys(values, 1 / len(values))
            for values in stated
        ]
    joined: Alternatives = {}
    for parts in product(*(values.items() for values in stated)):
        names = [value for value, _ in parts]
        name = absent if absent is not None and absent in names else "+".join(names)
        factors = [chance for _, chance in parts if chance is not None]
        before = joined.get(name, 0.0)
        if before is None or len(factors) < len(parts):  # some probability is not stated
            joined[name] = None
        else:
            joined[name] = before + prod(factors)
    return joined
