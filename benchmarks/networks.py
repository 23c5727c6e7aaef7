"""Public PyPSA networks of real size, from a folder that holds their files.

`base_s_20_elec_nl.nc` and `france_clusters_80_….nc` were made with PyPSA-Eur, and `scigrid-de.nc`
is one of PyPSA's examples.
"""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pypsa

import storeplan
from benchmarks.plain_pypsa import optimum
from benchmarks.studies import run_study
from benchmarks.timing import Timing

BATTERIES = [{"name": "battery", "bus": "all", "power_cost": 15_000, "energy_cost": 8000}]
"""Cheap enough for some sites to pay."""


def study_file(folder: Path, network: Path, **system: object) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    system = {"network": {"file": str(network.resolve())}} | system
    study = {"name": folder.name, "currency": "EUR", "system": system}
    (folder / "study.yaml").write_text(json.dumps(study))
    return folder / "study.yaml"


def with_storeplan(network: Path) -> float:
    """From the file to the optimum's yearly cost, without what exists already."""
    with tempfile.TemporaryDirectory() as folder:
        plan = storeplan.plan(storeplan.load_study(study_file(Path(folder), network)), threads=1)
    assert plan.status == "optimal"
    return plan.objective


def with_pypsa(network: Path, options: dict[str, object]) -> float:
    own = pypsa.Network(network)
    per_year = 8760 / own.snapshot_weightings["objective"].sum()
    return per_year * (optimum(own, options) - _existing_cost(own))


def _existing_cost(network: pypsa.Network) -> float:
    total = 0.0
    for component, size in pypsa.descriptors.nominal_attrs.items():
        rows = network.components[component].static.query(f"{size}_extendable")
        total += rows["capital_cost"] @ rows[f"{size}_min"]
    return total


def france(folder: Path, runs: Path) -> Iterator[Timing]:
    study = study_file(runs / "studies" / "france", next(folder.glob("france_clusters_80*.nc")))
    yield run_study("`france_clusters_80`, to the report", study, runs / "france")


def siting(folder: Path, runs: Path) -> Iterator[Timing]:
    study = study_file(runs / "studies" / "siting", folder / "scigrid-de.nc", storage=BATTERIES)
    yield run_study("Batteries at 585 buses of `scigrid-de`, to the report", study, runs / "siting")
