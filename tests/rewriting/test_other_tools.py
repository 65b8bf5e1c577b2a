"""What is written opens in ProM, which throws on a <container>, and in pm4py."""

import pytest
from lxml import etree

from tests import files
from tests.generators import random_events
from tests.readers.test_xes import chances
from tests.support import EXAMPLES, proved


def test_the_examples_have_no_container():
    assert not [path for path in EXAMPLES.glob("*.xes") if b"<container" in path.read_bytes()]


@pytest.mark.parametrize("variant", ["iterparse", "chunk_regex"])
@pytest.mark.parametrize(
    "command", [["inject", "--activities=.5", "--indeterminate=.5"], ["realize"]]
)
def test_only_lists_are_written_and_pm4py_mines_them(rng, write, command, variant):
    import pm4py

    logs = [random_events(rng) for _ in range(10)]
    mine = files.attribute("container", "mine", None, files.attribute("int", "n", 1))
    text = files.uncertain_log(logs, rng.choice).replace("<log>", "<log>" + mine)
    text = text.replace("<event>", "<event>" + mine + chances("org:resource", x=0.5, y=0.5))
    data = proved(*command, "-", input=text).stdout_bytes
    assert b"container" not in data
    lists = list(etree.fromstring(data).iter("{*}list"))
    assert lists and all([etree.QName(child).localname for child in e] == ["values"] for e in lists)
    path = str(write("out.xes", data))
    log = pm4py.read_xes(path, variant, return_legacy_log_object=True, show_progress_bar=False)
    assert [trace.attributes["concept:name"] for trace in log] == [str(n + 1) for n in range(10)]
    assert sum(map(len, log)) == data.count(b"<event>")
    assert pm4py.discover_dfg(pm4py.convert_to_dataframe(log))[1]
