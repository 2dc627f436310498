"""Reads a study's runs, tallies them, and writes CSV and Markdown."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from math import isfinite
from typing import Any

import numpy as np

from estimates import Estimate, Numbers, mean, percentage

# A row of a CSV file of tallies, by column.
Tally = dict[str, Any]


class Rows(list[dict[str, str]]):
    """Rows of a CSV file."""

    @staticmethod
    def read(name: str) -> Rows:
        with open(name, encoding="utf-8", newline="") as file:
            return Rows(csv.DictReader(file))

    def column(self, name: str) -> Numbers:
        """An empty cell is NaN."""
        return np.array([float(row[name] or "nan") for row in self])

    def total(self, name: str) -> int:
        return int(self.column(name).sum())

    def pick(self, chosen: Iterable[object]) -> Rows:
        return Rows(compress(self, chosen))

    def where(self, **labels: object) -> Rows:
        return self.pick(all(row[name] == str(label) for name, label in labels.items()) for row in self)

    def by(self, name: str) -> dict[str, Rows]:
        """The rows for each label in a column, in the order in which the labels first appear."""
        return {label: self.where(**{name: label}) for label in dict.fromkeys(row[name] for row in self)}


def tally(runs: Rows, **labels: object) -> Tally:
    """The figures that every study gives for a set of runs, after labels that say whose they are."""
    violating, arriving = runs.column("violations") > 0, runs.column("not_arrived") == 0
    return {
        **labels, "runs": len(runs), "violating_runs": violating.sum(), "arriving_runs": arriving.sum(),
        "violating_percent": percentage(violating),
        **{name: mean(runs.column(name)) for name in ("infeasible_percent", "closest_gap", "violated_percent")},
        "arrival_s": mean(runs.column("seconds")[arriving]),
    }


def write_csv(name: str, tallies: Sequence[Tally]) -> None:
    """An estimate takes three columns: NAME, NAME_low and NAME_high."""
    def cells(row: Tally) -> Iterable[tuple[str, object]]:
        for column, value in row.items():
            for suffix, part in zip(("", "_low", "_high"), value if isinstance(value, Estimate) else [value]):
                yield column + suffix, (f"{part:.6g}" if isfinite(part) else "") if isinstance(part, float) else part

    rows = [dict(cells(row)) for row in tallies]
    with open(name, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def markdown(columns: Sequence[tuple[str, str]], rows: Iterable[Mapping[str, object]]) -> str:
    """A table, aligned so that it reads well on a terminal too. A column is a heading and a format for its cells."""
    lines = [[heading for heading, _ in columns], *([form.format_map(row) for _, form in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    text = ["| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines]
    text.insert(1, "|" + "|".join("-" * (width + 2) for width in widths) + "|")
    return "\n".join(text) + "\n\n"


# Columns that several studies show.
RUNS = "runs", "{runs}"
VIOLATING = "violating runs", "{violating_runs}"
CONTACT = "runs with contact", "{violating_runs}"
ARRIVED = "all arrived", "{arriving_runs}"
TIME = "time to arrive, s", "{arrival_s:.1f}"
INFEASIBLE = "infeasible steps, %", "{infeasible_percent:.1f}"
CLOSEST = "closest approach, m", "{closest_gap:.3f}"
VIOLATED = "distance violated, %", "{violated_percent:.2f}"
MESSAGES = "messages/s per robot", "{messages_per_robot_s:.0f}"
OVERCOMMITTED = "overcommitted", "{overcommitted}"
