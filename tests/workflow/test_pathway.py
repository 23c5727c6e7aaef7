"""A pathway through the workflow, to its tables and its report."""

import pytest
import yaml
from pytest import approx

import storeplan
from tests.pathway.studies import town
from tests.pathway.test_target import MODULES


def test_each_period_is_a_job_and_the_report_says_what_to_build_when(copy_of):
    """The store that carries 10 MWh into the dark hour costs half as much from 2035."""
    store = {"name": "<b>", "bus": "a", "power_cost": 0, "energy_cost": 5e5, "duration_hours": 1}
    system = {"storage": [store], "renewables": [{"name": "sun", "bus": "a", "series": "sun"}]}
    changes = {"2035": {"system.storage.<b>.energy_cost": 2.5e5}}
    document = town({"years": [2030, 2035], "changes": changes}, system, adequacy={"samples": 2})
    document["series"]["sun"] = {"values": [20, 0], "start": "2021-03-01"}
    copy = copy_of("island")
    copy.study.write_text(yaml.safe_dump(document))
    assert "In 2035, build 10 MW / 10 MWh of <b>." in copy.run("--cores", "1")

    results = storeplan.open_results(folder := copy.work / "results" / "town")
    summary, storage = results.summary, results.storage
    assert summary["invest"]["status"] == "optimal"
    assert summary["invest"]["objective"] == approx(5 * 4.38e6 + 5 * 2.5e6)
    assert summary["dispatch"]["total_cost"] == approx(summary["invest"]["objective"])
    assert summary["baseline"]["total_cost"] == approx(10 * 4.38e6)
    assert storage[
        ["year", "energy_mwh", "added_energy_mwh", "annual_cost"]
    ].to_numpy().ravel() == approx([2030, 0, 0, 0, 2035, 10, 10, 2.5e6])
    assert results.table("periods")["co2_t"].tolist() == approx([43_800, 0, *[43_800] * 4])
    assert storeplan.open_results(folder / "2035").summary["dispatch"]["total_cost"] == approx(
        2.5e6
    )
    assert (folder / "2030" / "network.nc").is_file()
    assert 2035 in set(results.table("capacity_credit")["year"])
    assert "of &lt;b&gt;." in (folder / "report.html").read_text()

    changes["2035"]["dispatch.planning_hours"] = 96
    copy.study.write_text(yaml.safe_dump(document))
    due = copy.run("--dry-run")
    assert "main@2035/operation" in due and "rule plan_pathway" not in due
    assert "variant=main@2030" not in due


@pytest.mark.slow_cases(even_the_first=True)
def test_every_period_is_sized_for_the_target_and_assessed(copy_of):
    """As in `tests/pathway/test_target.py`: the target needs a third module."""
    adequacy = {"target": {"lole_hours": 0.06 * 8760 / 2}, "samples": 2}
    document = town({"years": [2030, 2035]}, {"generators": [MODULES]}, adequacy=adequacy)
    copy = copy_of("island")
    copy.study.write_text(yaml.safe_dump(document))
    copy.run("--cores", "1")
    results = storeplan.open_results(folder := copy.work / "results" / "town")
    assert results.summary["pathway"]["target_cost"] == approx(10 * 5)
    lost = results.table("adequacy").query("measure == 'lole_hours'")
    assert dict(lost[["year", "value"]].to_numpy()) == approx({2030: 0.056, 2035: 0.056})
    page = (folder / "report.html").read_text()
    assert "The reliability target is met in 2030 and 2035." in page
    assert "Proven optimal" not in page
