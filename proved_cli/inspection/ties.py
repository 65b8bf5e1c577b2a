"""Events that share a time, and what could order them: a number, or the rows."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from proved_cli.errors import plural, quote
from proved_cli.estimation.listing import Rows
from proved_cli.estimation.rows import judge, weigh_rows
from proved_cli.inspection.results import Finding
from proved_cli.inspection.survey import Survey, neighbours_in_time
from proved_cli.inspection.trials import MOST_PAIRED, SORTS, Names, Trial, Trials

# A number follows time if it rises on so many steps in time, and falls so rarely.
_CONVINCING_RISES, _RISES_PER_FALL = 20, 99
# A pair of activities has a usual order if so many steps show it, and nearly all the same one.
_STEPS_SHOWN, _SHARE_ALIKE = 5, 0.95
# So many ties of such pairs are a test of a number, which it passes with this share in that order.
_FEWEST_TESTS, _SHARE_PASSED = 10, 0.95


def ties(survey: Survey, trials: Trials, are_durations_advised: bool) -> Iterator[Finding]:
    """A finding for different activities at one time, with a key that could order them.

    --order-key is advised only if the data bears the key out, and no option for durations is
    advised already, since durations may end such ties.
    """
    events, groups = survey.events, survey.ties
    if not groups:
        return
    pairs_by_case = {
        (int(events.case[group[0]]), pair): None
        for group in groups
        for pair in combinations(sorted(set(events.activity[group].tolist()))[:MOST_PAIRED], 2)
    }
    commonest = Counter(pair for _, pair in pairs_by_case).most_common(3)
    shown = ", ".join(
        f"{survey.name(a)} with {survey.name(b)} ({plural(n, 'case')})" for (a, b), n in commonest
    )
    message = f"Different activities share a time, and count as unordered. Most often: {shown}."
    options: tuple[str, ...] = ()
    if key := _best_order_key(survey, trials):
        trial = trials.fit("order")[key]
        share = 100 * trial.counts["settled"] // len(groups)
        message += f" {quote(key)} would order {share}% of the ties."
        if doubt := _doubt_about_order(key, trial, survey):
            message += f" But {doubt}. Give it to --order-key only if you know that it is true."
        elif are_durations_advised:
            message += " If any remain once activities last, give it to --order-key."
        else:
            options = "--order-key", key
    found = survey.finding("ties", np.concatenate(groups), message, *options)
    leading = [name for pair, _ in commonest for label in pair for name in survey.labels[label]]
    yield replace(found, activities=tuple(dict.fromkeys([*leading, *found.activities])))


def _best_order_key(survey: Survey, trials: Trials) -> str | None:
    """The attribute that is best suited to --order-key, or None if none is worth a mention.

    It must settle most ties, and either rise with time or be named like a sort key. One that the
    data bears out is preferred, then one with such a name, and then the one that settles most.
    """
    candidates = {
        key: trial
        for key, trial in trials.fit("order").items()
        if 2 * trial.counts["settled"] > len(survey.ties)
        if SORTS.search(key) or _follows_time(trial)
    }

    def merit(key: str) -> tuple[bool, bool, int]:
        is_proven = not _doubt_about_order(key, candidates[key], survey)
        return is_proven, bool(SORTS.search(key)), candidates[key].counts["settled"]

    return max(candidates, key=merit, default=None)


def _follows_time(trial: Trial) -> bool:
    return trial.counts["rises"] >= max(_CONVINCING_RISES, _RISES_PER_FALL * trial.counts["falls"])


def _doubt_about_order(key: str, trial: Trial, survey: Survey) -> str | None:
    """Why the data does not show that the number gives the true order, if it does not.

    It must rise with time. So does a counter of the rows of a sorted export, whatever their order
    within ties. Hence it must also put tied pairs in the order that they have where times differ.
    """
    if not _follows_time(trial):
        steps = trial.counts["rises"] + trial.counts["falls"]
        return f"where times differ, it rises in only {trial.counts['rises']:,} of {steps:,} steps"
    usual = _usual_orders(survey)
    agreeing = sum(count for pair, count in trial.pairs.items() if pair in usual)
    tests = agreeing + sum(count for (a, b), count in trial.pairs.items() if (b, a) in usual)
    if agreeing < _SHARE_PASSED * tests:
        return f"it gives the usual order in only {agreeing:,} of {plural(tests, 'tied pair')}"
    if tests < _FEWEST_TESTS and not SORTS.search(key):
        return "too few of those pairs have a usual order to test it by"
    return None


def _usual_orders(survey: Survey) -> set[tuple[Names, Names]]:
    """The pairs of labels that nearly always come in this order, where one follows the other."""
    events = survey.events
    before, after = neighbours_in_time(events, np.flatnonzero(~events.untimed), events.first)
    is_step = events.last[before] < events.first[after]
    steps = zip(events.activity[before[is_step]], events.activity[after[is_step]], strict=True)
    counts = Counter((int(a), int(b)) for a, b in steps)
    return {
        (survey.labels[a], survey.labels[b])
        for (a, b), count in counts.items()
        if count >= max(_STEPS_SHOWN, _SHARE_ALIKE * (count + counts[b, a]))
    }


def row_order(survey: Survey) -> Iterator[Finding]:
    """What the order of the rows says about events that share a time, as estimates judge it."""
    if not survey.ties:
        return
    events = survey.events
    single = ~survey.has_alternatives
    rows = Rows(
        events.case[single], events.activity[single], events.first[single], events.last[single]
    )
    names = [" or ".join(label) for label in survey.labels]
    message = _about_rows(rows, names, len(survey.ties))
    yield survey.finding("row-order", np.concatenate(survey.ties), message.rstrip())


def _about_rows(rows: Rows, names: list[str], ties: int) -> str:
    """Sentences that say whether the order of tied rows is evidence of the true order.

    `ties` is how many ties the log has. Rows that are evidence may run forward or newest first, and
    may merely follow a ranking of the activities. --ties listed is mentioned only if they run
    forward, with no such ranking and no reservation.
    """
    verdict = judge(rows, names)
    share = verdict.agreement and max(verdict.agreement, 1 - verdict.agreement)
    tests = "" if share is None else f" They show the usual order in {int(100 * share)}% of tests."
    if not verdict.is_evidence:
        if verdict.is_ranked and ties >= _FEWEST_TESTS:
            return (
                "Rows that share a time always follow one ranking of the activities, as when "
                "sorted by name. So they say nothing about a single case."
            )
        return f"The order of rows that share a time is no clear evidence of the true one.{tests}"
    is_forward = verdict.direction == "forward"
    order = "in their true order" if is_forward else "listed newest first"
    reservations = weigh_rows(rows, names).order.reservations()
    if verdict.is_ranked:
        order = "in the usual order of their activities, which says nothing about a single case"
    elif reservations:
        order += " only in part"
    message = f"Rows that share a time seem to be {order}.{tests} Estimates use that"
    if is_forward and not verdict.is_ranked and not reservations:
        return f"{message}, and --ties listed takes it as certain."
    return f"{message}. {reservations}"
