"""The plots of the docs."""

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.experiments import Series
from benchmarks.findings import Calibration

_BINS = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)
_FEWEST_CASES = 10


def plot_series(path: Path, all_series: list[Series], contenders: Mapping[str, str]) -> None:
    rows = -(-len(all_series) // 3)
    figure = Figure(figsize=(12, 3 * rows + 0.4), layout="constrained")
    for number, series in enumerate(all_series, 1):
        axes = figure.add_subplot(rows, 3, number, yscale="log")
        for (field, label), style in zip(contenders.items(), ("s:", "^--", "o-"), strict=True):
            values = [getattr(point, field) for point in series.points]
            axes.plot([point.x for point in series.points], values, style, label=label)
        axes.set(xlabel=series.x_label, ylabel=series.unit)
        axes.set_title(series.title, fontsize=10)
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(path, dpi=90)


def plot_calibration(path: Path, calibration: Calibration) -> None:
    figure = Figure(figsize=(12, 2.9 * -(-len(calibration.logs) // 3) + 0.4), layout="constrained")
    for number, (title, cases) in enumerate(calibration.logs.items(), 1):
        axes = figure.add_subplot(-(-len(calibration.logs) // 3), 3, number)
        axes.plot([0, 1], [0, 1], ":", color="grey")
        chances, fits = np.array(cases).T
        bins = np.digitize(chances, _BINS)
        groups = [bins == at for at in np.unique(bins) if (bins == at).sum() >= _FEWEST_CASES]
        # Labels go above and below in turn, since neighbours can touch.
        for group, side in zip(reversed(groups), cycle((1, -1))):
            point, area = (chances[group].mean(), fits[group].mean()), 15 + 6 * group.sum() ** 0.5
            axes.scatter(*point, s=area, color="C0", alpha=0.7)
            axes.annotate(
                f"{group.sum():,}",
                point,
                (0, side * (8 + area**0.5 / 2)),
                textcoords="offset points",
                ha="center",
                va="center",
                size=8,
            )
        axes.set(xlim=(-0.07, 1.09), ylim=(-0.15, 1.2), yticks=np.linspace(0, 1, 6))
        axes.set_title(title, fontsize=10)
        axes.grid(alpha=0.3)
    figure.supxlabel("Estimated chance to fit", fontsize=11)
    figure.supylabel("Share of those cases that truly fit", fontsize=11)
    figure.savefig(path, dpi=90)
