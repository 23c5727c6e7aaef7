"""What the results say of services, flexible loads and fuel, against sums worked by hand."""

from pathlib import Path

import pytest
import yaml
from pytest import approx

from storeplan.report.blocks import Figure, Table
from storeplan.report.sections.flexible_loads import flexible_loads_section
from storeplan.report.sections.services import services_section
from storeplan.report.sections.units import units_section
from tests.report.whole import run

TESTS = Path(__file__).parents[1]
EARNINGS = ["shift_earnings", "peak_earnings", "up_earnings", "down_earnings"]


def read(*path):
    return yaml.safe_load(TESTS.joinpath(*path, "study.yaml").read_text())


def fault(name):
    return read("faults", "tariffs", name)


def test_a_symmetric_service_is_held_both_ways_and_is_the_role(tmp_path):
    results = run(tmp_path, fault("fcr-symmetric"))
    [role] = results.table("roles").to_dict("records")
    assert (role["reserve_up_mwh"], role["reserve_down_mwh"]) == approx((0.2 * 168,) * 2)
    assert [role[key] for key in EARNINGS] == approx([0, 0, 336, 336], abs=1e-6)
    assert role["role"] == "symmetric reserve"


def test_reserve_prices_earn_their_cash(tmp_path):
    results = run(tmp_path, fault("fcr-one-sided"))
    [role] = results.table("roles").to_dict("records")
    assert role["up_earnings"] + role["down_earnings"] == approx(2016)
    assert role["reserve_up_mwh"] + role["reserve_down_mwh"] == approx(201.6)
    assert list(results.table("services")["name"]) == ["grid up", "grid down"]


@pytest.mark.parametrize("stores", [1, 2])
def test_products_roles_and_earnings_all_come_to_the_cash(tmp_path, stores):
    """The connection's limits bind, so the price at the bus is not the market's."""
    study = read("cases", "services")
    for series in study["series"].values():
        series["file"] = str(TESTS / "cases" / "services" / "prices.csv")
    system = study["system"]
    system["services"][1] |= {"called_share": 0.1, "called_up_price": 150}
    system["storage"] += [{"name": "small", "bus": "site", "power_mw": 2, "energy_mwh": 2}][
        : stores - 1
    ]
    results = run(tmp_path, study)
    costs, in_period = results.summary["costs"], 96 / 8760
    services, roles = results.table("services"), results.table("roles")
    assert services["capacity_income"].sum() == approx(-costs["reserve_sales"] * in_period)
    assert services["called_income"].sum() == approx(150 * services["called_up_mwh"].sum())
    assert services["called_income"].sum() == approx(-costs["called_energy"] * in_period) != 0
    trade = -(costs["imports"] + costs["exports"]) * in_period
    assert roles["shift_earnings"].sum() == approx(trade)
    cash = -results.summary["dispatch"]["total_cost"]
    assert results.table("levelised_costs")["yearly_earnings"].sum() == approx(cash)
    table = next(b for b in services_section(results).blocks if isinstance(b, Table)).frame
    assert list(table["name"]) == ["fcr", "afrr", "Time shift", "Total"]
    assert table["income"].iloc[-1] == approx((cash + costs["storage_operation"]) * in_period)


def site(load, **system):
    return {
        "series": {"load": {"values": load, "repeat": 2, "start": "2023-03-06"}},
        "system": {"buses": [{"name": "a"}], "loads": [{"name": "l", "bus": "a", "series": "load"}]}
        | system,
    }


def test_a_store_under_tiers_earns_what_it_takes_off_the_bill(tmp_path):
    """It moves 1 MWh a day from 200 to 50. The tier adds 30 to both."""
    energy = [
        {"name": name, "import_rate": rate, "tiers": [{"above_mwh": 9, "import_rate": rate + 30}]}
        for name, rate in (("day", 200), ("night", 50))
    ]
    energy[0]["hours"] = "8-20"
    grid = {"name": "grid", "bus": "a", "tariff": {"energy": energy}}
    store = {"name": "s", "bus": "a", "power_mw": 1, "energy_mwh": 1}
    [role] = (
        run(tmp_path, site([1] * 24, connections=[grid], storage=[store]))
        .table("roles")
        .to_dict("records")
    )
    assert role["shift_earnings"] == approx(2 * 150)


def test_a_depot_is_shown_against_its_even_pace(tmp_path):
    """Its 4 MWh are due from 20:00 to 24:00, and the last two hours are cheap."""
    rates = [
        {"name": "late", "hours": "22-24", "import_rate": 10},
        {"name": "x", "import_rate": 90},
    ]
    grid = {"name": "grid", "bus": "a", "tariff": {"energy": rates}}
    depot = {"name": "vans", "bus": "a", "energy_mwh": 4, "max_mw": 2, "hours": "20-24"}
    results = run(tmp_path, site([1] * 24, connections=[grid], flexible_loads=[depot]))
    text, figure = flexible_loads_section(results).blocks
    assert "8 MWh" in text.text and "50%" in text.text
    assert isinstance(figure, Figure)
    assert list(figure.data["drawn_mw"][19:]) == approx([0, 0, 0, 2, 2])
    assert list(figure.data["even_mw"][19:]) == approx([0, 1, 1, 1, 1])


def test_a_new_store_beside_a_depot_earns_its_saving(tmp_path):
    """The depot's hours are chosen anew without the store."""
    grid = {"name": "grid", "bus": "a", "import_price": 100, "demand_charge": 20_000}
    depot = {"name": "vans", "bus": "a", "energy_mwh": 8, "max_mw": 4, "hours": "12-24"}
    store = {"name": "s", "bus": "a", "power_cost": 9e3, "energy_cost": 9e3, "max_power_mw": 0.5}
    load = [1] * 18 + [3] + [1] * 5
    results = run(tmp_path, site(load, connections=[grid], flexible_loads=[depot], storage=[store]))
    bills = results.table("bills").groupby("plan")["cost"].sum()
    saving = bills["no storage"] - bills["this plan"]
    assert results.table("roles")[EARNINGS].sum(axis=None) == approx(saving) and saving > 100


def test_idling_counts_in_the_litres_the_fuel_and_the_co2(tmp_path):
    """0.4 MW burn 100 litres an hour, and idling 80."""
    study = fault("fuel-no-load")
    study["system"]["co2_price"] = 100
    results = run(tmp_path, study)
    [unit] = results.table("units").to_dict("records")
    litres = 180 * 168
    assert (unit["fuel_litres"], unit["fuel_cost"]) == approx((litres, 2 * litres))
    assert (unit["co2_cost"], unit["no_load_cost"]) == approx((0.267 * litres, 0))
    assert results.table("generators")["co2_t"][0] == approx(80.7408)
    assert "30,240 litres" in units_section(results).blocks[0].text


def test_weighted_steps_count_in_the_bills_the_services_and_the_roles(tmp_path):
    """The first day counts three times as often as the second, and pays three times as much."""
    grid = {"name": "grid", "bus": "a", "import_price": "price", "export_mw": 5}
    study = site(
        [1] * 24,
        step_weights="often",
        connections=[grid],
        services=[{"name": "up", "connection": "grid", "direction": "up", "price": "price"}],
        storage=[{"name": "s", "bus": "a", "power_mw": 1, "energy_mwh": 2, "discharge_cost": 900}],
        flexible_loads=[{"name": "pump", "bus": "a", "energy_mwh": 24, "max_mw": 1}],
    )
    for name, (first, second) in {"often": (3, 1), "price": (30, 10)}.items():
        study["series"][name] = {"values": [first] * 24 + [second] * 24, "start": "2023-03-06"}
    results = run(tmp_path, study)
    assert results.table("bills")["cost"].sum() == approx(2 * 48 * 25)
    [service] = results.table("services").to_dict("records")
    assert (service["held_mwh"], service["capacity_income"]) == approx((48, 48 * 25))
    assert results.table("roles")["up_earnings"][0] == approx(48 * 25)
    assert results.table("flexible_loads")["drawn_mwh"].sum() == approx(48)
