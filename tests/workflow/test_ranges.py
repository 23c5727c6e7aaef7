"""Ranges through the workflow."""

import yaml

import storeplan


def test_ranges_are_added_to_a_finished_study_without_sizing_it_again(copy_of):
    copy = copy_of("siting")
    study = yaml.safe_load(copy.study.read_text()) | {"dispatch": {"baseline": False}}
    copy.study.write_text(yaml.safe_dump(study))
    copy.run(f"results/{study['name']}/summary.json")
    copy.study.write_text(yaml.safe_dump(study | {"near_optimal": {"slack": 0.02}}))
    assert not copy.due() & {"size_part", "combine_parts", "dispatch_plan"}
    copy.run()
    results = storeplan.open_results(copy.work / "results" / study["name"])
    table = results.table("ranges")
    sites = table.query("kind == 'storage' and size == 'power_mw'").set_index("name")
    assert sites["planned"].equals(results.storage.set_index("name")["power_mw"][sites.index])
    assert (table["least"] <= table["planned"]).all() and (table["planned"] < table["most"]).all()
    assert results.summary["near_optimal"]["proven"] == len(table)
    assert results.has("figures/ranges-map.pdf")
