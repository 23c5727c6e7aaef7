"""An imported PyPSA network costs what PyPSA finds, or its differences are named."""

import re

import numpy as np
import pandas as pd
import pypsa
import pytest

import storeplan
from storeplan.errors import InputError
from storeplan.study.checks.warnings import study_warnings
from storeplan.study.load import load_study
from tests.study.pypsa_networks import DEMAND, WIND, grid, pypsa_cost, study_of

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def with_storage() -> pypsa.Network:
    n = grid(hours=2)
    losses = {"efficiency_store": 0.9, "efficiency_dispatch": 0.85, "marginal_cost": 2}
    n.add(
        "StorageUnit", "pump", bus="b", p_nom=6, max_hours=3, cyclic_state_of_charge=True, **losses
    )
    n.add("Store", "tank", bus="007", e_nom=10, e_min_pu=0.2, e_max_pu=0.9, e_initial=2)
    n.add("Bus", "cells")
    n.add("Store", "cells", bus="cells", e_nom=30, e_cyclic=True)
    n.add("Link", "in", bus0="b", bus1="cells", p_nom=4, efficiency=0.92, marginal_cost=1)
    n.add("Link", "out", bus0="cells", bus1="b", p_nom=7, efficiency=0.88, marginal_cost=3)
    return n


def with_commitment() -> pypsa.Network:
    n = grid(hours=0.5, weight=4)
    n.generators.loc["coal", ["ramp_limit_up", "ramp_limit_down"]] = 0.2
    unit = {"bus": "b", "p_nom": 40, "committable": True, "p_min_pu": 0.4, "stand_by_cost": 60}
    unit |= {"start_up_cost": 300, "shut_down_cost": 50, "min_up_time": 3, "min_down_time": 2}
    ramps = {"ramp_limit_up": 0.25, "ramp_limit_down": 0.25}
    ramps |= {"ramp_limit_start_up": 0.5, "ramp_limit_shut_down": 0.5}
    n.add(
        "Generator", "off", marginal_cost=30, up_time_before=0, down_time_before=1, **unit, **ramps
    )
    n.add("Generator", "on", marginal_cost=95, **unit)
    return n


def with_unequal_ramps() -> pypsa.Network:
    n = with_commitment()
    n.generators.loc["coal", ["ramp_limit_up", "ramp_limit_down"]] = 0.1, 0.4
    n.generators.loc["off", ["ramp_limit_down", "ramp_limit_start_up"]] = 0.15, 0.6
    return n


def with_expansion() -> pypsa.Network:
    n = grid(weight=3)
    n.lines.loc["ab", ["s_nom_min", "s_nom_max", "capital_cost"]] = [50, 58, 20]
    n.generators.loc["wind", ["p_nom_min", "capital_cost"]] = [80, 60]
    n.lines.loc["ab", "s_nom_extendable"] = n.generators.loc["wind", "p_nom_extendable"] = True
    price = {"overnight_cost": 3e5, "discount_rate": 0.05, "lifetime": 15, "fom_cost": 4}
    size = {"p_nom": 2, "p_nom_min": 2, "p_nom_max": 15, "p_nom_extendable": True, "max_hours": 2}
    n.add("StorageUnit", "battery", bus="b", efficiency_store=0.9, **size, **price)
    n.add("Store", "tank", bus="007", e_nom_extendable=True, capital_cost=5, e_cyclic=True)
    return n


def with_a_cap_and_types() -> pypsa.Network:
    n = grid(weight=2)
    n.generators.loc["coal", "efficiency"] = 0.35
    n.add("GlobalConstraint", "co2", sense="<=", constant=420)
    kind = "Al/St 240/40 4-bundle 380.0"
    n.add("Line", "new", bus0="a", bus1="b", type=kind, length=900, s_nom=99, v_ang_max=0.6)
    n.add("Transformer", "typed", bus0="b", bus1="NA", type="160 MVA 380/110 kV", tap_position=2)
    return n


def with_size_limits() -> pypsa.Network:
    n = with_expansion()
    n.add("Carrier", ["wind", "tank"])
    n.generators.loc["wind", "carrier"], n.stores.loc["tank", "carrier"] = "wind", "tank"
    n.generators.loc["wind", "capital_cost"] = 1
    n.buses.loc["a", ["nom_max_wind", "nom_min_wind", "nom_max_sun"]] = [83, 70, 0]
    limit = {"type": "tech_capacity_expansion_limit", "sense": "<=", "constant": 1}
    n.add("GlobalConstraint", "tanks", carrier_attribute="tank", **limit)
    return n


def with_limits_that_pypsa_does_not_have() -> pypsa.Network:
    """No ramp, no angle limit on a line that is not AC, and no end to an infinite size."""
    n = grid()
    n.generators.loc["coal", ["p_nom", "p_max_pu"]] = [20, 5]
    n.generators.loc["gas", ["p_nom", "p_max_pu"]] = [np.inf, 0.001]
    n.lines.loc["ab", ["carrier", "v_ang_max"]] = ["cable", 0.01]
    return n


def with_a_resistive_loop_and_dear_capacity() -> pypsa.Network:
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2021-03-01", periods=2, freq="h"))
    n.add("Bus", ["a", "b"], carrier="electricity")
    n.add("Line", ["1", "2"], bus0="a", bus1="b", x=[1, 1], r=[1, 4], s_nom=4)
    n.add("Load", "town", bus="b", p_set=9)
    n.add("Generator", "cheap", bus="a", p_nom=9, marginal_cost=10)
    n.add("Generator", "sun", bus="b", p_max_pu=[1, 0.5], p_nom_extendable=True, capital_cost=5e4)
    return n


def with_prices_and_sales() -> pypsa.Network:
    n = with_commitment()
    n.generators_t.marginal_cost["gas"] = DEMAND
    n.generators_t.marginal_cost["wind"] = WIND - 0.5
    n.generators_t.start_up_cost["off"] = 9 * DEMAND
    n.generators_t.stand_by_cost["on"] = 100 - 3 * DEMAND
    n.generators.loc["oil", "marginal_cost"] = -5
    n.add("Generator", "market", bus="a", p_nom=9, p_min_pu=-2, marginal_cost=DEMAND - 40)
    n.add("Generator", "buyer", bus="007", p_nom=6, sign=-1, marginal_cost=-DEMAND * 300)
    grows = {"p_nom_extendable": True, "p_nom_max": 7, "capital_cost": 30}
    n.add("Generator", "smelter", bus="b", p_min_pu=-1, p_max_pu=0, marginal_cost=95, **grows)
    n.add("StorageUnit", "gas", bus="b", p_nom=5, marginal_cost=10 * WIND)
    return n


def with_water_and_first_levels() -> pypsa.Network:
    n = grid(hours=2)
    dam = {"p_min_pu": 0, "efficiency_store": 0, "efficiency_dispatch": 0.9, "spill_cost": 4}
    n.add("StorageUnit", "dam", bus="b", p_nom=5, max_hours=3, inflow=12 * WIND, **dam)
    leaks = {"bus": "b", "p_nom": 4, "max_hours": 6, "standing_loss": 0.03}
    n.add("StorageUnit", "half", state_of_charge_initial=11, p_min_pu=-0.3, inflow=0.2, **leaks)
    n.add("StorageUnit", "full", state_of_charge_initial=24, **leaks)
    n.add("Store", "low", bus="007", e_nom=10, e_min_pu=0.3, e_initial=1, standing_loss=0.02)
    return n


def with_modules_and_an_extendable_first_level() -> pypsa.Network:
    n = grid()
    grows = {"bus": "b", "p_nom_extendable": True, "max_hours": 2, "standing_loss": 0.01}
    n.add("StorageUnit", "filled", capital_cost=90, state_of_charge_initial=9, p_nom_max=8, **grows)
    sides = {"efficiency_store": 0.8, "p_min_pu": -1.25, "p_nom": 7, "p_nom_min": 7}
    n.add("StorageUnit", "blocks", capital_cost=40, p_nom_mod=7, **sides, **grows)
    n.add("Store", "tanks", bus="007", e_nom_extendable=True, e_nom_mod=9, capital_cost=5)
    return n


def undated() -> pypsa.Network:
    n = pypsa.Network()
    n.add("Bus", ["a", "b"])
    n.add("Line", "ab", bus0="a", bus1="b", s_nom=3)
    n.add("Load", "town", bus="b", p_set=5)
    n.add("Generator", ["cheap", "dear"], bus=["a", "b"], p_nom=np.inf, marginal_cost=[10, 2e4])
    return n


@pytest.mark.parametrize(
    ("build", "file"),
    [
        (with_storage, "folder"),
        (with_commitment, "net.nc"),
        (with_unequal_ramps, "net.nc"),
        (with_expansion, "net.nc"),
        (with_a_cap_and_types, "net.nc"),
        (with_size_limits, "folder"),
        (with_limits_that_pypsa_does_not_have, "net.nc"),
        (with_a_resistive_loop_and_dear_capacity, "net.nc"),
        (with_prices_and_sales, "net.nc"),
        (with_water_and_first_levels, "folder"),
        (with_modules_and_an_extendable_first_level, "net.nc"),
        (undated, "net.nc"),
    ],
)
@pytest.mark.slow_cases
def test_the_cost_is_pypsas_own(build, file, tmp_path):
    n = build()
    study = study_of(n, tmp_path, file)
    assert storeplan.plan(study).objective == pytest.approx(pypsa_cost(n), rel=1e-6)


def test_a_limit_at_a_bus_binds_one_asset_and_is_refused_for_unlike_ones(tmp_path):
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2021-01-01", periods=4, freq="h"))
    n.add("Carrier", "wind")
    n.add("Bus", "b", nom_max_wind=5.0)
    n.add("Load", "l", bus="b", p_set=10)
    n.add("Generator", "g", bus="b", p_nom=20, marginal_cost=50)
    farm = {"bus": "b", "carrier": "wind", "p_nom_extendable": True, "capital_cost": 10}
    n.add("Generator", "w", p_max_pu=[1, 0.5, 0.8, 0.6], **farm)
    assert storeplan.plan(study_of(n, tmp_path)).objective == pytest.approx(2_901_750)
    n.add("Store", "w2", bus="b", carrier="wind", e_nom_extendable=True, capital_cost=1)
    n.buses["nom_min_wind"] = 1.0
    with pytest.raises(InputError, match=r"(?s)buses.nom_max_wind under.*buses.nom_min_wind under"):
        study_of(n, tmp_path)


def test_both_formats_give_the_same_rows(tmp_path):
    n = with_commitment()
    study = study_of(n, tmp_path)
    assert study.system == study_of(n, tmp_path, "folder").system
    assert (study.step, study.series["load city"].column) == ("30min", "loads-p_set/city")
    assert study.system.lines[0].reactance == pytest.approx(60 / 380**2 * 100)


def test_every_difference_is_named_and_may_be_accepted(tmp_path):
    n = grid()
    n.snapshot_weightings.iloc[0, 0] = 5
    n.add("GlobalConstraint", "co2", sense="<=", constant=420)
    n.links.loc["cable", "efficiency"] = 0.97
    n.transformers.loc["t", "phase_shift_max"] = 5
    n.generators_t.marginal_cost_quadratic["gas"] = DEMAND
    n.generators.loc["coal", ["e_sum_max", "p_min_pu", "p_max_pu"]] = [100, -1, -0.1]
    n.generators.loc["oil", ["p_nom_extendable", "committable"]] = True
    grows = {"p_nom_extendable": True, "p_nom_min": 5, "capital_cost": 1}
    n.add("StorageUnit", "dam", bus="a", inflow=WIND, state_of_charge_initial=3, **grows)
    n.add("GlobalConstraint", "km", type="transmission_volume_expansion_limit")
    keys = [
        *("snapshot_weightings", "links.efficiency", "transformers.phase_shift_max"),
        *("generators.marginal_cost_quadratic", "generators.e_sum_max", "generators.p_max_pu"),
        *("generators.committable", "storage_units.inflow", "global_constraints"),
        *("storage_units.state_of_charge_initial", "generators.co2_emissions"),
    ]
    with pytest.raises(InputError, match=f"{len(keys)} mistakes") as caught:
        study_of(n, tmp_path)
    assert all(f"list {key} under ignore" in str(caught.value) for key in keys)
    study = study_of(n, tmp_path, ignore=", ".join(keys))
    assert sum("Differs from the imported" in w.text for w in study_warnings(study)) == len(keys)
    assert study.system.generators[1].quadratic_cost == DEMAND.mean()


def test_differences_that_seldom_matter_are_warnings(tmp_path):
    n = with_modules_and_an_extendable_first_level()
    n.generators.loc["oil", "marginal_cost"] = -5
    warnings = "\n".join(map(str, study_warnings(study_of(n, tmp_path))))
    assert re.search("can spill .*filled", warnings) and re.search("at once.*blocks", warnings)


def test_a_file_that_is_no_network(write):
    write("net.nc", "not netCDF")
    with pytest.raises(InputError, match="net.nc cannot be read as a PyPSA network"):
        load_study(write("study.yaml", "name: x\nsystem: {network: {file: net.nc}}"))
