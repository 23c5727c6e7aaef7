"""`storeplan run` from nothing to the report, for each shipped study and for one of three days."""

import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from shutil import rmtree

from benchmarks.timing import Timing, alone, median
from storeplan.results import open_results
from storeplan.study.load import load_study
from storeplan.workflow.catalogue import shipped_study

THREE_DAYS = Path(__file__).parents[1] / "tests" / "cases" / "dc-flow" / "study.yaml"


def needs_download(name: str) -> bool:
    return any(series.downloads for series in load_study(shipped_study(name)).series.values())


def _command(task: str, *arguments: str | Path) -> Timing:
    with Timing(task).clock() as timing:
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return timing


def run_study(task: str, study: Path, folder: Path) -> Timing:
    rmtree(folder, ignore_errors=True)
    timing = alone(_command, task, "-m", "storeplan.cli", "run", study, "--directory", folder)
    summaries = [open_results(path.parent).summary for path in folder.glob("results/*/report.html")]
    timing.cost = summaries[0].get("dispatch", {}).get("total_cost")
    return timing


def overhead(runs: Path) -> Iterator[Timing]:
    """The solver needs under a second for this study, so nearly all of its time is overhead."""
    task, own, importing = "A study of three days", [], []
    for _ in range(5):
        own.append(run_study(task, THREE_DAYS, runs / "three-days"))
        importing.append(replace(alone(_command, task, "-c", "import pypsa"), tool="import pypsa"))
    yield from map(median, (own, importing))


def timings(name: str, runs: Path) -> Iterator[Timing]:
    """The results stay under `runs`, for the gallery."""
    yield run_study(name, shipped_study(name), runs / name)
