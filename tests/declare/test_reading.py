"""Rules as text and in files, and what the log makes of their names."""

import json
import random

import pytest

import proved_cli
from proved_cli import ProvedError
from proved_cli.api.declare import rules_of
from proved_cli.declare.words import in_words
from proved_cli.readers.rules.lines import parse_rule
from tests.support import proved, proved_json

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
LOG = """case,activity,time,who,sum,ok,my key,Order #,room
1,a,2024-03-01T09:00,Ann Lee,5.0,True,a,7,Hall # 2
1,b,2024-03-01T10:00,Bo,12,,a,7,2*3
2,{c},2024-03-01T09:00,,,,,,Hall
2,"Pay, 1",2024-03-01T10:00,,,,,,
2,Step # 1,2024-03-01T11:00,,,,,,
"""


@pytest.fixture
def log(write):
    return write("log.csv", LOG)


def words_of(source):
    return [in_words(rule.usual) for rule in rules_of(source)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A.who is Ann Lee", "fits"),
        ("A.who is not 'Ann Lee'", "deviates"),
        ("T.who in (Al, Bo) AND A.sum=5", "fits"),
        ("T.who not in (Al, Bo) or (A.ok is true and T.sum > A.sum)", "fits"),
        ("T.sum <= 9", "deviates"),
        ("T.ok is not true", "deviates"),
        ("A.who > 3", "undecided"),
        ("A.who > 3 or T.sum is 12", "fits"),
        ("different who and same my key", "fits"),
        ("different ok", "undecided"),
        ("different ok and T.sum is 1", "deviates"),
        ("A.sum is 1 and A.sum is 2 or A.sum is 5", "fits"),
        ("A.who is \"__import__('os')\"", "deviates"),
        ("T.time = 2024-03-01", "fits"),
        ("T.time:timestamp > 2024-03-01", "deviates"),
        ("T.time > 2024-03-01T09:30 and T.time > A.time", "fits"),
        ("different clerk", "undecided"),
        ("T.clerk is Ann", "undecided"),
    ],
)
def test_conditions(log, text, expected):
    assert proved_cli.rules(log, f"Response[a, b] | |{text}").cases[0].verdict == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("response[a, b] | | |0,60,m", "Each a is followed by b within 1 h"),
        ("Precedence[a,b] | |different who", "Each b is preceded by a (a different who)"),
        ("NOT-CHAIN response[a, b] |A.x > 3", "No a (x > 3) is directly followed by b"),
        ("Absence2[a, b] | |", "a, b happens at most once"),
        ('Choice["a, b", c]', "a, b or c happens"),
        ("Response[a,b, c]", "Each a,b is followed by c"),
        ("Existence[a] | |0,2,d", "a happens at least once within 2 d from the start"),
        ('Response[{a,b}, {"c, d", e}]', "Each a or b is followed by c, d or e"),
        ("Exclusive Choice[{a, b}, c]", "Either (a or b) or c happens, not both"),
        ("End[a] # it's [the] last | one", "The case ends with a"),
        ("End[a] |A.x is 'p # q' # why", "The case ends with a (x is p # q)"),
    ],
)
def test_words(text, words):
    assert words_of(text) == [words]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Existence[{c}]", "{c} happens at least once"),
        ("Existence[{a}]", "a happens at least once"),
        ("Response[{c}, Step # 1] # why", "Each {c} is followed by Step # 1"),
        ("Existence[Pay, 1]", "Pay, 1 happens at least once"),
        ("Init[a] |A.room is Hall # 2", "The case starts with a (room is Hall # 2)"),
        ("Init[a] |A.room is Hall # 2 # why", "The case starts with a (room is Hall # 2)"),
        ("Init[a] |A.room is Hall # why", "The case starts with a (room is Hall)"),
        ("Init[a] |A.Order # > 5", "The case starts with a (Order # > 5)"),
        ("End[b] |A.room is 2*3", "The case ends with b (room is 2*3)"),
        ("Response[a, b] | |same Order # |0,1,h", "Each a is followed by b (the same Order #)"),
    ],
)
def test_what_the_log_has_wins_over_syntax(log, text, words):
    (rule,) = proved_cli.rules(log, text, strict=True).rules
    assert rule.words.startswith(words)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Respons[a, b]", "Did you mean 'Response'"),
        ("R1: Respons[a, b]", "'R1' is a label"),
        ("R1: Response(a, b)", "is no rule"),
        ("Never Response[a, b]", "forbid something are Absence, Not"),
        ("!Response[a, b]", "negates a whole rule"),
        ("not (Response[a, b])", "negates a whole rule"),
        ("Response[a, b] |not (A.sum > 1)", "negates a whole test"),
        ("Response[a]", "takes 2 activities"),
        ("Response[a, {b, }]", "takes 2 activities"),
        ("Absence0[a]", "cannot take the number"),
        ("Absence[a, 1]", "'a, 1' has a count"),
        ("Absence[a A]", "gives the event a name"),
        ("Response a b", "is no rule"),
        ("Response[a, b] |0,1,h", "the window comes last"),
        ("Response[a, b] | | |2,1,h", "is no window"),
        ("Response[a, b] |same x", "after the second bar"),
        ("Response[a, b] |x is 1", "does not start with A. or T."),
        ("Response[a, b] |A.sum > many", "takes a number or a date"),
        ("Response[a, b] |A.time > 5", "no time of this log"),
        ("Response[a, b] | |T.sum > 2*A.sum", "arithmetic"),
        ("Response[a, b] | |T.sum = A.sum + 1", "arithmetic"),
        ("Response[a, b] | |T.sum-A.sum > 1", "arithmetic"),
        ("Response[a, b] | |2 * T.sum > A.sum", "arithmetic"),
        ("Response[a, b] | |T.sum > (A.sum / 2)", "arithmetic"),
        ("Response[a, b] |A.who is Bo && A.ok is true", "joined by 'and'"),
        ("Response[a, b] |" + "(" * 5000, "nested"),
        ("x: " * 60_000 + "|", "is no rule"),
        ("Response[" + " " * 100_000 + "a]", "takes 2 activities"),
        ("End[a] |" + " # " * 60_000 + "[", None),
    ],
    ids=lambda value: str(value)[:40],
)
def test_an_error_names_the_line(write, log, line, message):
    rules = write("r.decl", f"# first\nactivity a\n{line}\n")
    if message is None:
        assert len(proved_cli.rules(log, rules).rules) == 1
        return
    with pytest.raises(ProvedError, match=f"line 3: .*{message}"):
        proved_cli.rules(log, rules)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Response[A, b]", "'A' is no activity of the log. Did you mean 'a'"),
        ("Response[a, {b, Step 1}]", "Did you mean 'Step # 1'"),
        (
            "Response[a, b] | |same rooms",
            "'rooms', so its tests are undecided. Did you mean 'room'",
        ),
        ("Response[a, b] |A.who is ann lee", "Did you mean 'Ann Lee'"),
        ("Response[a, b] |A.who is Bo #why", "Did you mean 'Bo'"),
        ("Chain Succession[a, b] |A.ok is true", "Chain Response[a, b] and Chain Precedence[a, b]"),
        ("Co-Existence[a, b] | |same who", "Responded Existence[b, a]"),
    ],
)
def test_a_problem_is_in_the_result_and_an_error_if_strict(log, text, problem):
    command = "rules", log, "--rule", "Existence[a]", "--rule", text
    sound, suspect = proved_json(*command)["rules"]
    assert sound["problems"] == [] and problem in " ".join(suspect["problems"])
    shown = proved(*command)
    assert problem in shown.stderr and "Problem:" in shown.stdout
    assert problem in proved(*command, "--strict", status=2).stderr


def test_what_only_the_chosen_cases_lack_is_no_problem(log):
    rule = "Response[a, b] |A.who is Ann Lee |same my key"
    found = proved_json("rules", log, "--rule", rule, "--case", "2", "--strict")
    assert found["rules"][0]["problems"] == [] and found["summary"]["verdicts"]["fits"] == 1


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("Uniqueness", "Absence2"),
        ("AtMostTwo", "Absence3"),
        ("AtMost3", "Absence4"),
        ("AtLeastOne", "Existence"),
        ("AtLeastThree", "Existence3"),
        ("ExactlyTwo", "Exactly2"),
    ],
)
def test_the_names_of_minerful(theirs, ours):
    assert words_of(f"{theirs}[a]") == words_of(f"{ours}[a]")


def test_both_kinds_of_file(write):
    lines = "\ufeffactivity a\r\nbind a: x, y\r\nx: integer between 1 and 5\r\norg:group: A, B\r\n"
    lines += "y: size[1], size[2]\r\n" + "z: " * 60_000 + "\r\n"
    lines += "Absence2[a] | |\r\nChain Response[a, {b, c}] # why\r\nExistence[b] | |\r\n"
    constraints = [
        {"template": "AtMostOne", "parameters": [["a"]]},
        {"template": "ChainResponse", "parameters": [["a"], ["b", "c"]]},
        {"template": "Participation", "parameters": [["b"]]},
    ]
    from_json = words_of(write("r.json", json.dumps({"constraints": constraints})))
    assert words_of(write("r.decl", lines)) == from_json and len(from_json) == 3


@pytest.mark.parametrize(
    "text",
    [
        "{",
        '{"constraints": [1]}',
        '{"constraints":[{"template":"End","parameters":[[]]}]}',
        r'{"constraints":[{"template":"End","parameters":[["\ud800"]]}]}',
    ],
)
def test_bad_json_is_an_error(write, text):
    with pytest.raises(ProvedError, match=r"r\.json"):
        rules_of(write("r.json", text))


def test_fuzzed_text_gives_a_rule_or_an_error():
    rng, parsed = random.Random(0), 0
    pieces = [*"[]{}|(),:'\"<=!\0\u00b2", "A.x", "T.", " is ", " not ", " in ", " and ", " # "]
    pieces += ["same ", "1e9"]
    sound = ["Response[a, {b, c}] |A.x is 1 |T.y in (p, q) |0,1,h", "Exactly2[a] |A.x>1 |"]
    for _ in range(3_000):
        text = rng.choice(sound)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(3) :]
        try:
            parsed += bool(in_words(parse_rule(text, "here").usual))
        except ProvedError as error:
            assert str(error).startswith("here: ")
    assert 100 < parsed < 2_900
