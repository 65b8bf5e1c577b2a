"""--where, --rename and --by, in tables and in XES."""

import csv
import io
import operator
import re

import pytest

from proved_cli import ProvedError, ReadOptions, conform, convert, read_log, variants
from proved_cli.models.tree import tree_net
from tests import tables
from tests.generators import tree
from tests.support import HEALTHCARE, data_log, data_model, needs_data, proved, proved_json, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
OPERATORS = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
NET = tree_net(tree("->", "a", "b", "c"))


def random_rows(rng):
    return [
        [
            case,
            rng.choice("abc"),
            tables.moment(rng.randrange(96)),
            rng.choice([None, 5, 7.0, 12]),
            region,
        ]
        for case in range(30)
        for region in [rng.choice([None, "North", "=South"])]
        for _ in range(rng.randint(1, 4))
    ]


def as_log(rows, format):
    table = tables.as_csv([["case", "activity", "time", "Age", "case:Region"], *rows])
    return table if format == "csv" else b"".join(convert(stream(table)).chunks())


@pytest.mark.parametrize("format", ["csv", "xes"])
def test_where_equals_brute_force(rng, format):
    rows = random_rows(rng)
    log, everyone = as_log(rows, format), {str(row[0]) for row in rows}

    def kept(*where):
        options = ReadOptions(where=where)
        cases = [trace.case for trace in read_log(stream(log), options)]
        copy = b"".join(convert(stream(log), options).chunks())
        assert [trace.case for trace in read_log(stream(copy))] == cases
        return set(cases)

    def having(holds):
        return {str(row[0]) for row in rows if holds(row)}

    day = tables.moment(24).date()
    starts = {case: min(row[2] for row in rows if str(row[0]) == case).date() for case in everyone}
    for sign, holds in OPERATORS.items():
        assert kept(f"Age{sign}7") == having(lambda row, f=holds: row[3] and f(row[3], 7))
        assert kept(f"time:timestamp {sign} {day}") == {c for c in starts if holds(starts[c], day)}
    north = having(lambda row: row[4] == "North")
    assert kept("Region=North") == kept("case:Region=North") == north
    assert kept("Region!=North") == everyone - north
    assert kept("Age!=7") == everyone - kept("Age=7")
    assert kept("Region=") == having(lambda row: row[4] is None)
    assert kept("Region=North", "concept:name=a") == north & having(lambda row: row[1] == "a")


@pytest.mark.parametrize("format", ["csv", "xes"])
@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--where=Regoin=x", "Did you mean '(case:)?Region'"),
        ("--by=Ages", "Did you mean 'Age'"),
        ("--where=Age", "is no condition"),
        ("--where=Age>old", "it takes a number or a date"),
        ("--where=time:timestamp>5", "the log's times are dates"),
        ("--rename=a", "is not OLD=NEW"),
        ("--time-format=YYYY", "a pattern of strptime"),
    ],
)
def test_bad_options(rng, format, option, message):
    log = as_log(random_rows(rng), format)
    assert re.search(
        message, proved("conform", "-", HEALTHCARE[1], option, input=log, status=2).stderr
    )


def test_renamed_alternatives_add_up():
    table = 'case,activity\n1,"{a: 0.5, b: 0.2, c: 0.3}"\n1,"{a, b, c}"\n'
    table += '1,"{a, b}"\n1,"{c: 0.9, z: 0.1}"'
    options = ReadOptions(rename={"a": "x", "b": "x", "z": "a"})
    for log, own in ((table, options), (b"".join(convert(stream(table), options).chunks()), None)):
        (trace,) = read_log(stream(log), own)
        assert [names for names, _ in trace.labels] == [("c", "x"), ("c", "x"), ("x",), ("a", "c")]
        chances = [p for one in trace.chances.values() for p in one.activities]
        assert chances == pytest.approx([0.3, 0.7, 1 / 3, 2 / 3, 0.1, 0.9])
    assert "--rename names 'q'" in proved("graphs", "-", "--rename", "q=r", input=table).stderr


@pytest.mark.parametrize("format", ["csv", "xes"])
@pytest.mark.parametrize(("key", "column"), [("Region", 4), ("Age", 3)])
def test_each_group_is_its_cases_alone(rng, format, key, column):
    rows = random_rows(rng)
    log = as_log(rows, format)
    values = {str(row[0]): str(row[column]) for row in reversed(rows) if row[column]}
    options = ReadOptions(precision="day", attributes=[key])
    result = conform(variants(stream(log), options, keep_traces=True), NET, by=key, estimate=True)
    assert sum(group.result.traces for group in result.groups) == 30
    means = [group.result.estimate.cost.mean for group in result.groups]
    assert sum(means) == pytest.approx(result.estimate.cost.mean)
    for group in result.groups:
        cases = [str(case) for case in range(30) if values.get(str(case)) == group.value]
        alone = conform(read_log(stream(log), ReadOptions(precision="day", cases=cases)), NET)
        own = group.result
        assert (own.lower, own.upper, own.verdicts) == (alone.lower, alone.upper, alone.verdicts)
        assert own.lower <= own.estimate.cost.low <= own.estimate.cost.high <= own.upper
    assert len(conform(stream(log), NET, by=key).groups) == len(result.groups)
    with pytest.raises(ProvedError, match=r"ReadOptions\(attributes="):
        conform(read_log(stream(log)), NET, by=key)


def test_groups_in_every_format(rng):
    arguments, log = (
        ("conform", "-", HEALTHCARE[1], "--by", "Region"),
        as_log(random_rows(rng), "xes"),
    )
    groups = {
        g["value"]: g["summary"]["traces"] for g in proved_json(*arguments, input=log)["groups"]
    }
    cells = [
        r["Region"]
        for r in csv.DictReader(io.StringIO(proved(*arguments, "-fcsv", input=log).stdout))
    ]
    assert groups == {
        "North": cells.count("North"),
        "=South": cells.count("'=South"),
        None: cells.count(""),
    }
    assert "(none)" in proved(*arguments, input=log).stdout


def test_names_that_each_side_lacks_suggest_a_rename():
    found = proved("conform", "-", HEALTHCARE[1], input="case,activity\n1,Night sweat\n")
    assert "--rename 'Night sweat=NightSweats'" in found.stderr


@needs_data
def test_sepsis():
    arguments = "conform", data_log("sepsis"), data_model("sepsis"), "--bound", "lower"
    chosen = "--rename", "Admission NC=Transfer NC", "--where", "Age>=70", "--by", "Diagnose"
    found = proved_json(*arguments, *chosen)
    assert 0 < found["summary"]["traces"] < 1050
    for field in ("traces", "lower"):
        assert sum(group["summary"][field] for group in found["groups"]) == found["summary"][field]
