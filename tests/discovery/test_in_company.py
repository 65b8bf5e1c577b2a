"""Random combinations of the options of `discover` and `graphs`, on small and odd logs."""

import re
import shlex

from tests import files
from tests.browsing import HOSTILE
from tests.generators import in_order, random_events
from tests.support import proved

DISCOVER = [
    ["--check"],
    ["--estimate"],
    ["--udfg"],
    ["--top", 1],
    ["--top", 0],
    ["--budget", 0],
    ["--time-limit", "0s"],
    ["--keep", "certain"],
    ["--min-expected", 1.5],
    ["--miner", "quick"],
    ["--miner", "dfg"],
    ["--estimate", "--weights", "stated", "--seed", 3],
    ["--case", "1"],
]
GRAPHS = [["--top", 0], ["--top", 1], ["--variant", 1], ["--net"], ["--layout", "graph"]]


def odd_log(rng):
    """No case, only empty ones, names that are markup, or random doubt."""
    random_cases = [random_events(rng) for _ in range(12)]
    return rng.choice([[], [[], []], [in_order(HOSTILE), []], *[random_cases] * 4])


def test_any_options_give_a_result_or_a_clear_error(rng, write):
    succeeded = 0
    for _ in range(12):
        log = write("log.xes", files.uncertain_log(odd_log(rng)))
        for command, options, formats in (
            ("discover", DISCOVER, ["text", "text", "html", "json", "dot"]),
            ("graphs", GRAPHS, ["text", "html", "csv", "svg"]),
        ):
            chosen = [word for option in rng.sample(options, rng.randint(0, 2)) for word in option]
            run = proved(command, log, *chosen, "-f", rng.choice(formats), status=None)
            assert run.exit_code == 0 or (run.exit_code == 2 and "Error" in run.stderr), chosen
            succeeded += run.exit_code == 0
    assert succeeded > 12


def test_the_printed_command_mines_the_model_that_was_shown(rng, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    usual = [in_order("abcde")] * 30
    log = write("log.xes", files.uncertain_log(usual + [random_events(rng) for _ in range(12)]))
    options = rng.choice([[], ["--estimate", "--seed", 5], ["--check"], ["--top", 0]])
    text = proved("discover", log, *options).stdout
    command = re.search(r"^proved (.*) -o model.pnml$", text, re.MULTILINE)[1]
    again = proved(*shlex.split(command)).stdout
    assert (
        text[: text.index("The paper's")].replace(".\n", "\n").splitlines()[4:]
        == (again[: again.index("\nCandidates")].replace(".\n", "\n").splitlines()[4:])
    )
