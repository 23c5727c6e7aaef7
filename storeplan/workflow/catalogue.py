"""Where the workflow's own files are, and which studies it knows."""

import csv
from functools import cache
from pathlib import Path

from storeplan.errors import InputError
from storeplan.study.loading.yaml_nodes import combine, read_layers

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
"""Holds the Snakefile: inside an installed package, or the top of a checkout."""
PAPER_INDEX = ROOT / "config" / "papers" / "index.csv"


def shipped_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted((ROOT / "config" / "studies").glob("*.yaml"))}


def shipped_study(name: str) -> Path:
    if name not in shipped_studies():
        raise InputError(
            f'There is no shipped study "{name}". Choose one of: {", ".join(shipped_studies())}.'
        )
    return shipped_studies()[name]


@cache
def has_section(path: Path, key: str) -> bool:
    """Whether the study has this top-level section. Its tables and network are not read."""
    section = combine(read_layers(path, [])).child(key)
    return section is not None and section.value is not None


def paper_results() -> list[str]:
    """What the index of the papers' tables and figures is made from."""
    with PAPER_INDEX.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    reports = {f"results/{row['study']}/report.html" for row in rows}
    return sorted(
        reports | {f"results/{r['study']}/{r['ours']}" for r in rows if r["ours"] == "horizons.csv"}
    )
