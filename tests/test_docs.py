"""The docs run, and describe everything that there is."""

import dataclasses
import doctest
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import proved_cli
from proved_cli import limits
from proved_cli.cli.main import main
from tests.support import EXAMPLES, HEALTHCARE, ROOT, proved, proved_json

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCKS = [
    pytest.param(language, code, id=f"{page.parent.name}-{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(
        re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL), 1
    )
]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """A line that needs no shell runs in this process, which has the slow imports behind it."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def run(line):
        if re.fullmatch(r"""proved ([\w ./:=,-]|'[^']*')*(# .*)?""", line):
            return proved(*shlex.split(line, comments=True)[1:]).stdout
        if not shutil.which("bash") or ("| jq" in line and not shutil.which("jq")):
            pytest.skip("bash or jq is missing")
        done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", line], capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    return lambda code: "".join(
        map(run, re.split(r"\n(?=proved )", code.replace("\\\n", "").strip()))
    )


@pytest.mark.filterwarnings("ignore::proved_cli.ProvedWarning")
@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_examples(shell, language, code):
    if language == "sh":
        shell(code)
    elif language == "python":
        exec(code, {})
    elif language == "console":
        command, *lines = code.splitlines()
        pattern = "".join(map(line_pattern, lines))
        assert re.fullmatch(pattern, shell(command.removeprefix("$ ")))
    elif language == "csv":
        assert code == (EXAMPLES / "healthcare.csv").read_text("utf-8")
    elif language == "xml":
        found = proved_json("graphs", "-", input=f"<log><trace>{code}</trace></log>")
        assert found["summary"]["uncertain_traces"] == 1
    else:
        assert language == "shell"
        for name, rest in re.findall(r"proved (\w+) (.*)", code):
            assert set(re.findall(r"--[\w-]+", rest)) <= options(main.commands[name])


def line_pattern(line):
    """Another numpy may draw other samples, so an estimate's digits are free."""
    if line == "...":
        return r"(.*\n)*"
    exact, word, drawn = re.fullmatch(r"(.*?)(about |Quality: |$)(.*)", line).groups()
    loose = re.sub(r"(\\ )+", " +", re.sub(r"\d+", r"\\d+", re.escape(drawn)))
    return re.escape(exact + word) + loose + "\n"


def options(command):
    return {flag for param in command.params for flag in param.opts if flag.startswith("-")}


def test_the_readmes_first_command(shell):
    command = re.search(r"bin/(proved .*)", PAGES[0].read_text("utf-8"))[1]
    assert re.search(r"\[0, 3\].*Best case.*Worst case", shell(command), re.DOTALL)


@pytest.mark.parametrize("name", main.commands)
def test_each_command_is_documented_and_its_help_has_examples(shell, name):
    reference = page(f"reference/{name}")
    text = reference + "".join(map(page, ["commands", "reference/reading", "reference/estimates"]))
    for flag in options(main.commands[name]):
        assert re.search(f"`{flag}[` ]", text), flag
    formats = next(param for param in main.commands[name].params if param.name == "format")
    assert all(f"`{format}`" in reference for format in formats.type.choices)
    assert f"`proved {name} " in PAGES[0].read_text("utf-8")
    examples = re.findall(rf"^ +(proved {name} .*)", proved(name, "--help").stdout, re.MULTILINE)
    assert examples
    shell("\n".join(examples))


def test_the_api_the_json_fields_and_the_limits_are_documented():
    assert [name for name in proved_cli.__all__ if f"`{name}" not in page("python")] == []

    def fields(value):
        if isinstance(value, dict):
            return set(value) | fields(list(value.values()))
        return set().union(*map(fields, value)) if isinstance(value, list) else set()

    log = HEALTHCARE[0]
    runs = [
        ["graphs", log],
        ["conform", *HEALTHCARE],
        ["realize", log, "--all", "--estimate"],
        ["inspect", log],
    ]
    runs.append(["discover", log, "--keep", "certain", "--check", "--miner", "auto", "--estimate"])
    runs.append(["conform", *HEALTHCARE, "--estimate"])
    runs.append(["times", log, "--within", "5d", "--steps", "--estimate"])
    runs.append(["rules", log, "--rule", "Response[Splenomeg, PrTP]", "--estimate"])
    orders = [EXAMPLES / "orders.csv", "--as-of", "2024-03-31"]
    extras = ["--estimate", "--by", "Team", "--show", "Team"]
    runs.append(["inspect", *orders])
    runs.append(["conform", *orders, EXAMPLES / "orders.bpmn", *extras])
    runs.append(["times", *orders, "--within", "5d", "--count-days", "working", *extras])
    runs.append(["rules", *orders, "--rule", "Response[Pick goods, Close order] |||0,9,d", *extras])
    for command, *arguments in runs:
        text = "".join(map(page, ["json", "reference/conform", f"reference/{command}"]))
        text += page("reference/estimates")
        for field in fields(proved_json(command, *arguments)) - {"Team"}:
            assert re.search(f"[`.]{field}`", text), (command, field)

    for name, value in vars(limits).items():
        if name.isupper():
            row = f"| `{name}` | {value:,} |" in page("limits")
            assert row or (name == "DEFAULT_BUDGET" and f"default {value:,}" in page("scaling"))


@pytest.mark.parametrize("name", proved_cli.__all__)
def test_the_arguments_of_the_api_are_documented(name):
    public, text = getattr(proved_cli, name), page("python")
    if inspect.isfunction(public):
        listed = re.search(rf"^\| `{name}\((.*?)\)`", text, re.MULTILINE)[1]
        parameters = inspect.signature(public).parameters.values()
        keywords = {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}
        assert set(re.findall(r"(\w+)=", listed)) == keywords - {"jobs", "progress"}
    elif name.endswith("Options"):
        text += page("reference/reading").replace("`--", "`").replace("-", "_")
        for field in dataclasses.fields(public):
            assert re.search(f"`{field.name}[` ]", text), field.name


def test_the_benchmarks_can_replace_their_tables():
    """They replace the table that follows a comment with its title, after a blank line."""
    for path in PAGES:
        assert not re.findall(r"<!-- .* -->(?!\n\n\|)", path.read_text("utf-8")), path


@pytest.mark.parametrize("path", PAGES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_links_lead_somewhere(path):
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', path.read_text("utf-8")):
        target, _, anchor = link.partition("#")
        assert (path.parent / target).is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (path.parent / target).read_text("utf-8"), re.M)
            names = [re.sub(r"[^\w -]", "", heading).lower() for heading in headings]
            assert anchor in [name.replace(" ", "-") for name in names], link


def test_examples_in_docstrings():
    for path in (ROOT / "proved_cli").rglob("*.py"):
        if ">>> " in path.read_text("utf-8"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            failed, attempted = doctest.testmod(import_module(name))
            assert attempted and not failed


def test_the_layout_names_every_folder():
    package = ROOT / "proved_cli"
    folders = {path.parent.relative_to(package).as_posix() for path in package.rglob("*.py")}
    assert {folder for folder in folders if f"`{folder}`" not in page("development")} == {"."}
