"""Variants as bars and as text: the order that they show is that of the events."""

import csv
import io
import re
from collections import Counter
from itertools import product

import pytest
from lxml import etree

from proved_cli import Event, variants
from proved_cli.writers.bars import short_names
from proved_cli.writers.labels import labels_text
from proved_cli.writers.notation import graph_notation
from tests import files, oracle
from tests.generators import graph_of, in_order, random_events, tied, traces_of
from tests.support import EXAMPLES, proved, proved_json

SVG = "{http://www.w3.org/2000/svg}"


def distinct_events(rng, most):
    """Each has a name of its own, so that a picture says which is which."""
    events = random_events(rng, most)
    return [event._replace(activities=(f"e{n}",)) for n, event in enumerate(events)]


def true_order(events):
    pairs = product(events, repeat=2)
    return {(e.activities[0], f.activities[0]) for e, f in pairs if oracle.precedes(e, f)}


def order_of_boxes(bars, frames):
    """Boxes are (left, top, right, bottom). A frame's bars count as being in its line."""

    def line(box):
        inside = (f for f in frames if f[0] <= box[0] <= f[2] and f[1] <= box[1] <= f[3])
        return next(inside, box)[1]

    def is_before(a, b):
        return line(a) < line(b) if abs(line(a) - line(b)) > 6 else a[2] < b[0]

    return {(a, b) for a, b in product(bars, repeat=2) if is_before(bars[a], bars[b])}


def boxes_in(svg, kind):
    for group in etree.fromstring(svg).iter(f"{SVG}g"):
        if group.get("class") == f"node {kind}":
            corners = group.find(f"{SVG}polygon").get("points").split()
            xs = [float(corner.split(",")[0]) for corner in corners]
            ys = [float(corner.split(",")[1]) for corner in corners]
            yield group.findtext(f"{SVG}text"), (min(xs), min(ys), max(xs), max(ys))


def test_the_order_is_read_back_from_a_picture(rng, write):
    for most in (4, 6, 9, 9, 14):
        events = distinct_events(rng, most)
        if most == 14:  # long enough for several lines
            events += [Event((f"f{n}",), 99 + n // 2, 99 + n // 2) for n in range(70)]
        log = write("log.xes", files.uncertain_log([events]))
        svg = proved("graphs", log, "-f", "svg", "--layout", "bars").stdout_bytes
        texts = dict(boxes_in(svg, "bar"))
        assert set(texts) == {e.activities[0] + "?" * e.indeterminate for e in events}
        bars = {text.rstrip("?"): box for text, box in texts.items()}
        frames = [box for _, box in boxes_in(svg, "frame")]
        assert order_of_boxes(bars, frames) == true_order(events)


def order_in_text(text):
    """A parser of the notation, for events with plain and distinct names."""
    tokens, order = re.findall(r"\w+|\S", text.replace("?", "")), set()

    def sequence():
        names = part()
        while tokens and tokens[0] == ",":
            tokens.pop(0)
            later = part()
            order.update(product(names, later))
            names += later
        return names

    def part():
        token, names, spans = tokens.pop(0), [], {}
        if token not in "[<":
            return [token]
        while True:
            names += part() if token == "[" else sequence()
            if tokens[0] == "@":
                first = last = int(tokens[1])
                del tokens[:2]
                if tokens[0] == "-":
                    last = int(tokens[1])
                    del tokens[:2]
                spans[names[-1]] = first, last
            while tokens[0] == ";":
                source = tokens[1]
                del tokens[:2]
                while tokens[0] in ("before", "and"):
                    order.add((source, tokens[1]))
                    del tokens[:2]
            if tokens.pop(0) in "]>":
                order.update((a, b) for a in spans for b in spans if spans[a][1] < spans[b][0])
                return names

    sequence()
    return order


def test_the_order_is_read_back_from_the_text(rng):
    for _ in range(150):
        if events := distinct_events(rng, 8):
            assert order_in_text(graph_notation(graph_of(events))) == true_order(events)


def test_repeats_in_a_tie_are_counted(write):
    log = write("log.xes", files.uncertain_log([[*tied("aaab"), *tied("c", 1)]]))
    assert "[a x3, b], c" in proved("graphs", log).stdout
    svg = proved("graphs", log, "-f", "svg", "--layout", "bars").stdout_bytes
    assert [text for text, _ in boxes_in(svg, "bar")] == ["a \N{MULTIPLICATION SIGN}3", "b", "c"]


def test_the_likeliest_labels_are_named_with_their_mean(write):
    cells = [
        "{a: 0.02, b: 0.02, c: 0.5, d: 0.4, e: 0.06}",
        "{a: 0.02, b: 0.02, c: 0.1, d: 0.8, e: 0.06}",
    ]
    rows = "".join(f'{case},"{cell}",1\n' for case, cell in enumerate(cells))
    log = write("log.csv", "case,activity,timestamp\n" + rows)
    assert "{d 60%,c 30%,e 6%,+2 more}" in proved("graphs", log).stdout
    assert "{d 60%,c 30%,e 6%,a 2%,b 2%}" in proved("graphs", log, "--top", 0).stdout
    assert "d 60% | 4 more" in proved("graphs", log, "-f", "svg", "--layout", "bars").stdout
    assert "or 2 more" in proved("graphs", log, "-f", "svg").stdout
    assert r"a\nor b\nor c\nor d\nor e" in proved("graphs", log, "-f", "dot").stdout
    assert labels_text("ab", [0.999, 0.001]) == "a 99% or b 1%"


def test_short_names_differ(rng):
    words = ["Check", "Checking", "order", "ORDER", "A", "1", "10", "受注", "?!", " "]
    names = list(
        {rng.choice(" _").join(rng.choices(words, k=rng.randint(1, 7))) for _ in range(300)}
    )
    shortened = short_names(names)
    assert len(set(shortened)) == len(names)
    assert all(0 < len(name) < 18 for name in shortened)


@pytest.mark.parametrize(
    ("logs", "layout"),
    [
        ([in_order("abc")], "graph"),
        ([in_order("abc"), in_order("ab")], "bars"),
        ([[*tied("abcde"), *tied("fghij", 1)]], "bars"),
        ([in_order("abcdefghij" * 4)], "bars"),
    ],
)
def test_bars_are_the_default_unless_one_graph_is_easy_to_read(write, logs, layout):
    log = write("log.xes", files.uncertain_log(logs))
    assert ("node bar" in proved("graphs", log, "-f", "svg").stdout) == (layout == "bars")
    assert "node bar" not in proved("graphs", log, "-f", "svg", "--layout", "graph").stdout
    assert "node bar" in proved("graphs", log, "-f", "svg", "--layout", "bars").stdout


def test_layout_and_the_other_formats():
    log = EXAMPLES / "discovery.xes"
    assert proved("graphs", log, "-f", "png").stdout_bytes.startswith(b"\x89PNG")
    assert proved("graphs", log, "-f", "pdf").stdout_bytes.startswith(b"%PDF")
    dot = proved("graphs", log, "-f", "dot", "--layout", "bars")
    assert dot.stdout == proved("graphs", log, "-f", "dot").stdout
    assert "always the graph" in dot.stderr
    assert "is for SVG" in proved("graphs", log, "--layout", "bars", status=2).stderr
    assert "--net" in proved("graphs", log, "-fsvg", "--net", "--layout=bars", status=2).stderr


def test_equally_rare_variants_are_shown_by_how_typical_they_are(write):
    odd = [in_order("xyz" * length) for length in range(1, 6)]
    usual = [in_order(f"ab{x}{y}cd") for x, y in product("efgh", repeat=2)]
    log = write("log.xes", files.uncertain_log([*odd, *usual]))
    text = proved("graphs", log).stdout
    assert "Typical variants" in text
    assert "x, y" not in text
    assert "typical" in proved("graphs", log, "-f", "svg").stdout
    assert "Typical" not in proved("graphs", log, "--variant=1", "--variant=2").stdout


def test_dot_of_many_variants_names_top(write):
    log = write("log.xes", files.uncertain_log([in_order("a" * n) for n in range(1, 53)]))
    assert "--top" in proved("graphs", log, "-f", "dot").stderr
    assert not proved("graphs", log, "-f", "dot", "--top", 0).stderr


def test_csv_has_a_row_for_each_case(rng, write):
    logs = [random_events(rng, 3, "ab") for _ in range(40)]
    log = write("log.xes", files.uncertain_log(logs))
    rows = list(csv.DictReader(io.StringIO(proved("graphs", log, "-f", "csv").stdout)))
    assert list(rows[0]) == ["case", "variant", "events", "uncertain"]
    found = proved_json("graphs", log)
    assert [(row["case"], int(row["variant"]), int(row["events"])) for row in rows] == [
        (case, variant["id"], len(variant["nodes"]))
        for variant in found["variants"]
        for case in variant["cases"]
    ]
    assert Counter(row["uncertain"] for row in rows)["true"] == found["summary"]["uncertain_traces"]
    first = proved("graphs", log, "-f", "csv", "--top", 1).stdout
    assert len(first.splitlines()) == 1 + variants(traces_of(logs))[0].count


def test_a_net_of_too_many_arcs_is_refused_before_it_is_built(write, monkeypatch):
    log = write("log.xes", files.uncertain_log([[*tied("abc"), Event(("d", "e"), 1, 1, True)]]))
    monkeypatch.setattr("proved_cli.limits.ARCS_WRITTEN", 12)
    assert proved("graphs", log, "-f", "pnml").stdout.count("<arc ") == 12 + 3 + 3
    monkeypatch.setattr("proved_cli.limits.ARCS_WRITTEN", 11)
    assert "over 12 arcs" in proved("graphs", log, "-f", "pnml", status=2).stderr
