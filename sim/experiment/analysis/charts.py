"""The studies' kinds of chart. The same figures give the same bytes, whatever the user's matplotlibrc."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from estimates import Estimate, Numbers

# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a7a7a"]
matplotlib.style.use(["default", {
    "axes.prop_cycle": matplotlib.cycler(color=COLOURS),
    "axes.spines.right": False, "axes.spines.top": False, "axes.titlesize": "medium", "errorbar.capsize": 2,
    "font.size": 9, "lines.markersize": 4, "svg.fonttype": "none", "svg.hashsalt": "cbfnet",
}])
# Figures from the paper are black, and dashed or hollow.
PAPER = "paper"


@contextmanager
def figure(name: str, rows: int, columns: int) -> Iterator[list[Axes]]:
    """Gives a grid of axes, and then saves it as NAME.svg."""
    page = Figure(figsize=(5 * columns, 3.6 * rows), constrained_layout=True)
    grid = list(page.subplots(rows, columns, squeeze=False).flat)
    yield grid
    for ax in grid:
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize="small")
    page.savefig(f"{name}.svg", metadata={"Date": None, "Creator": None})


def _with_errors(estimates: Sequence[Estimate]) -> tuple[Numbers, Numbers | None]:
    value, low, high = np.array(estimates, dtype=float).T
    return value, np.abs([value - low, high - value]) if np.isfinite(low).any() else None


def bars(ax: Axes, title: str, unit: str, names: Sequence[str], series: Mapping[str, Sequence[Estimate]]) -> None:
    """A group of bars for each name, with a bar from each series that has any figures."""
    series = {label: estimates for label, estimates in series.items() if np.isfinite(estimates).any()}
    for k, (label, estimates) in enumerate(series.items()):
        heights, errors = _with_errors(estimates)
        ax.bar(np.arange(len(names)) + 0.8 * ((k + 0.5) / len(series) - 0.5), heights, 0.8 / len(series), yerr=errors,
               label=label if len(series) > 1 else None, fill=not label.startswith(PAPER), error_kw={"linewidth": 1})
    ax.set_xticks(range(len(names)), names, fontsize="x-small" if len(names) > 6 else "small")
    ax.set(title=title, ylabel=unit, xlim=(-0.6, len(names) - 0.4))
    if len(series) > 1:
        ax.margins(y=0.25)  # Room for the legend.


def curve(ax: Axes, xs: ArrayLike, estimates: Sequence[Estimate], label: str) -> None:
    ax.errorbar(xs, *_with_errors(estimates), marker="o", elinewidth=1, label=label)


def paper_level(ax: Axes, level: float, label: str) -> None:
    ax.axhline(level, color="black", linestyle="--", linewidth=1, label=f"{PAPER}, {label}")
