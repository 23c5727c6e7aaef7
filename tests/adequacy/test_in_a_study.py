"""The keys of adequacy in a study, and the way from an assessment to the report."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from storeplan.adequacy.assess import assess_study
from storeplan.adequacy.assessment import Assessment
from storeplan.errors import InputError
from storeplan.files.tables import write_csv
from storeplan.model.matrix.structure import matrix_structure
from storeplan.model.shortcuts.coverage import REVIEWED
from storeplan.model.shortcuts.fleets import Fleets
from storeplan.model.sizes import Sizes
from storeplan.outputs.adequacy import adequacy_summary, adequacy_tables
from storeplan.report.blocks import Figure, Table
from storeplan.report.sections.adequacy import adequacy_section
from storeplan.study.load import load_study
from storeplan.study.overrides import override
from storeplan.study.schema.study import BASELINE_LABEL, Study
from storeplan.workflow.variants import STAGES, slice_of
from tests.places import CASES
from tests.report.sample import write_results
from tests.small import existing, make, unit


def island(folder, text=""):
    shutil.copytree(CASES / "island", folder, dirs_exist_ok=True)
    with (folder / "study.yaml").open("a") as file:
        file.write(f"\n{text}\n")
    return load_study(folder / "study.yaml")


@pytest.mark.parametrize(
    ("text", "asked"),
    [("", False), ("adequacy: null", False), ("adequacy:", True), ("adequacy: {}", True)],
)
def test_the_section_may_be_empty(tmp_path, text, asked):
    assert (island(tmp_path, text).adequacy is not None) == asked


def test_a_point_estimate_is_refused(tmp_path):
    island(tmp_path)
    scenarios = "scenarios: {method: point_estimate, uncertain: [wind]}"
    (tmp_path / "other.yaml").write_text(f"extends: study.yaml\nadequacy: {{}}\n{scenarios}\n")
    with pytest.raises(InputError, match="adequacy needs scenarios that can occur"):
        load_study(tmp_path / "other.yaml")


def test_outages_rerun_only_the_assessment(tmp_path):
    study = island(tmp_path, "adequacy:")
    rows = ("generators.diesel", "lines.farm-ridge", "storage.battery")
    keys = ("forced_outage_rate", "repair_hours")
    failing = override(study, {f"system.{row}.{key}": 0.1 for row in rows for key in keys})
    changed = [stage for stage in STAGES if slice_of(study, stage) != slice_of(failing, stage)]
    assert changed == ["adequacy"]
    assert matrix_structure(failing.system) == matrix_structure(study.system)
    assert REVIEWED.unknown(failing.system) == REVIEWED.unknown(study.system)


def test_like_units_keep_their_own_outage_rates():
    units = [unit(n, 5, 1, start_cost=1, forced_outage_rate=q) for n, q in (("g", 0.1), ("h", 0.2))]
    fleets = Fleets.of(make([7, 7], generators=units))
    assert sum(row.members for row in fleets.merged.system.generators) == 2
    assert [row.forced_outage_rate for row in fleets.single.system.generators] == [0.1, 0.2]


def test_two_plans_are_stored_compared_and_reported(tmp_path):
    results = write_results(tmp_path / "results")
    name, assessed = results.storage["name"][0], {}
    assert adequacy_section(results) is None and adequacy_summary(assessed) == {}
    grid = [{"name": "grid", "bus": "a", "forced_outage_rate": 0.2, "repair_hours": 1e-3}]
    for label, stores in (("this plan", [existing(10, 10, name=name)]), (BASELINE_LABEL, [])):
        case = make([10] * 3, connections=grid, storage=stores)
        study = Study(name="s", system=case.system, adequacy={"samples": 2000, "confidence": 0.999})
        level = np.array([[[10.0], [0], [10]]])[:, :, : len(stores)]
        schedule = xr.Dataset({"level": (("scenario", "time", "store"), level)})
        schedule["unserved"] = ("scenario", "time", "bus"), np.zeros((1, 3, 1))
        sizes = Sizes.today(case.system)
        assess_study(study, pd.DataFrame(), case, sizes, schedule, True).write(tmp_path / label)
        assessed[label] = Assessment.read(tmp_path / label)

    tables, summary = adequacy_tables(assessed), json.loads(json.dumps(adequacy_summary(assessed)))
    assert summary["adequacy"]["baseline"]["eue_mwh"] == approx(6)
    saved = tables["adequacy"].set_index(["plan", "measure"]).loc[BASELINE_LABEL, "eue_mwh"]
    assert 4.9 < saved["excess_low"] < 6 - 0.8 < saved["excess_high"] < 5.5
    first_hour = tables["ride_through"].query("outage_hours == 1")
    assert list(first_hour["chance"]) == approx([2 / 3, 0])

    for file, table in tables.items():
        write_csv(results.folder / f"{file}.csv", table)
    results.summary.update(summary)
    blocks = adequacy_section(results).blocks
    assert [b.name for b in blocks if isinstance(b, Figure)] == [
        "capacity-credit",
        f"credit curves {name}",
        "ride-through",
    ]
    assert next(b for b in blocks if isinstance(b, Table)).frame["expected"][4] == "6"
