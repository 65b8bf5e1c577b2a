import pytest

from proved_cli import ProvedError, ProvedWarning, conform, read_model, to_pm4py
from proved_cli.models.tree import tree_net
from proved_cli.writers.models.bpmn import bpmn
from proved_cli.writers.models.nets import pnml as write_pnml
from proved_cli.writers.models.nets import ptml
from tests import oracle
from tests.files import arc, log, place, pnml, sequence, step
from tests.generators import random_tree, unstructured_net
from tests.support import HEALTHCARE, process, proved, stream

pytestmark = pytest.mark.filterwarnings("error::proved_cli.ProvedWarning")

ENDS = place("i", initial=1) + place("o", final=1)


def words(text, **options):
    return {" ".join(word) for word in oracle.language(read_model(stream(text), **options), 6)}


def finals(*markings):
    def marking(counts):
        places = (f'<place idref="{id}"><text>{n}</text></place>' for id, n in counts.items())
        return f"<marking>{''.join(places)}</marking>"

    return f"<finalmarkings>{''.join(map(marking, markings))}</finalmarkings>"


def test_pages_namespaces_and_references():
    body = ENDS + step("t", "a", "i", "o")
    assert words(pnml(body).replace("<pnml>", '<pnml xmlns="urn:any">')) == {"a"}
    assert words(f"<pnml><net>{body}</net></pnml>") == {"a"}
    references = (
        '<referencePlace id="r1" ref="r2"/><referencePlace id="r2" ref="o"/>'
        '<referenceTransition id="rt" ref="t"/>' + arc("rt", "r1")
    )
    assert words(
        pnml(ENDS, step("t", "a", "i", ""), f"<page><page>{references}</page></page>")
    ) == {"a"}


def test_weights_tokens_and_repeated_labels():
    weighted = arc("m", "u", "<inscription><text>2</text></inscription>")
    parts = place("i", 2), place("m"), place("o", final=1), step("t", "a", "i", "m")
    assert words(pnml(*parts, step("u", "a", "", "o"), weighted)) == {"a a a"}


@pytest.mark.parametrize(
    ("attributes", "inside", "label"),
    [
        ("", '<name><text>x</text></name><toolspecific activity="$invisible$"/>', ""),
        ('invisible="true"', "<name><text>x</text></name>", ""),
        ("", "<name><text> </text></name>", ""),
        ("", '<toolspecific><property key="invisible">true</property></toolspecific>', ""),
        ("", "", "t"),
        ("", "<name><text>tau</text></name>", "tau"),
        ("", "<name><text>\n  a b\n</text></name>", "a b"),
    ],
)
def test_labels(attributes, inside, label):
    transition = f'<transition id="t" {attributes}>{inside}</transition>'
    assert words(pnml(ENDS, transition, arc("i", "t"), arc("t", "o"))) == {label}


def test_final_markings_in_order_of_precedence():
    steps = step("t", "a", "i", "m") + step("u", "b", "m", "o")
    marked = place("i", 1) + place("m", final=1) + place("o") + steps
    assert words(pnml(marked, after=finals({"i": 1}, {"o": 1}))) == {"", "a b"}
    assert words(pnml(marked, after=finals({"i": 0, "o": 0}))) == {"a"}
    with pytest.warns(ProvedWarning) as caught:
        assert words(pnml(place("i"), place("m"), place("o"), steps)) == {"a b"}
    assert ["'i', the only" in str(w.message) for w in caught] == [True, False]
    assert words(pnml(marked), initial_marking=["m"], final_marking=["o"]) == {"b"}
    assert words(pnml(marked), final_marking=["o"], silent=["a"]) == {"b"}
    assert words(pnml(marked), initial_marking=["i", "i"], final_marking=["m", "m"]) == {"a a"}


def test_guards_get_one_warning():
    guarded = (step("t", "a", "i", "o") + step("u", "b", "i", "o")).replace(
        "n id", 'n guard="x" id'
    )
    with pytest.warns(ProvedWarning, match="ignored 2 guards"):
        assert words(pnml(ENDS, guarded)) == {"a", "b"}


def test_written_models_read_back_with_the_same_language(rng):
    for _ in range(12):
        tree = random_tree(rng)
        net = tree_net(tree)
        for text in (write_pnml(net), ptml(tree), bpmn(net)):
            assert oracle.language(read_model(stream(text)), 4) == oracle.language(net, 4)
        net = unstructured_net(rng)
        if all(net.finals):
            assert read_model(stream(write_pnml(net))).transitions == net.transitions


def test_a_ptml_loop_keeps_its_exit_in_place():
    nodes = '<sequence id="s" name=""/><xorLoop id="l" name=""/>'
    nodes += "".join(f'<manualTask id="{x}" name="{x}"/>' for x in "abcd")
    edges = (
        f'<parentsNode sourceId="{a}" targetId="{b}"/>' for a, b in ["sl", "sd", "la", "lb", "lc"]
    )
    text = f'<ptml><processTree root="s">{nodes}{"".join(edges)}</processTree></ptml>'
    assert words(text) == {"a c d", "a b a c d"}


def woped(id, *parts):
    return f'<page id="{id}"><net id="net">{"".join(parts)}</net></page>'


def test_woped_subprocesses_nest_and_one_that_does_not_fit_is_named():
    inner = woped("u", place("m"), place("o"), step("v", "b", "m", "o"))
    steps = step("t", "a", "i", "m") + step("u", "inner", "m", "o")
    outer = woped("s", place("i", 1), place("m"), place("o"), steps, inner)
    assert words(pnml(ENDS, step("s", "outer", "i", "o"), outer)) == {"a b"}
    with pytest.warns(ProvedWarning, match="ignored the subprocess on the page 'u'"):
        assert words(pnml(ENDS, step("u", "whole", "i", "o"), inner)) == {"whole"}


@pytest.mark.parametrize("marking", ["Default,1,Red,0", "Red,2"])
def test_pipes_colours(marking):
    with pytest.raises(ProvedError, match="line 3: coloured nets are not supported"):
        words(pnml(place("i", marking)))


def test_labels_match_across_white_space_unless_the_log_has_them():
    steps = step("t", "a  b", "i", "m") + step("u", "c\u00a0d ", "m", "o")
    text = pnml(ENDS, place("m"), steps)
    net = read_model(stream(text))
    for model in (stream(text), net, to_pm4py(net)):
        assert conform(stream(log(sequence("a b", "cd"))), model).upper == 0
    with pytest.warns(ProvedWarning, match="lacks 2 activities of the log"):
        result = conform(stream(log(sequence("a b", "a  b", "cd", "c d"))), net)
    assert result.model.activities == {"a  b", "c d"}


@pytest.mark.parametrize("kind", ["bpmn", "ptml"])
def test_converted_models_give_the_same_bytes_in_every_run(tmp_path, kind):
    model = tmp_path / f"model.{kind}"
    proved("discover", HEALTHCARE[0], "-o", model)
    arguments = ["conform", HEALTHCARE[0], model, "-f", "json"]
    one, other = (process(*arguments, env={"PYTHONHASHSEED": s}, check=True) for s in "12")
    assert one.stdout == other.stdout and one.stderr == b""


@pytest.mark.parametrize(
    ("opening", "faulty", "closing"),
    [
        ("<pnml><net>", "<place/>", "</net></pnml>"),
        ("<ptml><processTree>", "<parentsNode/>", "</processTree></ptml>"),
        ("<definitions><process>", "<task/>", "</process></definitions>"),
    ],
)
@pytest.mark.parametrize("after", ["", "\n\n"])
@pytest.mark.parametrize(
    ("line", "named"), [(65_534, "line 65534"), (70_000, "line 65535 or later")]
)
def test_an_error_in_a_long_model_names_no_false_line(opening, faulty, closing, after, line, named):
    filler = "<graphics>" + "<point/>\n" * (line - 1) + "<point/></graphics>"
    with pytest.raises(ProvedError, match=f", {named}: "):
        read_model(stream(opening + filler + faulty + after + closing))
