"""`-h` fits a screen, and `--help` says all."""

import math
import re

import pytest

from proved_cli.cli.main import main
from tests.support import process, proved

each_command = pytest.mark.parametrize("name", main.commands)


def flags(text):
    return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE))


def screen_lines(text):
    return sum(max(1, math.ceil(len(line) / 80)) for line in text.splitlines())


@each_command
def test_the_short_help_has_a_purpose_two_examples_and_the_main_options(name):
    text = process(name, "-h", env={"COLUMNS": "80"}, check=True).stdout.decode()
    assert screen_lines(text) <= 40
    assert main.commands[name].get_short_help_str(200) in " ".join(text.split())
    assert len(re.findall(rf"^ +proved {name} ", text, re.MULTILINE)) == 2
    assert flags(text) > {"--precision", "--output", "--format"}
    assert text.endswith(f"{name} --help\n")


@each_command
def test_the_long_help_has_every_option(name):
    every = {flag for param in main.commands[name].params for flag in param.opts}
    assert flags(proved(name, "--help").stdout) == {f for f in every if f[:2] == "--"} | {"--help"}


def test_the_short_help_comes_before_any_complaint():
    assert proved("conform", "--top", "many", "-h").stdout == proved("conform", "-h").stdout


def test_the_list_of_commands_fits_a_screen():
    text = proved("-h").stdout
    assert screen_lines(text) <= 40
    assert all(f"\n  {name} " in text for name in main.commands)
