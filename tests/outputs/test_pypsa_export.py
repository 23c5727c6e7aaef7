"""PyPSA solves the exported network to our cost, or the export says what it left out."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pypsa
import pytest
from pytest import approx

from storeplan.dispatch.dataset import as_dataset
from storeplan.model.shortcuts.coverage import REVIEWED
from storeplan.model.sizes import Sizes, investment_cost
from storeplan.outputs.export.left_out import left_out
from storeplan.outputs.pypsa_network import build_into, network_with_series, operate_into
from storeplan.report.sections.provenance import provenance_section
from storeplan.scenarios.ensemble import Ensemble
from storeplan.study.schema.assets import Generator
from storeplan.study.schema.system import System
from tests.model.test_markets import priced
from tests.report.sample import write_results
from tests.small import existing, make, solve, unit

LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
LEAKING = {"self_discharge_per_hour": 0.05, "soc_min": 0.2}
LEVELS = {"initial_soc": 0.7, "final_soc_min": 0.4, "strict_floor": True}
TARIFF = {
    "fixed_per_day": 7,
    "energy": [{"name": "all", "import_rate": 3}],
    "demand": [{"name": "ratchet", "rate": 4000, "ratchet_share": 0.8, "least_mw": 1}],
}
GRID = {"name": "grid", "bus": "a"}
DEAR = unit("dear", 20, 100)


def ensemble_of(case):
    values = np.stack(list(case.series.values()), axis=2)
    return Ensemble(case.times, tuple(case.series), case.names, case.weights, values)


def exported(case, sizes=None):
    network = network_with_series(case, ensemble_of(case))
    build_into(network, case, sizes or Sizes.today(case.system))
    return network


def objective(network, folder):
    network.export_to_netcdf(folder / "network.nc")
    network = pypsa.Network(folder / "network.nc")
    assert network.meta["left_out"] == []
    options = {"mip_rel_gap": 0, "output_flag": False}
    assert network.optimize(solver_options=options, include_objective_constant=False)[0] == "ok"
    return network.objective


def imbalance(network):
    """The most by which the operation that the network holds misses the balance of a bus."""
    fed = []
    for kind in ("Generator", "StorageUnit", "Store", "Load"):
        static, power = network.components[kind].static, network.components[kind].dynamic["p"]
        fed.append((power * static["sign"]).rename(columns=static["bus"]))
    for kind, end in itertools.product(("Line", "Transformer", "Link"), "01"):
        branches = network.components[kind]
        fed.append(-branches.dynamic[f"p{end}"].rename(columns=branches.static[f"bus{end}"]))
    for port in network.components["Link"].additional_ports:
        fed.append(-network.links_t[f"p{port}"].rename(columns=network.links[f"bus{port}"]))
    return pd.concat(fed, axis=1).T.groupby(level=0).sum().abs().max(axis=None)


def test_charging_and_curtailment_are_priced(tmp_path):
    case = make(
        [1, 1, 1, 1],
        [3, 0, 3, 0],
        curtailment_cost=10,
        generators=[unit("g", 5, 50)],
        storage=[existing(1, 1, charge_cost=20)],
    )
    assert objective(exported(case), tmp_path) == approx(87_600 + 43_800)


def test_a_unit_that_is_off_for_the_period_stays_off(tmp_path):
    idle = unit("p", 50, 60, min_output_mw=10, no_load_cost=7, commitment="period")
    case = make([1, 2, 1, 2], generators=[unit("g", 5, 50), idle])
    sizes = replace(Sizes.today(case.system), unit_on=np.array([1.0, 0.0]))
    assert objective(exported(case, sizes), tmp_path) == approx(657_000)


MESHED = {"buses": "abc", "flow": "dc"}


def ring(**changes):
    """Three lines of 3 MW, each with the changes under its name."""
    rows = [{"name": x, "bus0": x[0], "bus1": x[1]} for x in ("ab", "bc", "ca")]
    return [
        row | {"capacity_mw": 3, "reactance": 0.2} | changes.get(row["name"], {}) for row in rows
    ]


def with_heat(pump=(), **system):
    """A heat pump that may grow, whose efficiency is the series `price`, and a CHP."""
    heat = [{"bus": "h", "efficiency": "price"}]
    both = [{"bus": "a", "efficiency": 0.3}, {"bus": "h", "efficiency": 0.5}]
    return priced(
        [4, 9, 2, 7],
        [3, 2, 4, 2.5],
        buses="agh",
        dump_cost=0,
        loads=[{"name": "power", "scale": 2}, {"name": "heat", "bus": "h", "series": "demand"}],
        generators=[
            {"name": "pump", "outputs": heat, "expansion_cost": 2e5} | dict(pump),
            unit("chp", 8, 1, bus="g", outputs=both, availability=0.9),
            unit("well", 20, 25, bus="g"),
            DEAR,
        ],
        **system,
    )


FAR = [unit("far", 20, 10, bus="b"), DEAR]
EXACT = {
    "a plant to build, a must-run unit, a consumer and a fuel under a cap": priced(
        [4, 9, 2, 7],
        [0.9, 0.2, -0.5, 0.6],
        fuels=[{"name": "gas", "price": 9, "co2_t_per_mwh": 0.2}],
        co2={"cap_t_per_year": 9000, "excess_cost": 20},
        generators=[
            {"name": "new", "expansion_cost": 5e4, "availability": "price", "max_capacity_mw": 9},
            unit("old", 3, 70, min_output_mw=1, no_load_cost=4, commitment="always"),
            unit("works", 2, 60, min_output_share=-1, cost_steps=[[1, 5]]),
            unit("gas", 4, 2, fuel="gas", efficiency=0.4, min_output_share="price"),
            DEAR,
        ],
    ),
    "cost steps on a committed unit, whose availability and cost vary": priced(
        [4, 9, 2, 7],
        [0.9, 1, 0.1, 0.6],
        generators=[
            unit(
                "g", 8, "price", min_output_mw=2, availability="price", cost_steps=[[5, 70], [3, 9]]
            ),
            DEAR,
        ],
    ),
    "limits on a leaking store's level": make(
        [1, 1, 9, 9],
        [9, 9, 0, 0],
        generators=[DEAR],
        storage=[
            existing(9, 10, min_level_mwh=3, max_level_mwh=8, charge_cost=2, **LEAKING, **LEVELS),
            existing(9, 10, name="cyclic", min_level_mwh=4, max_level_mwh=6, **LEAKING),
        ],
    ),
    "links that lose and cost, with a rating in time": priced(
        [5, 5, 0, 5],
        [1, 0.2, 1, 0.5],
        buses="abc",
        generators=FAR,
        lines=ring(
            ab={"efficiency": 0.9, "flow_cost": 2, "availability": "price"},
            bc={"flow_cost": "price"},
            ca={"efficiency": 0.8, "one_way": True},
        ),
    ),
    "a phase shifter": priced(
        [9, 5, 9],
        [1, 1, 0.5],
        generators=FAR,
        lines=ring(ab={"phase_shift_mw": 1.5, "availability": "price"}),
        **MESHED,
    ),
    "a line that is not built": make(
        [9, 5], generators=FAR, lines=ring(bc={"capacity_mw": 0, "expansion_cost": 1e9}), **MESHED
    ),
    "a phase shifter that binds although it is not built": make(
        [9, 5],
        generators=FAR,
        lines=ring(bc={"capacity_mw": 0, "binds_unbuilt": True, "phase_shift_mw": -1}),
        **MESHED,
    ),
    "a store that ends full, must-take and a dump": make(
        [1, -2, 1, 1],
        [3, 0, 0, 9],
        step=0.5,
        curtailable=False,
        dump_cost=40,
        generators=[unit("p", 5, 60, min_output_mw=1, no_load_cost=7, commitment="period")],
        storage=[existing(2, 5, charge_cost=3, boundary="empty", soc_min=0.1)],
    ),
    "first states, given and free": make(
        [2, 9, 14, 3, 0, 12],
        generators=[
            unit("on", 4, 90, min_output_mw=1, min_up_hours=3, initial_hours=0.5),
            unit("off", 4, 5, min_down_hours=3, initial_hours=-1, start_cost=9),
            unit("stops", 6, 30, min_output_mw=5, min_up_hours=2, stop_cost=50),
            unit("starts", 3, 1, min_output_mw=1, min_down_hours=2, start_cost=70),
            DEAR,
        ],
    ),
    "a start limit above the ramp": make(
        [0, 1, 2, 1, 0, 9],
        generators=[
            unit(
                "g", 10, 5, min_output_mw=1, ramp_mw_per_hour=2, start_stop_mw=7, initial_hours=-4
            ),
            DEAR,
        ],
    ),
    "a CO2 cap on units that share a label": make(
        [5, 9, 7],
        [1, 0, 2],
        step=2,
        co2={"cap_t_per_year": 9000, "excess_cost": 70},
        generators=[
            unit("old", 6, 10, co2_t_per_mwh=1.0, technology="wind"),
            unit("new", 4, 30, co2_t_per_mwh=0.4, technology="wind"),
            DEAR,
        ],
        storage=[existing(1, 2, technology="wind", boundary="empty", charge_cost=1, **LOSSY)],
    ),
    "a farm's own store and a renewable share": make(
        [1, 1, 30, 4],
        [0, 2, 0, 1],
        renewable_share={"share": 0.5, "shortfall_cost": 15},
        dump_cost=1,
        generators=[unit("cheap", 8, 10), DEAR],
        storage=[existing(5, 9, charges_from="wind")],
    ),
    "every running cost as a series": priced(
        [4, 1, 6, 2],
        [7, -3, 40, 12],
        [1, 5, 0, 9],
        co2_price="price",
        curtailment_cost="price",
        dump_cost=50,
        generators=[unit("gas", 3, "price"), unit("coal", 3, -4, co2_t_per_mwh=0.5), DEAR],
        storage=[existing(2, 3, charge_cost="price", discharge_cost=5)],
    ),
    "commitment costs as series": priced(
        [4, 0, 6, 2],
        [7, 3, 40, 12],
        generators=[
            unit("a", 3, 1, min_output_mw=1, start_cost="price", stop_cost="price"),
            unit("b", 3, 2, no_load_cost="price"),
            unit("c", 1, 3, no_load_cost="price", commitment="period"),
            DEAR,
        ],
    ),
    "a leaking store with a floor, and given levels": priced(
        [1, 1, 5, 4],
        [1, 9, 2, 4],
        step=2,
        generators=[unit("g", 3, 10), DEAR],
        storage=[
            existing(2, 9, charge_power_mw=0.5, charge_cost="price", **LEAKING, **LEVELS, **LOSSY),
            existing(1, 4, name="aged", size_for_end_of_life=True, charge_cost=2, **LEAKING),
        ],
        co2={"cap_t_per_year": 1, "excess_cost": 1},
    ),
    "reservoirs": priced(
        [1, 1, 9, 9],
        [9, 6, 0, 1],
        generators=[unit("g", 1, 10), DEAR],
        storage=[
            existing(2, 3, inflow="price", spill_cost=3, can_charge=False, **LEVELS, **LOSSY),
            existing(1, 2, name="pumped", inflow=0.3, charge_cost=2),
            existing(0, 2, name="shut", inflow=1, spill_cost=1, initial_soc=0.5, final_soc_min=0),
        ],
    ),
    "a farm's connection, shared with two stores": make(
        [6, 6, 6, 9],
        [9, 0, 1, 0],
        renewables=[{"name": "wind", "series": "wind", "connection_mw": 2}],
        renewable_share={"share": 0.9, "shortfall_cost": 15},
        generators=[unit("g", 5, 10), DEAR],
        storage=[
            existing(1, 2, charges_from="wind"),
            existing(3, 4, name="shared", shares_connection="wind"),
        ],
    ),
    "a market": priced(
        [1, 1, 0, 1],
        [-5, 40, 3, 80],
        connections=[{"import_price": "price", "export_price": "price", "export_mw": 2}],
        storage=[existing(4, 5)],
    ),
    "a tariff with a ratchet, over the turn of a month": priced(
        [9, 2, 1, 3, 2, 1],
        [5, 40, 3, 80, 9, 9],
        step=12,
        start="2021-03-30",
        connections=[
            {"import_price": "price", "import_mw": 8.5, "demand_charge": 900, "tariff": TARIFF}
        ],
        storage=[existing(1, 9, **LOSSY)],
    ),
    "converters with several outputs, whose efficiency varies": with_heat(),
    "weighted steps under a cap, with starts and a price of charging": priced(
        [4, 1, 6, 2],
        [1, 9, 2, 4],
        [1, 5, 0, 9],
        step_weights="price",
        co2={"cap_t_per_year": 2000, "excess_cost": 20},
        generators=[unit("g", 3, 9, co2_t_per_mwh=0.5, start_cost=4, initial_hours=-1), DEAR],
        storage=[existing(2, 3, charge_cost=2, **LEAKING)],
    ),
    "flexible loads, of which some goes unserved": make(
        [1, 1, 1, 1],
        [0, 4, 0, 9],
        step=6,
        generators=[unit("g", 0.5, 40)],
        flexible_loads=[
            {"name": "load", "bus": "a", "energy_mwh": 30, "max_mw": 2},
            {"name": "depot", "bus": "a", "energy_mwh": 30, "max_mw": 5, "hours": "0-12"},
        ],
    ),
    "unequal ramps from a given output, idling fuel and a backup": make(
        [9, 1, 9, 9, 2, 0],
        fuels=[{"name": "oil", "price": 9}],
        dump_cost=0,
        generators=[
            unit("a", 9, 5, ramp_up_mw_per_hour=1, ramp_down_mw_per_hour=3, initial_output_mw=2),
            unit(
                "b",
                5,
                9,
                fuel="oil",
                efficiency=0.5,
                idle_fuel_mw=2,
                start_mw=2,
                stop_mw=4,
                initial_hours=-1,
            ),
            DEAR,
        ],
        storage=[existing(1, 4, backup_soc=0.6)],
    ),
    "net metering": priced(
        [2, 1, 1, 1],
        [0, 0, 0, 0],
        [0, 9, 9, 0],
        connections=[
            {
                "import_price": 30,
                "export_price": 4,
                "export_mw": 3,
                "demand_charge": 5000,
                "tariff": {"export": "net_metering"},
            }
        ],
        storage=[existing(1, 1, **LOSSY)],
    ),
}


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.slow_cases
def test_pypsa_reaches_our_optimum_and_prices_our_schedule_alike(name, tmp_path):
    case = EXACT[name]
    _, schedule, plan = solve(case)
    network = exported(case, plan.sizes)
    operate_into(network, case, plan.sizes, as_dataset(case, case.times, [schedule]))
    cost = plan.objective - investment_cost(case.system, plan.sizes)
    assert objective(network, tmp_path) == approx(cost)
    assert imbalance(network) == approx(0, abs=1e-6)
    stored = pypsa.Network(tmp_path / "network.nc")
    paid = stored.statistics.capex(round=9).sum() + stored.statistics.opex(round=9).sum()
    assert paid == approx(plan.objective)


def operated(case):
    """The network with its optimal operation, and the yearly cost of that."""
    _, schedule, plan = solve(case)
    network = exported(case, plan.sizes)
    operate_into(network, case, plan.sizes, as_dataset(case, case.times, [schedule]))
    return network, plan.objective


def test_pypsa_finds_our_losses_when_asked_as_the_export_says():
    lossy = {"loss_factor": 0.02}
    lines = ring(ab=lossy | {"availability": 0.9}, bc=lossy | {"phase_shift_mw": 1}, ca=lossy)
    network, cost = operated(make([9, 3], generators=FAR, lines=lines, loss_tangents=2, **MESHED))
    (sentence,) = network.meta["left_out"]
    asked = {"mode": "tangents", "segments": 2}
    assert f"optimize(transmission_losses={asked})" in sentence
    assert imbalance(network) == approx(0, abs=1e-6)
    ours = network.lines_t["p0"] + network.lines_t["p1"]
    network.optimize(transmission_losses=asked, include_objective_constant=False)
    assert network.objective == approx(cost)
    assert ours.values == approx(network.lines_t["loss"][ours.columns].values, abs=1e-6)


def test_a_line_without_reactance_gets_one_that_pypsa_can_solve_with():
    network = exported(make([9, 1], generators=FAR, lines=ring(ab={"reactance": 0}), **MESHED))
    (sentence,) = network.meta["left_out"]
    assert "reactance of 0" in sentence
    network.optimize(include_objective_constant=False)
    assert network.objective == approx(4380 * (40 + 600))


def test_pypsa_guards_against_our_outages_when_asked_as_the_export_says(tmp_path):
    lines = ring(ab={"capacity_mw": 2}, bc={"phase_shift_mw": 1})
    security = {"outages": ["bc"]}
    network, cost = operated(make([9, 1], generators=FAR, lines=lines, security=security, **MESHED))
    network.export_to_netcdf(tmp_path / "network.nc")
    network = pypsa.Network(tmp_path / "network.nc")
    (sentence,) = network.meta["left_out"]
    assert 'branch_outages=network.passive_branches().query("outage").index' in sentence
    network.optimize.optimize_security_constrained(
        branch_outages=network.passive_branches().query("outage").index,
        model_kwargs={"include_objective_constant": False},
    )
    assert (network.objective, cost) == approx((4380 * (30 + 700),) * 2)


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("losses differ", {"lines": ring(ab={"loss_factor": 0.1, "availability": "demand"})}),
        ("no quadratic loss", {"lines": ring(ab={"loss_factor": 0.1, "controllable": True})}),
        ("carry for free", {"lines": ring(ab={"flow_cost": 1})}),
        ("against each other", {"lines": ring(ab={"flow_cost": -1, "controllable": True})}),
        ("against each other", {"lines": ring(ab={"efficiency": 0.9, "controllable": True})}),
        ("rating_factor", {"security": {"rating_factor": 1.2}}),
        ("booster", {"security": {}, "storage": [existing(1, 1, grid_booster=True)]}),
    ],
)
def test_what_pypsa_cannot_hold_of_a_grid_is_named(words, keys):
    case = make([1, 2], **MESHED | {"lines": ring()} | keys)
    assert words in left_out(case, Sizes.today(case.system))[-1]


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("scenarios", {"demand": [[1, 2], [2, 1]]}),
        ("reserves", {"reserves": {"up_share": 0.1}}),
        ("lead times", {"generators": [unit("g", 5, 1, lead_hours=1)]}),
        ("first state", {"generators": [unit("g", 5, 1, min_up_hours=2, min_down_hours=2)]}),
        ("quadratic", {"generators": [unit("g", 5, 1, quadratic_cost=1, start_cost=1)]}),
        ("at once", {"curtailment_cost": 5, "storage": [existing(1, 1, **LOSSY)]}),
        ("at once", {"storage": [existing(1, 1, discharge_cost=-1)]}),
        ("at once", {"storage": [existing(1, 1, inflow=1, spill_cost=1, **LOSSY)]}),
        ("import and export", {"connections": [GRID | {"export_price": 1, "export_mw": 1}]}),
        ("reserves", {"connections": [GRID | {"reserve_up_price": 1}]}),
        ("negative start", {"generators": [unit("g", 5, 1, start_cost=-1)]}),
        ("vary in time", {"storage": [existing(1, 1, max_level_mwh="demand")]}),
        ("cycles", {"storage": [existing(1, 1, max_cycles_per_year=9)]}),
        ("cycles", {"storage": [existing(1, 1, max_cycles_per_day=1)]}),
        ("no ramp", {"storage": [existing(1, 1, ramp_mw_per_hour=1)]}),
        ("may sell", {"storage": [existing(1, 1, may_export=False)]}),
        ("cold one", {"generators": [unit("g", 5, 1, start_cost_steps=[[3, 9]])]}),
        ("what another buys", {"connections": [GRID, GRID | {"name": "other"}]}),
        ("wear", {"storage": [existing(1, 1, cycle_life=9, replacement_cost=9)]}),
        ("spill", {"curtailment_cost": 5, "storage": [existing(1, 1, inflow=1, **LEAKING)]}),
        (
            "each other",
            {"storage": [existing(1, 1, name=name, charges_from="wind") for name in "xy"]},
        ),
    ],
)
def test_what_pypsa_cannot_hold_is_named(words, keys):
    (sentence,) = exported(make(**{"demand": [1, 2], "wind": [1, 0]} | keys)).meta["left_out"]
    assert words in sentence


def test_the_report_says_what_was_left_out(tmp_path):
    case = make([1, 2], reserves={"up_share": 0.1})
    exported(case).export_to_netcdf(tmp_path / "network.nc")
    results = write_results(tmp_path)
    rows = provenance_section(results).blocks[1].frame.set_index("item")["value"]
    assert rows["Left out of network.nc"].startswith("No reserves are held")


def test_a_key_that_the_export_was_never_taught_is_named_once_it_is_set():
    class Later(Generator):
        novelty: float = 0.0

    plain = Later(name="g", bus="a", capacity_mw=1)
    assert REVIEWED.unknown(System(generators=(plain,))) == []
    changed = plain.model_copy(update={"novelty": 2, "commitment": "week", "lead_hours": "x"})
    assert REVIEWED.unknown(System(generators=(plain, changed, changed))) == [
        "system.generators.lead_hours",
        "system.generators.commitment",
        "system.generators.novelty",
    ]
