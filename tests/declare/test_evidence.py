"""The events behind a breach, and values that cannot be compared."""

import csv
from datetime import UTC, datetime

import pytest

import proved_cli
from proved_cli import ProvedWarning, ReadOptions
from proved_cli.writers.declare import cause_words
from tests.support import proved, proved_json

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
LOG = """case,activity,time,user,amount,desk
1,ask,2024-03-01T09:00,ann,"1.500,50",north
1,ok,2024-03-01T10:00,ann,,
1,pay,2024-03-04T10:00,bo,"20,00",=south
1,pay,2024-03-05T10:00,cy,n/a,
2,close,2024-03-01T09:00,ann,,
"""


@pytest.fixture
def log(write):
    return write("log.csv", LOG)


@pytest.mark.parametrize(
    ("rule", "cause", "positions", "words"),
    [
        ("Response[ok, pay] | | |0,2,d", "late", [2, 3], "pay came 1 d too late"),
        ("Precedence[ok, pay] | | |0,2,d", "late", [3, 2, 4], "pay came 1 d too late"),
        ("Responded Existence[ok, ask] | | |0,9,m", "late", [2, 1], "ok came 51 min too late"),
        ("Response[ask, ok] | | |3,9,h", "early", [1, 2], "ok came 2 h too early"),
        ("Response[ok, close]", "never", [2], "close never came"),
        ("Precedence[close, ok]", "never", [2], "no close came before ok"),
        ("Precedence[ok, ask]", "misplaced", [1, 2], "ask has no ok before it"),
        ("Chain Response[ask, pay]", "misplaced", [1, 3], "ask has no pay directly after it"),
        (
            "Alternate Precedence[ok, pay]",
            "misplaced",
            [4, 2],
            "pay has no ok of its own before it",
        ),
        ("Response[ask, ok] | |different user", "unsuitable", [1, 2], "ok does not meet the"),
        ("Not Responded Existence[ask, ok] | |same user", "forbidden", [1, 2], "ask and ok both"),
        ("Not Response[ask, ok]", "forbidden", [1, 2], "ok came after ask"),
        ("Absence[ask] |A.amount > 1000", "forbidden", [1], "ask happened"),
        ("Absence[pay] |A.amount > 1000", "unknown value", [4], "a value is missing or cannot"),
        ("Absence2[pay]", "too many", [4, 3], "pay happened twice"),
        ("Existence2[ok]", "too few", [2], "ok happened only once"),
        ("Existence[close]", "never", [], "close never came"),
        ("Existence[ok] | |0,30,m", "late", [2], "ok came 30 min too late"),
        ("Exclusive Choice[ask, ok]", "forbidden", [1, 2], "ask and ok both happened"),
        ("End[close]", "other event", [4], "the case ends with pay"),
    ],
)
def test_each_cause(log, rule, cause, positions, words):
    result = proved_cli.rules(log, rule)
    (breach,) = result.evidence(0)
    events = [event for event in (breach.event, breach.partner, *breach.others) if event]
    assert (breach.cause, [event.position for event in events]) == (cause, positions)
    assert cause_words(result, breach).startswith(words)


def test_evidence_has_the_times_and_every_tested_value(log):
    rule = "Response[ask, ok] |A.amount > 1000 |different user"
    (breach,) = proved_cli.rules(log, rule, show="desk").evidence(0)
    assert breach.event.earliest == breach.event.latest == datetime(2024, 3, 1, 9, tzinfo=UTC)
    assert breach.event.attributes == {"amount": "1.500,50", "user": "ann"}
    assert (breach.partner.attributes["user"], breach.shown) == ("ann", {"desk": "north"})
    assert "ask #1, 2024-03-01 09:00, amount 1.500,50, user ann" in " ".join(
        proved("rules", log, "--rule", rule, "--case", "1").stdout.split()
    )


def test_lateness_holds_for_any_times_within_the_days(log):
    result = proved_cli.rules(log, "Response[ok, pay] | | |0,1,d", ReadOptions(precision="day"))
    assert result.evidence(0)[0].off_by == (86_400, 3 * 86_400)


def test_show_takes_the_activating_event_and_else_the_case(log):
    command = "rules", log, "--rule", "Precedence[close, pay]", "--rule", "Response[ok, close]"
    shown = *command, "--show", "desk", "--show", "user"
    rows = list(csv.DictReader(proved(*shown, "-f", "csv").stdout.splitlines()))
    assert [(row["desk"], row["user"]) for row in rows] == [("'=south", "bo"), ("north", "ann")]
    assert proved(*command, "-f", "csv").stdout.startswith("case,rule,text,words,verdict\n")
    evidence = proved_json(*shown)["cases"][0]["evidence"]
    assert evidence[0]["event"]["earliest"] == "2024-03-04T10:00:00+00:00"
    assert evidence[1]["shown"] == {"desk": "north", "user": "ann"}
    assert "dsk" in proved(*command, "--show", "dsk", status=2).stderr


def test_a_cell_that_cannot_be_compared_is_named(log):
    message = r"leaves 1 case undecided\. 'n/a' in 'amount' \(row 5, case '1'\)"
    with pytest.warns(ProvedWarning, match=message):
        result = proved_cli.rules(log, "Precedence[close, pay] |A.amount > 1000", estimate=True)
    estimate = result.rules[0].estimate
    assert (result.cases[0].verdict, estimate.low, estimate.high) == ("undecided", 0, 1)


def test_verdicts_say_that_probability_was_dropped(write):
    log = write("log.csv", 'case,activity\n1,"{a: 0.96, b: 0.04}"\n1,b\n')
    command = "rules", log, "--rule", "Init[b]"
    assert "labels that were kept" in proved(*command, "--min-probability", "0.05").stdout
    assert "labels that were kept" not in proved(*command).stdout


def test_a_condition_on_the_activity_is_undecided_among_alternatives(write):
    log = write("log.csv", 'case,activity\n1,a\n1,"{b, c}"\n2,a\n2,b\n3,a\n3,c\n')
    result = proved_cli.rules(log, "Response[a, {b, c}] | |T.activity is b")
    assert [case.verdict for case in result.cases] == ["undecided", "fits", "deviates"]
