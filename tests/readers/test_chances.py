"""Stated probabilities reach `Trace.chances`, and survive a rewriting."""

import math

import pytest

from proved_cli import ReadOptions, read_log
from tests.files import attribute, event, log, name, sequence, trace
from tests.readers.test_xes import chances
from tests.support import proved, stream

pytestmark = pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")


def flag(probability, *more):
    inside = attribute("boolean", "uncertainty:indeterminacy", "true")
    inside += attribute("float", "uncertainty:probability", probability)
    return attribute("container", "uncertainty:entry", None, inside, *more)


def stated(text, **options):
    return read_log(stream(text), ReadOptions(**options))[0].chances


def test_a_log_that_states_none_has_none():
    assert stated(log(sequence("a", "b"))) is None


@pytest.mark.parametrize("time", [1, None])
def test_activities_are_parallel_to_the_sorted_names(time):
    text = log(trace(event("x", time), event(None, time, chances(c=0.6, a=0.3, b=0.1, d=0))))
    assert stated(text) == {1: ((0.3, 0.1, 0.6), None, None)}
    assert stated(text, min_probability=0.2) == {1: ((0.3, 0.6), None, None)}


def test_several_keys_multiply():
    plain = attribute("string", "z", "z")
    text = log(trace(event(None, 1, chances(a=0.75, b=0.25), chances("y", p=0.5, q=0.25), plain)))
    keys = ["concept:name", "y", "z"]
    assert stated(text, activity_keys=keys)[0].activities == (0.375, 0.1875, 0.125, 0.0625)


def test_a_flags_probability_is_as_written():
    inside = attribute("list", "uncertainty:discrete_weak", None, flag(0.3, name("b")))
    text = log(trace(event("a", 1, flag(0.8)), event(None, 2, inside), event("c", 3, flag("?"))))
    for data in (text, proved("inject", "-", input=text).stdout):
        found = stated(data)
        assert (found[0], found[1]) == ((None, 0.8, None), (None, 0.3, None))
        assert math.isnan(found[2].flag)


def test_inject_keeps_those_of_joined_keys():
    text = log(trace(event(None, 1, chances(a=0.75, b=0.25), chances("y", p=0.5, q=0.5))))
    data = proved("inject", "-", "--activity-key=concept:name", "--activity-key=y", input=text)
    assert stated(data.stdout) == {0: ((0.375, 0.375, 0.125, 0.125), None, None)}
