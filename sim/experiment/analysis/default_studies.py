"""The studies with the default settings, or a user's. Each writes its CSV and SVG files, and returns its tables."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from charts import bars, figure
from estimates import mean, percentage
from paper_studies import CLOSEST_CHART, INFEASIBLE_CHART, VIOLATED_CHART, contender_charts
from sheets import (
    ARRIVED, CLOSEST, CONTACT, INFEASIBLE, MESSAGES, RUNS, TIME, VIOLATED, Rows, Tally, markdown, tally, write_csv,
)


def arrival() -> str:
    signed, uniform = Rows.read("arrival-runs.csv").by("allocation").values()
    sizes = signed.by("robots")
    rows = [tally(runs, fleet_size=label) | {"least_gap": runs.column("closest_gap").min()}
            for label, runs in {**sizes, "all": signed, "the 50/50 split": uniform}.items()]
    write_csv("arrival.csv", rows)
    with figure("arrival", 1, 2) as (arrivals, gaps):
        for size, runs in sizes.items():
            times = np.r_[0, np.sort(runs.where(not_arrived=0).column("seconds"))]
            arrivals.step(times, 100 * np.arange(len(times)) / len(runs), where="post", label=f"{size} robots")
            gaps.plot(runs.column("seconds"), runs.column("closest_gap"), "o", label=f"{size} robots")
        arrivals.set(title="Runs in which every robot has arrived", xlabel="time, s", ylabel="% of runs")
        gaps.set(title="Closest approach of each run", xlabel="length of the run, s", ylabel="gap between bodies, m")
    return "Heterogeneous fleets with the default settings, run to the end:\n\n" + markdown(
        [("robots", "{fleet_size}"), RUNS, ("violating", "{violating_runs}"), ARRIVED, TIME,
         ("infeasible steps, %", "{infeasible_percent:.2f}"), ("least gap, m", "{least_gap:.3f}")], rows)


def network() -> str:
    rows = [tally(runs, fleet=fleet, network=name)
            | {sent: runs.column(sent).mean() for sent in ("messages_per_robot_s", "bytes_per_robot_s")}
            for fleet, every in Rows.read("network-runs.csv").by("fleet").items()
            for name, runs in every.by("network").items()]
    write_csv("network.csv", rows)
    clean = {row["fleet"]: row["arrival_s"].value for row in rows if row["network"] == "clean"}
    return (f"Fleets of 12 with the default settings, {rows[0]['runs']} paired runs. Wi-Fi delays a message by 20 to "
            "60 ms, and a poor network by 80 to 250 ms; both lose 10%.\n\n") + markdown(
        [("fleet", "{fleet}"), ("network", "{network}"), CONTACT, ARRIVED, TIME, ("÷ clean", "{slowdown:.2f}"),
         ("infeasible steps, %", "{infeasible_percent.value:.1f}"), MESSAGES, ("kB/s per robot", "{kilobytes:.0f}")],
        (row | {"slowdown": row["arrival_s"].value / clean[row["fleet"]], "kilobytes": row["bytes_per_robot_s"] / 1000}
         for row in rows))


def negotiation() -> str:
    every = Rows.read("negotiation-runs.csv")
    tasks, tallies = every.by("task"), []
    # Each table has a row for each network and contender, and a column for each task.
    times: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    rates: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for task, task_runs in tasks.items():
        for name, network_runs in task_runs.by("network").items():
            arms = network_runs.by("contender")
            default = next(iter(arms.values()))
            for contender, runs in arms.items():
                row = tally(runs, task=task, network=name, contender=contender)
                row["seconds"] = mean(runs.column("seconds"))
                for table, column in (times, "seconds"), (rates, "infeasible_percent"):
                    row[f"extra_{column}"] = extra = mean(runs.column(column) - default.column(column))
                    table[name, contender][task] = f"{row[column]:.1f}" if runs is default else f"{extra:+.1f}"
                if failed := row["runs"] - row["arriving_runs"]:
                    times[name, contender][task] += f"; {failed} short"
                tallies.append(row)
    write_csv("negotiation.csv", tallies)
    with figure("negotiation", 1, 2) as grid:
        for ax, name, (title, unit, column) in zip(
                grid, ("200 ms", "clean"), (("Time until all have arrived", "s", "seconds"), INFEASIBLE_CHART)):
            bars(ax, f"{title}, {name} network", unit, list(tasks), {
                contender: [row[column] for row in tallies if (row["network"], row["contender"]) == (name, contender)]
                for contender in every.by("contender")})
    columns = [("network", "{network}"), ("shares, intents", "{contender}"), *((task, f"{{{task}}}") for task in tasks)]
    time_table, rate_table = (
        markdown(columns, ({"network": name, "contender": who, **cells} for (name, who), cells in table.items()))
        for table in (times, rates))
    return (f"Eight thrusters of unequal strength with the default settings, {len(runs)} paired runs. Each network's "
            "first row is the default, and the others are differences from it.\n\n"
            f"Time until all have arrived, s. A run is short if some have not after 60 s:\n\n{time_table}"
            f"Infeasible steps, %:\n\n{rate_table}"
            f"Of {len(every)} runs, {np.count_nonzero(every.column('violations'))} had contact, and "
            f"{np.count_nonzero(every.column('broken_barriers'))} broke a tether.\n\n")


def crowd() -> str:
    sizes = Rows.read("crowd-runs.csv").by("fleet_size")
    rows = [tally(runs, fleet=fleet, fleet_size=size) | {
        "slowdown": mean(runs.column("first_arrival_s") / runs.column("alone_s")),
        "alone_s": mean(runs.column("alone_s")),
    } for size, every in sizes.items() for fleet, runs in every.by("fleet").items()]
    write_csv("crowd.csv", rows)
    with figure("crowd", 1, 1) as [ax]:
        bars(ax, "Summed time to first arrival", "÷ each robot alone",
             [f"{row['fleet_size']}\n{row['fleet']}" for row in rows], {"": [row["slowdown"] for row in rows]})
    return (f"Thrusters at the paper's density with the default settings, {rows[0]['runs']} runs of each fleet:\n\n"
            ) + markdown(
        [("fleet", "{fleet}"), ("robots", "{fleet_size}"), ("first arrival ÷ alone", "{slowdown:.2f}"),
         ("alone, s", "{alone_s:.2f}"), CONTACT, ARRIVED, ("time until all have, s", "{arrival_s:.1f}")], rows)


def doors() -> str:
    every = Rows.read("doors-runs.csv")
    order = ("boxes polygons map differential_drive holonomic planar_thruster double_integrator single_integrator "
             "unicycle car mixed clean Wi-Fi").split()
    walls, fleets, networks = (dict(sorted(every.by(column).items(), key=lambda group: order.index(group[0])))
                               for column in ("walls", "fleet", "network"))
    rows: dict[str, Tally] = {label: tally(runs, layouts=label) | {
        "robots_not_arrived": runs.total("not_arrived"), "robots_not_reported": runs.total("not_reported"),
        "arriving_percent": percentage(runs.column("not_arrived") == 0),
    } for label, runs in {**walls, **fleets, **networks, "all": every}.items()}
    write_csv("doors.csv", list(rows.values()))
    with figure("doors", 2, 1) as grid:
        for ax, title, labels in zip(grid, ("form of wall", "model"), (walls, fleets)):
            bars(ax, f"All arrived, by {title}", "% of runs", [label.replace("_", "\n") for label in labels],
                 {"": [rows[label]["arriving_percent"] for label in labels]})
    return "Random rooms, doors, corridors and dead ends, each with a solution:\n\n" + markdown(
        [("layouts", "{layouts}"), RUNS, ARRIVED, ("all arrived, %", "{arriving_percent:.1f}"), CONTACT,
         ("robots not arrived", "{robots_not_arrived}"), ("not reported", "{robots_not_reported}"),
         ("time to arrive, s", "{arrival_s:.0f}")], rows.values())


def errands() -> str:
    rows = []
    for call, every in Rows.read("errands-runs.csv").by("call").items():
        for allocation, runs in every.by("allocation").items():
            done = 100 * runs.column("errands") / runs.column("errands_alone")
            rows.append({"call": "`step`, with `detours: false`" if call == "only_filter" else f"`{call}`",
                         "split": "50/50" if allocation == "uniform" else "negotiated", "done": mean(done),
                         "worst": done.min(), "gap": runs.column("least_gap").min()})
    return f"Six robots on errands behind a navigation stack, on Wi-Fi, {len(runs)} paired runs:\n\n" + markdown(
        [("call", "{call}"), ("split", "{split}"), ("errands ÷ alone, %", "{done:.0f}"),
         ("worst run, %", "{worst:.0f}"), ("least gap, m", "{gap:.3f}")], rows)


def comparison() -> str:
    rows = [tally(runs, contender=name) for name, runs in Rows.read("comparison-runs.csv").by("contender").items()]
    write_csv("comparison.csv", rows)
    contender_charts("comparison", rows, INFEASIBLE_CHART, ("Time to arrive, where all did", "s", "arrival_s"),
                     CLOSEST_CHART, VIOLATED_CHART)
    return markdown([("contender", "{contender}"), RUNS, ("violating", "{violating_runs}"), ARRIVED, TIME, INFEASIBLE,
                     CLOSEST, VIOLATED], rows)
