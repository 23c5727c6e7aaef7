"""Hand-worked studies, from the study file to the sections of the report."""

import pytest
import yaml

from storeplan.dispatch.operation import operate_periods
from storeplan.files.tables import write_csv
from storeplan.methods.registry import method_of
from storeplan.model.case import case_of
from storeplan.outputs.collect import write_results
from storeplan.outputs.dispatched import Dispatched
from storeplan.report.blocks import Figure
from storeplan.report.digest import answer_text
from storeplan.report.maps.layers import built_layer
from storeplan.report.sections.alternatives import alternatives_section
from storeplan.report.sections.answer import answer_section
from storeplan.report.sections.costs import costs_section
from storeplan.report.sections.grid import grid_section, security_text
from storeplan.report.sections.mix import mix_section
from storeplan.report.sections.risk import risk_section
from storeplan.report.stack import read_stacks
from storeplan.results import open_results
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from storeplan.study.load import load_study
from storeplan.study.overrides import override
from storeplan.study.schema.study import BASELINE_LABEL

PER_YEAR = 8760 / 2
TWO_BUSES = {
    "unserved_cost": 1000,
    "buses": [{"name": "a"}, {"name": "b"}],
    "loads": [{"name": "town", "bus": "b", "scale": 100}],
}


def run(folder, series, system, **keys):
    """For two hours. With storage, the plan without it is the baseline."""
    rows = zip(("2021-03-01 00:00", "2021-03-01 01:00"), *series.values(), strict=True)
    lines = [",".join(map(str, row)) for row in [("time", *series), *rows]]
    (folder / "s.csv").write_text("\n".join(lines))
    named = {name: {"file": "s.csv", "column": name} for name in series}
    text = yaml.safe_dump({"name": "s", "series": named, "system": system} | keys)
    (folder / "study.yaml").write_text(text)
    study = load_study(folder / "study.yaml")
    ensemble = make_scenarios(study, prepare_series(study).frame)
    studies, compared, parts = {"this plan": study}, [], []
    if "storage" in system:
        studies[BASELINE_LABEL] = override(study, {"system.storage": []})
    for label, own in studies.items():
        case, method = case_of(own, ensemble), method_of(own)
        plan, its_parts = method.plan(case, 1)
        periods = method.operating_periods(case, plan)
        operation = operate_periods(periods, own.dispatch, own.solver)
        operation.write(folder / label)
        write_csv(folder / label / "scenarios.csv", operation.by_scenario)
        compared.append(Dispatched(label, own, plan, folder / label))
        parts = parts or its_parts
    write_results(folder / "out", study, folder, ensemble, compared, parts, [], {})
    return open_results(folder / "out")


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    """The link sends 100 and 50 MW, and 90 and 45 arrive. A new peaker gives 10 and 55 MW.

    The price is 10 at a. At b it is 50, and then 70 with the peaker's capacity. A pump at a values
    power at 30, and so takes its 20 MW.
    """
    pump = {"capacity_mw": 20, "availability": 0, "min_output_share": -1, "marginal_cost": 30}
    link = {"capacity_mw": 100, "efficiency": 0.9, "availability": "share"}
    system = TWO_BUSES | {
        "fuels": [{"name": "gas", "price": 5, "co2_t_per_mwh": 0.2}],
        "generators": [
            {"name": "plant", "bus": "a", "capacity_mw": 200, "fuel": "gas", "efficiency": 0.5},
            {"name": "peaker", "bus": "b", "marginal_cost": 50, "expansion_cost": 20 * PER_YEAR},
            {"name": "pump", "bus": "a"} | pump,
        ],
        "lines": [{"name": "link", "bus0": "a", "bus1": "b"} | link],
    }
    return run(tmp_path_factory.mktemp("linked"), {"share": [1, 0.5]}, system)


def test_generators_have_their_built_capacity_and_the_emissions_of_their_fuel(linked):
    units = linked.table("generators").set_index("name")
    assert list(units["added_mw"]) == pytest.approx([0, 55, 0])
    assert list(units["capacity_factor"]) == pytest.approx([190 / 400, 65 / 110, 0])
    assert list(units["consumed_mwh"]) == pytest.approx([0, 0, 40])
    assert list(units["co2_t"]) == pytest.approx([190 * 0.4, 0, 0])
    assert "emit 76 t" in mix_section(linked).blocks[-2].text


def test_a_new_generator_is_an_investment_and_is_in_the_answer_and_on_the_map(linked):
    own = linked.table("alternatives").iloc[0]
    assert own["investment_cost"] == pytest.approx(55 * 20 * PER_YEAR)
    assert own["added_generator_mw"] == pytest.approx(55)
    first = costs_section(linked).blocks[1].frame.iloc[0]
    assert (first["group"], first["kind"]) == ("Investment", "Generators")
    assert "The plan adds 55 MW of peaker." in answer_text(answer_section(linked))
    (marker,) = built_layer(linked).markers
    assert (marker.label, list(marker.areas.index)) == ("New peaker", ["b"])


def test_congestion_is_judged_against_the_available_rating(linked):
    link = linked.table("congestion").iloc[0]
    assert [link["mean_loading"], link["congested_share"]] == pytest.approx([1, 1])
    assert link["loss_mwh"] == pytest.approx(15)
    assert link["congestion_rent"] == pytest.approx(50 * 90 + 70 * 45 - 10 * 150)
    assert list(linked.table("buses")["mean_price"]) == pytest.approx([10, 60])
    assert "lose 15 MWh, which is 7.5% of demand" in grid_section(linked).blocks[0].text


def test_the_stack_sums_to_demand_with_losses_and_consumption(linked):
    layers = {layer.label: layer for layer in read_stacks(linked, expected=True)[0].layers}
    assert list(layers["pump, consumption"].mw) == pytest.approx([-20, -20])
    assert list(layers["Line losses"].mw) == pytest.approx([-10, -5])
    assert layers["pump, consumption"].below and layers["Line losses"].below
    assert list(sum(layer.mw for layer in layers.values())) == pytest.approx([100, 100])


def test_a_half_loaded_line_is_congested_if_an_outage_would_fill_it(tmp_path):
    line = {"bus0": "a", "bus1": "b", "capacity_mw": 60, "reactance": 1}
    system = TWO_BUSES | {
        "flow": "dc",
        "security": {},
        "loads": [{"name": "town", "bus": "b", "series": "demand"}],
        "generators": [
            {"name": "cheap", "bus": "a", "capacity_mw": 100, "marginal_cost": 10},
            {"name": "dear", "bus": "b", "capacity_mw": 100, "marginal_cost": 50},
        ],
        "lines": [{"name": name} | line for name in ("east", "west")],
    }
    results = run(tmp_path, {"demand": [100, 30]}, system)
    columns = ["peak_loading", "peak_outage_loading", "congested_share"]
    assert results.table("congestion")[columns].to_numpy().tolist() == [
        pytest.approx([0.5, 1, 0.5]) for _ in range(2)
    ]
    assert security_text(results) == (
        "After an outage of east or west, every other line keeps within its rating, with no "
        "change in the dispatch."
    )


def test_storage_that_only_insures_is_judged_with_its_risk_premium(tmp_path):
    """One time in ten, 1 MWh goes unserved at 1,000. A store that prevents that costs 200.

    So it raises the expected cost from 100 to 200. But with half the weight on the tail, doing
    without it counts as 550.
    """
    system = {
        "unserved_cost": 1000,
        "buses": [{"name": "a"}],
        "loads": [{"name": "town", "bus": "a", "series": "usual"}],
        "generators": [{"name": "plant", "bus": "a", "capacity_mw": 1, "marginal_cost": 0}],
        "storage": [{"name": "battery", "bus": "a", "power_cost": 0.01}],
    }
    system["storage"][0]["energy_cost"] = 200 * PER_YEAR
    members = [{"name": "mild", "probability": 0.9}]
    members.append({"name": "cold", "probability": 0.1, "use": {"usual": "cold"}})
    results = run(
        tmp_path,
        {"usual": [0, 1], "cold": [0, 2]},
        system,
        scenarios={"method": "given", "members": members},
        risk={"weight": 0.5, "alpha": 0.9, "trade_off": [0]},
    )
    columns = ["total_cost", "tail_cost", "risk_adjusted_cost"]
    costs = results.table("alternatives")[columns].to_numpy() / PER_YEAR
    assert list(costs.flat) == pytest.approx([200, 200, 200, 100, 1000, 550])
    answer = answer_text(answer_section(results))
    assert "saves $1.533 million a year against building no storage. But the saving is" in answer
    assert "Note:" not in answer
    text, figure, _ = risk_section(results).blocks
    assert (
        "costs $438,000 a year more as expected, and $3.504 million less in the tail" in text.text
    )
    assert isinstance(figure, Figure)
    # The baseline's expected cost lies below the bound, which is one on the risk-adjusted cost.
    assert alternatives_section(results).blocks[0].data["lower_bound"].isna().all()
