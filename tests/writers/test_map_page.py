"""The page of `discover` and its process map, in a real browser."""

from itertools import pairwise

from tests import files, oracle
from tests.browsing import ORDERS, overflow
from tests.generators import in_order, random_events, tied
from tests.support import proved_json

LEVEL = ".level:not([hidden])"
# For each row of the table: its cells, and the two lists of cases that it opens.
ROWS = """() => [...document.querySelectorAll("#paths tbody tr")].map((row) => {
  row.querySelector("button").click();
  const lists = { certainly: [], perhaps: [] };
  for (const list of document.querySelectorAll("#path-ids div")) {
    lists[list.previousSibling.textContent.split(" ")[2]] = list.textContent.split(", ");
  }
  return { cells: [...row.cells].map((cell) => cell.textContent), ...lists };
})"""


def test_each_path_has_the_counts_of_the_json_and_leads_to_its_cases(rng, write, visit):
    logs = [random_events(rng, 4, "abc") for _ in range(20)]
    cases = [files.trace(*map(spelled, events), case=f"c{n}") for n, events in enumerate(logs)]
    log = write("log.xes", files.log(*cases))
    readings = {
        f"c{n}": [
            set(pairwise(("(start)", *word, "(end)"))) for word in oracle.realizations(events)
        ]
        for n, events in enumerate(logs)
    }
    edges = proved_json("discover", log, "--udfg")["udfg"]["edges"]
    counts = {(edge["source"], edge["target"]): (edge["min"], edge["max"]) for edge in edges}
    for row in visit("discover", log, "--udfg").evaluate(ROWS):
        source, target, least, _, most, *_ = row["cells"]
        pair = source, target
        if "(" not in source + target:
            assert counts.pop(pair) == (int(least), int(most))
        certain = {case for case, sets in readings.items() if all(pair in s for s in sets)}
        possible = {case for case, sets in readings.items() if any(pair in s for s in sets)}
        assert (set(row["certainly"]), set(row["perhaps"])) == (certain, possible - certain)
    assert not counts


def spelled(event):
    return files.spelled(event, lambda options: options[0])


def test_a_tie_is_one_line(write, visit):
    logs = [[*tied("a"), *tied("bc", 1), *tied("d", 2)]] * 8 + [in_order("abcd"), in_order("acbd")]
    page = visit("discover", write("log.xes", files.uncertain_log(logs)), "--udfg")
    page.fill("#detail", page.get_attribute("#detail", "max"))
    titles = page.locator(f"{LEVEL} .edge title").all_text_contents()
    [tie] = [title for title in titles if title[0] in "bc" and title[4] in "bc"]
    assert tie.endswith(": tie about 10")
    assert page.locator("#paths td", has_text="mostly a tie").count() == 2


def test_counts_and_waits_by_keyboard_on_a_phone_and_after_back(visit):
    page = visit("discover", *ORDERS, width=390)
    assert "Process tree" not in page.inner_text("main")
    assert "The paper's method gives" in page.inner_text("main")
    assert page.inner_text(".command code").startswith("proved discover orders.csv")
    assert "about 8" in page.inner_text(".cards")

    def line():
        return page.locator(f"{LEVEL} .edge", has_text="Send invoice → Receive payment")

    assert "[21, 235]" in line().text_content()
    page.focus("[name=measure]:checked")
    page.keyboard.press("ArrowRight")
    assert " d" in line().locator("text").first.text_content()
    assert "[21, 235]" not in line().text_content()

    lines = page.locator(f"{LEVEL} .edge").count()
    page.focus("#detail")
    page.keyboard.press("ArrowRight")
    assert page.locator(f"{LEVEL} .edge").count() > lines
    page.locator(f"{LEVEL} .node", has_text="Send invoice").press("Enter")
    assert page.locator(f"{LEVEL} .edge.faded").count()
    assert all(
        "Send invoice" in row
        for row in page.locator("#paths tbody tr:not([hidden])").all_text_contents()
    )
    line().press("Enter")
    assert "21 cases certainly" in page.inner_text("#path-cases")
    assert not overflow(page)

    before = page.inner_text("#process-map")
    page.reload()
    assert page.inner_text("#process-map") == before
    page.press("#path-cases", "Escape")
    assert page.is_hidden("#path-cases")
