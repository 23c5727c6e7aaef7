"""The assessment and a target, through the workflow."""

import pandas as pd
import pytest
import xarray as xr
import yaml
from pytest import approx

import storeplan


@pytest.mark.slow_cases(even_the_first=True)
def test_a_site_is_sized_for_its_target_and_assessed_beside_the_baseline(copy_of):
    # Outages of two hours need 4 MW and 7 MWh. The grid is out for a tenth of the time.
    copy = copy_of("siting")
    grid = {"name": "grid", "bus": "a", "import_price": 50, "forced_outage_rate": 0.1}
    target = {"ride_through_hours": 2, "ride_through_chance": 1, "lole_hours": 0.39 * 8760 / 4}
    study = {
        "name": "site",
        "series": {"demand": {"values": [1, 2, 3, 4]}},
        "system": {
            "buses": [{"name": "a"}],
            "loads": [{"name": "load", "bus": "a", "series": "demand"}],
            "connections": [grid],
            "storage": [{"name": "store", "bus": "a", "power_cost": 1000, "energy_cost": 1000}],
        },
        "adequacy": {"target": target, "credit_hours": []},
        "sweep": {"hours": {"set": "adequacy.target.ride_through_hours", "values": [3]}},
    }
    copy.study.write_text(yaml.safe_dump(study))
    copy.run("--cores", "1")
    folder = copy.work / "results" / "site"
    summary = storeplan.open_results(folder).summary
    invest, own, baseline = summary["invest"], summary["adequacy"], summary["adequacy"]["baseline"]
    assert own["target"]["met"] and own["target"]["cost"] == approx(11_000, rel=0.03)
    assert own["target"]["measures"]["ride_through_chance"]["value"] == 1
    assert invest["status"] == "heuristic"
    assert invest["lower_bound"] == approx(50 * 2.5 * 8760, rel=1e-4)
    assert summary["dispatch"]["total_cost"] == approx(invest["objective"])
    assert xr.load_dataset(folder / "schedule.nc")["level"].min() >= 7
    assert (baseline["lole_hours"], baseline["eue_mwh"]) == approx((0.4, 1))
    assert own["missing_target"] == ["no storage"] and baseline["target"]["failure"]
    assert pd.read_csv(folder / "instances.csv")["target_cost"][0] == approx(13_000, rel=0.03)
    page = (folder / "report.html").read_text()
    assert "The reliability target is met." in page and "which misses it" in page
    assert "Proven optimal" not in page and "does not pay" not in page
    assert "Note: The reliability target is met.\n" in (folder / "answer.txt").read_text()

    grid["forced_outage_rate"] = 0.2
    copy.study.write_text(yaml.safe_dump(study))
    due = copy.due()
    assert "meet_target" in due and "size_part" not in due
