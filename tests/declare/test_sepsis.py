"""The public rules, against the counts of an independent checker."""

import pytest

from proved_cli import ReadOptions, rules
from tests.support import DATA, data_log, needs_data

pytestmark = needs_data
TIMED = [
    "Response[ER Sepsis Triage, IV Antibiotics] | | |0,1,h",
    "Response[ER Sepsis Triage, LacticAcid] | | |0,3,h",
    "Responded Existence[ER Sepsis Triage, LacticAcid] | | |0,3,h",
]
WITH_DATA = [737, 15, 107, 113, 0, 293, 40, 60, 15, 161, 55, 8, 95, 472]


@pytest.mark.parametrize(
    ("own", "breaches"),
    [
        (DATA / "rules/sepsis-55.decl", 813),
        (DATA / "rules/sepsis-68.decl", 1_922),
        ([*TIMED, DATA / "rules/sepsis-data.decl"], [707, 338, 207, *WITH_DATA]),
    ],
)
def test_true_counts_and_their_bounds_by_day(own, breaches):
    sharp = rules(data_log("sepsis"), own, ReadOptions(ties="file-order"))
    counts = [rule.verdicts["deviates"] for rule in sharp.rules]
    assert (sum(counts) if isinstance(breaches, int) else counts) == breaches
    rough = rules(data_log("sepsis"), own, ReadOptions(precision="day"))
    assert rough.exact
    for true, case in zip(sharp.cases, rough.cases, strict=True):
        assert {*case.deviates} <= {*true.deviates} <= {*case.deviates, *case.undecided}
