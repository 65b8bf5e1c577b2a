"""Rules as text and in files."""

import json
import random

import pytest

from proved_cli import ProvedError
from proved_cli.api.declare import rules_of
from proved_cli.declare.conditions import holds
from proved_cli.declare.words import in_words
from proved_cli.readers.rules.conditions import parse_condition
from proved_cli.readers.rules.lines import parse_rule

VALUES = {"who": ["Ann Lee", "Bo"], "sum": ["5.0", "12"], "ok": ["True", ""], "my key": ["a", "a"]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A.who is Ann Lee", True),
        ("A.who is not 'Ann Lee'", False),
        ("T.who in (Al, Bo) AND A.sum=5", True),
        ("T.who not in (Al, Bo) or (A.ok is true and T.sum > A.sum)", True),
        ("T.sum <= 9", False),
        ("T.ok is not true", False),
        ("A.who > 3", False),
        ("different who and same my key", True),
        ("different ok", False),
        ("A.sum is 1 and A.sum is 2 or A.sum is 5", True),
        ("A.who is \"__import__('os')\"", False),
    ],
)
def test_conditions(text, expected):
    assert holds(parse_condition(text), VALUES, 0, 1) is expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("response[a, b] | | |0,60,m", "Each a is followed by b within 1 h"),
        ("Precedence[a,b] | |different who", "Each b is preceded by a (a different who)"),
        ("NOT-CHAIN response[a, b] |A.x > 3", "No a (x > 3) is directly followed by b"),
        ("Absence2[a, b] | |", "a, b happens at most once"),
        ('Choice["a, b", c]', "a, b or c happens"),
        ("Existence[a] | |0,2,d", "a happens at least once within 2 d from the start"),
    ],
)
def test_words(text, words):
    assert in_words(parse_rule(text, "here", False)) == words


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Respons[a, b]", "Did you mean 'Response'"),
        ("Response[a]", "takes 2 activities"),
        ("Absence0[a]", "cannot take the number"),
        ("Response a b", "is no rule"),
        ("Response[a, b] |0,1,h", "the window comes last"),
        ("Response[a, b] | | |2,1,h", "is no window"),
        ("Response[a, b] |same x", "after the second bar"),
        ("Response[a, b] |x is 1", "does not start with A. or T."),
        ("Response[a, b] |" + "(" * 5000, "nested"),
    ],
)
def test_an_error_names_the_line(write, line, message):
    with pytest.raises(ProvedError, match=f"line 3: .*{message}"):
        rules_of(write("r.decl", f"# first\nactivity a\n{line}\n"), False)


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
    one, other = (parse_rule(f"{name}[a]", "", False) for name in (theirs, ours))
    assert (one.template, one.count) == (other.template, other.count)


def test_both_kinds_of_file(write):
    lines = "\ufeffactivity a\r\nbind a: x\r\nx: integer between 1 and 5\r\norg:group: A, B\r\n"
    lines += "Absence2[a] | |\r\nChain Response[a, b] | | | # why\r\nExistence[b] | |\r\n"
    entries = [("AtMostOne", "a"), ("ChainResponse", "ab"), ("Participation", "b")]
    constraints = [{"template": name, "parameters": [[x] for x in own]} for name, own in entries]
    files = write("r.decl", lines), write("r.json", json.dumps({"constraints": constraints}))
    first, second = ([in_words(rule) for rule in rules_of(path, False)] for path in files)
    assert first == second and len(first) == 3


@pytest.mark.parametrize(
    "text",
    [
        "{",
        '{"constraints": [1]}',
        r'{"constraints":[{"template":"End","parameters":[["\ud800"]]}]}',
    ],
)
def test_bad_json_is_an_error(write, text):
    with pytest.raises(ProvedError, match=r"r\.json"):
        rules_of(write("r.json", text), False)


def test_fuzzed_text_gives_a_rule_or_an_error():
    rng, parsed = random.Random(0), 0
    pieces = [
        *"[]|(),'\"<=!\0\u00b2",
        "A.x",
        "T.",
        " is ",
        " not ",
        " in ",
        " and ",
        "same ",
        "1e9",
    ]
    for _ in range(5_000):
        text = rng.choice(
            ["Response[a, b] |A.x is 1 |T.y in (p, q) |0,1,h", "Exactly2[a] |A.x>1 |"]
        )
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(3) :]
        try:
            parsed += bool(in_words(parse_rule(text, "here", False)))
        except ProvedError as error:
            assert str(error).startswith("here: ")
    assert 100 < parsed < 4_900
