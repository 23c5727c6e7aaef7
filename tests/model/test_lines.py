"""Ratings in time, losses, candidate lines and outages, by hand and against PyPSA's own."""

import itertools

import numpy as np
import pandas as pd
import pypsa
import pytest
from pytest import approx
from scipy.optimize import linprog

from storeplan.dispatch.audit import audit
from storeplan.sizing.route import size_case
from storeplan.study.schema.methods import Joint
from tests.model.islands import found_and_expected, side_by_side
from tests.small import HIGHS, existing, make, solve, unit, yearly

ROUTES = ("direct", "decomposed")
QUIET = {"solver_options": {"output_flag": False}}


def across(*lines, demand=4, **more):
    """The load is at "a", with a unit at 50. The lines come from "b", which has one at 10."""
    units = [unit("near", 20, 50), unit("far", 20, 10, bus="b")]
    return {"demand": [demand, demand], "generators": units, "lines": list(lines)} | more


def passive(capacity_mw, reactance=1, **keys):
    return {"capacity_mw": capacity_mw, "reactance": reactance} | keys


def link(capacity_mw, **keys):
    return {"capacity_mw": capacity_mw, "controllable": True} | keys


def surplus(line, **more):
    """12 MW of wind at "b" for a load of 4. Each MWh that is spilled costs 100."""
    wind = {"series": [12, 12], "bus": "b", "curtailment_cost": 100}
    return {"demand": [4, 4], "renewables": [wind], "lines": [line]} | more


LOSSY = link(4, efficiency=0.75, flow_cost=2)
GROWING = link(1, expansion_cost=yearly(10, 2))
TOO_DEAR = passive(0, expansion_cost=yearly(1000, 2))
# With one tangent, a line of 8 MW loses 0.16 f - 0.64 above 4 MW. That and f fill its rating here.
FULL = 8.64 / 1.16
ISLANDS = {
    "a rating in time": across(passive(2, availability=[1.5, 0.25]), flow=[3, 0.5], cost=260),
    "a link loses and costs on what is sent": across(LOSSY, flow=[4, 4], loss=[1, 1], cost=196),
    "the same backwards": across(LOSSY | {"bus0": "a", "bus1": "b"}, flow=[-4, -4], cost=196),
    "a link's cost in time": across(link(4, flow_cost=[39, 41]), flow=[4, 0], cost=396),
    "a paid link runs one way only": across(link(9, flow_cost=-3), flow=[4, 4], cost=56),
    "no false loss on a link": surplus(link(8, efficiency=0.8), loss=[1, 1], cost=1400),
    "no false loss on a line": surplus(passive(8, loss_factor=0.01), loss=[0, 0], cost=1600),
    "a loss is drawn half at each end, and uses up rating": across(
        passive(8, loss_factor=0.01),
        demand=9,
        flow=[FULL, FULL],
        loss=[8 - FULL, 8 - FULL],
        cost=2 * (450 - 40 * FULL + 30 * (8 - FULL)),
    ),
    # Each added MW costs 10 and saves 80.
    "a fixed cost that pays": across(
        GROWING | {"fixed_cost": yearly(200, 2)}, flow=[4, 4], cost=310
    ),
    "one that does not": across(GROWING | {"fixed_cost": yearly(220, 2)}, flow=[1, 1], cost=320),
    "modules": across(GROWING | {"module_mw": 2}, flow=[4, 4], cost=40 + 80),
    "a line that is not built has no flow law": across(passive(4), TOO_DEAR, flow=[4, 4], cost=80),
    "unless it binds": across(
        passive(4), TOO_DEAR | {"binds_unbuilt": True}, flow=[0, 0], cost=400
    ),
    "a phase shift": across(passive(2, phase_shift_mw=-1), passive(2), flow=[1, 1], cost=160),
    "no reactance": across(passive(9), passive(3, 0), flow=[0, 0], cost=160),
}


@pytest.fixture(scope="module", params=ROUTES)
def islands(request):
    case = side_by_side(ISLANDS, flow="dc", loss_tangents=1)
    return case, *solve(case, route=request.param)


@pytest.mark.parametrize("label", ISLANDS)
def test_each_island_runs_as_worked_by_hand(label, islands):
    case, cost, schedule, _ = islands
    found, expected = found_and_expected(case, schedule, label, ISLANDS[label])
    assert found == approx(expected, abs=1e-5)
    assert cost == approx(sum(island["cost"] for island in ISLANDS.values()))


def guarded(imported, *stores, paid=0):
    """Lines of 3 and 5 MW, which share the flow in that ratio, to a load of 9 MW."""
    expected = {"output": [9 - imported] * 2, "cost": 2 * (450 - 40 * imported) + paid}
    return across(passive(3, 5), passive(5, 3), demand=9, storage=list(stores), **expected)


BOOSTER = {"grid_booster": True}
CANDIDATE = BOOSTER | {"power_cost": yearly(10, 2), "energy_cost": yearly(4, 2)}
GUARDED = {
    "the weaker line must carry it all": guarded(3),
    "a store is no booster by itself": guarded(3, existing(2, 8)),
    "a booster gives its power, and the far unit is run back": guarded(
        5, existing(2, 8, **BOOSTER)
    ),
    "its energy must last": guarded(3.5, existing(2, 2, discharge_efficiency=0.5, **BOOSTER)),
    "at the far end it does not help": guarded(3, existing(2, 8, bus="b", **BOOSTER)),
    # Each MW, with its two hours of energy, costs 18 and saves 80, until both lines are full.
    "a booster is sized": guarded(8, CANDIDATE, paid=5 * 18),
}


@pytest.mark.parametrize("route", ROUTES)
def test_what_is_left_after_an_outage_limits_the_import(route):
    case = side_by_side(GUARDED, flow="dc", security={"relief_hours": 2})
    cost, _, plan = solve(case, route=route)
    assert cost == approx(sum(island["cost"] for island in GUARDED.values()))
    assert (plan.sizes.power_mw[-1], plan.sizes.energy_mwh[-1]) == approx((5, 10))


@pytest.mark.parametrize("route", ROUTES)
def test_a_booster_whose_energy_is_free_is_still_proven(route):
    free = CANDIDATE | {"energy_cost": 0, "fixed_cost": yearly(7, 2)}
    island = guarded(8, free, paid=5 * 10 + 7)
    case = side_by_side({"x": island}, flow="dc", security={"relief_hours": 2})
    cost, _, plan = solve(case, route=route)
    assert (plan.status, cost) == ("optimal", approx(island["cost"]))


def test_only_the_chosen_outage_counts_and_the_rating_may_be_exceeded_after_it():
    rules = {"outages": ["x: 0"], "rating_factor": 1.2}
    case = side_by_side({"x": guarded(6)}, flow="dc", security=rules)
    assert solve(case)[1].flow.sum(axis=1) == approx([6, 6])


MESH = pd.DataFrame(
    {
        "name": ["ab", "bc", "cd", "da", "ac", "bd"],
        "capacity_mw": [30.0, 45, 25, 40, 20, 35],
        "reactance": [0.1, 0.25, 0.15, 0.3, 0.2, 0.12],
    }
).assign(bus0=lambda x: x["name"].str[0], bus1=lambda x: x["name"].str[1])
UNITS = [unit("b", 90, 10, bus="b"), unit("c", 60, 35, bus="c"), unit("a", 120, 80)]
DEMAND = np.array([20.0, 55, 70, 95])


def meshed(lines, **system):
    loads = [{"name": "a", "series": "demand"}, {"name": "d", "bus": "d", "scale": 15}]
    rows = [{k: v for k, v in row.items() if v == v} for row in lines.to_dict("records")]
    return make(
        DEMAND, buses="abcd", flow="dc", loads=loads, generators=UNITS, lines=rows, **system
    )


def meshed_in_pypsa(lines):
    """Written directly, so that it does not rest on our export."""
    network, units = pypsa.Network(snapshots=range(len(DEMAND))), pd.DataFrame(UNITS)
    network.add("Bus", list("abcd"))
    network.add("Load", "a", bus="a", p_set=DEMAND)
    network.add("Load", "d", bus="d", p_set=15)
    prices = units["marginal_cost"].values
    names = list(units["name"])
    network.add(
        "Generator", names, bus=names, p_nom=units["capacity_mw"].values, marginal_cost=prices
    )
    table = lines.rename(columns={"capacity_mw": "s_nom", "reactance": "x", "loss_factor": "r"})
    network.add("Line", table["name"].values, **table.set_index("name"))
    return network


def test_losses_match_pypsa_s_tangents():
    lines = MESH.assign(loss_factor=MESH["reactance"] / 100)
    network = meshed_in_pypsa(lines)
    asked = {"mode": "tangents", "segments": 3}
    network.optimize(transmission_losses=asked, include_objective_constant=False, **QUIET)
    cost, schedule, _ = solve(meshed(lines, loss_tangents=3))
    assert cost == approx(network.objective)
    assert schedule.loss == approx(network.lines_t["loss"][lines["name"]].values, abs=1e-6)
    assert schedule.loss.sum() > 1


@pytest.mark.parametrize("demand", [0.3, 7, 90, 480])
def test_by_default_a_loss_is_true_at_any_loading(demand):
    line = {"name": "ab", "bus0": "b", "bus1": "a", "capacity_mw": 600, "loss_factor": 2e-4}
    far = unit("far", 600, 1) | {"bus": "b"}
    _, schedule, _ = solve(make([demand], buses="ab", lines=[line], generators=[far]))
    flow = (1 - np.sqrt(1 - 4e-4 * demand)) / 2e-4  # of which all but half the loss arrives
    assert schedule.loss[0, 0] == approx(2e-4 * flow**2, abs=1.1e-4 * flow)


def test_preventive_security_matches_pypsa_s():
    network = meshed_in_pypsa(MESH)
    asked = {"model_kwargs": {"include_objective_constant": False}}
    network.optimize.optimize_security_constrained(**asked, **QUIET)
    assert solve(meshed(MESH, security={}))[0] == approx(network.objective)
    assert network.objective > 1.01 * least_cost(MESH)


def least_cost(lines, price=0):
    """Of the mesh with only these lines, by their PTDF. Each MW added to one of 0 MW costs `price`.

    The columns are each step's output at the buses b, c and a, and then the added MW.
    """
    ends = np.array([(lines["bus0"] == b) * 1 - (lines["bus1"] == b) for b in "abcd"]).T
    weighted = ends / lines[["reactance"]].values
    ptdf, steps = weighted @ np.linalg.pinv(ends.T @ weighted), len(DEMAND)
    flows = np.kron(np.eye(steps), ptdf[:, [1, 2, 0]])
    drawn = (np.outer(DEMAND, ptdf[:, 0]) + 15 * ptdf[:, 3]).ravel()
    added = np.tile(np.eye(len(lines))[:, lines["capacity_mw"] == 0], (steps, 1))
    rating, new = np.tile(lines["capacity_mw"], steps), added.shape[1]
    found = linprog(
        [row["marginal_cost"] for row in UNITS] * steps + [price] * new,
        np.block([[flows, -added], [-flows, -added]]),
        np.r_[rating + drawn, rating - drawn],
        np.c_[np.kron(np.eye(steps), np.ones(3)), np.zeros((steps, new))],
        DEMAND + 15,
        [(0, row["capacity_mw"]) for row in UNITS] * steps + [(0, None)] * new,
    )
    return found.fun


def test_candidate_lines_match_enumeration():
    is_new, fixed = MESH["name"].isin(["bc", "ac", "bd"]), np.array([300.0, 900, 500])
    old, new = MESH[~is_new], MESH[is_new].assign(capacity_mw=0.0)
    costs = {
        tuple(built): least_cost(pd.concat([old, new[built]]), 12) + fixed[built].sum()
        for built in map(list, itertools.product([False, True], repeat=3))
    }
    best = min(costs, key=costs.get)
    assert 0 < sum(best) < 3
    new = new.assign(expansion_cost=yearly(12, 4), fixed_cost=yearly(fixed, 4))
    for route in ROUTES:
        cost, _, plan = solve(meshed(pd.concat([old, new])), route=route)
        assert cost == approx(costs[best])
        assert tuple(plan.sizes.line_mw[3:] > 0) == best


def test_lines_that_would_burn_a_surplus_in_many_steps_keep_their_true_losses():
    lines = [
        {
            "name": a + b,
            "bus0": a,
            "bus1": b,
            "capacity_mw": 15,
            "reactance": 1,
            "loss_factor": 2e-3,
        }
        for a, b in ("ab", "bc", "ca")
    ]
    farm = {"name": "wind", "bus": "b", "series": "wind"}
    wind = np.random.default_rng(0).uniform(0, 20, 48)
    grid = {"buses": "abc", "flow": "dc", "lines": lines, "curtailment_cost": 2}
    case = make([5], wind, renewables=[farm], generators=[unit("g", 9, 300)], **grid)
    sizing = size_case(case, Joint(), HIGHS)
    assert audit(case, sizing.plan.sizes, sizing.schedules[0]) == []
    assert sizing.plan.status == "heuristic"
    # The relaxation can burn 2 × 0.002 × 15² MW on each line, and no more.
    assert sizing.plan.objective - sizing.plan.lower_bound <= 2 * 2.7 * 8760
