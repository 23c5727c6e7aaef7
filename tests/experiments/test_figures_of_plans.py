"""What a sweep's instances, the options and the limits say of one small plan."""

from pytest import approx

from storeplan.experiments.axes import axis_effects
from storeplan.experiments.instances import instance_groups
from storeplan.experiments.sweep import solve_group
from storeplan.model.case import case_of
from storeplan.outputs.instances import instances_table
from storeplan.scenarios.generate import make_scenarios
from storeplan.series.prepare import prepare_series
from tests.finance.sites import works
from tests.pathway.studies import loaded
from tests.report.whole import run


def swept(folder, document):
    study = loaded(folder, {"name": "s"} | document)
    case = case_of(study, make_scenarios(study, prepare_series(study).frame))
    groups = [solve_group(study, case, group) for group in instance_groups(study)]
    return study, instances_table(study, folder, groups)


def growing_connection():
    """A load of 1 MW, for which only the connection can be built."""
    study = works(grid={"import_mw": 0.1, "import_expansion_cost": 1000})
    study["system"] |= {"storage": [], "renewables": []}
    return study | {"series": {"sun": study["series"]["sun"]}}


def with_pump():
    """A plant emits 3 t an hour, of which a pump's 1 MW takes 0.5 t back."""
    study = growing_connection()
    bus = study["system"]["loads"][0]["bus"]
    plant = {"name": "plant", "capacity_mw": 2, "marginal_cost": 1, "co2_t_per_mwh": 1.5}
    pump = {"name": "pump", "capacity_mw": 1, "marginal_cost": 30, "co2_t_per_mwh": 0.5}
    pump |= {"availability": 0, "min_output_share": -1}
    study["system"]["generators"] = [unit | {"bus": bus} for unit in (plant, pump)]
    return study


def test_an_axis_that_moves_only_a_connection_moves_the_plan(tmp_path):
    axis = {"set": "system.loads.works.scale", "values": [1, 2]}
    study, table = swept(tmp_path, growing_connection() | {"sweep": {"load": axis}})
    assert table["grid import_mw"].tolist() == approx([1, 2])
    assert axis_effects(study, table)["moves_plan"].all()


def test_an_axis_gives_way_to_any_result_and_co2_is_net_of_consumption(tmp_path):
    axis = {"set": "system.connections.grid.import_price", "values": [200, 300]}
    _, table = swept(tmp_path, with_pump() | {"sweep": {"co2_t_per_year": axis}})
    assert table["co2_t_per_year (axis)"].tolist() == ["200", "300"]
    assert table["co2_t_per_year"].tolist() == approx([2.5 * 8760] * 2)
    assert run(tmp_path, with_pump()).table("options")["co2_t"][0] == approx(2.5 * 8760)


def test_a_limit_on_charging_is_among_those_that_bind(tmp_path):
    study = works()
    study["system"]["storage"][0] |= {"charge_power_cost": 1000, "max_charge_power_mw": 0.5}
    (limit,) = run(tmp_path, study, probed=True).table("limits").to_dict("records")
    assert limit["key"] == "system.storage.battery.max_charge_power_mw"
    assert limit["npv_worth"] > 0
