"""Labels with probabilities, as classifiers write them."""

import json
import warnings

import pytest

from proved_cli import ProvedError, ReadOptions, conform, convert, read_log
from proved_cli.models.tree import tree_net
from tests import files, tables
from tests.generators import tree
from tests.support import stream

HEADER = ["case:concept:name", "concept:name", "p"]
NOTATIONS = [
    lambda pairs: repr(pairs),
    lambda pairs: repr(tuple(pairs)),
    lambda pairs: json.dumps(pairs),
    lambda pairs: repr([(p, name) for name, p in pairs]),
    lambda pairs: repr([{"label": name, "score": p} for name, p in pairs]),
    lambda pairs: json.dumps([[{"class": name, "confidence": p} for name, p in pairs]]),
    lambda pairs: repr({"labels": [n for n, _ in pairs], "scores": [p for _, p in pairs]}),
    lambda pairs: "[" + ", ".join(f"(np.str_({n!r}), np.float32({p}))" for n, p in pairs) + "]",
    lambda pairs: "[" + ", ".join(f"({name}, {p:.0%})" for name, p in pairs) + "]",
    lambda pairs: "{" + ", ".join(f"{name}: {p:.0%}" for name, p in pairs) + "}",
    lambda pairs: "{" + ", ".join(f"{name}={p}" for name, p in pairs) + "}",
]
LISTS_OF_LABELS = [repr, json.dumps, ";".join, ", ".join, lambda names: f"[{', '.join(names)}]"]
LISTS_OF_SCORES = [
    repr,
    lambda scores: json.dumps(scores, separators=(",", ":")),
    lambda scores: f"[{' '.join(map(str, scores))}]",
    lambda scores: f"tensor({scores}, dtype=torch.float16)",
    lambda scores: "; ".join(str(p).replace(".", ",") for p in scores),
    lambda scores: ", ".join(f"{100 * p:.0f} %" for p in scores),
]


def random_pairs(rng):
    first, second = sorted(rng.sample(range(1, 100), 2))
    shares = [first / 100, (second - first) / 100, (100 - second) / 100]
    return list(zip(rng.sample(["cut", "mix well", "add", "wait"], 3), shares, strict=True))


def log_of(*cells):
    return tables.as_csv([HEADER[: 1 + len(cells[0])], *([1, *row] for row in cells)])


def read(log, **options):
    """The probabilities of each event, and the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        (trace,) = read_log(stream(log), ReadOptions(**options))
    found = [
        dict(zip(trace.labels[position][0], chances.activities, strict=True))
        for position, chances in (trace.chances or {}).items()
    ]
    return found, "\n".join(str(warning.message) for warning in caught)


def test_every_notation_gives_the_same_probabilities(rng):
    events = [random_pairs(rng) for _ in NOTATIONS]
    log = log_of(*([write(pairs)] for write, pairs in zip(NOTATIONS, events, strict=True)))
    assert read(log) == (list(map(dict, events)), "")


def test_a_parallel_column_gives_them_too_and_a_copy_keeps_them(rng):
    events, rows = [], []
    for write_labels in LISTS_OF_LABELS:
        for write_scores in LISTS_OF_SCORES:
            events.append(dict(random_pairs(rng)))
            rows.append([write_labels(list(events[-1])), write_scores(list(events[-1].values()))])
    assert read(log_of(*rows), probability_key="p") == (events, "")
    copy = convert(stream(log_of(*rows)), ReadOptions(probability_key="p"))
    assert read(b"".join(copy.chunks())) == (events, "")


def test_one_label_with_its_confidence_in_xes():
    score = files.attribute("float", "confidence", "0.75")
    log = files.log(files.trace(files.event("cut", None, score)))
    found, said = read(log, probability_key="confidence")
    assert found == [{"cut": 0.75}]
    assert "They lack 25%" in said
    assert "'confidence' looks like the probabilities" in read(log)[1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["['a', 'b']", "[0.5]"], r"row 2, column 'p', .* 1 probability, and the event has 2"),
        (["['a', 'b']", "[0.5, high]"], "column 'p', .*'high' is not a probability"),
        (["['a', 'b']", "[70, 30]"], "'70' is not a probability"),
        (["[('a', 'high')]", ""], "column 'concept:name', .*'high' is not a probability"),
        (["[('n01', 'a', 0.5)]", ""], "something other than names"),
        (["[('a', 0.5), ('b'", ""], "is not closed"),
        (["{'labels': ['a', 'b'], 'scores': [0.5]}", ""], "2 labels and 1 score"),
    ],
)
def test_a_bad_cell_is_named(row, message):
    with pytest.raises(ProvedError, match=message):
        read(log_of(row), probability_key="p")


def test_probabilities_that_are_not_used_are_named():
    said = read(log_of(["['a', 'b']", "[0.9, 0.1]"]), min_probability=0.2)[1]
    assert "'p' looks like the probabilities" in said
    assert "--min-probability does nothing" in said


@pytest.mark.parametrize("cell", ["cut:0.7;mix:0.3", "cut (70%), mix (30%)", "[a: 0.7, b: 0.3]"])
def test_scores_in_another_notation_are_not_a_name_in_silence(cell):
    assert "is read as the name of one activity" in read(log_of([cell]))[1]


def test_the_probability_that_was_dropped_is_counted(rng):
    events = [random_pairs(rng) for _ in range(30)]
    lost = [total for pairs in events if (total := sum(p for _, p in pairs if p < 0.2))]
    said = read(log_of(*([repr(pairs)] for pairs in events)), min_probability=0.2)[1]
    assert f"0.2 dropped labels from {len(lost)} events" in said
    assert f"up to {max(lost):.0%}" in said


@pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
@pytest.mark.parametrize(
    ("cell", "options", "notes"),
    [
        ("{a: 0.9, b: 0.1}", {"min_probability": 0.2}, 1),
        ("{a: 0.3, b: 0.1}", {}, 1),
        ("{a: 0.9, b: 0.1, c: 0}", {"min_probability": 0.05}, 0),
        ("{a: 0.3, b}", {}, 0),
        ("{a: 0.3, NA: 0.7}", {"absent_label": "NA"}, 0),
        ("{a, b}", {"min_probability": 0.2}, 0),
    ],
)
def test_a_result_knows_whether_labels_are_lost(cell, options, notes):
    net = tree_net(tree("->", "a", "b"))
    result = conform(stream(log_of([cell])), net, options=ReadOptions(**options))
    assert len(result.basis.notes_about("probability")) == notes
