"""`problem.nc` and ranges through the workflow."""

import pypsa
import pytest
import yaml
from pytest import approx

import storeplan


@pytest.mark.slow_cases(even_the_first=True)
def test_the_problem_needs_no_solve_and_ranges_no_second_one(copy_of):
    copy = copy_of("siting")
    study = yaml.safe_load(copy.study.read_text()) | {"dispatch": {"baseline": False}}
    copy.study.write_text(yaml.safe_dump(study))
    folder = copy.work / "results" / "siting"
    copy.run("results/siting/problem.nc")
    assert not list(copy.work.glob("logs/siting/*/size_part*"))
    copy.run("results/siting/summary.json")
    assert pypsa.Network(folder / "problem.nc").links["p_nom_extendable"].any()

    copy.study.write_text(yaml.safe_dump(study | {"near_optimal": {"slack": 0.02}}))
    output = copy.run()
    assert "Finding the ranges" in output and "Sizing" not in output
    results = storeplan.open_results(folder)
    table, planned = results.table("ranges"), results.storage.set_index("name")["power_mw"]
    sites = table.query("kind == 'storage' and size == 'power_mw'").set_index("name")
    assert list(sites["planned"]) == approx(list(planned[sites.index]))
    assert (table["least"] <= table["planned"]).all() and (table["planned"] <= table["most"]).all()
    assert results.summary["near_optimal"]["proven"] == len(table)
    assert results.has("figures/ranges-map.pdf") and results.has("problem.nc")
