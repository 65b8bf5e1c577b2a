"""Runs the benchmarks."""

import tempfile
import warnings
from pathlib import Path

import click

from benchmarks import (
    coverage,
    discovery,
    durations,
    estimates,
    experiments,
    logs,
    page,
    rules,
    stalls,
    targets,
    worst_case,
)

WITH_DATA = [
    part
    for module in (
        targets,
        logs,
        worst_case,
        stalls,
        estimates,
        coverage,
        discovery,
        durations,
        rules,
    )
    for part in module.WITH_DATA
]
PARTS = {part.__name__: part for part in (*targets.SYNTHETIC, *WITH_DATA)}


@click.command()
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of public logs and models. Without it, only the synthetic part runs.",
)
@click.option("--runs", type=click.IntRange(1), default=5, show_default=True)
@click.option(
    "--only",
    type=click.Choice(list(PARTS)),
    multiple=True,
    help="Print these targets, and write no page. Repeatable.",
)
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default=Path(__file__).parent.parent / "docs" / "performance.md",
    help="The page to write. By default docs/performance.md.",
)
def main(data: Path | None, runs: int, only: tuple[str, ...], output: Path) -> None:
    """Measure proved beside the paper's methods and its peers, and check that all agree."""
    warnings.simplefilter("ignore")
    findings = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in only or PARTS:
            needs_data = PARTS[name] in WITH_DATA
            if needs_data and not data:
                click.echo(f"Skipped {name}: it needs --data.")
                continue
            for finding in PARTS[name](runs, *((data, Path(scratch)) if needs_data else ())):
                findings.append(finding)
                click.echo(page.plain(finding))
    if not only:
        series = []
        for one in experiments.all_series(data, runs):
            series.append(one)
            click.echo(one.title)
        page.write_page(output, findings, series, runs, bool(data))
        click.echo(f"Wrote {output}.")


if __name__ == "__main__":
    main()
