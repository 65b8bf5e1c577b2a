import pytest

from proved_cli import Event
from tests import files
from tests.support import proved

GAP = files.uncertain_log([[Event(tuple(x), i, i) for i, x in enumerate(["a", "bc", "d"])]])


def test_a_long_alignment_folds_what_agrees_unless_all_is_asked_for(write):
    model = write("loop.pnml", files.pnml(files.place("p", 1, 1), files.step("t", "a", "p", "p")))
    log = files.log(files.sequence(*"a" * 50, "z", *"a" * 50))
    output = proved("conform", "-", model, input=log).stdout
    assert output.count("46 synchronous moves") == 2 and "move on log" in output
    assert "synchronous" not in proved("conform", "-", model, "--top", 0, input=log).stdout
    noisy = files.log(files.sequence(*"z" * 130))
    assert "30 more rows left out" in proved("conform", "-", model, input=noisy).stdout


@pytest.mark.parametrize(
    ("options", "parts"),
    [
        (["--miner", "dfg"], ["keeps 2 activities and 0 edges", "6 places", "a d [0, 1] b"]),
        (["--udfg", "-f", "dot"], ['a0 -> a1 [label=" added ", style="dotted"']),
    ],
)
def test_added_edges_are_shown(options, parts):
    output = proved("discover", "-", "--keep", "certain", *options, input=GAP).stdout
    assert [part for part in parts if part not in " ".join(output.split())] == []


def test_labels_that_look_like_notation_are_quoted():
    log = files.log(files.sequence("a, b", "c?", "d"))
    assert 'Variant 1: "a, b", "c?", d' in proved("graphs", "-", input=log).stdout
