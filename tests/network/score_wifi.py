"""Scores the records that wifi.sh leaves in the current folder. Robot k's wall clock began k hours ahead."""
import csv
import itertools
import math
from pathlib import Path

RATE = 25
events = {name: float(time) for name, time in map(str.split, Path("events.txt").read_text().splitlines())}
robots = []
for k in range(1, 7):
    with open(f"record/robot-r{k}.csv") as file:
        robots.append({round((float(row["time"]) - 3600 * k) * RATE): row for row in csv.DictReader(file)})
steps = sorted(set.intersection(*map(set, robots)))
assert len(steps) > 0.8 * len(robots[0]), "the clocks were not set apart, or the records are short"


def seconds_until_each(event, holds):
    start = events[event]
    return [next(step / RATE for step in steps if step / RATE > start and holds(rows[step])) - start for rows in robots]


def brakes(row):
    return row["status"] == "braking"


def place(row):
    return float(row["x"]), float(row["y"])


cut = [step for step in steps if events["cut"] < step / RATE < events["mended"]]
strayed = max(math.dist(place(rows[cut[0]]), place(rows[step])) for step in cut for rows in robots)
gap = min(math.dist(*[place(rows[step]) for rows in pair]) - 0.6
          for step in steps for pair in itertools.combinations(robots, 2))
moving_again = seconds_until_each("mended", lambda row: row["status"] not in ("braking", "degraded", "paused"))
calm = [brakes(rows[step]) for step in steps if step / RATE > events["stop"] + 10 for rows in robots]
print(f"The closest gap was {gap:.3f} m.")
print(f"During the cut none went further than {strayed:.2f} m.")
print(f"They went on {min(moving_again):.2f} to {max(moving_again):.2f} s after it was mended.")
print(f"All braked {max(seconds_until_each('stop', brakes)):.2f} s after the stop was given.")
print(f"Later they braked at {100 * sum(calm) / len(calm):.1f}% of steps.")
assert gap > 0
assert strayed < 3.1, "silent_travel is 3 m, and a message on its way adds up to 6 cm"
