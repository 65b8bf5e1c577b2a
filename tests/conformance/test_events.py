"""The way from each move back to its row."""

import csv
import io
import json

import pytest

from proved_cli import ProvedError, conform, read_log
from proved_cli.models.tree import tree_net
from proved_cli.writers.models.nets import pnml
from tests.generators import tree
from tests.support import proved

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
NET = tree_net(tree("->", "a", "b"))


@pytest.fixture
def shuffled(rng, write):
    """A log whose rows are in no order, and each case's rows as (activity, time, clerk)."""
    cases = {
        str(case): [
            (
                rng.choice("abc"),
                f"2024-03-0{rng.randint(1, 4)}T10:00:00.000+01:00",
                f"={case}.{row}",
            )
            for row in range(rng.randint(1, 6))
        ]
        for case in range(12)
    }
    lines = [",".join([case, *row]) for case, rows in cases.items() for row in rows]
    log = write("log.csv", "\n".join(["case,activity,timestamp,clerk", *lines]))
    return cases, log, write("net.pnml", pnml(NET))


@pytest.mark.parametrize(
    "options", [[], ["--as-of", "2024-03-02"], ["--by", "clerk", "--top", "3"]]
)
def test_events_are_parallel_to_the_nodes(shuffled, options):
    cases, *paths = shuffled
    document = json.loads(
        proved("conform", *paths, "--show", "clerk", "-f", "json", *options).stdout
    )
    listed = [(case, found) for found in document["variants"] for case in found["cases"]]
    assert [record["case"] for record in document["cases"]] == [case for case, _ in listed]
    for record, (case, found) in zip(document["cases"], listed, strict=True):
        assert record["attributes"] == {"clerk": cases[case][0][2]}
        moves = [move for move in found["worst"]["moves"] if move["node"]]
        assert len({event["position"] for event in record["events"]}) == len(moves)
        for move in moves:
            event = record["events"][move["node"] - 1]
            row = move["activity"], event["earliest"], event["attributes"]["clerk"]
            assert (row, event["latest"]) == (cases[case][event["position"] - 1], event["earliest"])


def test_the_csv_gets_a_column_that_stays_text(shuffled):
    cases, *paths = shuffled
    output = proved("conform", *paths, "--show", "clerk", "--show", "case", "-f", "csv").stdout
    rows = list(csv.DictReader(io.StringIO(output)))
    assert {row["case"]: row["clerk"] for row in rows} == {c: f"'={c}.0" for c in cases}
    assert list(rows[0])[-2:] == ["clerk", "show:case"]
    assert "cases" not in json.loads(proved("conform", *paths, "--case", "1", "-f", "json").stdout)


def test_a_chosen_case_shows_the_time_of_each_move(write):
    log = write("log.csv", "case,activity,timestamp\n1,b,2024-03-02 09:30\n1,a,2024-03-01 08:00\n")
    text = proved("conform", log, write("net.pnml", pnml(NET)), "--case", "1").stdout
    rows = [line.split() for line in text.splitlines() if "2024" in line]
    assert rows == [
        ["1", "a", "a", "2", "2024-03-01", "08:00"],
        ["2", "b", "b", "1", "2024-03-02", "09:30"],
    ]


def test_traces_that_lack_the_key_are_refused(shuffled):
    with pytest.raises(ProvedError, match="do not carry 'clerk'"):
        conform(read_log(shuffled[1]), NET, show="clerk")
