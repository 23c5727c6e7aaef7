"""What is needed to repeat the run."""

import json
from pathlib import PurePath

import pandas as pd
import xarray as xr

from storeplan.files.hints import counted
from storeplan.report.blocks import Block, ReportSection, Table, Text
from storeplan.report.claims import status_text
from storeplan.report.wording import number
from storeplan.results import Results


def provenance_section(results: Results) -> ReportSection:
    invest, dispatch = results.summary["invest"], results.summary["dispatch"]
    took = f"{number(invest['seconds'])} s"
    planning = [invest["method"], invest["route"], status_text(invest["status"]), took]
    windows = counted(dispatch["windows"], "window")
    settings = {
        "Planning": ", ".join(filter(None, planning)),
        "Note on planning": invest["note"],
        "Dispatch": f"{windows}, {number(dispatch['seconds'])} s",
        "Scenarios": f"{results.study.scenarios.method}, {dispatch['scenarios']:,}",
        "Left out of network.nc": " ".join(_left_out_of_network(results)),
    }
    return ReportSection("Provenance", run_blocks(results, settings))


def _left_out_of_network(results: Results) -> list[str]:
    """What `network.nc` says that it omits. PyPSA is not imported, as that takes seconds."""
    if not results.has("network.nc"):
        return []
    with xr.open_dataset(results.file("network.nc")) as network:
        return json.loads(network.attrs.get("meta", "{}")).get("left_out", [])


def run_blocks(results: Results, settings: dict[str, str | None]) -> list[Block]:
    """These settings, then what every study has: versions, and the hash of each input."""
    summary, study = results.summary, results.study
    settings = settings | {
        "Step and clock": f"{study.step}, {study.timezone}",
        "Solver": study.solver.name,
        "Seed": str(study.seed),
        "Commit": summary.get("commit"),
        "Versions": ", ".join(f"{name} {v}" for name, v in summary["versions"].items()),
    }
    rows = pd.DataFrame([row for row in settings.items() if row[1]], columns=["item", "value"])
    blocks: list[Block] = [
        Text("Beside this page, study.json holds the study as it was run."),
        Table("run", "How the results were made.", rows),
    ]
    if inputs := summary["inputs"]:
        # A page gets passed on, so it names the user's folders only to tell files apart.
        names = [PurePath(path).name for path in inputs]
        files = names if len(set(names)) == len(names) else list(inputs)
        hashes = pd.DataFrame({"file": files, "sha256": list(inputs.values())})
        headings = {"sha256": "SHA-256"}
        blocks.append(Table("inputs", "The input files.", hashes, headings, folded=True))
    return blocks
