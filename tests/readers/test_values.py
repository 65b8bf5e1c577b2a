"""What the text of an attribute is, for --where, --by and conditions."""

import operator
import pickle
from datetime import date, datetime, timedelta
from fractions import Fraction

import pytest

from proved_cli import ProvedError, ProvedWarning, ReadOptions, read_log
from proved_cli.behavior.attributes import compare, has_key, meets, name_cell, positions_by_value
from proved_cli.readers.logs.values import PLAIN, settle
from tests import tables
from tests.support import stream

RELATIONS = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def log_of(cells):
    rows = [[case, "a", cell] for case, cell in enumerate(cells)]
    return tables.as_csv([["case:concept:name", "concept:name", "x"], *rows])


def kept(cells, test, **options):
    traces = read_log(stream(log_of(cells)), ReadOptions(where=[test], **options))
    return [int(trace.case) for trace in traces]


def spelled(cents, marks, dress, negative):
    group, decimal = marks
    digits = f"{abs(cents) // 100:,}".replace(",", group) + f"{decimal}{abs(cents) % 100:02}"
    return negative.format(dress.format(digits)) if cents < 0 else dress.format(digits)


@pytest.mark.filterwarnings("ignore:.*no case meets")
def test_amounts_in_any_spelling_compare_as_their_numbers(rng):
    for _ in range(10):
        marks = rng.choice([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")])
        dress = rng.choice(["{}", "{} €", "${}", "EUR {}", "{} kg", "{}%", "{} Fässer"])
        negative = rng.choice(["-{}", "\u2212{}", "({})"] + ["{}-"] * (dress == "{}"))
        amounts = [rng.randint(-(10 ** rng.randint(1, 9)), 10**7) for _ in range(8)]
        cells = [spelled(cents, marks, dress, negative) for cents in amounts]
        limit = rng.choice(amounts)
        for sign, holds in RELATIONS.items():
            expected = [case for case, cents in enumerate(amounts) if holds(cents, limit)]
            assert kept(cells, f"x{sign}{limit / 100:.2f}") == expected, cells


@pytest.mark.filterwarnings("ignore:.*no case meets")
@pytest.mark.parametrize(
    "pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%d %b %Y", "%Y%m%d"]
)
def test_dates_compare_by_their_date(rng, pattern):
    days = [date(2024, 3, 25), *(date(2024, 1, 1) + timedelta(rng.randrange(400)) for _ in "1234")]
    cells = [datetime(*day.timetuple()[:3], rng.randrange(24)).strftime(pattern) for day in days]
    for sign, holds in RELATIONS.items():
        expected = [case for case, day in enumerate(days) if holds(day, days[1])]
        assert kept(cells, f"x{sign}{days[1]}") == expected


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,500", "20.5"], [1500]),
        (["1,500", "20,5"], [Fraction(3, 2)]),
        (["1.500", "2.000.000"], [1500]),
        (["1.500", "0.125"], [Fraction(3, 2)]),
        (["1,500", "400"], [1500, Fraction(3, 2)]),
        (["1,500", "20,5", "20.5"], [1500, Fraction(3, 2)]),
        (["1,50,000"], [150_000]),
        (["1.500,-", "3,20"], [1500]),
        (["1.5E3"], [1500]),
        (["9:30"], [34_200]),
        (["1.5k", "2.5k"], []),
        (["12A", "14A"], []),
        (["2 High", "3 Low"], []),
        (["1.2.3"], []),
    ],
)
def test_the_column_settles_a_cell(cells, numbers):
    assert list(settle(cells, PLAIN).read(cells[0]).numbers) == numbers


@pytest.mark.parametrize(
    ("cells", "relation", "constant", "answer"),
    [
        (["1,500", "400"], ">", "1", True),
        (["1,500", "400"], ">", "1000", None),
        (["tbd", "1.5", "2.5"], ">", "1", None),
        (["tbd", "1.5", "2.5"], "=", "1", None),
        (["tbd", "1.5", "2.5"], "=", "tbd", True),
        (["V30.0", "401.9", "250.1"], "=", "401.9", False),
        (["", "1"], "!=", "1", False),
        (["?", "Ann"], "=", "Ann", None),
        (["NULL", "Ann"], "=", "NULL", True),
        (["NA", "US"], "=", "US", False),
        (["NA", "5"], "=", "5", None),
        (["007", "7"], "=", "7", False),
        (["True"], "=", "true", True),
        (["5 kg", "20 g"], ">", "10 g", None),
        (["€5"], ">", "4 EUR", True),
        (["2024-03-14T23:30-05:00"], "=", "2024-03-14", True),
        (["2024-03-14T23:30-05:00"], ">", "2024-03-15T04:00Z", True),
        (["01/02/2024"], ">", "2024-01-15", None),
    ],
)
def test_what_cannot_be_compared_is_not_false(cells, relation, constant, answer):
    column = settle(cells, PLAIN)
    value = column.constant(constant, ordered=relation not in ("=", "!="))
    assert meets(column.read(cells[0]), relation, value) is answer


@pytest.mark.parametrize("unknown", ["", "?", "NULL", "-"])
def test_two_unknown_values_are_not_the_same(unknown):
    assert compare(PLAIN.read(unknown), "=", PLAIN.read(unknown)) is None


@pytest.mark.parametrize(
    ("cells", "test", "message"),
    [
        (["400", "2000"], "x>1,500", "may be 1.5 or 1500, .* Write 1.5 or 1500"),
        (["400", "2000"], "x>1.125", "Write 1.1250 or 1125"),
        (["5 kg", "20 g"], "x>10", "several: 'g', 'kg'"),
        (["01/02/2024"], "x>2024-01-15", "--date-order"),
    ],
)
def test_an_unclear_constant_is_an_error(cells, test, message):
    with pytest.raises(ProvedError, match=message):
        kept(cells, test)


def test_where_names_the_cells_that_it_cannot_compare():
    with pytest.warns(ProvedWarning, match="row 3: --where cannot compare 'tbd' in 'x', in 1 t"):
        assert kept(["5.5", "tbd", "NULL", "1.5"], "x>2") == [0]


def test_traces_carry_typed_values_and_their_rows():
    table = "case:concept:name;concept:name;x;y\n"
    table += "1;a;1.500;\n2;a;2,5;\n1;b;1500,0;\n2;b;3;\n3;a;NULL;\n4;a;2,50;\n"
    traces = read_log(stream(table), ReadOptions(attributes=["x", "y"]))
    traces = pickle.loads(pickle.dumps(traces))
    first = traces[0].attributes["x"]
    assert compare(first.at(0), "=", first.at(1))
    assert name_cell("1", "x", first, 1) == "'1500,0' in 'x' (row 4, case '1')"
    assert has_key(traces, "x")
    assert not has_key(traces, "y")
    with pytest.warns(ProvedWarning, match="'x' has several values within 1 case"):
        groups = positions_by_value("x", [trace.attributes["x"].value for trace in traces])
    assert groups == {"1.500": [0], "2,5": [1, 3], None: [2]}
