"""Reading in bulk gives what the trees give: the same traces, warnings and errors."""

import re
import warnings
from dataclasses import replace

import pytest

from proved_cli import ProvedError, ProvedWarning, ReadOptions
from proved_cli.readers import source
from proved_cli.readers.logs.xes import log as xes
from proved_cli.readers.logs.xes.bulk import BulkRecords
from tests.files import attribute, event, log, name, sequence, spelled, stamp, trace
from tests.generators import random_events
from tests.support import DATA, needs_data, stream


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 500)
    monkeypatch.setattr(xes, "PIECES_PER_TASK", 3)


def described(batch):
    """All that can be asked of a batch, case by case, and whether it was read in bulk."""
    records, cases, row = batch.records, [], 0
    others, searched = records.others(), records.others(lambda key: True)
    for number, (size, read) in enumerate(zip(records.sizes, batch.traces, strict=True)):
        rows = range(row, row := row + size)
        # How a key's numbers are written is not known in a batch that lacks the key.
        attributes = {
            key: (found[:3], found.column if found.value else None)
            for key, found in (read.attributes or {}).items()
        }
        cases.append(
            (
                replace(read, attributes=attributes, true_times=list(map(list, read.timeline))),
                records.position + number,
                records.case_line(number),
                records.case_attributes(number),
                [records.line(row) for row in rows],
                [{key: texts[row] for key, texts in others.items() if texts[row]} for row in rows],
                [{k: texts[row] for k, texts in searched.items() if texts[row]} for row in rows],
            )
        )
    return cases, isinstance(records, BulkRecords)


def only_traces(batch):
    return batch.traces, isinstance(batch.records, BulkRecords)


def outcome(data, options, in_bulk, describe, jobs=1):
    """The cases and the warnings, or the error; and how many cases were read in bulk."""
    cases, cases_in_bulk = [], 0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ProvedWarning)
        try:
            reader = xes.XesFile(source.Unpacked(stream(data)), options, in_bulk)
            for found, is_bulk in reader.map(describe, jobs):
                cases += found
                cases_in_bulk += is_bulk * len(found)
            reader.finish()
        except ProvedError as error:
            return str(error), cases_in_bulk
    said = [str(warning.message) for warning in caught]
    return (cases, said, reader.notes.cases_left_out, reader.notes.keys_seen), cases_in_bulk


def cases_in_bulk(data, options=None, describe=described, jobs=1):
    """Asserts that both ways agree."""
    options = options or ReadOptions()
    found, count = outcome(data, options, True, describe, jobs)
    assert found == outcome(data, options, False, describe)[0]
    return count


def random_log(rng, traces=12):
    def more():
        chosen = [
            attribute("string", "who", rng.choice(["é", "O'Neil & Co", "a>b", "", "nan", "{x}"])),
            attribute("float", "amount", rng.choice([1.5, 20, 300])),
            attribute("string", "lifecycle:transition", rng.choice(["start", "complete"])),
            attribute("container", "notes", None, stamp(3, "made"), name("nested")),
        ]
        return "".join(part for part in chosen if rng.random() < 0.4)

    def case(number):
        events = [spelled(e, rng.choice) for e in random_events(rng, 3) or [(("a",), 1, 1, False)]]
        events = [text.replace("</event>", more() + "</event>") for text in events]
        region = attribute("string", "region", rng.choice("NS")) * rng.randrange(2)
        return trace(region, *events, case=rng.choice([f"c{number}"] * 5 + [None]))

    return log(*map(case, range(traces)))


OPTIONS = [
    {},
    {"attributes": ["who", "amount", "case:region"]},
    {"where": ["region=N"]},
    {"where": ["amount>10"], "lifecycle": "complete"},
    {"cases": ["c7", "c9"]},
    {"case_key": "region"},
    {"pair_lifecycle": True, "precision": "day"},
    {"timestamp_key": "made"},
    {"indeterminate_key": "amount"},
    {"activity_keys": ["concept:name", "who"]},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_every_spelling_with_every_option(rng, options, small_pieces):
    count = cases_in_bulk(random_log(rng, 30), ReadOptions(**options))
    assert count > 20 or options


def test_workers_read_in_bulk(rng, small_pieces, monkeypatch):
    monkeypatch.setattr(xes, "SERIAL_BYTES", 2000)
    text = random_log(rng, 60).replace("<event>", "<event>" + attribute("int", "u:odd", 1))
    assert cases_in_bulk(text, jobs=2) > 30


@pytest.mark.parametrize("traces", [0, 40])
def test_workers_read_the_start_of_a_large_file_too(write, small_pieces, monkeypatch, traces):
    monkeypatch.setattr(xes, "SERIAL_BYTES", 100)
    loose = event("a", 1, attribute("string", "case:concept:name", "x"))
    path = write("log.xes", log('<classifier name="c" keys="k"/>', loose, sequence("a") * traces))

    def read(jobs):
        reader = xes.XesFile(source.Unpacked(path), ReadOptions())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ProvedWarning)
            found = list(reader.traces(jobs))
        return found, reader.classifiers, [str(warning.message) for warning in caught]

    found, classifiers, said = read(2)
    assert (found, classifiers, said) == read(1)
    assert (len(found), classifiers, len(said)) == (traces or 1, {"c": ["k"]}, bool(traces))


INSERTED = [
    *"\"'<>&/= \n\r\t\0\x01\x7f\x85\ufffe\ufeff",
    *("\ue000", "\ue0000", "&#xe000;0", "&#127;", "&#0;", "&#10;", "&amp;", "&quot;", "&e;"),
    *("]]>", "<![CDATA[", "<![CDATA[</event>]]>", "<!--", "-->", "<!-- </event> -->", "<?pi ?>"),
    *('<!-- value="x" -->', ' value="x"', " value='x'", ' value = "x"', ' value="', ' key="k"'),
    *(' xmlns="urn:x"', ' xmlns:p="urn:x"', ' p:a="1"', ' xml:id="i"', ' key="concept:name"'),
    *("<event>", "</event>", "<event/>", "</event >", "<trace>", "</trace>", "<trace/>"),
    *("</trace><trace>", "</event><event>", "</log>", "<log>", "<a>" * 260 + "</a>" * 260),
    *(name("twice"), name(""), stamp(7), stamp("never"), stamp("NaT", "u:time:timestamp_max")),
    *(attribute("string", "scores", '{"a": 0.5, "b": 0.5}'), attribute("int", "u:missing", 1)),
    "<string key='concept:name'/>",
]
PLACES = [r"(?<=>)", r"(?=>)", r'(?<=value=")', r'(?<=key=")', r"(?<=</event>)", r"(?s)(?=.)"]
WHOLE = [
    str.encode,
    str.encode,
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode(),
    lambda text: text.replace("\n", "").encode(),
    lambda text: text.encode("latin-1", "replace"),
    lambda text: text.encode("utf-16"),
    lambda text: text.encode("ascii", "xmlcharrefreplace"),
    lambda text: text.replace("<log>", '<log\nxmlns="http://www.xes-standard.org/">').encode(),
    lambda text: re.sub("(</?)", r"\1p:", text).replace(":log>", ':log xmlns:p="u">', 1).encode(),
]


def mutated(rng, text):
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        places = [match.start() for match in re.finditer(rng.choice(PLACES), text)]
        at, kind = rng.choice(places or [0]), rng.random()
        head, tail = text[:at], text[at:]
        if kind < 0.7:
            text = head + rng.choice(INSERTED) + tail
        elif kind < 0.8:
            text = head + tail[rng.randrange(1, 12) :]
        elif kind < 0.9:
            value = rng.choice(["", "nan", " ", "2", "true", "2024-01-01", "\ue0001", "\ue0002"])
            text = head + re.sub(r' value="[^"]*"', f' value="{value}"', tail, count=1)
        elif kind < 0.97:
            text = head + tail.replace('"', "'", 2)
        else:
            text = head
    return rng.choice(WHOLE)(text)


def test_mutated_files(rng, small_pieces):
    texts = [random_log(rng, 7) for _ in range(5)]
    counts = [
        cases_in_bulk(mutated(rng, rng.choice(texts)), ReadOptions(**rng.choice(OPTIONS[:3])))
        for _ in range(40)
    ]
    assert sum(map(bool, counts)) > 15


@pytest.mark.parametrize(
    "text",
    [
        "\0",
        '<!-- value="x" -->',
        ' value="x"',
        '<int key="n" xml:id="i"/>',
        "<int value='\ue0002'/>",
    ],
)
def test_what_passes_in_one_shape_and_not_in_the_whole(text, small_pieces):
    traces = [trace(event("a", 1, text), event("b", 2))] * 20
    assert not cases_in_bulk(log(*traces))


def test_warnings_keep_their_order(small_pieces):
    late = trace(event("a", 1, attribute("int", "u:odd", 1)))
    early = trace(event("a", 1), event("b"))
    text = log(*[sequence("a", "b")] * 6, early, *[sequence("a")] * 4, late, *[early, late] * 9)
    assert cases_in_bulk(text.replace("\n", "")) > 10


@needs_data
@pytest.mark.parametrize("name", ["logs/production", "uncertain/billing-mixed-50"])
def test_public_logs(name):
    assert cases_in_bulk((DATA / f"{name}.xes.gz").read_bytes(), describe=only_traces) > 150
