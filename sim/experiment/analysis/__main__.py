"""Makes a study's tables and plots from the CSV of its runs, for `cbfnet experiment` and `cbfnet bench`.

Usage: python3 analysis STUDY FOLDER RUNS. With no arguments it only shows that its libraries are there.
"""

import os
import sys
from pathlib import Path

try:
    import default_studies
    import paper_studies
    import pictures
except ImportError as error:
    sys.exit(f"{sys.executable}: {error}")


def analyse(study: str, runs: int) -> str:
    """Writes the study's files in the working directory, and returns its tables."""
    tables = {
        "table": paper_studies.table, "localisation": lambda: paper_studies.localisation(runs),
        "fallback": paper_studies.fallback, "loss": paper_studies.loss, "delay": paper_studies.delay,
        "arrival": default_studies.arrival, "network": default_studies.network,
        "negotiation": default_studies.negotiation, "crowd": default_studies.crowd, "doors": default_studies.doors,
        "errands": default_studies.errands, "comparison": default_studies.comparison,
    }
    if study in tables:
        return tables[study]()
    {"illustrations": pictures.illustrations, "step": pictures.step_cost}[study]()
    return ""


if len(sys.argv) > 1:
    study, folder, runs = sys.argv[1:]
    os.chdir(folder)
    if text := analyse(study, int(runs)):
        page = Path(f"{study}.md")
        heading, notes = page.read_text("utf-8").split("\n\n", 1)
        page.write_text(f"{heading}\n\n{text}{notes}", "utf-8")
