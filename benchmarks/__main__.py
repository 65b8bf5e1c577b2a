"""Runs the benchmarks.

Each module of this folder may list its parts. Those in `SYNTHETIC` take the number of runs, and
those in `WITH_DATA` also the folder of public data and a scratch folder. All yield findings.
"""

import compileall
import pickle
import pkgutil
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import TypeVar

import click

import benchmarks
import proved_cli
from benchmarks import experiments, page
from benchmarks.findings import Finding
from benchmarks.tiny import cut_data, make_tiny

Found = TypeVar("Found")
Part = Callable[..., Iterator[Finding]]


def parts_listed_in(list_name: str) -> dict[str, Part]:
    names = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    modules = [import_module(f"benchmarks.{name}") for name in names if name != "__main__"]
    return {part.__name__: part for module in modules for part in getattr(module, list_name, ())}


SYNTHETIC = parts_listed_in("SYNTHETIC")
WITH_DATA = parts_listed_in("WITH_DATA")
PARTS = [*SYNTHETIC, *WITH_DATA]


@click.command()
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of public logs and models. Without it, only the synthetic parts run.",
)
@click.option("--runs", type=click.IntRange(1), default=5, show_default=True)
@click.option(
    "--only",
    type=click.Choice(PARTS),
    multiple=True,
    help="Print this part, and write no page. Repeatable.",
)
@click.option(
    "--keep",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep each part's findings in this folder, so that an interrupted run can go on.",
)
@click.option("--tiny", is_flag=True, help="Only try the parts, on tiny inputs. Write no page.")
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default=Path(__file__).parent.parent / "docs" / "performance.md",
    help="The page to write. By default docs/performance.md.",
)
def main(
    data: Path | None, runs: int, only: tuple[str, ...], keep: Path | None, tiny: bool, output: Path
) -> None:
    """Measure proved beside the paper's methods and its peers, and check that all agree."""
    warnings.simplefilter("ignore")
    # pip has done this for the peers, and does it for proved unless the install is editable.
    compileall.compile_dir(Path(proved_cli.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if tiny:
            make_tiny()
            runs = 1
            data = data and cut_data(data, scratch / "data")
            output = scratch / output.name
        findings = []
        for name in only or PARTS:
            findings += _kept(keep, name, _run(name, runs, data, scratch))
        if only:
            return
        all_series = _kept(keep, "experiments", experiments.all_series(data, runs))
        page.write_page(output, findings, all_series, runs, bool(data))
        click.echo(f"Wrote {output}.")


def _kept(folder: Path | None, name: str, work: Iterator[Found]) -> list[Found]:
    """What the work finds, or what it found in an earlier run that kept it in `folder`."""
    if folder is None:
        return list(work)
    file = folder / f"{name}.pickle"
    if not file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        file.write_bytes(pickle.dumps(list(work)))
    return pickle.loads(file.read_bytes())


def _run(name: str, runs: int, data: Path | None, scratch: Path) -> Iterator[Finding]:
    """The findings of one part, which are printed as they come."""
    if name in WITH_DATA and not data:
        click.echo(f"Skipped {name}: it needs --data.")
        return
    started = time.monotonic()
    findings = WITH_DATA[name](runs, data, scratch) if name in WITH_DATA else SYNTHETIC[name](runs)
    for finding in findings:
        click.echo(page.plain(finding))
        yield finding
    click.echo(f"The part {name} took {time.monotonic() - started:.0f} s.")


if __name__ == "__main__":
    main()
