import random
from dataclasses import replace

import pytest

import proved_cli
from proved_cli import Event, Trace
from proved_cli.behavior.trace import SECOND, Attribute
from proved_cli.declare.cases import Events
from proved_cli.declare.checking import witnesses
from proved_cli.declare.templates import CHOICES, TEMPLATES, UNARY
from tests.declare.oracle import keeps
from tests.timed import timed_readings

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
NAMES = [*(name for name in TEMPLATES if name != "Exactly"), "Existence2", "Absence2", "Exactly1"]


def random_events(rng, most, width):
    events = []
    for _ in range(rng.randint(0, most)):
        start = rng.randint(0, 3)
        names = tuple(rng.sample("abc", 2)) if rng.random() < 0.2 else (rng.choice("aabbc"),)
        end = start + rng.choice([0, *range(width + 1)])
        events.append(Event(names, start * SECOND, end * SECOND, rng.random() < 0.15))
    return events


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("template", NAMES)
def test_verdicts_and_witnesses_equal_brute_force(template, timed):
    rng = random.Random(f"{template} {timed}")
    is_unary = template.rstrip("12") in UNARY
    for _ in range(60):
        events = random_events(rng, 4 if timed else 5, 1 + (rng.random() < 0.2) * timed)
        who = [rng.choice("xxy") for _ in events]
        trace = Trace.from_events("c", events)
        trace = replace(trace, attributes={"who": Attribute("", "", who)})
        a, b = "a", rng.choice("bbbba")
        activation = rng.choice(["", "", "A.who is x"])
        target = rng.choice(["", "", "T.who is x", "same who", "different who"])
        target = "" if is_unary or template in CHOICES else target
        least = rng.choice([0, 0, 1])
        most = least + rng.randint(0, 2)
        window = (least * SECOND, most * SECOND) if timed else None
        text = f"{template}[{a if is_unary else f'{a}, {b}'}] |{activation} "
        text += f"|{target} " * (not is_unary) + "|" + f"{least},{most},s" * timed

        def active(i, activation=activation, who=who):
            return not activation or who[i] == "x"

        def partners(i, j, target=target, who=who):
            tests = {"T": who[j] == "x", "s": who[i] == who[j], "d": who[i] != who[j]}
            return tests.get(target[:1], True)

        # A strict breach may need times between the ends of intervals.
        readings = timed_readings(
            events, SECOND // 4 if timed and len(events) < 4 else SECOND // (1 + timed)
        )
        expected = set()
        for reading in readings:
            expected.add(keeps(template, reading, a, b, active, partners, window))
            if len(expected) == 2:
                break
        result = proved_cli.rules([trace], text)
        verdict = "undecided" if len(expected) == 2 else "fits" if True in expected else "deviates"
        assert (result.cases[0].verdict, result.exact) == (verdict, True), (text, events, who)
        found = witnesses(result.checks.rules[0], Events(trace, None), 10**6)
        assert set(found) == expected, (text, events, who)
        for reading, _ in found.values():
            assert list(reading.times) == sorted(reading.times)
            for at, time in zip(reading.events, reading.times, strict=True):
                assert events[at].earliest <= time <= events[at].latest


def test_past_the_budget_a_case_is_undecided_and_not_exact():
    trace = Trace.from_events("c", [Event((name,), 0, 0) for name in "aaabb"])
    assert proved_cli.rules([trace], "Chain Response[a, b]").cases[0].deviates == (1,)
    with pytest.warns(proved_cli.ProvedWarning, match="budget"):
        result = proved_cli.rules([trace], "Chain Response[a, b]", budget=20)
    assert (result.cases[0].verdict, result.exact) == ("undecided", False)


def test_a_wide_tie_needs_no_enumeration():
    trace = Trace.from_events("c", [Event((name,), 0, 0) for name in "a" * 21 + "b" * 20 + "c" * 9])
    result = proved_cli.rules([trace], ["Chain Response[a, b]", "Chain Precedence[a, b]"])
    assert result.cases[0][1:4] == ((1,), (2,), True)
