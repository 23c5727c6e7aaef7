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
from benchmarks.studies import run_study
from benchmarks.timing import (
    OURS,
    PYPSA_DEFAULTS,
    PYPSA_INTERIOR,
    PYPSA_TUNED,
    Timing,
    alone,
    pypsa_arguments,
)
from storeplan.lp.highs import LINEAR

BATTERIES = [{"name": "battery", "bus": "all", "power_cost": 15_000, "energy_cost": 8000}]
"""Cheap enough for some sites to pay."""


def study_file(folder: Path, network: Path, **system: object) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    system = {"network": {"file": str(network.resolve())}} | system
    study = {"name": folder.name, "currency": "EUR", "system": system}
    (folder / "study.yaml").write_text(json.dumps(study))
    return folder / "study.yaml"


def measure(tool: str, network: Path) -> Timing:
    """From the file to the optimum. Both costs are for a year, without what exists already."""
    timing = Timing("Sizing `base_s_20`", tool)
    with tempfile.TemporaryDirectory() as folder, timing.clock():
        if tool == OURS:
            plan = storeplan.plan(storeplan.load_study(study_file(Path(folder), network)))
            assert plan.status == "optimal"
            timing.cost = plan.objective
        else:
            method = {"solver": "ipm"} if tool == PYPSA_INTERIOR else {}
            own = pypsa.Network(network)
            _, condition = own.optimize(progress=False, **pypsa_arguments(tool, LINEAR, **method))
            assert condition == "optimal"
            per_year = 8760 / own.snapshot_weightings["objective"].sum()
            timing.cost = per_year * (own.objective - _existing_cost(own))
    return timing


def _existing_cost(network: pypsa.Network) -> float:
    total = 0.0
    for component, size in pypsa.descriptors.nominal_attrs.items():
        rows = network.components[component].static.query(f"{size}_extendable")
        total += rows["capital_cost"] @ rows[f"{size}_min"]
    return total


def beside_pypsa(folder: Path) -> Iterator[Timing]:
    for tool in (OURS, PYPSA_DEFAULTS, PYPSA_TUNED, PYPSA_INTERIOR):
        yield alone(measure, tool, folder / "base_s_20_elec_nl.nc")


def france(folder: Path, runs: Path) -> Iterator[Timing]:
    study = study_file(runs / "studies" / "france", next(folder.glob("france_clusters_80*.nc")))
    yield run_study("`france_clusters_80`, to the report", study, runs / "france")


def siting(folder: Path, runs: Path) -> Iterator[Timing]:
    study = study_file(runs / "studies" / "siting", folder / "scigrid-de.nc", storage=BATTERIES)
    yield run_study("Batteries at 585 buses of `scigrid-de`, to the report", study, runs / "siting")
