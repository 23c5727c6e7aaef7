"""PyPSA networks that plan units, links and stores, also under scenarios, cost what PyPSA finds."""

import numpy as np
import pandas as pd
import pypsa
import pytest

import storeplan
from storeplan.errors import InputError
from storeplan.study.checks.warnings import study_warnings
from tests.study.pypsa_networks import DEMAND, WIND, grid, pypsa_cost, study_of

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
GROWS = {"p_nom_extendable": True}
LIMIT = {"type": "tech_capacity_expansion_limit", "sense": "<="}


def with_units_that_grow_must_run_or_consume() -> pypsa.Network:
    n = grid(weight=2)
    shares = {"p_min_pu": 0.3, "p_max_pu": 0.85, "p_nom": 4, "p_nom_min": 4, "marginal_cost": 40}
    n.add("Generator", "ccgt", bus="b", capital_cost=300, **shares, **GROWS)
    n.add("Generator", "sets", bus="007", p_nom_mod=3, capital_cost=90, marginal_cost=9, **GROWS)
    heat = {"p_min_pu": 0.5 * WIND, "p_max_pu": 0.5 + WIND / 2, "marginal_cost": 99}
    n.add("Generator", "chp", bus="b", p_nom=9, ramp_limit_up=0.3, ramp_limit_down=0.3, **heat)
    n.add("Generator", "sun", bus="b", p_max_pu=1 - WIND, p_nom_mod=4, capital_cost=420, **GROWS)
    trade = {"p_min_pu": -1.5, "p_nom_max": 6, "marginal_cost": 130 - DEMAND / 2}
    n.add("Generator", "market", bus="a", capital_cost=50, **trade, **GROWS)
    n.add("Generator", "buyer", bus="b", sign=-1, p_nom=5, p_max_pu=WIND, marginal_cost=-60)
    n.add("Generator", "shed", bus="b", sign=1e-3, p_nom=2000, marginal_cost=0.07)
    n.add("GlobalConstraint", "co2", sense="<=", constant=130)
    return n


def with_piecewise_costs() -> pypsa.Network:
    n = grid()
    n.add("Generator", "steam", bus="b", p_nom=50, marginal_cost={0: 0, 0.3: 9, 0.6: 45, 1: 95})
    unit = {"committable": True, "p_min_pu": 0.4, "p_max_pu": 1 - 0.7 * WIND, "stand_by_cost": 80}
    n.add("Generator", "engine", bus="b", p_nom=20, marginal_cost={0: 0, 0.5: 20, 1: 60}, **unit)
    unit |= {"p_min_pu": 0.3 + WIND / 2, "p_max_pu": 0.9, "start_up_cost": 40, "min_up_time": 3}
    n.add("Generator", "chp", bus="007", p_nom=12, marginal_cost=30, **unit)
    return n


def with_links_and_ratings_that_vary() -> pypsa.Network:
    n = grid()
    n.lines_t.s_max_pu["ab"] = 0.4 + WIND / 2
    n.lines.loc["ab", ["carrier", "v_ang_max"]] = ["AC", 0.9]
    n.transformers.loc["t", "phase_shift"] = 1.5
    n.links_t.p_min_pu["cable"] = -0.3 * WIND
    n.links.loc["cable", "marginal_cost"] = 3
    lossy = {"efficiency": 0.9, "marginal_cost": 1 + WIND, "p_max_pu": 1 - WIND / 3}
    n.add("Link", "hvdc", bus0="NA", bus1="b", capital_cost=150, p_nom_mod=4, **lossy, **GROWS)
    n.add("Line", "new", bus0="a", bus1="b", x=900, s_nom_extendable=True, capital_cost=500)
    return n


def add_chain(n: pypsa.Network, name: str, store: dict, charger: dict, discharger: dict) -> None:
    n.add("Bus", name, x=4, y=50)
    n.add("Store", name, bus=name, carrier=name, e_cyclic=True, standing_loss=0.01, **store)
    n.add("Link", f"{name} in", bus0="b", bus1=name, efficiency=0.8, marginal_cost=1, **charger)
    n.add("Link", f"{name} out", bus0=name, bus1="b", efficiency=0.7, marginal_cost=2, **discharger)


def with_chains() -> pypsa.Network:
    n, tank = grid(hours=2), {"e_nom_extendable": True, "capital_cost": 4}
    charger = {"capital_cost": 20, "p_max_pu": 0.9, "p_nom_max": 5, **GROWS}
    add_chain(n, "H2", tank, charger, {"capital_cost": 30, "p_max_pu": 0.8, **GROWS})
    add_chain(n, "pumped", {"e_nom": 20}, {"p_nom": 3}, {"p_nom": 4})
    add_chain(n, "mixed", tank, {"p_nom": 2}, {"capital_cost": 9, **GROWS})
    return n


def with_set_levels_and_long_snapshots() -> pypsa.Network:
    n = grid()
    n.snapshot_weightings.loc[:, :] = 3.0
    level = np.where(np.arange(8) == 4, 9.0, np.nan)
    unit = {"bus": "b", "max_hours": 4, "efficiency_store": 0.9, "state_of_charge_set": level}
    n.add("StorageUnit", "old", p_nom=6, **unit)
    n.add("StorageUnit", "new", capital_cost=900, **unit, **GROWS)
    cars = {"e_min_pu": 0.5 * (1 - WIND), "e_max_pu": 1 - WIND / 3, "e_cyclic": True}
    n.add("Store", "cars", bus="b", e_nom=20, **cars)
    return n


def with_shared_limits() -> pypsa.Network:
    n = grid()
    n.add("Carrier", ["wind", "tank"])
    n.generators.loc["wind", "carrier"] = "wind"  # which does not count, as it cannot grow
    farm = {"carrier": "wind", "capital_cost": 5, "p_nom": 1, "p_nom_min": 1, **GROWS}
    for name, bus, available in (("1", "b", WIND), ("2", "b", 1 - WIND), ("3", "007", 0.5)):
        n.add("Generator", name, bus=bus, p_max_pu=available, **farm)
    tank = {"carrier": "tank", "e_nom_extendable": True, "capital_cost": 1}
    n.add("Store", ["x", "y"], bus=["b", "007"], **tank)
    n.buses.loc["b", "nom_max_wind"] = 9
    n.add("GlobalConstraint", "land", carrier_attribute="wind", constant=14, **LIMIT)
    n.add("GlobalConstraint", "steel", carrier_attribute="tank", constant=7, **LIMIT)
    return n


def with_scenarios() -> pypsa.Network:
    n = grid()
    n.add("Generator", "new", bus="b", capital_cost=200, marginal_cost=40, **GROWS)
    n.add("StorageUnit", "cells", bus="b", capital_cost=90, max_hours=2, **GROWS)
    n.add("GlobalConstraint", "co2", sense="<=", constant=120)
    add_chain(n, "pumped", {"e_nom": 20}, {"p_nom": 3}, {"p_nom": 4})
    n.set_scenarios({"usual": 0.7, "dear": 0.2, "calm": 0.1})
    n.generators.loc[("dear", "gas"), "marginal_cost"] = 200
    n.generators.loc[("dear", "new"), "capital_cost"] = 260
    n.generators.loc[("calm", "coal"), "p_max_pu"] = 0.4
    n.loads.loc[("calm", "works"), "p_set"] = 11
    n.generators_t.p_max_pu["calm", "wind"] = WIND / 3
    n.generators_t.marginal_cost["dear", "oil"] = DEMAND
    n.links.loc[("dear", "pumped out"), "marginal_cost"] = 8
    return n


def with_a_risk_preference() -> pypsa.Network:
    n = with_scenarios()
    n.set_risk_preference(alpha=0.8, omega=0.6)
    n.meta["risk_preference"] = n.risk_preference
    return n


@pytest.mark.parametrize(
    ("build", "file"),
    [
        (with_units_that_grow_must_run_or_consume, "net.nc"),
        (with_piecewise_costs, "net.nc"),
        (with_links_and_ratings_that_vary, "net.nc"),
        (with_chains, "net.nc"),
        (with_set_levels_and_long_snapshots, "folder"),
        (with_shared_limits, "net.nc"),
        (with_scenarios, "net.nc"),
        (with_a_risk_preference, "net.nc"),
    ],
)
@pytest.mark.slow_cases
def test_the_cost_is_pypsas_own(build, file, tmp_path):
    n = build()
    study = study_of(n, tmp_path, file)
    assert storeplan.plan(study).objective == pytest.approx(pypsa_cost(n), rel=1e-6)


def test_a_piecewise_cost_is_the_same_in_both_formats(tmp_path):
    n = with_piecewise_costs()
    units = study_of(n, tmp_path).system.generators
    assert units == study_of(n, tmp_path, "folder").system.generators
    assert (units[3].marginal_cost, units[3].cost_steps) == (9, ((15, 36), (30, 50)))


def test_a_chain_is_one_row_unless_the_study_names_its_parts(tmp_path):
    n = with_chains()
    system = study_of(n, tmp_path).system
    assert [store.bus for store in system.storage] == ["b", "b", "mixed"]
    assert system.names["line"][-2:] == ["mixed in", "mixed out"] and len(system.lines) == 7
    assert system.storage[0].power_cost == pytest.approx(30 / 0.8 / 0.7 * 8760 / 16)
    (tmp_path / "lines.csv").write_text("name,capacity_mw\npumped in,5\n")
    own = "lines: lines.csv, loads: [{name: trucks, bus: H2, scale: 1}]"
    system = study_of(n, tmp_path, system=own).system
    assert [store.bus for store in system.storage] == ["H2", "pumped", "mixed"]


def test_the_notes_give_the_constant_that_differs(tmp_path):
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2021-03-01", periods=2, freq="h"))
    n.add("Bus", "a")
    n.add("Load", "town", bus="a", p_set=9)
    n.add("Generator", "gas", bus="a", p_nom=20, p_nom_min=4, capital_cost=100, **GROWS)
    study = study_of(n, tmp_path)
    assert "leaves 400.00 of" in study.description and "is 2,000.00" in study.description
    assert storeplan.plan(study).objective == pytest.approx(5 * 100 * 8760 / 2)


def test_a_line_without_capacity_binds_as_in_pypsa_and_warns(tmp_path):
    study = study_of(with_links_and_ratings_that_vary(), tmp_path)
    assert any("new" in w.text and "binds_unbuilt" in w.text for w in study_warnings(study))


def test_what_these_features_cannot_hold_is_refused_by_name(tmp_path):
    n = grid()
    n.add("Generator", "concave", bus="b", p_nom=5, marginal_cost={0: 0, 0.5: 30, 1: 10})
    n.add("Generator", "slow", bus="b", ramp_limit_up=0.1, ramp_limit_down=0.1, **GROWS)
    n.add("Link", "heat pump", bus0="a", bus1="b", p_nom=1, efficiency=3, p_min_pu=-1)
    n.add("Link", "tie", bus0="a", bus1="b", p_min_pu=-1, marginal_cost=1, **GROWS)
    with pytest.raises(InputError, match="4 mistakes") as caught:
        study_of(n, tmp_path)
    for key in ("generators.marginal_cost", "generators.ramp_limit_up", "links.p_min_pu"):
        assert f"list {key} under ignore" in str(caught.value)
    n = with_scenarios()
    n.generators.loc[("calm", "oil"), "p_nom"] = 1
    with pytest.raises(InputError, match=r"p_nom varies by scenario \(oil\)"):
        study_of(n, tmp_path)


def test_varying_shares_beyond_one_or_out_of_order_cost_what_they_do_in_pypsa(tmp_path):
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2021-07-01", periods=4, freq="h"))
    n.add("Bus", "a")
    n.add("Load", "town", bus="a", p_set=[5.0, 6, 7, 8])
    n.add("Generator", "grid", bus="a", p_nom=50, marginal_cost=[30.0, 32, 80, 35])
    beyond = {"p_min_pu": [-1.4, -1.2, -2, -0.5], "p_max_pu": [1, 1.3, 1.1, 1]}
    n.add("Generator", "trader", bus="a", p_nom=3, marginal_cost=40, **beyond)
    crossed = {"p_min_pu": [0.2, 0.6, 0.2, 0.3], "p_max_pu": [1, 0.5, 1, 1]}
    n.add("Generator", "coal", bus="a", p_nom=2, marginal_cost=5, committable=True, **crossed)
    study = study_of(n, tmp_path)
    n.optimize(log_to_console=False)
    assert storeplan.plan(study).objective == pytest.approx(n.objective * 8760 / 4)
