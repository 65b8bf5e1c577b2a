"""Verdicts against brute force over all readings, all unknown answers and all ways to go on.

Times are a few nanoseconds, so that the oracle can try every one of them.
"""

from dataclasses import dataclass, replace
from itertools import product

import pytest

import proved_cli
from proved_cli import Event, Trace
from proved_cli.behavior.attributes import Attribute, CaseValue
from proved_cli.declare.checking import RuleChecker
from proved_cli.declare.conditions import Stance
from proved_cli.declare.templates import CHOICES, TEMPLATES, UNARY
from proved_cli.readers.logs.values import PLAIN
from proved_cli.writers.declare import breaches, cause_words
from tests.declare.oracle import Happening, always, continuations, keeps, verdict
from tests.timed import timed_readings

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
NAMES = [*(name for name in TEMPLATES if name != "Exactly"), "Existence2", "Absence2", "Exactly1"]
LAST_TIME = 7


def seconds(nanoseconds):
    return f"0.{nanoseconds:09}"


def who(event):
    return event.values["who"]


def same(first, second):
    return None if {who(first), who(second)} & {"", "?"} else who(first) == who(second)


def is_x(event):
    return None if who(event) == "?" else who(event) == "x"


def is_large(event):
    return {"1": False, "20.5": True, "3.0": True, "": False, "n/a": None}[event.values["sum"]]


# Each condition with its meaning, which is None where it cannot be told.
ON_ONE = {
    "": always,
    "A.who is x": is_x,
    "A.sum >= 3": is_large,
    f"A.time:timestamp < {seconds(3)}": lambda a: a.time < 3,
    "A.time:timestamp > A.due": lambda a: a.time > a.values["due"],
}
ON_TWO = {
    "": always,
    "T.who is x": lambda a, t: is_x(t),
    "same who": same,
    "different who": lambda a, t: None if same(a, t) is None else not same(a, t),
    "T.time:timestamp <= A.due": lambda a, t: t.time <= a.values["due"],
    f"T.time:timestamp != {seconds(2)}": lambda a, t: t.time != 2,
    "T.time:timestamp > A.time:timestamp": lambda a, t: t.time > a.time,
    "same time:timestamp": lambda a, t: t.time == a.time,
}


@dataclass
class Trial:
    """One rule and one case."""

    template: str
    a: str
    b: str
    activation: str
    target: str
    window: tuple | None
    events: list
    values: list

    @property
    def text(self):
        first, second = (f"{{{', '.join(names)}}}" for names in (self.a, self.b))
        window = f"{seconds(self.window[0])},{seconds(self.window[1])},s" if self.window else ""
        if self.template.rstrip("12") in UNARY:
            return f"{self.template}[{first}] |{self.activation} |{window}"
        return f"{self.template}[{first}, {second}] |{self.activation} |{self.target} |{window}"

    def keeps(self, reading, guesses=None):
        """`guesses` has the answer to each comparison that cannot be made, by its events."""

        def answering(meaning):
            def answer(*events):
                truth = meaning(*events)
                return guesses[tuple(e.position for e in events)] if truth is None else truth

            return answer

        conditions = answering(ON_ONE[self.activation]), answering(ON_TWO[self.target])
        return keeps(self.template, reading, self.a, self.b, *conditions, self.window)

    def readings(self):
        for reading in timed_readings(self.events):
            yield [Happening(*event, self.values[event[0]]) for event in reading]

    def all_guesses(self, reading):
        involved = [event for event in reading if event.activity in self.a + self.b]
        unknown = [(e.position,) for e in involved if ON_ONE[self.activation](e) is None]
        for first, second in product(involved, repeat=2):
            is_pair = {first.activity, second.activity} & {*self.a} and first is not second
            if is_pair and ON_TWO[self.target](first, second) is None:
                unknown.append((first.position, second.position))
        for answers in product([False, True], repeat=len(unknown)):
            yield dict(zip(unknown, answers, strict=True))

    def result(self, **options):
        """A second case has every activity and key, so that the log lacks none."""
        spare = [Event((name,), 0, 0) for name in "abcd"]
        traces = [
            trace_of(self.events, self.values),
            trace_of(spare, [{"who": "x", "sum": "1", "due": 1}] * 4),
        ]
        return proved_cli.rules(traces, self.text, **options)


def trace_of(events, values):
    columns = {key: [each[key] for each in values] for key in ("who", "sum")}
    columns["due"] = [seconds(each["due"]) for each in values]
    attributes = {key: Attribute("", CaseValue(""), texts, PLAIN) for key, texts in columns.items()}
    return replace(Trace.from_events("c", events), attributes=attributes)


def random_trial(rng, template, most_events, unknown_share):
    events, values = [], []
    for _ in range(rng.choice([*range(most_events), *[most_events] * 3])):
        start = rng.randint(0, 3)
        names = tuple(rng.sample("abcd", 2)) if rng.random() < 0.2 else (rng.choice("aaabbc"),)
        events.append(Event(names, start, start + rng.choice([0, 0, 1, 2]), rng.random() < 0.15))
        is_unknown = rng.random() < unknown_share
        values.append(
            {
                "who": rng.choice(["", "?"] if is_unknown else "xxy"),
                "sum": rng.choice(["", "n/a"] if is_unknown else ["1", "20.5", "3.0"]),
                "due": rng.randint(1, 5),
            }
        )
    a, b = rng.choice([("a", "b")] * 6 + [("a", "a"), ("a", "bc"), ("ac", "b"), ("ab", "bc")])
    counts = template.rstrip("12") in (*UNARY, *CHOICES)
    activation = rng.choice(["", "", "", *ON_ONE])
    if template == "Exclusive Choice" and {*a} & {*b} and unknown_share:
        activation = ""  # the product would guess twice about an event that both parameters have
    target = "" if counts else rng.choice(["", "", "", *ON_TWO])
    least = rng.choice([0, 0, 1])
    window = rng.choice([None, (least, least + rng.randint(0, 2))])
    return Trial(template, a, b, activation, target, window, events, values)


def check_evidence(result):
    """Every verdict can be explained, in words and by readings."""
    for breach in result.evidence(0):
        assert breach.cause != "unsearched" and cause_words(result, breach)
        (shown,) = breaches(result, 0)
        assert shown.readings


@pytest.mark.parametrize("template", NAMES)
def test_verdicts_and_witnesses_equal_brute_force(rng, template):
    rng.seed(f"{rng.random()} {template}")
    for _ in range(20):
        trial = random_trial(rng, template, 4, unknown_share=0.2)
        expected = set()
        for reading in trial.readings():
            for guesses in trial.all_guesses(reading):
                expected.add("kept" if trial.keeps(reading, guesses) else "broken")
            if len(expected) == 2:
                break
        result = trial.result()
        assert (result.cases[0].verdict, result.exact) == (verdict(expected), True), trial
        check_evidence(result)
        rule, checker = result.checks.rules[0], RuleChecker(result.sources[0], result.checks)
        for standing in expected:
            stance = Stance(lenient=standing == "kept")
            reading = checker.witness(rule, standing, stance)
            assert reading.standing(rule, stance) == standing, trial
            assert list(reading.times) == sorted(reading.times)
            for at, time in zip(reading.positions, reading.times, strict=True):
                assert trial.events[at].earliest <= time <= trial.events[at].latest, trial


def running_verdict(trial, moment, ends_with, most_further):
    """The verdict, if a running reading may go on with up to so many events."""
    conditions = trial.activation + trial.target
    values = product(
        "xyz" if "who" in conditions else "x",
        ["1", "3.0"] if "sum" in conditions else ["1"],
        [-1, 99] if "due" in conditions else [0],
    )
    names = {*trial.a, *trial.b, *"d" * bool(trial.window and trial.window[0])}
    kinds = list(product(names, [dict(zip(["who", "sum", "due"], v, strict=True)) for v in values]))
    is_timed = trial.window or "time" in conditions
    found, seen = set(), set()
    for reading in trial.readings():
        key = tuple(event[: 3 if is_timed else 2] for event in reading)
        if key in seen or verdict(found) == "undecided":
            continue
        seen.add(key)
        now = max([moment, *(event.time for event in reading)])
        times = range(now, LAST_TIME + 2) if is_timed else [now]
        if trial.keeps(reading):
            found.add("kept")
        elif any(event.activity in ends_with for event in reading):
            found.add("broken")
        else:
            further = continuations(kinds, times, most_further)
            found.add("pending" if any(trial.keeps(reading + f) for f in further) else "broken")
    return verdict(found)


def is_beyond_exact(trial):
    """A later partner may need one of its own, and whether that fits in time is not worked out."""
    is_entangled = trial.template.endswith(("Succession", "Co-Existence")) or {*trial.a} & {
        *trial.b
    }
    needs_room = "Succession" in trial.template and trial.window and trial.window[0]
    return is_entangled and ("time" in trial.activation + trial.target or needs_room)


@pytest.mark.parametrize("template", NAMES)
def test_running_cases_equal_brute_force(rng, template):
    rng.seed(f"{rng.random()} {template}")
    can_wait = not template.startswith(("Not", "Absence")) and "Precedence" not in template
    for _ in range(6 if can_wait else 2):
        trial = random_trial(rng, template, 3, unknown_share=0)
        moment = max([0, *(event.earliest for event in trial.events)]) + rng.choice([0, 0, 1, 2])
        ends_with = rng.choice(["", "c", "d", "cd", "b"])
        result = trial.result(as_of=seconds(moment), ends_with=list(ends_with))
        found = result.cases[0].verdict
        check_evidence(result)
        if found == "undecided" and is_beyond_exact(trial):
            continue
        # Longer continuations can only mend more, so they are tried only where that could matter.
        expected = running_verdict(trial, moment, ends_with, 2 if can_wait else 1)
        if expected != found:
            expected = running_verdict(trial, moment, ends_with, 4 - bool(trial.window))
        assert (found, result.exact) == (expected, True), (trial, moment, ends_with)


@pytest.mark.parametrize(("moment", "expected"), [(1, "pending"), (2, "deviates")])
def test_a_case_without_events_needs_time_to_start(moment, expected):
    trial = Trial("Existence", "a", "b", f"A.time:timestamp < {seconds(3)}", "", (1, 3), [], [])
    assert trial.result(as_of=seconds(moment)).cases[0].verdict == expected


def test_past_the_budget_a_case_is_undecided_and_not_exact():
    trace = Trace.from_events("c", [Event((name,), 0, 0) for name in "aaabb"])
    assert proved_cli.rules([trace], "Chain Response[a, b]").cases[0].deviates == (1,)
    with pytest.warns(proved_cli.ProvedWarning, match="budget"):
        result = proved_cli.rules([trace], "Chain Response[a, b]", budget=20)
    assert (result.cases[0].verdict, result.exact) == ("undecided", False)


def test_a_wide_tie_needs_no_enumeration():
    trace = Trace.from_events("c", [Event((name,), 0, 0) for name in "a" * 21 + "b" * 20 + "c" * 9])
    result = proved_cli.rules([trace], ["Chain Response[a, b]", "Chain Precedence[a, b]"])
    case = result.cases[0]
    assert (case.deviates, case.undecided, case.exact) == ((1,), (2,), True)
