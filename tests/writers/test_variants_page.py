"""The page of variants, in a real browser."""

from itertools import combinations, permutations, product

from proved_cli import Event
from tests import files, oracle
from tests.browsing import HOSTILE, ORDERS, overflow
from tests.generators import in_order, random_events
from tests.support import proved_json
from tests.writers.test_bars import distinct_events, order_of_boxes, true_order

BOXES = """(selector) => [...document.querySelectorAll("#variants .variant")].map((row) =>
  [...row.querySelectorAll(selector)].map((node) => {
    const { left, top, right, bottom } = node.getBoundingClientRect();
    return [node.textContent, [left, top, right, bottom]];
  }))"""
# Sets the first condition, and gives the numbers of the variants that are then listed.
ASK = """(questions) => questions.map((values) => {
  for (const [name, text] of Object.entries(values)) {
    const select = document.querySelector(`.condition .${name}`);
    select.value = [...select.options].find((option) => option.text === text).value;
  }
  document.getElementById("conditions").dispatchEvent(new Event("input"));
  return [...document.querySelectorAll(".figures button")].map((button) => +button.textContent);
})"""


def listed(page):
    return list(map(int, page.locator(".figures button").all_text_contents()))


def events_by_variant(log, logs):
    """The cases of these files are numbered in their order."""
    found = proved_json("graphs", log)["variants"]
    first = min(int(case) for variant in found for case in variant["cases"])
    return {variant["id"]: logs[int(variant["cases"][0]) - first] for variant in found}


def test_the_order_is_read_back_from_the_page(rng, write, visit):
    logs = [distinct_events(rng, 9) for _ in range(24)]
    logs.append([Event((f"e{n}",), n // 2, n // 2) for n in range(60)])
    log = write("log.xes", files.uncertain_log(logs))
    events = events_by_variant(log, logs)
    page = visit("graphs", log, width=390)
    assert not overflow(page)
    rows = zip(page.evaluate(BOXES, ".bar"), page.evaluate(BOXES, ".bar-block"), strict=True)
    assert sorted(listed(page)) == sorted(events)
    for number, (bars, blocks) in zip(listed(page), rows, strict=True):
        assert len(bars) == len(events[number])
        boxes = {text.rstrip("?"): box for text, box in bars}
        assert order_of_boxes(boxes, [box for _, box in blocks]) == true_order(events[number])


def test_each_condition_agrees_with_all_readings(rng, write, visit):
    logs = [random_events(rng, 5, "abc") for _ in range(27)]
    logs.append([Event(("a", "b", "c"), 0, 0, True)])
    log = write("log.xes", files.uncertain_log(logs))
    events = events_by_variant(log, logs)
    words = {number: oracle.realizations(events[number]) for number in events}

    def overlap(number, a, b):
        return any(
            a in e.activities and b in f.activities
            for e, f in permutations(events[number], 2)
            if not oracle.precedes(e, f) and not oracle.precedes(f, e)
        )

    truths = {
        "possibly occurs": lambda n, a, b: any(a in word for word in words[n]),
        "certainly occurs": lambda n, a, b: all(a in word for word in words[n]),
        "is possibly before": lambda n, a, b: any((a, b) in combinations(w, 2) for w in words[n]),
        "is certainly before": lambda n, a, b: all((a, b) in combinations(w, 2) for w in words[n]),
        "is unordered with": overlap,
    }
    asked = list(product(["Only where", "Except where"], truths, "ab", "abc"))
    questions = [dict(zip(("negated", "test", "a", "b"), row, strict=True)) for row in asked]
    answers = visit("graphs", log).evaluate(ASK, questions)
    for (kept, test, a, b), answer in zip(asked, answers, strict=True):
        expected = [n for n in events if truths[test](n, a, b) == (kept == "Only where")]
        assert sorted(answer) == expected, (kept, test, a, b)


def test_each_doubt_leads_to_as_many_cases_as_it_counts(rng, write, visit):
    logs = [random_events(rng, 5, "abcdef") for _ in range(30)]
    page = visit("graphs", write("log.xes", files.uncertain_log(logs)))
    counts = page.evaluate(
        """() => [...document.querySelectorAll(".doubts li")].map((item) => {
          item.querySelector("button").click();
          return [item.querySelector("small").textContent, byId("status").textContent];
        })"""
    )
    assert len(counts) > 4
    for cases, status in counts:
        assert f", {cases.split()[0]} of 30 cases" in status


def test_by_keyboard_on_a_phone_and_after_back(visit):
    found = {variant["id"]: variant for variant in proved_json("graphs", *ORDERS)["variants"]}
    page = visit("graphs", *ORDERS, width=390)
    cases = sum(variant["count"] for variant in found.values())
    assert f"{len(found)} of {len(found)} variants, {cases} of {cases}" in page.inner_text(
        "#status"
    )
    assert page.locator(".cumulative").nth(1).inner_text() == (
        f"{(found[1]['count'] + found[2]['count']) / cases:.1%}"
    )
    page.select_option("#sort", "longest")
    lengths = [len(found[number]["nodes"]) for number in listed(page)]
    assert lengths == sorted((len(v["nodes"]) for v in found.values()), reverse=True)[:30]

    rarest = found[len(found)]
    page.focus("#search")
    page.keyboard.type(rarest["cases"][0])
    assert listed(page) == [rarest["id"]]
    page.focus(".figures button")
    page.keyboard.press("Enter")
    assert page.inner_text(".case-ids") == rarest["cases"][0]
    assert page.locator(".behavior-graph rect").count() == len(rarest["nodes"])
    assert not overflow(page)

    page.focus("#clear")
    page.keyboard.press("Enter")
    page.keyboard.type("Send rem")
    reminded = [n for n, v in found.items() if "Send reminder" in str(v["nodes"])]
    assert page.inner_text("#status").startswith(f"{len(reminded)} of")
    before = page.inner_text("#status"), listed(page)
    page.reload()
    assert (page.inner_text("#status"), listed(page)) == before
    page.fill("#search", "no such case")
    assert page.inner_text("#variants") == "No variant matches."


def test_the_graph_of_a_row_has_the_edges_of_the_json(write, visit):
    events = [Event((name,), *times) for name, times in zip("abcde", N_AND_ONE, strict=True)]
    log = write("log.xes", files.uncertain_log([events]))
    page = visit("graphs", log)
    page.click(".figures button")
    edges = proved_json("graphs", log)["variants"][0]["edges"]
    assert page.locator(".behavior-graph .arrow").count() == len(edges) == 5


N_AND_ONE = [(0, 1), (0, 3), (2, 5), (4, 5), (6, 6)]


def test_names_stay_text(write, visit):
    page = visit("graphs", write("log.xes", files.uncertain_log([in_order(HOSTILE)])))
    page.check("#full")
    page.click(".figures button")
    assert page.locator(".variant > .bars .bar").all_text_contents() == HOSTILE
    assert page.locator(".behavior-graph text").all_text_contents() == HOSTILE
    assert page.title() != "hit"


def test_a_log_without_cases(write, visit):
    page = visit("graphs", write("log.xes", files.log()))
    assert page.inner_text("#status").startswith("0 of 0 variants")
