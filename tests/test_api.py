import subprocess
import sys
from importlib.resources import files as package_files

import pandas
import pytest

import proved_cli
from proved_cli import ProvedError, ReadOptions, conform, discover, to_networkx, to_pm4py, variants
from tests.support import EXAMPLES, HEALTHCARE, pm4py_log

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
CLINIC = EXAMPLES / "clinic.xes"


def imported_by(code):
    report = "import sys; print(*sys.modules, file=sys.stderr)"
    code = f"import atexit; atexit.register(exec, {report!r}, {{}}); {code}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return set(done.stderr.split())


def test_imports_stay_light():
    assert not imported_by("import proved_cli") & {"numpy", "lxml", "click", "rich", "pm4py"}
    arguments = ["conform", *map(str, HEALTHCARE)]
    modules = imported_by(f"from proved_cli.cli.main import main; main({arguments!r})")
    assert "numpy" in modules and not modules & {"pm4py", "pandas", "pygraphviz", "distributed"}


def test_every_public_name_exists_and_is_typed():
    assert all(getattr(proved_cli, name).__doc__ for name in proved_cli.__all__)
    assert package_files("proved_cli").joinpath("py.typed").is_file()
    assert not hasattr(proved_cli, "missing")


@pytest.mark.parametrize("options", [None, ReadOptions(precision="day", activity_keys="org:group")])
def test_event_logs_and_data_frames_equal_the_file(options):
    import pm4py

    log = pm4py_log(CLINIC)
    expected = variants(CLINIC, options)
    assert variants(log, options) == variants(pm4py.convert_to_dataframe(log), options) == expected


def test_a_data_frame_with_uncertainty():
    days = pandas.to_datetime([f"2020-07-{day:02}" for day in (5, 8, 4, 12, 10)], utc=True)
    frame = pandas.DataFrame(
        {
            "case:concept:name": "ID327",
            "concept:name": ["NightSweats", {"PrTP", "SecTP"}, "Splenomeg", "Adm"],
            "time:timestamp": days[:4],
            "u:time:timestamp_max": [pandas.NaT, pandas.NaT, days[4], pandas.NaT],
            "u:missing": [1, None, None, None],
        }
    )
    assert variants(frame) == variants(HEALTHCARE[0])
    with pytest.raises(ProvedError, match="case:concept:name"):
        variants(frame.drop(columns="case:concept:name"))


def test_pm4py_objects_in_and_out():
    import pm4py

    result = conform(HEALTHCARE[0], pm4py.read_pnml(str(HEALTHCARE[1])))
    assert (result.lower, result.upper) == (0, 3)
    found = discover(EXAMPLES / "discovery.xes")
    assert str(to_pm4py(found.tree)) == str(found.tree)
    assert pm4py.check_is_workflow_net(to_pm4py(found.net)[0])
    for model in (to_pm4py(found.net), pm4py.convert_to_petri_net(to_pm4py(found.tree))):
        assert conform(EXAMPLES / "discovery.xes", model).upper == 0


def test_networkx():
    graph = to_networkx(variants(HEALTHCARE[0])[0].graph)
    assert sorted(graph.edges) == [(1, 3), (2, 4), (3, 4)]
    assert graph.nodes[3] == {"activities": ("PrTP", "SecTP"), "indeterminate": False}


@pytest.mark.parametrize(
    "call",
    [
        lambda: ReadOptions(ties="sorted"),
        lambda: ReadOptions(precision="week"),
        lambda: conform(*HEALTHCARE, bound="upper"),
        lambda: discover(HEALTHCARE[0], miner="alpha"),
        lambda: variants(proved_cli.read_log(CLINIC), ReadOptions(precision="day")),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(ProvedError):
        call()


def test_uncertainty_that_pm4py_has_read(write):
    intervals = EXAMPLES / "intervals.xes"
    assert variants(pm4py_log(intervals)) == variants(intervals)
    # Without the wrapper, pm4py keeps only one of the two ends.
    bare = write("bare.xes", intervals.read_text().replace("<values>", "").replace("</values>", ""))
    with pytest.raises(ProvedError, match="Pass the file's path"):
        variants(pm4py_log(bare))
