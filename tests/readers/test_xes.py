import gzip
import re
import warnings
from datetime import UTC, datetime, timedelta, timezone

import pytest

from proved_cli import ProvedError, ProvedWarning, ReadOptions, read_log, variants
from proved_cli.behavior.times import date_text, number_text
from proved_cli.readers import source
from proved_cli.readers.logs.notes import BadValue
from proved_cli.readers.logs.times.columns import parse_stamps
from proved_cli.readers.logs.times.instants import parse_stamp
from proved_cli.readers.logs.xes import document
from proved_cli.readers.logs.xes import log as xes
from tests.files import attribute, event, log, name, sequence, stamp, trace, uncertain_log
from tests.generators import random_events, traces_of
from tests.notation import graph_notation
from tests.support import stream

pytestmark = pytest.mark.filterwarnings("error::proved_cli.ProvedWarning")


def graph(*events, **options):
    return graph_notation(variants(stream(log(trace(*events))), ReadOptions(**options))[0].graph)


def declared(encoding, text, codec=None):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{text}'.encode(codec or encoding)


def chances(key="concept:name", **probabilities):
    entries = (
        attribute(
            "container",
            "uncertainty:entry",
            None,
            attribute("string", key, value),
            attribute("float", "uncertainty:probability", chance),
        )
        for value, chance in probabilities.items()
    )
    return attribute("list", "uncertainty:discrete_weak", None, *entries)


NAMESPACE = "http://www.xes-standard.org/"
FORMS = {
    "plain": str.encode,
    "bom": lambda text: declared("UTF-8", text, "utf-8-sig"),
    "utf-16": lambda text: declared("UTF-16", text),
    "utf-16 without a mark": lambda text: declared("UTF-16", text, "utf-16-be"),
    "utf-32": lambda text: declared("UTF-32", text),
    "utf-8 that claims to be utf-16": lambda text: declared("UTF-16", text, "utf-8"),
    "legacy": lambda text: declared("windows-1252", text),
    "references": lambda text: text.encode("ascii", "xmlcharrefreplace"),
    "gzip": lambda text: gzip.compress(declared("UTF-16", text)),
    "crlf": lambda text: declared("UTF-8", text).replace(b"\n", b"\r\n"),
    "blank lines": lambda text: b"\n \n" + declared("ISO-8859-1", text),
    "namespace": lambda text: text.replace("<log>", f'<log xmlns="{NAMESPACE}">').encode(),
    "prefix": lambda text: (
        re.sub("(</?)", r"\1ns0:", text).replace(":log>", f':log xmlns:ns0="{NAMESPACE}">', 1)
    ).encode(),
    "comments": lambda text: text.replace("\n", "<!-- </trace> --><?pi ?>\n").encode(),
    "stray text": lambda text: text.replace("<event>", "x<![CDATA[</trace>]]><event>y").encode(),
    "doctype": lambda text: f'<!DOCTYPE log [<!ENTITY e "é">]>{text.replace("é", "&e;")}'.encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_spelling_and_encoding_gives_the_same_variants(rng, form, monkeypatch):
    monkeypatch.setattr(source, "CHUNK", rng.choice([128, 1000, 1 << 17]))
    logs = [random_events(rng, 5, ["é", "b&c", "<d>", 'e"']) for _ in range(25)]
    assert variants(stream(FORMS[form](uncertain_log(logs, rng.choice)))) == variants(
        traces_of(logs)
    )


@pytest.mark.parametrize("form", ["plain", "comments", "doctype", "prefix"])
def test_several_cores_read_the_same(rng, form, monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 400)
    monkeypatch.setattr(xes, "SERIAL_BYTES", 5000)
    text = uncertain_log([random_events(rng) for _ in range(80)], rng.choice)
    text = text.replace("<event>", "<event>" + attribute("int", "u:odd", 1))

    def read(text, jobs):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ProvedWarning)
            try:
                found = read_log(stream(FORMS[form](text)), jobs=jobs)
            except ProvedError as error:
                return str(error)
        return found, [str(warning.message) for warning in caught]

    assert read(text, 2) == read(text, 1)
    for fault in (trace(event()), "<trace><event></trace>"):
        broken = text.replace("</log>", fault + "</log>")
        assert read(broken, 2) == read(broken, 1)
        assert f"line {text.count(chr(10)) + (fault[-1] != '>')}" in read(broken, 2)


def test_a_trace_too_long_to_cut_is_streamed(monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 200)
    monkeypatch.setattr(document, "_LONGEST_PIECE", 500)
    traces = read_log(stream(log(sequence("a"), sequence(*"abc" * 20), sequence("b"))))
    assert [len(trace.events) for trace in traces] == [1, 60, 1]


def test_nested_attributes_and_globals_are_not_the_events_own():
    nested = attribute("string", "note", "x", name("nested"), stamp(9))
    text = log(
        f"<global scope='event'>{name('__INVALID__')}</global>",
        trace(nested, event("a", 1, nested), event(None, 2, attribute("int", "concept:name", 7))),
    )
    assert [(t.case, [e.activities for e in t.events]) for t in read_log(stream(text))] == [
        ("1", [("a",), ("7",)])
    ]


def test_traces_may_be_empty_unnamed_unsorted_or_share_a_name():
    text = log(trace(), sequence("a", case="x"), trace(event("b", 2), event("a", 1), case="x"))
    found = [(v.cases, graph_notation(v.graph)) for v in variants(stream(text))]
    assert found == [(("1",), "(no events)"), (("x",), "a"), (("x",), "a, b")]
    assert variants(stream("<log/>")) == []


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("2024-01-01T10:00:00Z", "2024-01-01T11:00:00+01:00", "[a, b]"),
        ("2024-01-01T10:00:00Z", "2024-01-01 10:30+0100", "b, a"),
        ("2024-01-01T10:00:00.000000001", "2024-01-01T10:00:00.000000002", "a, b"),
        ("2024-01-01T10:00:00.10", "2024-01-01T10:00:00,1", "[a, b]"),
        ("9999-12-31T23:59:59Z", "0001-01-01T00:00:00+14:00", "b, a"),
        ("2024-01-01", "2024-01-01T23:59:59.999999999", "[a, b]"),
        ("2024-01-01", "2024-01-02", "a, b"),
        ("2024-01-01T24:00:00", "2024-01-02T00:00:00", "[a, b]"),
        ("13/01/2024 10:00", "01/13/2024 09:00", "b, a"),
        ("10", "9.5", "b, a"),
        ("0.30000000000000004", "3e-1", "b, a"),
    ],
)
def test_dates_and_numbers(first, second, expected):
    assert graph(event("a", first), event("b", second)) == expected


def test_dates_equal_pythons_on_both_paths_and_write_back(rng):
    for _ in range(300):
        zone = timezone(timedelta(minutes=rng.randrange(-720, 720, 15)))
        time = datetime(2, 1, 1, tzinfo=zone) + timedelta(microseconds=rng.randrange(3 * 10**17))
        expected = (time - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1) * 1000
        found = parse_stamp(time.isoformat())
        assert [found.start] == list(parse_stamps([time.isoformat()], None).start) == [expected]
        assert parse_stamp(date_text(found.start, found.offset)) == found
        number = parse_stamp(repr(rng.uniform(-5, 5)))
        assert parse_stamp(number_text(number.start)) == number


@pytest.mark.parametrize(
    "text",
    [
        "soon",
        "2024-13-01",
        "2023-02-29T00:00:00",
        "2024-01-01T24:00:01",
        "2024-01-01T10:61:00",
        "1e999",
    ],
)
def test_what_is_no_date(text):
    with pytest.raises(BadValue):
        parse_stamps([text], None)
    with pytest.raises(BadValue):
        parse_stamp(text)


def test_precision_widens_in_the_times_own_offset():
    late, early = "2024-01-01T23:30:00-05:00", "2024-01-01T00:30:00-05:00"
    events = event("a", late), event("b", early), event("c", "2024-01-02T00:00:00-05:00")
    assert graph(*events, precision="day") == "[a, b], c"
    assert graph(*events, precision="hour") == "b, a, c"
    half = event("a", "2024-01-01T10:05:00+05:30"), event("b", "2024-01-01T10:55:00+05:30")
    assert graph(*half, precision="hour") == "[a, b]"
    assert graph(*half, precision="minute") == graph(*half, precision="second") == "a, b"


def test_keys_lifecycle_ties_and_cases():
    def staged(activity, hour, stage):
        more = attribute("string", "lifecycle:transition", stage), stamp(-hour, "other")
        return event(activity, hour, *more)

    events = staged("a", 1, "START"), staged("b", 2, "Complete")
    assert graph(*events, activity_keys=["concept:name", "lifecycle:transition"]) == (
        "a+START, b+Complete"
    )
    with pytest.warns(ProvedWarning, match="counts twice"):
        assert graph(*events, timestamp_key="other") == "b, a"
    assert graph(*events, event("c", 3), lifecycle="COMPLETE") == "b, c"
    assert graph(event("b", 1), event("a", 1), ties="file-order") == "b, a"
    assert graph(event("b"), event("a")) == "b, a"
    text = log(sequence("a", case="x"), sequence("b"), sequence("c", case="y"))
    assert [t.case for t in read_log(stream(text), ReadOptions(cases=["y", "2"]))] == ["2", "y"]


def test_probabilities():
    doubtful = event(None, 1, chances(a=0.6, b=0.3, c=0.11, d=0))
    assert graph(doubtful) == "{a,b,c}"
    for least, kept in ((0.3, "{a,b}"), (0.9, "a")):
        with pytest.warns(ProvedWarning, match="dropped labels"):
            assert graph(doubtful, min_probability=least) == kept


def test_uncertainty_of_other_attributes_leaves_the_control_flow_alone():
    amounts = attribute("float", "amount", 9), attribute("float", "amount", 1)
    others = (
        chances("org:resource", x=0.5, y=0.5),
        attribute("list", "uncertainty:continuous_strong", None, *amounts),
        attribute("container", "uncertainty:continuous_weak", None, amounts[0]),
    )
    assert graph(event("a", 1, *others), event("b", 2)) == "a, b"
    assert (
        graph(event("a", 1, *others), activity_keys=["concept:name", "org:resource"]) == "{a+x,a+y}"
    )


DENSITY = attribute("container", "uncertainty:continuous_weak", None, attribute("float", "mean", 1))
TWO_TIMES = attribute("list", "uncertainty:discrete_strong", None, stamp(3), stamp(1))
BOTH = chances(a=0.5, b=0.5) + attribute("list", "uncertainty:discrete_strong", None, name("c"))


@pytest.mark.parametrize(
    ("events", "options", "expected", "warning"),
    [
        ([event("a", 1, DENSITY), event("b", 2, DENSITY)], {}, "[a, b]", "time of 2 events"),
        (
            [event("a", 1), event("b", 2), event("c"), event("d")],
            {},
            "<a, c, d, b>",
            "2 events with",
        ),
        ([event("a", 1, attribute("int", "u:{x}", 1))] * 3, {}, "[a, a, a]", "3 elements.*'u:{x}'"),
        ([event("a", 1), event("b", "2024-01-01T02:00:00")], {}, "a, b", "mixed in 1 trace"),
        ([event("a", 1, TWO_TIMES), event("b", 2)], {}, "[a, b]", "as one interval"),
        ([event("a", 1, BOTH)], {}, "{a,b,c}", "disagree in 1 event"),
        ([event("a", None, stamp(1, "when"))], {}, "a", "there is a date 'when'"),
        ([event("a", 1)], {"timestamp_key": "typo"}, "a", "Check --timestamp-key"),
        ([event("a", 1), "<Event/>"], {}, "a", "out of place: '<Event>'"),
        ([event("a", "5")], {"precision": "day"}, "a", "as seconds"),
        ([event("a", "2024-01-01")] * 2, {"ties": "file-order"}, "[a, a]", "stay unordered"),
    ],
)
def test_one_warning_per_kind(events, options, expected, warning):
    with pytest.warns(ProvedWarning, match=r"standard input, line \d+: .*" + warning) as caught:
        assert graph(*events, **options) == expected
    assert len(caught) == 1


@pytest.mark.parametrize(
    "odd",
    [
        attribute("list", "uncertainty:discrete_strong"),
        attribute("list", "uncertainty:continuous_strong"),
        attribute("string", "u:concept:name", "b"),
        attribute("string", "uncertainty:timestamp", "continuous_strong"),
        attribute("container", "uncertainty:entry", None, name("b")),
        attribute("container", "mine", None, attribute("bool", "uncertainty:indeterminacy", 1)),
    ],
)
def test_uncertainty_in_an_unknown_shape_is_never_dropped_in_silence(odd):
    with pytest.warns(ProvedWarning, match="does not understand"):
        assert graph(event("a", 1, odd)) == "a"
