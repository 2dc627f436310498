"""The studies with the paper's task and settings. Each writes its CSV and SVG files, and returns its tables."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan

from charts import PAPER, bars, curve, figure, paper_level
from estimates import Estimate, mean, percent_of, percentage
from sheets import (
    CLOSEST, CONTACT, INFEASIBLE, MESSAGES, OVERCOMMITTED, VIOLATED, VIOLATING, Rows, Tally, markdown, tally, write_csv,
)

SIZES = 6, 8, 10, 12
# The paper's Table I: the percentage of infeasible steps for each size, and pooled.
PAPER_INFEASIBLE = {
    ("identical", "centralized"): (5.9, 5.0, 8.3, 8.0, 6.8),
    ("identical", "uniform"): (27.3, 44.9, 60.9, 68.6, 50.4),
    ("identical", "capability"): (25.8, 39.9, 59.0, 68.2, 48.2),
    ("identical", "Algorithm 1"): (5.2, 4.8, 7.0, 7.2, 6.0),
    ("heterogeneous", "centralized"): (5.7, 3.9, 5.7, 7.0, 5.6),
    ("heterogeneous", "uniform"): (28.9, 46.8, 59.7, 68.4, 51.0),
    ("heterogeneous", "capability"): (23.9, 43.9, 61.2, 68.0, 49.2),
    ("heterogeneous", "Algorithm 1"): (6.3, 3.1, 7.5, 7.8, 6.2),
}
# Its violating runs, of 160, and its mean closest approach.
PAPER_SAFETY = {
    ("heterogeneous", "uniform"): (118, -0.044),
    ("heterogeneous", "capability"): (121, -0.038),
    ("heterogeneous", "Algorithm 1"): (24, 0.017),
}
# Its percentage of infeasible steps in all runs and in those that fall back, and its mean closest approach.
PAPER_FALLBACK = {"Algorithm 1, whole fleet": (4.3, 10.7, 0.020), "Algorithm 1, each robot": (6.1, 17.3, 0.016)}
# Its percentage of conflicts that each rule resolves, as printed and as drawn.
PAPER_RULES = {"largest multiplier": ("94", 94), "whole support": ("", nan), "closest pair": ("4 to 6", 5),
               "least h": ("4 to 6", 5), "least psi": ("4 to 6", 5)}

INFEASIBLE_CHART = "Infeasible steps", "% of steps", "infeasible_percent"
VIOLATING_CHART = "Runs with a violation", "% of runs", "violating_percent"
CLOSEST_CHART = "Mean closest approach", "gap between bodies, m", "closest_gap"
VIOLATED_CHART = "Safety distance violated", "mean of deepest overlap, %", "violated_percent"


def contender_charts(name: str, rows: Sequence[Tally], *charts: tuple[str, str, str]) -> None:
    """Four charts, each given by its title, unit and column. The column paper_COLUMN, if any, is drawn beside it."""
    with figure(name, 2, 2) as grid:
        for ax, (title, unit, column) in zip(grid, charts):
            bars(ax, title, unit, [row["contender"].replace(", ", "\n") for row in rows],
                 {"measured, with 95% interval": [row[column] for row in rows],
                  PAPER: [row.get(f"paper_{column}", Estimate()) for row in rows]})


def table() -> str:
    text, tallies = "", []
    fleets = Rows.read("table-runs.csv").by("fleet")
    with figure("table-by-size", 1, 2) as grid:
        for ax, (fleet, fleet_runs) in zip(grid, fleets.items()):
            rows = []
            for k, (name, runs) in enumerate(fleet_runs.by("contender").items()):
                paper = PAPER_INFEASIBLE.get((fleet, name), (nan,) * 5)
                *sized, pooled = (
                    tally(runs if size == "all" else runs.where(robots=size), fleet=fleet, contender=name, robots=size,
                          paper_infeasible_percent=rate) for size, rate in zip((*SIZES, "all"), paper))
                tallies += [*sized, pooled]
                curve(ax, SIZES, [one["infeasible_percent"] for one in sized], name)
                ax.plot(SIZES, paper[:-1], f"C{k}--", linewidth=1)
                violating, gap = PAPER_SAFETY.get((fleet, name), (nan, nan))
                rows.append({
                    **pooled, **{f"N={one['robots']}": Estimate(one["infeasible_percent"].value) for one in sized},
                    "paper_infeasible_percent": Estimate(paper[-1]), "paper_closest_gap": Estimate(gap),
                    "paper_violating": Estimate(violating), "paper_violating_percent": Estimate(100 * violating / 160)})
            ax.set(title=f"Infeasible steps, {fleet} fleets (paper: dashed)", xlabel="robots", ylabel="% of steps",
                   xticks=SIZES)
            contender_charts(f"table-{fleet}", rows, (f"Infeasible steps, {fleet} fleets", *INFEASIBLE_CHART[1:]),
                             VIOLATING_CHART, CLOSEST_CHART, VIOLATED_CHART)
            text += f"Fleets of {fleet} robots, {len(runs)} paired runs:\n\n" + markdown(
                [("infeasible steps, %", "{contender}"), *((f"N={size}", f"{{N={size}:.1f}}") for size in SIZES),
                 ("pooled", "{infeasible_percent:.1f}"), ("paper", "{paper_infeasible_percent:.1f}")], rows
            ) + markdown(
                [("safety", "{contender}"), VIOLATING, ("paper, of 160", "{paper_violating:.0f}"), CLOSEST,
                 ("paper", "{paper_closest_gap:.3f}"), VIOLATED], rows)
    write_csv("table.csv", tallies)
    return text


def localisation(runs: int) -> str:
    every, sizes = Rows.read("localisation-conflicts.csv"), range(6, 17)
    # The table has a row for each figure, and a column for the paper and for each filter that drove the runs.
    columns = {"paper": [*(printed for printed, _ in PAPER_RULES.values()), "52", "0", "1.4", "2"]}
    resolved, by_rule, by_size = {}, [], []
    with figure("localisation", 1, 2) as (rules_ax, sizes_ax):
        for driver in "centralized", "signed":
            conflicts, name = every.where(driver=driver), f"under {driver}"
            resolved[name] = [percentage(conflicts.column("resolved_by_" + rule.replace(" ", "_")) > 0)
                              for rule in PAPER_RULES]
            by_rule += [dict(zip(("driver", "rule", "conflicts", "resolved_percent", "low", "high"),
                                 (driver, rule, len(conflicts), *share)))
                        for rule, share in zip(PAPER_RULES, resolved[name])]
            groups = [conflicts.where(robots=size) for size in sizes]
            supports = [mean(group.column("support")) for group in groups]
            by_size += [dict(zip(("driver", "robots", "conflicts", "mean_pairs", "mean_support", "low", "high"),
                                 (driver, size, len(group), mean(group.column("pairs")).value, *support)))
                        for size, group, support in zip(sizes, groups, supports)]
            curve(sizes_ax, sizes, supports, name)
            columns[name] = [
                *(f"{share:.1f}" for share in resolved[name]), str(len(conflicts)), str(len(conflicts.where(supply=0))),
                *(f"{mean(conflicts.column(count)):.2f}" for count in ("support", "robots_with_leverage"))]
        bars(rules_ax, "Conflicts resolved by deleting what a rule names", "% of conflicts",
             [rule.replace(" ", "\n") for rule in PAPER_RULES],
             {**resolved, f"{PAPER} (4 to 6 drawn as 5)": [Estimate(drawn) for _, drawn in PAPER_RULES.values()]})
        paper_level(sizes_ax, 1.4, "all sizes")
        sizes_ax.set(title="Pairs in the support", xlabel="robots", ylabel="mean, with 95% interval")
    write_csv("localisation.csv", by_rule)
    write_csv("localisation-support.csv", by_size)
    columns = {"at the first step of a conflict": [
        *(f"resolved by {rule}, %" for rule in PAPER_RULES), "conflicts", "with no supply", "pairs in the support",
        "robots with leverage"], **columns}
    return f"Heterogeneous fleets of {sizes[0]} to {sizes[-1]}, {runs} runs under each filter:\n\n" + markdown(
        [(name, f"{{{name}}}") for name in columns], (dict(zip(columns, row)) for row in zip(*columns.values())))


def fallback() -> str:
    arms = Rows.read("fallback-runs.csv").by("contender")
    infeasible = [runs.column("infeasible_percent") for runs in arms.values()]
    tallies, rows = [], []
    for k, (name, runs) in enumerate(arms.items()):
        # The arms come in pairs, but for the last. A run uses the fallback if it does under either of a pair.
        used = runs.pick(infeasible[k] + infeasible[min(k ^ 1, len(arms) - 1)] > 0)
        tallies += [tally(runs, contender=name, subset="all"), tally(used, contender=name, subset="activated")]
        paper = zip(("infeasible_percent", "in_those", "closest_gap"), PAPER_FALLBACK.get(name, (nan,) * 3))
        rows.append({**tallies[-2], "used": len(used), "in_those": tallies[-1]["infeasible_percent"],
                     **{f"paper_{column}": Estimate(value) for column, value in paper}})
    write_csv("fallback.csv", tallies)
    contender_charts("fallback", rows, INFEASIBLE_CHART,
                     ("Infeasible steps, runs that use the fallback", "% of steps", "in_those"), VIOLATING_CHART,
                     CLOSEST_CHART)
    return f"Heterogeneous fleets, {len(runs)} paired runs:\n\n" + markdown(
        [("fallback", "{contender}"), INFEASIBLE, ("paper", "{paper_infeasible_percent:.1f}"),
         ("runs that use it", "{used}"), ("infeasible in those, %", "{in_those:.1f}"),
         ("paper", "{paper_in_those:.1f}"), VIOLATING, CLOSEST, ("paper", "{paper_closest_gap:.3f}")], rows)


def loss() -> str:
    arms = Rows.read("loss-runs.csv").by("loss_percent")
    rows: list[Tally] = [tally(runs, loss_percent=int(percent)) | {"overcommitted": runs.total("overcommitted")}
                         for percent, runs in arms.items()]
    write_csv("loss.csv", rows)
    best = "heterogeneous", "Algorithm 1"
    levels = PAPER_INFEASIBLE[best][-1], 100 * PAPER_SAFETY[best][0] / 160
    with figure("loss", 1, 2) as grid:
        for ax, (title, unit, column), level in zip(grid, (INFEASIBLE_CHART, VIOLATING_CHART), levels):
            curve(ax, [row["loss_percent"] for row in rows], [row[column] for row in rows], "signed, with 95% interval")
            paper_level(ax, level, "central and with no loss")
            ax.set(title=title, xlabel="messages lost, %", ylabel=unit, ylim=(0, None))
    return f"Heterogeneous fleets under `signed`, {rows[0]['runs']} paired runs:\n\n" + markdown(
        [("loss, %", "{loss_percent}"), INFEASIBLE, VIOLATING, CLOSEST, OVERCOMMITTED], rows)


def delay() -> str:
    labels = "allocation", "network", "min_delay_ms", "max_delay_ms", "loss_percent"
    charts = (INFEASIBLE_CHART, ("Runs with contact", *VIOLATING_CHART[1:]),
              ("Ground covered", "% of that with no delay", "covered_percent"))
    rows = []
    with figure("delay", 1, 3) as grid:
        for allocation, every in Rows.read("delay-runs.csv").by("allocation").items():
            steady = every.where(network="steady").by("min_delay_ms")
            tallies = [tally(runs, **{label: runs[0][label] for label in labels}) | {
                "covered_percent": percent_of(runs.column("covered"), steady["0"].column("covered")),
                "messages_per_robot_s": runs.column("messages_per_robot_s").mean(),
                "overcommitted": runs.total("overcommitted"),
            } for runs in (*steady.values(), every.where(network="Wi-Fi"))]
            rows += tallies
            for ax, (_, _, column) in zip(grid, charts):
                curve(ax, [int(ms) for ms in steady], [row[column] for row in tallies[:-1]],
                      f"{allocation}, with 95% interval")
        for ax, (title, unit, _) in zip(grid, charts):
            ax.set(title=title, xlabel="one-way delay, ms", ylabel=unit, ylim=(0, None))
    write_csv("delay.csv", rows)
    return (f"Heterogeneous fleets, {rows[0]['runs']} paired runs. Delays are one way. Wi-Fi delays a message by 20 to "
            "60 ms, and loses 10%. Ground covered is a part of what the same allocation covers with no delay.\n\n"
            ) + markdown(
        [("allocation", "{allocation}"), ("delay", "{delay}"), INFEASIBLE, CONTACT,
         ("ground covered, %", "{covered_percent:.1f}"), MESSAGES, OVERCOMMITTED],
        (row | {"delay": f"{row['min_delay_ms']} ms" if row["network"] == "steady" else row["network"]}
         for row in rows))
