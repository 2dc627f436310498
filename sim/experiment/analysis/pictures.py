"""Plots that need no statistics: the illustrations, and the benchmark of a step."""

from __future__ import annotations

import numpy as np
from matplotlib.patches import Circle

from charts import bars, figure
from estimates import Estimate
from sheets import Rows

# Margins far above zero say nothing, and would flatten those that matter.
LARGEST_MARGIN = 4
MARGIN = f"margin, cut off at {LARGEST_MARGIN}"
INFEASIBLE_BELOW = -1e-9


def illustrations() -> None:
    state = Rows.read("one-state.csv")
    ids = list(state.by("robot"))
    with figure("one-state", 1, 2) as (margins, leverage):
        bars(margins, "Local margins at one state", MARGIN, ids, {
            name.removeprefix("margin_"): [Estimate(min(margin, LARGEST_MARGIN)) for margin in state.column(name)]
            for name in state[0] if name.startswith("margin_")})
        bars(leverage, "Leverage, the same under every allocation", "reserve gained per unit of scale", ids,
             {"": [Estimate(value) for value in state.column("leverage")]})

    allocations = Rows.read("one-task.csv").by("allocation")
    with figure("one-task", len(allocations), 2) as grid:
        for paths, margins, (name, steps) in zip(grid[::2], grid[1::2], allocations.items()):
            for k, (robot, own) in enumerate(steps.by("robot").items()):
                x, y, goal_x, goal_y, radius = map(own.column, ("x", "y", "goal_x", "goal_y", "radius"))
                paths.plot(x, y, f"C{k}-", goal_x[0], goal_y[0], f"C{k}x")
                paths.add_patch(Circle((x[-1], y[-1]), radius[0], color=f"C{k}", alpha=0.3))
                margins.plot(own.column("time"), np.minimum(own.column("margin"), 2 * LARGEST_MARGIN), label=robot)
            failed = steps.pick(steps.column("margin") < INFEASIBLE_BELOW)
            paths.plot(failed.column("x"), failed.column("y"), "k.", label="infeasible")
            paths.set(title=f"{name}: paths, last places and goals (×)", xlabel="x, m", ylabel="y, m", aspect="equal",
                      adjustable="datalim")
            margins.axhline(0, color="black", linewidth=1)
            margins.set(title=f"{name}: {100 * len(failed.by('time')) / len(own):.1f}% of steps infeasible",
                        xlabel="time, s", ylabel=MARGIN, ylim=(None, LARGEST_MARGIN))


def step_cost() -> None:
    """The table has a column for each setting and size, such as "paper 12". Its rows 1 to 5 are the times to draw."""
    table = Rows.read("step.csv")
    with figure("step", 1, 2) as grid:
        for ax, settings, title in zip(grid, ("paper", "default"), ("The paper's settings", "Default settings")):
            columns = [name for name in table[0] if name.startswith(settings)]
            for row in table[1:6]:
                ax.loglog([int(name.split()[1]) for name in columns], [float(row[name]) for name in columns], "o-",
                          label=row["for one step"])
            ax.set(title=title, xlabel="robots", ylabel="time for one step, µs")
