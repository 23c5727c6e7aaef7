"""`storeplan archive` and `storeplan rerun`."""

import os
import sys
from pathlib import Path

from storeplan.archive.agreement import TOLERANCE, Agreement, compare_tables
from storeplan.archive.manifest import DOWNLOADS, PINS, RESULTS, Manifest
from storeplan.archive.packing import write_archive
from storeplan.archive.screening import screen
from storeplan.archive.unpacking import unpack
from storeplan.cli.run import run
from storeplan.files.hints import counted, printable
from storeplan.provenance import commit, versions
from storeplan.results import open_results
from storeplan.study.names import folder_name

DISAGREE = 3
"""The exit code of a rerun that ended with other tables."""
MOST_LISTED = 10


def archive(path: Path, directory: Path, output: Path | None) -> None:
    written = write_archive(path, directory, output)
    size = written.stat().st_size / 1e6
    print(f"Wrote {written} ({size:,.1f} MB). Anyone can check it with: storeplan rerun FILE")


def rerun(
    file: Path, folder: Path | None, allow_code: bool, options: list[str], began: float
) -> int:
    """Returns the exit code."""
    folder = folder or Path(f"{file.stem}-rerun")
    manifest, top = unpack(file, folder), folder.resolve()
    name = folder_name(screen(top / manifest.study, top, allow_code).name)
    if changes := _changed_software(manifest):
        print(f"warning: The archive was made with {'; '.join(changes)}.", file=sys.stderr)
    os.environ.update(STOREPLAN_CACHE=str(top / DOWNLOADS), STOREPLAN_DATA="")
    if (top / RESULTS / "horizons.csv").exists():  # which only a target of its own makes
        options = [f"results/{name}/horizons.csv", f"results/{name}/report.html", *options]
    if code := run(top / manifest.study, folder, options, False, began):
        return code
    results = open_results(folder / "results" / name)
    agreement = compare_tables(top / RESULTS, results.folder)
    print(f"\n{_verdict(agreement)}")
    if agreement.holds:
        return 0
    if results.summary.get("invest", {}).get("status") == "time_limit":
        print("The sizing ended at its time limit, so its plan depends on the machine's speed.")
    if changes:
        print(f"The software differs too. {folder / PINS} lists the archive's packages.")
    print(f"The archive's tables are in {folder / RESULTS}, and the new ones in {results.folder}.")
    return DISAGREE


def _changed_software(manifest: Manifest) -> list[str]:
    then = {**manifest.versions, "commit": manifest.commit or "unknown"}
    now = {**versions(), "commit": commit() or "unknown"}
    return [
        printable(f"{name} {made_with}, where this is {now.get(name, 'not installed')}")
        for name, made_with in then.items()
        if made_with != now.get(name)
    ]


def _verdict(agreement: Agreement) -> str:
    differences = list(agreement.differences.items())
    compared = counted(len(agreement.same) + len(differences), "table")
    if agreement.holds:
        lines = [f"The tables agree: all {compared} are as archived, to {TOLERANCE:g}."]
    else:
        lines = [f"The tables do not agree: {len(differences)} of {compared} differ."]
        lines += [f"  {printable(name)}: {text}." for name, text in differences[:MOST_LISTED]]
    if agreement.new:
        lines.append(f"Not in the archive, and so not compared: {', '.join(agreement.new)}.")
    return "\n".join(lines)
