"""Draws results with matplotlib. Each function draws on `ax`, or on a new figure, and returns the axes."""

# matplotlib has no types before 3.8.
# mypy: disable-error-code="import"

from __future__ import annotations

from collections import abc

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from matplotlib.patches import Circle, Patch, Polygon, Rectangle
from matplotlib.transforms import Affine2D, ScaledTranslation

import cbfnet

__all__ = ["conflict", "run", "shares"]

_MOST_NAMED = 20  # More names than this would cover each other.
_TOLERANCE = 1e-9  # A margin this far below zero still counts as met, as in the library.
_WALL, _ALARM = "0.6", "#d7191c"


def run(run: cbfnet.Run, ax: Axes | None = None) -> Axes:
    """A run from above: the floor, each robot's path, goal and last pose, and where a step was infeasible."""
    ax = _axes(ax, height=6, adjustable="datalim")
    scenario, summary = run.scenario, run.summary
    robots, paths = scenario.fleet.robots, run.position[:, :, :2].swapaxes(0, 1)
    _floor(ax, scenario.fleet)
    for moving in scenario.moving_obstacles:
        start, travel = moving.shape.center[:2], moving.velocity[:2] * run.time[-1]
        ax.plot(*np.transpose([start, start + travel]), color=_WALL, linestyle=":")
        ax.add_patch(_patch(moving.shape, transform=Affine2D().translate(*travel) + ax.transData, color=_WALL))

    colours = [f"C{k}" for k in range(len(robots))]
    ax.add_collection(LineCollection(paths, colors=colours, linewidths=1))
    for robot, path, heading, colour in zip(robots, paths, run.heading[-1], colours):
        body = Polygon(robot.footprint) if robot.footprint else Circle((0, 0), robot.radius)
        body.set(color=colour, alpha=0.4, transform=Affine2D().rotate(heading).translate(*path[-1]) + ax.transData)
        ax.add_patch(body)
        if len(robots) <= _MOST_NAMED:
            ax.annotate(_plain(robot.id), path[-1], xytext=(5, 5), textcoords="offset points")
    size = min(25, 1000 / len(robots))
    ax.scatter(*paths[:, 0].T, size, colours, marker="o", label="start")
    ax.scatter(*np.transpose([task.goal[:2] for task in scenario.tasks]), size, colours, marker="x", label="goal")
    infeasible = paths[run.margin.T < -_TOLERANCE]
    if len(infeasible):
        ax.scatter(*infeasible.T, size / 4, "black", marker=".", label="infeasible", zorder=3)
    ax.set(aspect="equal", xlabel="x, m", ylabel="y, m",
           title=f"{summary.arrived} of {len(robots)} arrived after {summary.seconds:.1f} s; "
                 f"least gap {summary.closest_gap:.3f} m")
    _legend(ax)
    return ax


def conflict(conflict: cbfnet.Conflict | cbfnet.Snapshot, ax: Axes | None = None) -> Axes:
    """The constraints that set the reserve, each joined to its robots, and each robot's leverage.

    Give a decision's conflict, or any snapshot. Of a large one, the 20 largest multipliers and leverages are drawn.
    """
    if isinstance(conflict, cbfnet.Conflict):
        snapshot, certificate = conflict.snapshot, conflict.diagnosis.certificate
    elif isinstance(conflict, cbfnet.Snapshot):
        snapshot, certificate = conflict, cbfnet.certify(conflict)
    else:
        raise cbfnet.BadInput(f"conflict: expected a Conflict or a Snapshot, got {type(conflict).__name__}")
    constraints, robots = _constraints_of(snapshot), snapshot.robots
    multipliers, leverage = certificate.multipliers, certificate.leverage
    support = [k for k, multiplier in enumerate(multipliers) if multiplier > 0]
    named = {term.robot for k in support for term in constraints[k].terms}
    heaviest = sorted(support, key=lambda k: -multipliers[k])[:_MOST_NAMED]
    rows = sorted(named, key=lambda robot: -leverage[robot])[:_MOST_NAMED]

    ax = _axes(ax, height=2 + 0.3 * max(len(rows), len(heaviest)))
    bars = ax.barh(range(len(rows)), [leverage[robot] for robot in rows], height=0.6)
    ax.bar_label(bars, [f"{_plain(robots[robot].id)}: {leverage[robot]:.3g}" for robot in rows], padding=4)
    # The constraints stand to the left of the bars, spread over the same height.
    longest = max(leverage) or 1
    left, heights = -0.4 * longest, (np.arange(len(heaviest)) + 0.5) * len(rows) / len(heaviest) - 0.5
    for k, height in zip(heaviest, heights):
        for row in (rows.index(term.robot) for term in constraints[k].terms if term.robot in rows):
            ax.plot([left, 0], [height, row], color=_WALL, linewidth=1 + 4 * multipliers[k], zorder=0)
    ax.set_yticks(heights, [f"{_plain(constraints[k].name)} (λ = {multipliers[k]:.2g})" for k in heaviest])
    ax.set_xticks([tick for tick in ax.get_xticks() if tick >= 0])
    ax.set(xlim=(left, 1.5 * longest), ylim=(len(rows) - 0.4, -0.6),
           xlabel="leverage: reserve gained per unit of scale of the robot's input set",
           title=f"{'Feasible' if certificate.feasible else 'Infeasible'}: reserve {certificate.reserve:.3g} = "
                 f"supply {certificate.supply:.3g} − demand {certificate.demand:.3g}")
    return ax


def shares(
    snapshot: cbfnet.Snapshot, allocated: cbfnet.Allocated | abc.Sequence[abc.Sequence[float]] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each robot's share of each constraint, beside the least share that its input set could meet.

    `allocated` is a result of `allocate`, or a row of shares for each constraint; by default, signed shares. Of more
    than 20 shares, those with the least to spare are drawn.
    """
    constraints, robots = _constraints_of(snapshot), snapshot.robots
    allocated = cbfnet.allocate(snapshot) if allocated is None else allocated
    table = allocated.shares if isinstance(allocated, cbfnet.Allocated) else allocated
    if [len(row) for row in table] != [len(constraint.terms) for constraint in constraints]:
        raise cbfnet.BadInput("allocated: expected a share for each term of each of the snapshot's constraints")
    terms = [(constraint, term) for constraint in constraints for term in constraint.terms]
    share = np.array([one for row in table for one in row])
    least = np.array([-robots[term.robot].input_set.support(term.g) for _, term in terms])
    drawn = np.sort(np.argsort(share - least)[:_MOST_NAMED])
    share, least, rows = share[drawn], least[drawn], np.arange(len(drawn))

    ax = _axes(ax, height=2.2 + 0.25 * len(rows))
    ax.use_sticky_edges = False
    unmet = share - least < -_TOLERANCE
    for chosen, colour, label in [(~unmet, "C0", "share"), (unmet, _ALARM, "share that no input meets")]:
        if chosen.any():
            ax.barh(rows[chosen], share[chosen], height=0.6, color=colour, label=label)
    ax.scatter(least, rows, 200, "black", marker="|", label="least that the robot can meet", zorder=3)
    ax.axvline(0, color=_WALL, linewidth=1)
    ax.set_yticks(rows, [f"{_plain(terms[k][0].name)}: {_plain(robots[terms[k][1].robot].id)}" for k in drawn])
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel="share: a negative one asks the robot to push",
           title="Shares" if len(rows) == len(terms) else f"The {len(rows)} tightest of {len(terms)} shares")
    _legend(ax)
    return ax


def _axes(given: Axes | None, height: float, **style: object) -> Axes:
    return given or plt.figure(figsize=(7.5, height), constrained_layout=True).add_subplot(**style)


def _legend(ax: Axes) -> None:
    """Below the axes and their label, where it covers nothing."""
    below = ax.transAxes + ScaledTranslation(0, -0.45, ax.figure.dpi_scale_trans)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncol=3, frameon=False,
              fontsize="small")


def _plain(name: str) -> str:
    """A user's name for something, cut to fit. matplotlib would read what lies between dollar signs as a formula."""
    return (name if len(name) <= 30 else name[:29] + "…").replace("$", r"\$")


def _constraints_of(snapshot: cbfnet.Snapshot) -> abc.Sequence[cbfnet.Constraint]:
    if not snapshot.constraints:
        raise cbfnet.BadInput("the snapshot has no constraint to draw")
    return snapshot.constraints


def _patch(shape: cbfnet.Obstacle | cbfnet.Polygon, **style: object) -> Patch:
    if isinstance(shape, cbfnet.Polygon):
        return Polygon(shape.vertices, **style)
    if shape.size.any():
        return Rectangle((shape.center - shape.size / 2)[:2], *shape.size[:2], **style)
    return Circle(shape.center[:2], shape.radius, **style)


def _floor(ax: Axes, fleet: cbfnet.Fleet) -> None:
    if grid := fleet.map:
        # An occupied cell is grey, and a free one is clear.
        to_world = Affine2D().scale(grid.resolution).rotate(grid.yaw).translate(*grid.origin)
        image = AxesImage(ax, cmap=ListedColormap(["none", _WALL]), origin="lower",
                          extent=(0, grid.columns, 0, grid.rows), transform=to_world + ax.transData)
        image.set(data=grid.occupied, clim=(0, 1), clip_path=ax.patch, in_layout=False)
        ax.add_image(image)
        ax.update_datalim(to_world.transform([(x, y) for x in (0, grid.columns) for y in (0, grid.rows)]))
    for zone in fleet.zones:
        ax.add_patch(_patch(zone.shape, color="gold", alpha=0.2))
    for obstacle in fleet.obstacles:
        ax.add_patch(_patch(obstacle, color=_WALL))
    for polygon in fleet.polygons:
        ax.add_patch(_patch(polygon, color=_WALL))
    if box := fleet.workspace:
        ax.add_patch(Rectangle(box.min[:2], *(box.max - box.min)[:2], fill=False, color=_WALL, linestyle="--"))
